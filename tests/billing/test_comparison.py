import io
import json
from decimal import Decimal

import pytest
from django.core.management import call_command

from billing.comparison import compare, compare_intervals, months_of
from core.errors import Refusal
from core.intervals import Intervals
from tariffs.book_files import shipped_book
from tariffs.rating.determinants import Determinants
from tests.samples import sample
from tests.tariffs.bills import JUNE, kwh, period, readings

JULY = period("2023-07-01", "2023-08-01")
SUMMER = period("2023-06-01", "2023-08-01")


def codes(found):
    return {each.rate.code for each in found.rates}


def reasons(found):
    return {each.rate.code: each.reason for each in found.left_out}


def test_a_home_is_offered_the_open_residential_rates_cheapest_first():
    found = compare_intervals(shipped_book("nhpuc-23"), readings(SUMMER, each=1), current="T")
    assert codes(found) == {"D", "D-10", "D-TOU", "T"}
    assert [each.cents for each in found.rates] == sorted(each.cents for each in found.rates)
    assert reasons(found)["G-3"] == "It is for businesses."
    assert reasons(found)["V"] == "It is closed to new customers."


def test_a_business_is_offered_the_rates_of_its_band_and_its_ratchet_runs_on():
    used = readings(SUMMER, minutes=15, each=5, at={"2023-06-05 09:00": 25})
    found = compare_intervals(shipped_book("nhpuc-21"), used, residential=False)
    assert codes(found) == {"G-2"}
    assert [month.bill.billing_demand_kw for month in found.rates[0].months] == [100, 80]
    assert reasons(found)["G-3"] == "It is for a demand under 20 kW; this averages 60.0 kW."


def test_hourly_readings_leave_a_demand_rate_out_and_say_why():
    found = compare_intervals(shipped_book("nhpuc-21"), readings(JUNE, each=50), current="G-3")
    assert "15 minutes or less" in reasons(found)["G-2"]


def test_register_reads_compare_on_flat_rates_and_say_what_would_be_lost():
    used = kwh({"off_peak": 400, "mid_peak": 200, "peak": 50})
    bills = [Determinants(rate="D", period=JUNE, delivered=used, eap_tier=4)]
    found = compare(shipped_book("nhpuc-23"), bills)
    assert found.priced("D").cents == 23465 - 8447
    assert found.priced("D-TOU").notes == ("Rate D-TOU has no Electric Assistance discount.",)
    assert "on_peak" in reasons(found)["D-10"]


def test_the_kwh_bank_runs_from_month_to_month():
    bills = [
        Determinants(
            rate="D", period=month, delivered=kwh(used), received=kwh(500), net_metering="standard"
        )
        for month, used in ((JUNE, 100), (JULY, 800))
    ]
    months = compare(shipped_book("nhpuc-21"), bills).priced("D").months
    assert [(m.cents, m.bill.bank_kwh[""]) for m in months] == [(1474, 400), (1474, 100)]


def test_a_month_with_a_gap_or_without_prices_is_skipped_for_every_rate():
    spans = (period("2023-05-01", "2023-06-10"), period("2023-06-12", "2023-09-01"))
    used = Intervals.join([readings(span, each=1) for span in spans])
    found = compare_intervals(shipped_book("nhpuc-21"), used)
    june, august = found.skipped
    assert "gap" in june.reason and "no energy price" in august.reason
    assert {len(each.months) for each in found.rates} == {2}


def test_usage_that_the_book_cannot_price_at_all_is_refused():
    with pytest.raises(Refusal, match=r"No month can be priced\. .* on 2011-01-01"):
        compare_intervals(shipped_book("nhpuc-21"), readings(period("2011-01-01", "2011-02-01")))


def test_part_months_are_cut_to_the_days_covered():
    assert months_of(readings(period("2023-05-20", "2023-07-04"))) == [
        period("2023-05-20", "2023-06-01"),
        JUNE,
        period("2023-07-01", "2023-07-04"),
    ]


@pytest.mark.django_db
def test_compare_rates_prices_a_green_button_year():
    def run(*more):
        out, path = io.StringIO(), sample("greenbutton/official_hourly_year.xml")
        call_command("compare_rates", str(path), "--book", "nhpuc-23", *more, stdout=out)
        return out.getvalue()

    rates = {each["rate"]: each for each in json.loads(run("--json"))["rates"]}
    assert rates["D-TOU"]["months"][2]["total"] == "213.27"
    assert rates["D-10"]["months"][11]["total"] == "241.00"
    assert sum(Decimal(m["total"]) for m in rates["D"]["months"]) == Decimal(rates["D"]["total"])
    assert "$213.27" in run("--customer", "residential")


@pytest.mark.parametrize(("kwh_each", "offered"), [("18", "EV-M"), ("18.025", "EV-L")])
def test_a_charging_station_of_exactly_72_kw_is_small(kwh_each, offered):
    used = readings(JUNE, minutes=15, each=kwh_each)
    found = compare_intervals(shipped_book("nhpuc-23"), used, current="EV", residential=False)
    assert codes(found) & {"EV-L", "EV-M"} == {offered}
