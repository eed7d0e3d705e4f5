import pytest

from core.errors import Refusal
from core.models import WorkItem
from ledger import chart, queries, refunds
from tests.utility import assert_books_agree, balance, day, open_service, pay, post

pytestmark = pytest.mark.django_db
ON = day("2023-07-10")


@pytest.fixture
def service():
    service = open_service()
    pay(service, "100", "2023-07-01")
    return service


def refund(service, cents, key="one"):
    return refunds.refund_credit(
        key=key, account_id=service.account_id, cents=cents, reason="Overpaid", on=ON
    )


def test_a_credit_that_is_paid_out_is_not_applied_again(service):
    refunds.mark_paid(refund=refund(service, 8000), reference="1001", on=ON)
    post(service.account_id, "50", "2023-08-01")
    assert balance(service) == "30.00"
    assert (queries.gl_balance(chart.CASH), queries.gl_balance(chart.REFUNDS_PAYABLE)) == (2000, 0)
    assert WorkItem.objects.get(kind="refund").closed_at
    assert_books_agree()


def test_no_more_than_the_credit_is_refunded_and_a_key_only_once(service):
    refund(service, 6000)
    with pytest.raises(Refusal, match="already posted"):
        refund(service, 100)
    with pytest.raises(Refusal, match=r"credit is \$40.00"):
        refund(service, 4001, key="two")


def test_a_cancelled_refund_restores_the_credit_and_cannot_be_paid(service):
    waiting = refund(service, 10_000)
    refunds.cancel(refund=waiting, reason="Asked to keep it", on=ON)
    assert balance(service) == "-100.00"
    with pytest.raises(Refusal, match="was cancelled"):
        refunds.mark_paid(refund=waiting, reference="1001", on=ON)
    assert_books_agree()
