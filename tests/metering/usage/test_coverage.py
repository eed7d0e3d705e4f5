from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.intervals import Intervals
from core.periods import Period, midnight
from metering.usage.coverage import BadReadings, Gap, complete
from metering.usage.merging import merge

JUNE = Period(date(2023, 6, 1), date(2023, 7, 1))
OPENS, KWH = midnight(JUNE.start), 1_000_000


def hours(*, without=(), extra=()):
    """One kWh in each of June's 720 hours; `extra` is (hour, seconds, kWh)."""
    rows = [(hour, 3600, 1) for hour in range(720) if hour not in without] + list(extra)
    return Intervals.of(*zip(*((OPENS + h * 3600, s, k * KWH) for h, s, k in rows), strict=True))


def test_a_whole_period_is_left_alone_whatever_lies_outside_it():
    completed = complete(hours(extra=[(720, 3600, 10**8), (-9, 0, 5)]), JUNE)
    assert (completed.intervals.kwh, completed.estimated, completed.note) == (720, 0, "")


@pytest.mark.parametrize("first", [0, 100, 716])
def test_four_hours_are_estimated_anywhere_in_the_period(first):
    completed = complete(hours(without=range(first, first + 4)), JUNE)
    assert (completed.intervals.kwh, completed.estimated) == (720, 4)
    assert completed.note.startswith("4 missing intervals were estimated")


def test_an_estimate_is_the_average_of_its_neighbours():
    completed = complete(hours(without=[5, 6], extra=[(6, 3600, 4)]), JUNE)
    assert completed.estimated_kwh == Decimal("2.5")


def test_a_longer_gap_is_refused_with_its_times():
    with pytest.raises(Gap, match="gap from 2023-06-02 00:00 EDT to 2023-06-02 05:00 EDT"):
        complete(hours(without=range(24, 29)), JUNE)


def test_short_gaps_may_add_up_to_five_percent_and_no_more():
    assert complete(hours(without=range(0, 72, 2)), JUNE).estimated == 36
    with pytest.raises(Gap, match="37 gaps"):
        complete(hours(without=range(0, 74, 2)), JUNE)


def test_monthly_readings_do_not_bill_other_dates():
    months = Intervals.of([OPENS - 10 * 86400, OPENS + 20 * 86400], [30 * 86400] * 2, [KWH] * 2)
    with pytest.raises(Gap, match="more than a day long"):
        complete(months, JUNE)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        (hours(extra=[(3, 3600, 2)]), "conflict"),
        (hours(without=[3], extra=[(3, 7200, 1)]), "overlap"),
        (hours(without=[3], extra=[(3, 3600, 10**6)]), "impossible"),
        (hours(without=[3], extra=[(3, 3600, -1)]), "impossible"),
    ],
)
def test_readings_that_cannot_be_right_are_refused(readings, cause):
    with pytest.raises(BadReadings, match=cause) as refusal:
        complete(readings, JUNE)
    assert "2023-06-01" in str(refusal.value)


def test_repeats_at_any_length_are_counted_once():
    assert complete(hours(extra=[(3, 3600, 1), (0, 86400, 24)]), JUNE).intervals.kwh == 720


@given(st.lists(st.integers(0, 5 * KWH), min_size=8, max_size=8), st.booleans(), st.booleans())
def test_the_same_energy_at_two_lengths_never_doubles(energy, fine_first, replace):
    fine = Intervals.of(range(OPENS, OPENS + 7200, 900), [900] * 8, energy)
    coarse = Intervals.of([OPENS, OPENS + 3600], [3600] * 2, [sum(energy[:4]), sum(energy[4:])])
    merged = merge(*((fine, coarse) if fine_first else (coarse, fine)), replace=replace)
    assert (merged.intervals.energy.tolist(), merged.differences) == (energy, [])
