"""Published read dates. Cycle N is read on the Nth business day of each month, unless moved."""

from datetime import date

from django.db import transaction

from accounts.operations.opening import READ_CYCLES
from core.errors import Refusal
from core.periods import add_months
from metering.models import MovedReadDate
from tariffs.book import RateBook

# Any further, and one of the two periods around it would no longer be a month.
MOST_DAYS_MOVED = 5


class ReadCalendar:
    def __init__(self, book: RateBook) -> None:
        self._business_days = book.business_days
        self._dates = {(m.cycle, m.month): m.read_date for m in MovedReadDate.objects.all()}
        self._next: dict[tuple[int, date], date] = {}

    def usual_date(self, cycle: int, month: date) -> date:
        first = self._business_days.on_or_after(month.replace(day=1))
        return self._business_days.add(first, cycle - 1) if cycle > 1 else first

    def date_for(self, cycle: int, month: date) -> date:
        key = (cycle, month.replace(day=1))
        if key not in self._dates:
            self._dates[key] = self.usual_date(*key)
        return self._dates[key]

    def next_after(self, cycle: int, day: date) -> date:
        if (cycle, day) not in self._next:
            # A late cycle's date for a short month falls in the next one.
            month = add_months(day, -1)
            while (read_date := self.date_for(cycle, month)) <= day:
                month = add_months(month, 1)
            self._next[cycle, day] = read_date
        return self._next[cycle, day]


@transaction.atomic
def move_read_date(*, book: RateBook, cycle: int, month: date, read_date: date) -> None:
    if cycle not in READ_CYCLES:
        raise Refusal(f"There is no read cycle {cycle}.", field="cycle")
    usual = ReadCalendar(book).usual_date(cycle, month)
    if abs((read_date - usual).days) > MOST_DAYS_MOVED:
        raise Refusal(
            f"Cycle {cycle} is usually read on {usual}, and may move {MOST_DAYS_MOVED} days.",
            field="read_date",
        )
    MovedReadDate.objects.update_or_create(
        cycle=cycle, month=month.replace(day=1), defaults={"read_date": read_date}
    )
