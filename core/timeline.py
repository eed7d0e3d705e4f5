"""Writing to an account's timeline."""

from datetime import date

from core.actors import Actor, signed_in
from core.models import Event


def record(
    *, account_id: int, kind: str, text: str, on: date, by: Actor = None, reason: str = ""
) -> Event:
    by = by or signed_in()
    return Event.objects.create(
        account_id=account_id, kind=kind, text=text, event_date=on, by=by, reason=reason
    )
