from datetime import date
from typing import Any

from django.dispatch import receiver

from billing.collections import late_charges, proposals, write_offs
from billing.models import Bill
from billing.payments.booking import account_ids_of
from billing.payments.models import Payment
from billing.payments.signals import payment_taken_back, payments_applied
from billing.signals import bills_cancelled


@receiver(bills_cancelled)
def on_cancellation(*, bills: list[Bill], on: date, **_: Any) -> None:
    late_charges.void_since(bills, on)
    write_offs.undo_for_cancelled(bills[0].account_id, on)


@receiver(payments_applied)
def on_payment(*, payments: list[Payment], account_ids: list[int], on: date, **_: Any) -> None:
    received: dict[int, date] = {}
    for payment in sorted(payments, key=lambda payment: payment.received_date):
        for pk in account_ids_of(payment.summary) if payment.summary else [payment.account_id]:
            if pk:
                received.setdefault(pk, payment.received_date)
    late_charges.reconsider(received, on)
    write_offs.recover(on, account_ids)
    proposals.follow_up(on, account_ids)


@receiver(payment_taken_back)
def on_taking_back(*, payment: Payment, account_ids: list[int], on: date, **_: Any) -> None:
    late_charges.reconsider(dict.fromkeys(account_ids, payment.received_date), on)
