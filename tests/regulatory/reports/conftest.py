import pytest


@pytest.fixture(autouse=True)
def _no_23(db, settings):
    """The undated book, which prices any month."""
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
