import pytest

from billing.payments import corrections, signals
from billing.payments.models import Payment
from billing.payments.recording import NewPayment, record_payments
from core.errors import Refusal
from core.models import Mail, WorkItem
from ledger import queries, refunds
from ledger.audit import check_books
from ledger.models import ClosedMonth
from tests.billing.payments.helpers import cash, key, owe, owed, paid, unpaid
from tests.utility import assert_books_agree, day, open_service

LATER = day("2023-07-15")


@pytest.fixture
def stray(db):
    new = NewPayment(
        key=key(), cents=4000, received_date=day("2023-07-10"), method="lockbox", named_account="X9"
    )
    return record_payments([new])[0]


def test_the_same_key_records_one_payment(account):
    assert paid(account, 500, key="once", reference="7") == paid(
        account, 500, key="once", reference="7"
    )
    with pytest.raises(Refusal, match=r"already recorded as \$5\.00"):
        paid(account, 600, key="once")
    assert (owed(account), cash()) == (-500, 500)


def test_a_check_number_seen_lately_is_refused_unless_confirmed(account):
    paid(account, 500, reference="0101")
    with pytest.raises(Refusal, match="may be a duplicate"):
        paid(account, 500, "2023-07-12", reference="101")
    paid(account, 500, "2023-07-12", reference="101", allow_duplicate=True)
    paid(open_service().account, 500, reference="101")
    assert cash() == 1500


@pytest.mark.parametrize("cents", [0, -100])
def test_a_payment_is_more_than_zero(account, cents):
    with pytest.raises(Refusal, match="more than zero"):
        paid(account, cents)


def test_money_received_in_a_closed_month_is_booked_in_the_open_one(account):
    ClosedMonth.objects.create(month=day("2023-07-01"))
    payment = paid(account, 500)
    assert (payment.received_date, payment.posted_date) == (day("2023-07-10"), day("2023-08-01"))


def test_an_unmatched_payment_waits_in_suspense_until_it_is_matched(account, stray):
    assert (cash(), queries.gl_balance("liability.payment_suspense")) == (4000, -4000)
    assert "There is no account X9." in WorkItem.objects.get(closed_at=None).title
    corrections.place(payment=stray, payee=account, reason="", on=LATER)
    assert (owed(account), cash()) == (-4000, 4000)
    assert not WorkItem.objects.filter(closed_at=None)
    assert_books_agree()


def test_a_payment_in_suspense_is_refunded_once(account, stray):
    corrections.refund_from_suspense(payment=stray, reference="9001", on=LATER)
    with pytest.raises(Refusal, match="already refunded"):
        corrections.place(payment=stray, payee=account, reason="", on=LATER)
    assert cash() == 0
    assert_books_agree()


def test_a_matched_payment_can_be_moved_and_then_returned(account, stray):
    other = open_service().account
    bill = owe(account, "40")
    corrections.place(payment=stray, payee=account, reason="", on=LATER)
    corrections.place(payment=stray, payee=other, reason="Wrong neighbor", on=LATER)
    assert (unpaid(bill), owed(other), cash()) == ([4000], -4000, 4000)
    corrections.return_payment(payment=stray, reason="No funds", on=LATER)
    assert (owed(account), owed(other), cash()) == (4000, 1500, 0)
    assert_books_agree()


@pytest.mark.parametrize("cost, fee", [(0, 1500), (1200, 1500), (2750, 2750)])
def test_a_returned_check_bears_fifteen_dollars_or_the_greater_cost_once(account, cost, fee):
    owe(account, "100")
    payment, heard = paid(account, 10000), []

    def hear(account_ids, **_):
        heard.append(account_ids)

    signals.payment_returned.connect(hear)
    corrections.return_payment(payment=payment, reason="No funds", on=LATER, actual_cost_cents=cost)
    with pytest.raises(Refusal, match="already returned"):
        corrections.return_payment(payment=payment, reason="No funds", on=LATER)
    assert (owed(account), cash(), heard) == (10000 + fee, 0, [[account.pk]])
    assert "No funds" in Mail.objects.get(key__startswith="payment-returned").body


def test_a_return_stops_the_refund_that_it_funded(account):
    payment = paid(account, 10000)
    refund = refunds.refund_credit(
        key="r", account_id=account.pk, cents=10000, reason="Overpaid", on=LATER
    )
    corrections.return_payment(payment=payment, reason="No funds", on=LATER)
    refund.refresh_from_db()
    assert (refund.cancelled_date, owed(account)) == (LATER, 1500)
    assert_books_agree()


def test_cash_cannot_be_returned_but_can_be_made_void_without_a_fee(account):
    payment = paid(account, 500, method="cash")
    with pytest.raises(Refusal, match="cannot return cash"):
        corrections.return_payment(payment=payment, reason="?", on=LATER)
    corrections.void(payment=payment, reason="Keyed twice", on=LATER)
    assert (owed(account), cash()) == (0, 0)


def test_the_audit_finds_a_payment_that_left_the_books(account, stray):
    Payment.objects.filter(pk__in=[paid(account, 500).pk, stray.pk]).update(status="void")
    assert len(check_books().problems) == 2
