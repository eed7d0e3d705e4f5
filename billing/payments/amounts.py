"""The one idea of what a customer is asked to pay, for autopay, pay pages and summary bills."""

from collections.abc import Iterable
from datetime import date

from billing.payments.booking import Payee, account_ids_of
from ledger.queries import balances


def amounts_to_pay(account_ids: Iterable[int], on: date) -> dict[int, int]:
    ids = list(account_ids)
    owing = balances(ids)
    return {pk: max(owing[pk], 0) for pk in ids}


def amount_to_pay(payee: Payee, on: date) -> int:
    """On a summary bill, one account's credit does not pay another's charges."""
    return sum(amounts_to_pay(account_ids_of(payee), on).values())
