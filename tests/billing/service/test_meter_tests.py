from decimal import Decimal

import pytest

from billing.service.meter_tests import record_result, request_test, spread_extra
from core.errors import Refusal
from ledger.models import Entry
from tests.billing.service.months import home, kwh_billed, use
from tests.utility import (
    assert_books_agree,
    bill_run,
    bills,
    day,
    open_service,
    steady_load,
    totals,
)

pytestmark = pytest.mark.usefixtures("db", "no_23")


def examined(service, on, percent=None, **more):
    test = request_test(installation=service.installations.get(), on=day(on))
    percent = None if percent is None else Decimal(percent)
    record_result(test=test, tested_date=day(on), registered_percent=percent, on=day(on), **more)
    assert_books_agree()
    return test


def fee_is_kept():
    return Entry.objects.filter(kind="fee", cents=2000, reversal=None).exists()


@pytest.mark.parametrize("percent", ["98", "102"])
def test_a_meter_within_two_percent_changes_nothing_and_the_fee_is_kept(percent):
    test = examined(home([500]), "2023-02-01", percent)
    assert (test.finding, test.due_date, test.change_cents) == ("accurate", day("2023-02-16"), 0)
    assert fee_is_kept()


def test_a_fast_meter_is_refunded_for_half_the_time_since_its_last_test():
    service = home([520] * 4, start="2023-03-01")
    test = examined(service, "2023-07-01", "104")
    assert totals(service)[2:] == ["184.63"] * 2
    assert kwh_billed(bills(service)) == [520, 520, 500, 500]
    assert "We took off 20 kWh" in bills(service)[-1].snapshot["notes"][0]
    assert (test.finding, fee_is_kept()) == ("fast", False)


def test_a_known_start_inside_a_period_corrects_only_its_days_and_later_use_stands():
    service = home([520] * 2, start="2023-04-01")
    examined(service, "2023-06-01", "104", began_date=day("2023-04-16"))
    use(service, 520)
    assert kwh_billed(bills(service)) == [510, 500, 520]


def test_a_slow_meter_is_billed_for_six_months_and_spread_over_as_many():
    service = home([400] * 8)
    test = examined(service, "2023-09-01", "80")
    assert totals(service) == ["151.29"] * 2 + ["184.63"] * 6
    assert test.change_cents == 6 * (18463 - 15129)
    assert spread_extra(test=test, on=day("2023-09-02")).months == 6


def test_a_slow_meter_is_not_billed_for_the_time_before_its_last_test():
    service = home([400] * 4)
    examined(service, "2023-05-01", "80", last_test_date=day("2023-04-01"))
    assert kwh_billed(bills(service)) == [400, 400, 400, 500]


def test_a_stopped_meter_is_estimated_from_earlier_use_for_six_months_at_most():
    service = home([310] + [0] * 7)
    examined(service, "2023-09-01", "0", began_date=day("2023-02-01"))
    assert kwh_billed(bills(service)) == [310, 0, 310, 300, 310, 300, 310, 310]


def test_diversion_is_billed_for_the_whole_period_with_its_costs():
    service = home([620, 140, 155, 150, 155, 150, 155, 155])
    began = day("2023-02-01")
    examined(service, "2023-09-01", is_diversion=True, began_date=began, costs_cents=35000)
    assert kwh_billed(bills(service)) == [620, 560, 620, 600, 620, 600, 620, 620]
    assert Entry.objects.get(kind="diversion_costs").cents == 35000


def test_interval_data_is_corrected_too():
    service = open_service("D", "2023-05-01")
    steady_load(service, "2023-05-01", "2023-06-01", "1.25")
    bill_run("2023-06-01")
    examined(service, "2023-06-01", "125", began_date=day("2023-05-01"))
    assert kwh_billed(bills(service)) == [31 * 24]


@pytest.mark.parametrize(
    ("percent", "more", "words"),
    [
        ("0", {}, "went unmeasured"),
        ("0", {"began_date": day("2023-01-01")}, "your own estimate"),
        ("-3", {}, "percent of the true use"),
        ("90", {"costs_cents": 100}, "only for diversion"),
        ("110", {"began_date": day("2023-02-01")}, "before the day of the test"),
    ],
)
def test_a_result_that_cannot_be_applied_is_refused(percent, more, words):
    service = home([500])
    with pytest.raises(Refusal, match=words):
        examined(service, "2023-02-01", percent, **more)
    assert totals(service) == ["184.63"]
