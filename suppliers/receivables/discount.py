"""The Discount Percentage Rate's arithmetic (page 85A). It reads nothing."""

import calendar
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.money import round_to, to_cents

PLACES = 4


@dataclass(frozen=True, kw_only=True)
class Month:
    """One customer group's month of the reconciliation, in cents."""

    first_day: date
    write_offs: int
    costs: int
    discounts: int
    prime_percent: Decimal


@dataclass(frozen=True)
class Reconciled:
    month: Month
    # Costs less discounts so far, without this year's interest.
    variance: int
    interest: int


def reconcile(months: Iterable[Month], *, opening: int = 0) -> list[Reconciled]:
    variance, rows = opening, []
    for month in months:
        variance += month.write_offs + month.costs - month.discounts
        year = month.first_day.year
        days = calendar.monthrange(year, month.first_day.month)[1]
        share = Fraction(days, 366 if calendar.isleap(year) else 365)
        interest = to_cents(Fraction(variance, 100) * Fraction(month.prime_percent) / 100 * share)
        rows.append(Reconciled(month, variance, interest))
    return rows


def closing(rows: list[Reconciled], *, opening: int = 0) -> int:
    return rows[-1].variance + sum(row.interest for row in rows) if rows else opening


@dataclass(frozen=True, kw_only=True)
class GroupRate:
    name: str
    # The year's supplier billings, with their share of late charges.
    billings: int
    write_offs: int
    # Administration is shared by billings, so its percentage is that of all groups together.
    costs: int
    all_billings: int
    opening: int
    months: list[Reconciled]

    @property
    def reconciliation(self) -> int:
        return closing(self.months, opening=self.opening)

    @property
    def uncollectible_percent(self) -> Decimal:
        return _percent(self.write_offs, self.billings)

    @property
    def administrative_percent(self) -> Decimal:
        return _percent(self.costs, self.all_billings)

    @property
    def reconciliation_percent(self) -> Decimal:
        return _percent(self.reconciliation, self.billings)

    @property
    def percent(self) -> Decimal:
        return (
            self.uncollectible_percent + self.administrative_percent + self.reconciliation_percent
        )


def _percent(cents: int, billings: int) -> Decimal:
    return round_to(Fraction(100 * cents, billings) if billings > 0 else 0, PLACES)
