"""Adjustments, scheduled fees and the counter."""

from decimal import Decimal

import pytest

from billing.payments import adjustments, corrections, counter, scheduled_fees
from core.errors import Refusal
from core.roles import Role
from ledger import refunds
from tests.billing.payments.helpers import key, owe, owed, paid
from tests.utility import assert_books_agree, day, open_service
from tests.web.logins import staff_user

pytestmark = pytest.mark.django_db
ON = day("2023-07-10")


def adjust(account, cents, by, kind="credit", on=ON):
    return adjustments.request_adjustment(
        key=key(), account=account, kind=kind, cents=cents, reason="Why", on=on, by=by
    )


def test_an_adjustment_above_the_threshold_waits_for_someone_else(account):
    clerk, other = staff_user(Role.BILLING), staff_user(Role.BILLING)
    large = adjust(account, 25001, clerk)
    assert (large.status, owed(account)) == ("waiting", 0)
    with pytest.raises(Refusal, match="someone else"):
        adjustments.decide(adjustment=large, approve=True, on=ON, by=clerk)
    adjustments.decide(adjustment=large, approve=True, on=ON, by=other)
    with pytest.raises(Refusal, match="already posted"):
        adjustments.decide(adjustment=large, approve=True, on=ON, by=other)
    assert owed(account) == -25001
    assert_books_agree()


def test_a_large_adjustment_cannot_be_made_in_pieces(account):
    clerk = staff_user(Role.BILLING)
    made = [adjust(account, cents, clerk, "charge") for cents in (20000, 5000, 1)]
    assert [each.status for each in made] == ["posted", "posted", "waiting"]
    adjustments.decide(adjustment=made[2], approve=False, note="Withdrawn", on=ON, by=clerk)
    assert adjust(account, 100, clerk, on=day("2023-08-09")).status == "posted"
    assert owed(account) == 24900


def fee(account, name, quantity="1", on=ON, **more):
    more = {"key": key(), **more}
    entries = scheduled_fees.charge(
        account=account, name=name, quantity=Decimal(quantity), on=on, **more
    )
    return [entry.cents for entry in entries]


def test_the_first_request_for_interval_data_in_a_calendar_year_is_free(account):
    assert fee(account, "interval_data", key="a") == fee(account, "interval_data", key="a") == []
    assert fee(account, "interval_data", "3", day("2023-12-31")) == [5500, 4600]
    assert fee(account, "interval_data", on=day("2024-01-01")) == []


@pytest.mark.parametrize(
    "rate, name, quantity, cents",
    [
        ("D", "enhanced_metering", "1", [15531]),
        ("G-3", "enhanced_metering", "1", [24708]),
        ("T", "pulse_metering", "1", [13531]),
        ("G-2", "pulse_metering", "1", [12207]),
        ("D", "interval_subscription", "2", [30900, 27700]),
        ("D", "custom_report_hour", "2.5", [12250]),
        ("D", "reconnection", "1", [5000]),
    ],
)
def test_a_fee_is_charged_once_at_the_tariffs_price(rate, name, quantity, cents):
    account = open_service(rate).account
    assert fee(account, name, quantity, key="a") == fee(account, name, quantity, key="a") == cents
    assert owed(account) == sum(cents)


@pytest.mark.parametrize(
    "name, quantity, cause",
    [
        ("enhanced_metering", "1", "metered service"),
        ("meter_test", "1.5", "hourly"),
        ("nothing", "1", "no fee"),
    ],
)
def test_a_fee_that_cannot_apply_is_refused(name, quantity, cause):
    with pytest.raises(Refusal, match=cause):
        fee(open_service(meter=False).account, name, quantity)


def test_the_cash_report_gives_each_drawer_and_agrees_with_the_ledger(account):
    clerk = staff_user(Role.CUSTOMER_SERVICE)
    owe(account, "30")
    bounced = paid(account, 700, "2023-07-05")

    def take(cents, method, reference=""):
        return counter.take_payment(
            key=key(),
            payee=account,
            cents=cents,
            method=method,
            reference=reference,
            on=ON,
            by=clerk,
        )

    receipt = counter.receipt_of(take(5000, "cash")).html
    assert "$23.00" in receipt and "$27.00" in receipt
    take(2000, "check", "101")
    corrections.void(payment=take(900, "cash"), reason="Mistyped", on=ON)
    paid(account, 10000, method="lockbox")
    corrections.return_payment(payment=bounced, reason="No funds", on=ON)
    refund = refunds.refund_credit(key="r", account_id=account.pk, cents=400, reason="Asked", on=ON)
    refunds.mark_paid(refund=refund, reference="9", on=ON)
    report = counter.cash_report(ON)
    assert [(t.method, t.cents) for t in report.by_cashier] == [("Cash", 5000), ("Check", 2000)]
    assert (report.received_cents, report.taken_back_cents) == (17900, 1600)
    assert (report.other_cents, report.ledger_cents) == (-400, 15900)
    with pytest.raises(Refusal, match="never the card's own"):
        take(100, "card", "4111 1111 1111 1111")
