"""What a payer is asked to pay. The rule for one account is that of `billing.plans`."""

from datetime import date

from billing.payments.booking import Payee, account_ids_of
from billing.plans.queries import amounts_to_pay


def amount_to_pay(payee: Payee, on: date) -> int:
    """On a summary bill, one account's credit does not pay another's charges."""
    return sum(amounts_to_pay(account_ids_of(payee), on).values())
