"""What a bill says about the plans that set its amount due."""

from typing import Any

from django.db.models import Q, Sum

from billing.bills.presentation import bill_extras
from billing.models import Bill
from billing.plans.models import Deferral, LevelizedMonth
from ledger.models import Entry


@bill_extras.register("levelized billing", order=10)
def levelized(bill: Bill) -> tuple[str, dict[str, Any]] | None:
    month = LevelizedMonth.objects.filter(bill_number=bill.number).select_related("plan").first()
    if month is None:
        return None
    before = month.difference_cents - month.actual_cents + month.asked_cents
    return "bills/levelized.html", {"month": month, "before_cents": before}


@bill_extras.register("payment arrangement", order=11)
def arrangement(bill: Bill) -> tuple[str, dict[str, Any]] | None:
    so_far = Entry.objects.filter(account_id=bill.account_id, pk__lte=bill.through_entry)
    rows = Deferral.objects.filter(
        account_id=bill.account_id, arrangement__isnull=False, key__in=so_far.values("key")
    )
    since = Q(cents__lt=0, key__in=so_far.filter(pk__gt=bill.after_entry).values("key"))
    sums = rows.aggregate(left=Sum("cents"), charged=Sum("cents", filter=since))
    if not sums["left"] and not sums["charged"]:
        return None
    context = {"left_cents": int(sums["left"]), "charged_cents": -int(sums["charged"] or 0)}
    return "bills/arrangement.html", context
