"""When suppliers are paid (page 85B)."""

from datetime import date, timedelta

from django.db.models import Sum

from billing.models import Bill
from core.calendars import Calendar
from core.money import round_ratio
from core.periods import ONE_DAY, Period, add_months
from ledger.models import Application, Entry
from tariffs.book import RateBook


def closest_business_day(calendar: Calendar, day: date) -> date:
    """The earlier, where two are as close."""
    later, earlier = calendar.on_or_after(day), calendar.add(day + ONE_DAY, -1)
    return later if later - day < day - earlier else earlier


def payment_date(book: RateBook, month: date, average_days: int) -> date:
    """For a month's bills. It is never before the month has ended, and so been billed."""
    middle = month.replace(day=book.value("supplier_mid_month_day", month).integer)
    closest = closest_business_day(book.business_days, middle + timedelta(days=average_days))
    return max(closest, book.business_days.on_or_after(add_months(month.replace(day=1), 1)))


def average_days_to_pay(year: Period) -> int | None:
    """From bill to receipt, weighted by amount, on Energy Service and consolidated bills."""
    billed_apart = Bill.objects.exclude(supplier="").filter(snapshot__supplier__billing="standard")
    paid = (
        Application.objects.filter(
            credit__kind=Entry.PAYMENT,
            charge__kind=Entry.BILL,
            credit__posted_date__range=(year.start, year.last_day),
        )
        .exclude(charge__bill_number__in=billed_apart.values("number"))
        .order_by()
        .values_list("charge__posted_date", "credit__posted_date")
        .annotate(Sum("cents"))
    )
    spans = [(max(0, (received - billed).days), int(cents)) for billed, received, cents in paid]
    total = sum(cents for _, cents in spans)
    return round_ratio(sum(days * cents for days, cents in spans), total) if total > 0 else None
