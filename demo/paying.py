"""The demo's customers paying their bills."""

from datetime import date, timedelta

from django.db.models import Sum

from demo.utility import Demo
from ledger import chart, postings
from ledger.models import Entry


def collect(demo: Demo, day: date) -> None:
    """Everyone pays what falls due within two weeks, unless a story says that they do not."""
    behind = [site.service.account_id for site in demo.sites if not site.pays]
    owing = (
        Entry.objects.filter(open_cents__gt=0, due_date__lte=day + timedelta(days=14))
        .exclude(account_id__in=behind)
        .order_by("account_id")
        .values_list("account_id")
        .annotate(Sum("open_cents"))
    )
    payments = [
        postings.Posting(
            key=f"demo:{account_id}:{day}",
            account_id=account_id,
            kind=Entry.PAYMENT,
            description="Payment, thank you",
            legs=[postings.Leg(chart.CASH, -int(cents))],
        )
        for account_id, cents in owing
    ]
    postings.post(payments, on=day)
