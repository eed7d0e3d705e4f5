from decimal import Decimal

import pytest

from billing.deposits import queries
from billing.deposits.assessment import assess
from billing.deposits.daily import review_deposits
from billing.deposits.operations import release, require_deposit, set_consent
from billing.plans.arrangements import start_arrangement
from billing.service.stopping import stop_service
from core.errors import Refusal
from core.models import WorkItem
from ledger import postings
from ledger.models import Entry, Refund
from tests.billing.service.months import home, use
from tests.utility import assert_books_agree, balance, day, pay

pytestmark = pytest.mark.usefixtures("db", "no_23")


def ask(service, on="2023-01-01", **more):
    usual = {"ground": "short_stay", "monthly_estimate_cents": 15000, "in_instalments": False}
    return require_deposit(key="k", account=service.account, on=day(on), **usual | more)


def paid_deposit(**more):
    service = home(**more)
    deposit = ask(service)
    pay(service, "300.00", "2023-01-01")
    return service, deposit


def refunds():
    return [refund.entry.cents for refund in Refund.objects.all()]


def test_the_maximum_is_the_two_highest_use_bills_after_the_highest():
    service = home([600, 1000, 400, 800])
    assert assess(service.account, on=day("2023-05-01")).maximum_cents == 28466 + 21796


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"cents": 999}, r"from \$10.00 to \$300.00"),
        ({"cents": 30001}, r"from \$10.00 to \$300.00"),
        ({"monthly_estimate_cents": None}, "too few bills"),
        ({"ground": "notices"}, "does not show this ground"),
        ({"ground": "business"}, "does not show this ground"),
    ],
)
def test_a_deposit_outside_the_tariff_is_refused(more, words):
    with pytest.raises(Refusal, match=words):
        ask(home(), **more)


def test_a_household_in_hardship_pays_no_deposit():
    with pytest.raises(Refusal, match="hardship"):
        ask(home(assistance=4))


def test_a_guarantee_takes_no_cash_and_ends_after_a_clean_year():
    service = home()
    deposit = ask(service, guarantor="Example Guarantor (generated)")
    review_deposits(day("2024-01-01"))
    deposit.refresh_from_db()
    assert (deposit.closed_date, Entry.objects.count()) == (day("2024-01-01"), 0)


def test_only_what_was_paid_and_stayed_paid_earns_interest_or_comes_back():
    service = home()
    deposit = ask(service)
    bounced = pay(service, "200.00", "2023-01-01")
    postings.reverse([bounced], on=day("2023-03-01"), label="Returned")
    pay(service, "100.00", "2023-04-01")
    # $100 for 91 days at 7.75%.
    assert release(deposit=deposit, reason="Hardship", on=day("2023-07-01")) == 10000 + 193
    assert (refunds(), balance(service)) == ([10193], "0.00")
    assert_books_agree()


def test_a_late_payment_restarts_the_year_but_interest_is_still_credited_yearly():
    service, deposit = paid_deposit()
    use(service, 500)
    pay(service, "184.63", "2023-03-10")
    assert review_deposits(day("2023-12-31")) == 1  # The receipt.
    review_deposits(day("2024-01-01"))
    assert review_deposits(day("2024-01-01")) == 0
    assert (balance(service), refunds()) == ("-23.64", [])
    assert queries.refund_date(deposit, day("2024-01-01")) == day("2024-03-10")
    review_deposits(day("2024-03-10"))
    # 69 more days at 8.5% make $28.46 in all.
    assert refunds() == [30000 + 2846 - 2364]
    assert_books_agree()


def test_a_business_waits_two_years():
    _, deposit = paid_deposit(rate="G-3")
    assert queries.refund_date(deposit, day("2023-06-01")) == day("2025-01-01")


def test_with_consent_the_deposit_stays_on_the_account_to_pay_bills():
    service, deposit = paid_deposit()
    set_consent(deposit=deposit, apply_to_bills=True, on=day("2023-02-01"))
    review_deposits(day("2024-01-01"))
    assert (balance(service), refunds()) == ("-323.64", [])


def test_on_leaving_interest_stops_and_the_final_bill_comes_out_first():
    service, _ = paid_deposit()
    stop_service(
        service=service,
        stop_date=day("2023-02-01"),
        notice_date=day("2023-01-20"),
        readings={"kwh": Decimal(500)},
        on=day("2023-02-03"),
    )
    review_deposits(day("2023-02-20"))
    # $300 for 31 days at 7%.
    assert (refunds(), balance(service)) == ([30000 + 178 - 18463], "0.00")
    assert_books_agree()


def test_on_leaving_arrears_that_are_on_a_plan_come_out_too():
    service, deposit = paid_deposit()
    use(service, 500)
    start_arrangement(key="a", account=service.account, months=6, on=day("2023-03-01"))
    stop_service(service=service, stop_date=day("2023-04-01"), on=day("2023-03-01"))
    release(deposit=deposit, reason="Left", on=day("2023-04-01"))
    # $300 for 90 days at 7%.
    assert refunds() == [30000 + 518 - 18463]


def test_with_no_final_bill_the_refund_is_still_made_within_sixty_days():
    service, _ = paid_deposit()
    stop_service(service=service, stop_date=day("2023-02-01"), on=day("2023-01-20"))
    review_deposits(day("2023-03-01"))
    assert refunds() == []
    review_deposits(day("2023-03-23"))
    assert refunds() == [30178]


def test_a_missing_interest_rate_goes_to_staff_and_changes_nothing():
    service = home(start="2030-01-01")
    deposit = ask(service, on="2030-01-01")
    pay(service, "300.00", "2030-01-01")
    review_deposits(day("2031-01-01"))
    deposit.refresh_from_db()
    assert "no deposit_interest_percent" in WorkItem.objects.get().detail
    assert (deposit.closed_date, refunds()) == (None, [])
