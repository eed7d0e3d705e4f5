import pytest

from tests.utility import open_service


@pytest.fixture(autouse=True)
def _undated_book(no_23):
    pass


@pytest.fixture
def service(db):
    return open_service(email="payer@example.com")


@pytest.fixture
def account(service):
    return service.account
