import pytest

from tests.suppliers.market import onboard


@pytest.fixture
def market(db, settings):
    """The undated book. In 2025 cycle 1 is read on Feb 3, Mar 3, Apr 1, May 1, Jun 2 and Jul 1."""
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"


@pytest.fixture
def acme(market):
    return onboard("ACME")
