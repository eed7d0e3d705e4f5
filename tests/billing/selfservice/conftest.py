from datetime import datetime

import pytest

from core.periods import LOCAL_ZONE
from tests.utility import bill_run, open_service, read


@pytest.fixture(autouse=True)
def _on_the_tenth_of_october(db, time_machine):
    time_machine.move_to(datetime(2022, 10, 10, 12, tzinfo=LOCAL_ZONE))


@pytest.fixture
def home():
    """650 kWh on Rate D is $225.74, due on October 28."""
    service = open_service("D", "2022-09-01", email="owner@example.com")
    read(service, "2022-09-01", 1000)
    read(service, "2022-10-01", 1650)
    bill_run("2022-10-03")
    return service
