from datetime import date
from typing import Any

from django.dispatch import receiver

from billing.collections import late_charges, proposals, write_offs
from billing.models import Bill
from billing.payments.signals import payment_returned, payments_applied
from billing.signals import bills_cancelled


@receiver(bills_cancelled)
def on_cancellation(*, bills: list[Bill], on: date, **_: Any) -> None:
    late_charges.void_since(bills, on)
    write_offs.undo_for_cancelled(bills[0].account_id, on)


@receiver(payments_applied)
def on_payment(*, account_ids: list[int], on: date, **_: Any) -> None:
    write_offs.recover(on, account_ids)
    proposals.follow_up(on, account_ids)


@receiver(payment_returned)
def on_return(*, account_ids: list[int], **_: Any) -> None:
    late_charges.reconsider(account_ids)
