from datetime import date
from typing import Any

from django.dispatch import receiver

from accounts.models import Service
from accounts.signals import service_moved
from billing.models import Bill
from billing.plans import level_bills, levelized, loans
from billing.signals import bills_cancelled, bills_issued
from core.actors import Actor


@receiver(bills_issued)
def on_issue(*, bills: list[Bill], on: date, **_: Any) -> None:
    loans.call_in(bills, on)


@receiver(bills_cancelled)
def on_cancellation(*, bills: list[Bill], on: date, **_: Any) -> None:
    level_bills.unlevelize(bills, on)


@receiver(service_moved)
def on_move(*, old: Service, new: Service, on: date, by: Actor = None, **_: Any) -> None:
    levelized.follow_move(old=old, new=new, on=on, by=by)
