"""One-off amounts that the tariff allows but does not put a price on."""

from datetime import date

from core import timeline
from core.actors import Actor
from core.money import format_money
from ledger import chart, postings
from ledger.models import Entry, Priority
from ledger.postings import Leg, Posting
from tariffs.queries import billing_book


def charge(
    *,
    key: str,
    account_id: int,
    kind: str,
    description: str,
    cents: int,
    on: date,
    by: Actor = None,
    rate: str = "",
    priority: int = Priority.ELECTRIC,
) -> Entry:
    """Booked to the revenue account named by `kind`. Negative is a credit."""
    posting = Posting(
        key=f"{kind}:{key}",
        account_id=account_id,
        kind=kind,
        description=description,
        legs=[Leg(chart.revenue(kind), cents)],
        due_date=billing_book().due_date(on),
        priority=priority,
        rate=rate,
    )
    (entry,) = postings.post([posting], on=on)
    text = f"{description}: {format_money(cents)}"
    timeline.record(account_id=account_id, kind="fee", text=text, on=on, by=by)
    return entry
