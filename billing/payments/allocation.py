"""Which charges a payment would pay, on one account or across a summary bill's."""

from collections.abc import Iterable
from datetime import date

from ledger.models import Entry, Priority
from ledger.settlement import order_of_application


def allocate(
    account_ids: Iterable[int], cents: int, *, on: date, summary: bool = False
) -> list[tuple[Entry, int]]:
    """Each charge that `cents` reaches, with its share, in the order paid."""

    def order(charge: Entry) -> tuple[object, ...]:
        usual = order_of_application(charge, on)
        # The supplier agreement's Summary Billing clause: every account's delivery charges come
        # before any supplier's, however old. Non-electric products stay last.
        last = charge.priority == Priority.NON_ELECTRIC
        return (last, bool(charge.party), *usual) if summary else usual

    charges = Entry.objects.filter(account_id__in=list(account_ids), open_cents__gt=0)
    shares = []
    for charge in sorted(charges.select_related("account"), key=order):
        if share := min(cents, charge.open_cents):
            shares.append((charge, share))
            cents -= share
    return shares
