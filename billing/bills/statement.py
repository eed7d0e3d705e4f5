"""Where an account stood when its last bill was issued, and what has been posted since."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Count, Max, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Bill
from ledger.models import Entry
from ledger.queries import balances


@dataclass
class Standing:
    bills_issued: int = 0
    through_entry: int = 0
    previous_cents: int = 0
    payments_cents: int = 0
    balance_cents: int = 0

    @property
    def adjustments_cents(self) -> int:
        return self.balance_cents - self.previous_cents - self.payments_cents

    def after(self, bill: Bill) -> "Standing":
        return Standing(self.bills_issued, bill.through_entry, bill.due_cents, 0, bill.due_cents)


def standings(account_ids: Sequence[int]) -> dict[int, Standing]:
    """The caller holds the accounts' locks, so no entry can arrive among these queries."""
    owing = balances(account_ids)
    found = {pk: Standing(balance_cents=owing[pk]) for pk in account_ids}
    bills = Bill.objects.filter(account_id__in=account_ids).order_by().values_list("account_id")
    latest = []
    for account_id, count, last in bills.annotate(Count("id"), Max("id")):
        found[account_id].bills_issued = count
        latest.append(last)
    for account_id, through_entry, due_cents in Bill.objects.filter(pk__in=latest).values_list(
        "account_id", "through_entry", "due_cents"
    ):
        found[account_id].through_entry = through_entry
        found[account_id].previous_cents = due_cents

    mark = Bill.objects.filter(account_id=OuterRef("account_id")).order_by("-id")
    since = Entry.objects.filter(
        account_id__in=account_ids,
        kind__in=[Entry.PAYMENT, Entry.OPENING_BALANCE],
        pk__gt=Coalesce(Subquery(mark.values("through_entry")[:1]), 0),
    )
    for account_id, kind, cents in (
        since.order_by().values_list("account_id", "kind").annotate(Sum("cents"))
    ):
        if kind == Entry.PAYMENT:
            found[account_id].payments_cents = int(cents)
        elif not found[account_id].bills_issued:
            found[account_id].previous_cents = int(cents)
    return found


def activity(bill: Bill) -> QuerySet[Entry]:
    """The payments and other entries that a bill reports."""
    entries = Entry.objects.filter(
        account_id=bill.account_id, pk__gt=bill.after_entry, pk__lte=bill.through_entry
    ).exclude(bill_number=bill.number)
    return entries if bill.after_entry else entries.exclude(kind=Entry.OPENING_BALANCE)


def own_entries(bill: Bill) -> QuerySet[Entry]:
    return Entry.objects.filter(account_id=bill.account_id, bill_number=bill.number)
