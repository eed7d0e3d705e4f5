from decimal import Decimal

import pytest

from core.intervals import Intervals
from core.periods import midnight
from tariffs.rating.checks import BadDeterminant, UnusableIntervals
from tests.tariffs.bills import JUNE, MAY_INTO_JUNE, lines_of, period, priced, readings

YEAR = period("2023-01-01", "2024-01-01")


@pytest.mark.parametrize(
    ("clock", "three_period", "two_period"),
    [
        ("2023-06-05 07:45", "off_peak", "off_peak"),
        ("2023-06-05 08:00", "mid_peak", "on_peak"),
        ("2023-06-05 15:00", "peak", "on_peak"),
        ("2023-06-05 20:00", "off_peak", "on_peak"),
        ("2023-06-05 21:00", "off_peak", "off_peak"),
        # Weekends in both seasons, and the two days on which the clocks change.
        ("2023-07-08 16:00", "mid_peak", "off_peak"),
        ("2023-01-07 16:00", "mid_peak", "off_peak"),
        ("2023-03-12 07:45", "off_peak", "off_peak"),
        ("2023-03-12 08:00", "mid_peak", "off_peak"),
        ("2023-11-05 07:45", "off_peak", "off_peak"),
        ("2023-11-05 19:45", "mid_peak", "off_peak"),
        # New Year's Day on a Sunday moves, and October's holiday counts.
        ("2023-01-02 16:00", "mid_peak", "off_peak"),
        ("2023-10-09 16:00", "mid_peak", "off_peak"),
        # Juneteenth, the Friday before a Saturday holiday and the day after Thanksgiving work.
        ("2023-06-19 16:00", "peak", "on_peak"),
        ("2023-11-10 16:00", "peak", "on_peak"),
        ("2023-11-24 16:00", "peak", "on_peak"),
    ],
)
def test_a_reading_falls_in_the_period_in_which_it_starts(clock, three_period, two_period):
    used = readings(YEAR, minutes=15, at={clock: 1})
    for code, expected in (("D-TOU", three_period), ("D-10", two_period)):
        assert priced(code, used, during=YEAR, book="nhpuc-23").delivered_kwh[expected] == 1


def test_the_season_turns_at_local_midnight():
    during = period("2023-10-15", "2023-11-14")
    used = readings(during, at={"2023-10-31 23:00": 100, "2023-11-01 00:00": 10})
    assert lines_of(priced("D-TOU", used, during=during, book="nhpuc-23"), "energy") == [
        ("100", "0.14140", "14.14"),
        ("10", "0.19610", "1.96"),
    ]


def test_netted_usage_is_shared_by_days_even_when_it_comes_from_intervals():
    used = readings(MAY_INTO_JUNE, at={"2023-05-20 12:00": 500})
    sent = readings(MAY_INTO_JUNE, at={"2023-06-10 12:00": 100})
    plain = priced("D", used, during=MAY_INTO_JUNE)
    netted = priced("D", used, sent=sent, during=MAY_INTO_JUNE, net_metering="alternative_small")
    assert lines_of(plain, "distribution") == [("500", "0.05906", "29.53")]
    assert [quantity for quantity, _, _ in lines_of(netted, "distribution")] == ["200", "200"]


def test_a_large_generators_exports_are_credited_on_their_own_dates():
    sent = readings(MAY_INTO_JUNE, at={"2023-06-10 12:00": 100})
    terms = {"net_metering": "alternative_large", "peak_kw": Decimal(0)}
    bill = priced("G-2", 0, sent=sent, during=MAY_INTO_JUNE, **terms)
    assert lines_of(bill, "credit_energy") == [("100", "-0.11421", "-11.42")]


def test_hourly_and_quarter_hourly_readings_of_the_same_energy_are_credited_alike():
    def bill(minutes, used, sent):
        used, sent = (readings(JUNE, minutes=minutes, each=each) for each in (used, sent))
        return priced("D-11", used, sent=sent, net_metering="alternative_small")

    assert bill(60, 1, 2) == bill(15, "0.25", "0.5")


@pytest.mark.parametrize(("code", "kw"), [("G-1", 200), ("G-2", 200), ("EV-L", 120)])
def test_demand_counts_only_the_rates_peak_hours(code, kw):
    spikes = {"2023-06-03 12:00": 900, "2023-06-05 09:00": 50, "2023-06-05 16:00": 30}
    assert priced(code, readings(JUNE, minutes=15, at=spikes)).measured_demand_kw == kw


def test_five_minute_readings_are_summed_into_quarter_hours():
    spikes = {"2023-06-05 09:05": 10, "2023-06-05 09:10": 5, "2023-06-05 09:15": 12}
    assert priced("G-2", readings(JUNE, minutes=5, at=spikes)).measured_demand_kw == 60


def test_a_period_without_peak_hours_has_no_demand():
    weekend = period("2023-06-03", "2023-06-05")
    bill = priced("G-2", readings(weekend, minutes=15, each=9), during=weekend)
    assert bill.billing_demand_kw == 0


def test_readings_outside_the_period_are_left_to_their_own():
    assert priced("D", readings(YEAR, each=1)).delivered_kwh == {"": 720}


def test_a_monthly_reading_is_shared_by_days():
    month = Intervals.of([midnight(MAY_INTO_JUNE.start)], [30 * 86400], [700 * 10**6])
    assert priced("D", month, during=MAY_INTO_JUNE).cents == 23751


@pytest.mark.parametrize(
    ("code", "used", "message"),
    [
        ("G-2", readings(JUNE, each=1), "15 minutes or less; these are up to 60 minutes"),
        ("G-2", readings(JUNE, minutes=10), "straddle"),
        ("D-10", readings(JUNE, minutes=1440), "an hour or less; these are up to 24 hours"),
        ("D", Intervals.of([midnight(JUNE.start)], [40 * 86400], [1]), "runs to 2023-07-11"),
        ("D", readings(period("2023-05-01", "2023-05-02")), "no readings"),
    ],
)
def test_readings_that_cannot_price_the_rate_are_refused(code, used, message):
    with pytest.raises(UnusableIntervals, match=message):
        priced(code, used)


def test_a_negative_reading_is_refused_with_its_time():
    with pytest.raises(BadDeterminant, match="2023-06-05 09:00"):
        priced("D", readings(JUNE, at={"2023-06-05 09:00": -1}))
