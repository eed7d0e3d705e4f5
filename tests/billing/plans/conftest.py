import pytest

from tests.utility import assert_books_agree


@pytest.fixture(autouse=True)
def _books_agree_afterwards(db, no_23):
    yield
    assert_books_agree()
