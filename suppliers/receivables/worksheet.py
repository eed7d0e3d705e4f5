"""A calendar year of the ledger, set out for the annual filing (pages 85-85B)."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Q, QuerySet, Sum

from core.errors import Refusal
from core.money import round_ratio, split
from core.periods import Period, month_of
from ledger.models import Entry, Transfer
from suppliers.models import DiscountRate, ProgramCost, RemittanceLine
from suppliers.models.receivables import LARGE, SMALL
from suppliers.receivables import discount, dues
from suppliers.receivables.discount import GroupRate, Month
from suppliers.receivables.payment_dates import average_days_to_pay
from tariffs.book import RateBook

_LATE_CHARGE = "late_charge"
_GROUPS = (SMALL, LARGE)
_BY_GROUP = {"Small customer group": (SMALL,), "Large customer group": (LARGE,)}
_TOGETHER = {"All customers": _GROUPS}

# Cents by customer group and the first day of a month.
Monthly = Counter[tuple[str, date]]


@dataclass(frozen=True, kw_only=True)
class Worksheet:
    year: int
    due_date: date
    effective_date: date
    actual_costs: int
    forecast_costs: int
    setup_costs: int
    groups: list[GroupRate]
    # None if no bill was paid in the year.
    payment_days: int | None


def filing_date(book: RateBook, year: int, which: str) -> date:
    """`which` is "filed" or "effective"."""
    when = book.value("supplier_discount_calendar", date(year, 1, 1)).table.table(which)
    return date(year, when.integer("month"), when.integer("day"))


def by_group(book: RateBook, day: date) -> bool:
    return bool(book.value("supplier_discount_by_group", day).value)


def work_out(book: RateBook, year: int) -> Worksheet:
    effective = filing_date(book, year + 1, "effective")
    start = DiscountRate.objects.values_list("effective_date", flat=True).first()
    earlier = range(start.year, year) if start else ()
    *before, figures = (_Year(book, each, start) for each in (*earlier, year))
    if figures.billed(_GROUPS) <= 0:
        raise Refusal(f"No supplier's charges were billed in {year}.", field="year")
    actual, forecast = sum(figures.actual_costs.values()), _forecast(year + 1)
    setup = _setup_costs(book, year + 1)
    groups = []
    for name, members in (_BY_GROUP if by_group(book, effective) else _TOGETHER).items():
        # The discounts that recovered an earlier year's balance must meet that balance here.
        opening = 0
        for past in before:
            rows = discount.reconcile(past.months(members), opening=opening)
            opening = discount.closing(rows, opening=opening)
        groups.append(
            GroupRate(
                name=name,
                billings=figures.billed(members),
                write_offs=sum(
                    c for (group, _), c in figures.written_off.items() if group in members
                ),
                costs=actual + forecast + setup,
                all_billings=figures.billed(_GROUPS),
                opening=opening,
                months=discount.reconcile(figures.months(members), opening=opening),
            )
        )
    return Worksheet(
        year=year,
        due_date=filing_date(book, year + 1, "filed"),
        effective_date=effective,
        actual_costs=actual,
        forecast_costs=forecast,
        setup_costs=setup,
        groups=groups,
        payment_days=average_days_to_pay(figures.period),
    )


class _Year:
    def __init__(self, book: RateBook, year: int, start: date | None) -> None:
        self.book, self.start = book, start
        self.period = Period(date(year, 1, 1), date(year + 1, 1, 1))
        self.days = days = (self.period.start, self.period.last_day)
        self.billings = self._billings()
        self.written_off = self._monthly(dues.write_offs())
        bought = dues.bought_write_offs(start or date.max)
        self.bought_written_off = self._monthly(bought)
        self.discounts: Monthly = Counter()
        lines = RemittanceLine.objects.filter(remittance__run__payment_date__range=days).order_by()
        paid = lines.values_list("group", "remittance__run__payment_date")
        for group, day, cents in paid.annotate(Sum("discount_cents")):
            self.discounts[group, day.replace(day=1)] += int(cents)
        self.actual_costs: Counter[int] = Counter()
        for cost in ProgramCost.objects.filter(kind=ProgramCost.Kind.ACTUAL, cost_date__range=days):
            self.actual_costs[cost.cost_date.month] += cost.cents

    def billed(self, groups: tuple[str, ...]) -> int:
        return sum(self.billings[group] for group in groups)

    def months(self, groups: tuple[str, ...]) -> list[Month]:
        """Those of the year in which receivables were being bought."""
        year = self.period.start.year
        months = [month_of(date(year, number, 1)) for number in range(1, 13)]
        if not (months := [m for m in months if self.start and m.end > self.start]):
            return []
        setup = split(_setup_costs(self.book, year), [1] * len(months))
        weights = [max(self.billings[group], 0) for group in _GROUPS]
        found = []
        for month, spread in zip(months, setup, strict=True):
            costs = self.actual_costs[month.start.month] + spread
            shares = dict(
                zip(_GROUPS, split(costs, weights if any(weights) else [1, 0]), strict=True)
            )
            found.append(
                Month(
                    first_day=month.start,
                    write_offs=sum(self.bought_written_off[g, month.start] for g in groups),
                    costs=sum(shares[group] for group in groups),
                    discounts=sum(self.discounts[group, month.start] for group in groups),
                    prime_percent=self.book.value("prime_percent", month.last_day).decimal,
                )
            )
        return found

    def _monthly(self, transfers: QuerySet[Transfer]) -> Monthly:
        sums: Monthly = Counter()
        rows = transfers.filter(posted_date__range=self.days).values_list("rate", "posted_date")
        for rate, day, cents in rows.annotate(Sum("signed")):
            sums[dues.group_of(self.book, rate), day.replace(day=1)] += int(cents)
        return sums

    def _billings(self) -> Counter[str]:
        """A late charge is on a whole bill, so suppliers' share of it is their share of bills."""
        supplied = dues.billings().filter(posted_date__range=self.days)
        entries = Entry.objects.filter(
            posted_date__range=self.days, account_id__in=supplied.values("entry__account_id")
        )

        def by_account(kind: str) -> dict[int, int]:
            rows = entries.filter(Q(kind=kind) | Q(reverses__kind=kind)).order_by()
            return {pk: int(c) for pk, c in rows.values_list("account_id").annotate(Sum("cents"))}

        late, whole = by_account(_LATE_CHARGE), by_account(Entry.BILL)
        billings: Counter[str] = Counter()
        for pk, rate, cents in supplied.values_list("entry__account_id", "rate").annotate(
            Sum("signed")
        ):
            group = dues.group_of(self.book, rate)
            billings[group] += int(cents)
            if whole.get(pk, 0) > 0:
                billings[group] += round_ratio(late.get(pk, 0) * int(cents), whole[pk])
        return billings


def _forecast(year: int) -> int:
    costs = ProgramCost.objects.filter(kind=ProgramCost.Kind.FORECAST, cost_date__year=year)
    return sum(cost.cents for cost in costs)


def _setup_costs(book: RateBook, year: int) -> int:
    """A year's share of set-up costs. Each is spread from the year after its own."""
    years = book.value("supplier_setup_cost_years", date(year, 1, 1)).integer
    costs = ProgramCost.objects.filter(
        kind=ProgramCost.Kind.SETUP, cost_date__year__range=(year - years, year - 1)
    )
    return sum(split(cost.cents, [1] * years)[year - 1 - cost.cost_date.year] for cost in costs)
