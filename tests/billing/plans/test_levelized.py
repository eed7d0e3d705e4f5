from decimal import Decimal

import pytest

from billing.bills.cancelling import cancel
from billing.bills.operations import bill_accounts, correct_read
from billing.bills.printing import bill_html
from billing.deposits.queries import last_in_arrears
from billing.plans import levelized, queries
from billing.plans.deferrals import held_by, shares
from core.errors import Refusal
from ledger.queries import gl_balance
from tests import utility
from tests.billing.plans.customer import Customer
from tests.utility import day


def enrolled(cents=30000, rate="D", supplied=False):
    home = Customer(rate)
    if supplied:
        home.take_supply()
    return home, levelized.enroll(service=home.service, monthly_cents=cents, on=home.today)


def test_the_amount_is_a_twelfth_of_a_year_at_the_cost_of_past_bills():
    home = Customer()
    home.month(pays=True)
    with pytest.raises(Refusal, match="85 days of bills"):
        levelized.enroll(service=home.service, on=day("2024-02-21"))
    home.month(2000, pays=True)
    home.month(pays=True)
    # $1,387.55 over 91 days × 365 ÷ 12 = $463.79.
    assert levelized.enroll(service=home.service, on=day("2024-04-21")).first_cents == 46400
    with pytest.raises(Refusal, match="already on"):
        levelized.enroll(service=home.service, on=day("2024-04-21"))


def test_only_the_rates_of_the_book_in_force_and_no_one_in_arrears_may_join(settings):
    with pytest.raises(Refusal, match="§41"):
        enrolled(rate="T")
    behind = Customer()
    behind.month()
    with pytest.raises(Refusal, match=r"\$351.36 is past due"):
        levelized.enroll(service=behind.service, monthly_cents=100, on=day("2024-02-27"))
    enrolled(rate="D-11")
    settings.METERBOOK_RATE_BOOK = "nhpuc-21"
    with pytest.raises(Refusal, match="21 §42"):
        enrolled(rate="D-11")


def test_the_bill_and_its_stub_ask_for_the_level_amount_and_the_rest_is_never_past_due():
    home, _ = enrolled()
    bill = home.month()
    assert (bill.total_cents, bill.due_cents) == (35136, 30000)
    assert queries.amount_to_pay(home.account.pk, home.today) == 30000
    html = bill_html(bill)
    assert f"{home.account.number} 0000030000" in html
    assert 'Payment plan</th><td class="figure">−$51.36' in html
    assert "Running difference now" in html and "$51.36" in html
    home.pay("300", "2024-02-20")
    assert home.past_due("2025-01-01") == "0.00"
    assert queries.deferred_cents(home.account.pk) == 5136


def test_a_customer_who_is_ahead_is_still_asked_for_the_level_amount_and_credited_on_leaving():
    home, plan = enrolled(40000)
    assert [home.month(pays=True).due_cents for _ in range(2)] == [40000, 40000]
    assert levelized.leave(plan=plan, on=day("2024-03-21")) == -9728
    assert home.month().due_cents == 35136 - 9728
    with pytest.raises(Refusal, match="already ended"):
        levelized.leave(plan=plan, on=home.today)


def test_a_suppliers_share_keeps_its_party_and_is_paid_after_the_utilitys():
    home, plan = enrolled(11565, supplied=True)
    # Delivery is $131.29 and supply $100.00; the level amount is just over half of them.
    assert home.month().total_cents == 23129
    assert home.open_by_party() == {"": 6565, "ACME": 5000}
    assert held_by(plan) == {"": 6564, "ACME": 5000}
    assert gl_balance("liability.supplier_payable", party="ACME") == -10000
    home.pay("70", "2024-02-10")
    assert home.open_by_party() == {"ACME": 4565}


def test_what_is_paid_ahead_is_never_a_suppliers():
    assert shares(500, {"": 100, "ACME": 150}) == {"": 350, "ACME": 150}
    assert shares(100, {"": -40, "ACME": 150}) == {"ACME": 100}


def test_a_rebill_changes_the_difference_and_not_what_was_asked():
    home, plan = enrolled()
    home.month(2000, pays=True)
    read = utility.meter_of(home.service).reads.get(read_date=home.today)
    (new,) = correct_read(
        read=read, reading=Decimal(1000), reason="Misread", on=day("2024-02-22")
    ).issued
    assert (new.total_cents, new.due_cents, home.balance) == (35136, 0, "0.00")
    assert held_by(plan).total() == 5136


def test_cancelling_a_bill_after_leaving_takes_back_its_share_of_the_difference():
    home, plan = enrolled()
    bill = home.month(pays=True)
    levelized.leave(plan=plan, on=day("2024-02-21"))
    cancel(bill=bill, reason="Wrong", on=day("2024-02-22"))
    assert home.balance == "-300.00"
    bill_accounts([home.account.pk], on=day("2024-02-23"))
    assert home.balance == "51.36"


def test_two_months_billed_together_each_ask_for_the_level_amount():
    home, _ = enrolled()
    utility.read(home.service, "2024-02-01", 1000)
    utility.read(home.service, "2024-03-01", 2000)
    bills = bill_accounts([home.account.pk], on=day("2024-03-01")).bills
    assert [bill.due_cents for bill in bills] == [30000, 60000]


def test_a_level_amount_paid_late_is_arrears_for_a_deposit():
    home, _ = enrolled()
    home.month()
    home.pay("300", "2024-03-05")
    assert last_in_arrears(home.account.pk, day("2024-04-01")) == day("2024-03-05")
