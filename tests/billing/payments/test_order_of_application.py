"""The six steps of §59."""

import pytest

from billing.payments.allocation import allocate
from billing.payments.corrections import return_payment
from ledger.models import Priority
from tests.billing.payments.helpers import owe, owed, paid, unpaid
from tests.utility import assert_books_agree, day


@pytest.fixture
def charges(account):
    """Ten dollars each, in the order that they must be paid on July 10; posted in reverse."""
    steps = [
        {"priority": Priority.LOAN_OR_DEPOSIT, "due": "2023-07-20"},
        {"priority": Priority.LOAN_OR_DEPOSIT, "due": "2023-07-26"},
        {"priority": Priority.ARRANGEMENT},
        {"priority": Priority.BUDGET},
        {"due": "2023-06-20"},
        {"due": "2023-07-09"},
        {"due": "2023-06-05", "party": "ACME"},
        {"due": "2023-07-09", "party": "ACME"},
        {"due": "2023-07-10"},
        {"due": "2023-07-26"},
        {"due": "2023-07-10", "party": "ACME"},
        {"priority": Priority.NON_ELECTRIC, "due": "2023-06-02"},
    ]
    return [owe(account, "10", **step) for step in reversed(steps)][::-1]


@pytest.mark.parametrize("whole", range(12))
def test_a_part_payment_fills_each_step_before_the_next(account, charges, whole):
    cents = whole * 1000 + 300
    assert [c for c, _ in allocate([account.pk], cents, on=day("2023-07-10"))] == charges[
        : whole + 1
    ]
    paid(account, cents)
    assert unpaid(*charges) == [0] * whole + [700] + [1000] * (11 - whole)


def test_a_suppliers_charge_passes_the_utilitys_current_one_the_day_after_it_is_due(account):
    supply, delivery = owe(account, "10", "2023-07-10", party="ACME"), owe(account, "10")
    paid(account, 400, "2023-07-10")
    paid(account, 300, "2023-07-11")
    assert unpaid(supply, delivery) == [700, 600]


def test_an_overpayment_stays_as_credit_and_pays_the_next_charge(account):
    owe(account, "10")
    paid(account, 2500)
    assert owed(account) == -1500
    assert unpaid(owe(account, "20")) == [500]


def test_a_return_reopens_what_that_payment_paid_and_nothing_else(account, charges):
    first = paid(account, 2500)
    paid(account, 1000)
    return_payment(payment=first, reason="No funds", on=day("2023-07-12"), waive_fee=True)
    assert unpaid(*charges[:5]) == [1000, 1000, 500, 500, 1000]
    assert_books_agree()
