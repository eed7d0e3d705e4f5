"""What every change to a facility does first and last."""

from datetime import date

from core import timeline
from core.actors import Actor
from core.errors import Refusal
from core.filters import day
from interconnection.models import Facility
from ledger.locks import lock_accounts


def hold(facility: Facility, running_on: date | None = None) -> None:
    """Locks its account and reads it again. With a date, its owner must not have left by then."""
    lock_accounts([facility.service.account_id])
    facility.refresh_from_db()
    if facility.terminated_date:
        raise Refusal(f"This facility was terminated on {day(facility.terminated_date)}.")
    ended = facility.service.end_date
    if running_on and ended and ended <= running_on:
        raise Refusal(f"Its owner left on {day(ended)}. A new owner must take it over first.")


def record(facility: Facility, text: str, reason: str = "", *, on: date, by: Actor) -> None:
    timeline.record(
        account_id=facility.service.account_id,
        kind="net_metering",
        text=f"{facility}: {text}",
        reason=reason,
        on=on,
        by=by,
    )
