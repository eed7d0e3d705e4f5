from decimal import Decimal

import pytest

from core.energy import MILLIONTHS
from core.errors import Refusal
from metering import dials
from metering.cycles import ReadCalendar, move_read_date
from metering.meters import NewMeter, install_meters
from metering.reads import new_read, record_reads
from tariffs.queries import billing_book
from tests.utility import day, meter_of, open_service, read

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("previous", "present", "digits", "moved"),
    [(100, 600, None, 500), (99_800, 300, 5, 500), (9950, 50, None, 100), (5000, 4900, 5, -100)],
)
def test_a_rollover_is_told_from_a_read_that_runs_backwards(previous, present, digits, moved):
    assert dials.advance(previous * MILLIONTHS, present * MILLIONTHS, digits) == moved * MILLIONTHS


def test_the_same_read_again_adds_nothing_and_a_different_one_is_refused():
    service = open_service()
    read(service, "2023-07-01", 500)
    again = new_read(meter=meter_of(service), read_date=day("2023-07-01"), reading=Decimal(500))
    assert record_reads([again]) == 0
    with pytest.raises(Refusal, match="500"):
        read(service, "2023-07-01", 501)


def test_a_meter_is_in_one_place_at_a_time():
    number, other = meter_of(open_service()).number, open_service(meter=False)
    with pytest.raises(Refusal, match="is measuring a service"):
        install_meters([NewMeter(service=other, number=number, start_date=day("2023-07-01"))])


def test_a_cycle_is_read_on_its_business_day_unless_that_is_moved():
    july, book = day("2023-07-01"), billing_book()
    # July 1 and 2 are a weekend, and July 4 is a holiday.
    assert ReadCalendar(book).date_for(2, july) == day("2023-07-05")
    move_read_date(book=book, cycle=2, month=july, read_date=day("2023-07-07"))
    assert ReadCalendar(book).next_after(2, day("2023-07-05")) == day("2023-07-07")
    with pytest.raises(Refusal, match="may move 5 days"):
        move_read_date(book=book, cycle=2, month=july, read_date=day("2023-07-11"))
