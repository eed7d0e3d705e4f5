"""Short ways to price a bill from the shipped books, with no database."""

from collections import Counter
from datetime import date, datetime
from decimal import Decimal

import numpy as np

from core.intervals import Intervals
from core.money import dollars
from core.periods import LOCAL_ZONE, Period, midnight
from tariffs.book_files import shipped_book
from tariffs.rating.determinants import ALL_HOURS, Determinants
from tariffs.rating.engine import rate
from tariffs.values import Price


def period(start, end):
    return Period(date.fromisoformat(start), date.fromisoformat(end))


JUNE = period("2023-06-01", "2023-07-01")
# Fifteen days either side of the price change of June 1.
MAY_INTO_JUNE = period("2023-05-17", "2023-06-16")


def kwh(given):
    if given is None or isinstance(given, Intervals):
        return given
    by_period = given if isinstance(given, dict) else {ALL_HOURS: given}
    return {name: Decimal(amount) for name, amount in by_period.items()}


def priced(code, used=None, *, sent=None, during=JUNE, book="nhpuc-21", **terms):
    given = Determinants(rate=code, period=during, delivered=kwh(used), received=kwh(sent), **terms)
    return rate(shipped_book(book) if isinstance(book, str) else book, given)


def by_code(bill):
    cents = Counter()
    for line in bill.lines:
        cents[line.code] += line.cents
    return {code: str(dollars(amount)) for code, amount in cents.items()}


def lines_of(bill, code):
    """(quantity, price, amount) of each line with a code."""
    return [
        (str(line.quantity), str(line.price), str(dollars(line.cents)))
        for line in bill.lines
        if line.code == code
    ]


def readings(during, *, minutes=60, each=0, at=None):
    """`each` kWh an interval, but for those that start at the local times in `at`."""
    starts = np.arange(midnight(during.start), midnight(during.end), minutes * 60)
    energy = np.full(len(starts), int(Decimal(each) * 10**6))
    for clock, amount in (at or {}).items():
        moment = int(datetime.fromisoformat(clock).replace(tzinfo=LOCAL_ZONE).timestamp())
        energy[starts.tolist().index(moment)] = int(Decimal(amount) * 10**6)
    return Intervals.of(starts, np.full(len(starts), minutes * 60), energy)


def draft(rate, component, price, start=None, end=None, **more):
    start, end = (day and date.fromisoformat(day) for day in (start, end))
    return Price(
        rate=rate,
        component=component,
        price=Decimal(price),
        start=start,
        end=end,
        source="A test order",
        **more,
    )
