import shutil

import pytest

from tariffs.book_files import SHIPPED


@pytest.fixture
def books(tmp_path):
    """A copy of the approved book's files, for a test to add to."""
    for folder in ("shared", "nhpuc-21"):
        shutil.copytree(SHIPPED / folder, tmp_path / "books" / folder)
    return tmp_path / "books"
