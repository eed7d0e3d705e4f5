"""The size of a deposit, its instalments and its interest (§6). Nothing here reads a database."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeVar

from core.errors import Refusal
from core.money import to_cents
from core.periods import Period
from tariffs.book import RateBook

T = TypeVar("T")


class Paid(NamedTuple):
    day: date
    cents: int


def minimum(book: RateBook, on: date) -> int:
    return to_cents(book.value("deposit_minimum", on).decimal)


def bills_counted(book: RateBook, on: date) -> int:
    return book.value("deposit_high_use_bills", on).integer


def high_use(book: RateBook, highest_first: Sequence[T], on: date) -> Sequence[T]:
    """The bills whose sum is the most that may be asked."""
    count = bills_counted(book, on)
    if len(highest_first) <= count:
        raise Refusal(
            f"The highest bill is left out and the next {count} are added, so at least "
            f"{count + 1} bills are needed.",
            field="bills",
        )
    return highest_first[1 : count + 1]


def instalments(cents: int, *, one_month_cents: int) -> list[int]:
    """Thirds, unless a third is more than a month's charge. The last two are always equal."""
    first = min(cents // 3, max(one_month_cents, 0))
    later = min(-(-(cents - first) // 2), cents // 2)
    return [cents - 2 * later, later, later]


def interest(book: RateBook, payments: Iterable[Paid], *, until: date) -> int:
    """Simple interest on each payment from its own day, at each day's rate, rounded once."""
    earned = Fraction(0)
    for day, cents in payments:
        if day < until:
            for days, percent in book.segments("deposit_interest_percent", Period(day, until)):
                year = book.value("deposit_interest_days_a_year", days.start).integer
                earned += Fraction(cents, 100) * Fraction(percent.decimal) / 100 * days.days / year
    return to_cents(earned)
