import pytest


@pytest.fixture(autouse=True)
def _database(request):
    if "committing_db" not in request.fixturenames:
        request.getfixturevalue("db")
