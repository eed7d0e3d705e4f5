from datetime import date

import pytest
from django.db import DatabaseError, transaction

from core.errors import Refusal
from ledger import chart, postings, queries
from ledger.models import ClosedMonth, Entry, Transfer
from tests.utility import assert_books_agree, balance, day, open_service, pay, post

pytestmark = pytest.mark.django_db


@pytest.fixture
def service():
    return open_service()


def posting(service, key, *legs):
    legs = [postings.Leg(*leg) for leg in legs]
    return postings.Posting(
        key=key, account_id=service.account_id, kind="fee", description=key, legs=legs
    )


def test_each_leg_is_a_transfer_to_or_from_the_receivable(service):
    legs = ("revenue.a", 1000), ("revenue.b", -300), ("revenue.c", 0)
    postings.post([posting(service, "one", *legs)], on=day("2023-07-01"))
    assert queries.trial_balance() == {chart.RECEIVABLE: 700, "revenue.a": -1000, "revenue.b": 300}


def test_a_repeated_key_refuses_its_whole_batch(service):
    first, second = (posting(service, key, ("revenue.a", 100)) for key in ("one", "two"))
    postings.post([first], on=day("2023-07-01"))
    with pytest.raises(postings.AlreadyPosted, match="2023-07-01"):
        postings.post([second, first], on=day("2023-07-02"))
    assert balance(service) == "1.00"


def test_an_overpayment_stays_as_credit_and_pays_the_next_charge(service):
    post(service.account_id, "30", "2023-07-01")
    pay(service, "50", "2023-07-02")
    assert balance(service) == "-20.00"
    assert post(service.account_id, "35", "2023-07-03").open_cents == 1500


def test_reversing_a_payment_reopens_what_it_paid_once(service):
    charge = post(service.account_id, "30", "2023-07-01")
    payment = pay(service, "50", "2023-07-02")
    postings.reverse([payment], on=day("2023-07-05"), label="Returned")
    assert [(e.pk, e.open_cents) for e in queries.open_entries(service.account_id)] == [
        (charge.pk, 3000)
    ]
    with pytest.raises(postings.AlreadyPosted):
        postings.reverse([payment], on=day("2023-07-06"), label="Returned")
    assert queries.gl_balance(chart.CASH) == 0
    assert_books_agree()


def test_a_closed_month_takes_no_more_postings(service):
    ClosedMonth.objects.create(month=date(2023, 7, 1))
    with pytest.raises(Refusal, match="closed before 2023-08-01"):
        pay(service, "5", "2023-07-31")
    assert pay(service, "5", "2023-08-01").cents == -500


def test_a_negative_journal_swaps_its_sides():
    transfer = postings.journal(
        key="k", debit="asset.a", credit="revenue.b", cents=-5, on=day("2023-07-01"), memo="m"
    )
    assert (transfer.debit, transfer.credit, transfer.cents) == ("revenue.b", "asset.a", 5)


@pytest.mark.parametrize(
    "change",
    [
        lambda: Transfer.objects.update(cents=1),
        lambda: Transfer.objects.all().delete(),
        lambda: Entry.objects.update(description="other"),
    ],
)
def test_the_database_refuses_to_change_what_was_posted(service, change):
    pay(service, "5", "2023-07-01")
    with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
        change()
