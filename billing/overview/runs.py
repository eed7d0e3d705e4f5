"""Bill runs with what each has done so far."""

from django.db.models import Count, Q, QuerySet, Sum

from billing.models import BillRun


def runs_with_totals() -> QuerySet[BillRun]:
    """Newest first, with `waiting` batches, `billed`, `held` and `cents`."""
    totalled = BillRun.objects.annotate(
        waiting=Count("batches", filter=Q(batches__finished_at=None)),
        billed=Sum("batches__billed", default=0),
        held=Sum("batches__held", default=0),
        cents=Sum("batches__total_cents", default=0),
    )
    return totalled.order_by("-pk")
