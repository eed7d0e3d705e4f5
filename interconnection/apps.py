from datetime import date
from typing import Any

from django.apps import AppConfig

from accounts import signals


class InterconnectionConfig(AppConfig):
    name = "interconnection"

    def ready(self) -> None:
        signals.services_billed_out.connect(_billed_out)
        signals.exports_credited.connect(_credited)
        signals.service_started.connect(_moved_in)
        signals.service_moved.connect(_moved_in)


def _billed_out(*, service_ids: list[int], on: date, **_: Any) -> None:
    from interconnection.operations import payouts

    payouts.note_final_bills(service_ids, on=on)


def _credited(*, credits: list[tuple[int, str, dict[str, int]]], **_: Any) -> None:
    from interconnection.operations import payouts

    payouts.note_credits(credits)


def _moved_in(*, on: date, **_: Any) -> None:
    from interconnection.operations import facilities

    facilities.invite_new_owners(on)
