from datetime import date

import pytest

from core.errors import Refusal
from core.periods import Period
from metering import interval_store
from metering.usage.coverage import BadReadings, complete
from tests.metering.importers.conftest import counts

DAYS = Period(date(2023, 6, 1), date(2023, 6, 3))


def hourly(kwh, heading="Import", hours=range(24), day=1):
    return [f"Start,{heading}", *(f"2023-06-0{day} {hour}:00,{kwh}" for hour in hours)]


def stored(meter, direction="delivered"):
    return interval_store.load(meter, direction, DAYS)


def test_usage_loads_once_and_exports_never_overwrite_imports(load, meter):
    assert counts(load("usage", *hourly(2), meter="77")) == (24, 0, 0)
    assert counts(load("usage", *hourly(1, "Export"), meter="77")) == (24, 0, 0)
    assert counts(load("usage", *hourly(2), meter="77")) == (0, 24, 0)
    assert (stored(meter).kwh, stored(meter, "received").kwh) == (48, 24)


def test_a_second_file_adds_to_the_day_that_the_first_began(load, meter):
    load("usage", *hourly(2, hours=range(12)), meter="77")
    assert counts(load("usage", *hourly(2, hours=range(10, 24)), meter="77")) == (12, 2, 0)
    assert stored(meter).kwh == 48


def test_different_values_need_the_replace_option(load, meter):
    load("usage", *hourly(2), meter="77")
    result = load("usage", *hourly(3, hours=[4, 5]), meter="77")
    assert counts(result) == (0, 0, 2)
    assert "4 kWh stored, 6 kWh in the file" in result.rejections[0].reason
    assert stored(meter).kwh == 48
    assert counts(load("usage", *hourly(3, hours=[4, 5]), meter="77", replace=True)) == (2, 0, 0)
    assert stored(meter).kwh == 50


def test_the_same_energy_at_another_length_is_not_added(load, meter):
    quarters = [f"2023-06-01 {h}:{m:02},0.5" for h in range(24) for m in (0, 15, 30, 45)]
    load("usage", *hourly(2), meter="77")
    load("usage", "Start,kWh", *quarters, meter="77")
    assert counts(load("usage", *hourly(2), meter="77")) == (0, 24, 0)
    assert (len(stored(meter)), stored(meter).kwh) == (96, 48)


def test_a_longer_replacement_clears_every_day_that_it_covers(load, meter):
    load("usage", *hourly(2), *hourly(2, day=2), meter="77")
    load("usage", "Start,End,kWh", "6/1/23 0:00,6/3/23 0:00,70", meter="77", replace=True)
    assert stored(meter).kwh == 70


def test_a_conflict_in_the_file_is_stored_so_that_the_bill_is_held(load, meter):
    lines = (*hourly(2), "2023-06-01 3:00,9")
    assert "will be held" in load("usage", *lines, meter="77").warnings[0]
    assert counts(load("usage", *lines, meter="77")) == (0, 25, 0)
    with pytest.raises(BadReadings):
        complete(stored(meter), DAYS)
    load("usage", *hourly(2), meter="77", replace=True)
    assert stored(meter).kwh == 48


def test_an_unknown_meter_or_an_unchosen_usage_point_is_refused(load, meter):
    with pytest.raises(Refusal, match="no meter 99"):
        load("usage", *hourly(2), meter="99")
    lines = ("Meter,Start,Duration,kWh", "A,6/1/23 0:00,60,1", "B,6/1/23 0:00,60,5")
    with pytest.raises(Refusal, match="Choose one of: A, B"):
        load("usage", *lines, meter="77")
    load("usage", *lines, meter="77", usage_point="b")
    assert stored(meter).kwh == 5
