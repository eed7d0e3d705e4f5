"""Owing a supplier an 810 for each bill. This runs inside bill runs, so it only takes a note."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from billing.models import Bill
from suppliers import outbox
from suppliers.models import Message, Supplier


def issued(*, bills: Sequence[Bill], on: date, **_signal: Any) -> None:
    _queue(bills, Message.Kind.BILL, on)


def cancelled(*, bills: Sequence[Bill], on: date, **_signal: Any) -> None:
    _queue(bills, Message.Kind.CANCELLED_BILL, on)


def _queue(bills: Sequence[Bill], kind: str, on: date) -> None:
    if supplied := [bill for bill in bills if bill.supplier]:
        ids = dict(Supplier.objects.values_list("code", "pk"))
        outbox.queue(
            (
                outbox.Outgoing(ids[bill.supplier], kind, {"bill": bill.pk})
                for bill in supplied
                if bill.supplier in ids
            ),
            on=on,
        )
