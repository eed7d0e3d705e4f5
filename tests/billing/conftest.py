import pytest


@pytest.fixture
def no_23(settings):
    """The undated book, which prices any month."""
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
