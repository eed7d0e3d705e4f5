"""The rates desk: two decoupling years, reconciled charges, and drafts to compare and approve."""

import random
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import Group

from core.periods import Period, add_months
from core.roles import Role
from demo.utility import Demo
from regulatory import billed
from regulatory.decoupling import accruals, actuals, rules
from regulatory.decoupling import operations as decoupling
from regulatory.decoupling.models import ClassMonth, Year
from regulatory.decoupling.queries import classes_of
from regulatory.interest import months_of
from regulatory.ratecase.operations import propose
from regulatory.reconciliation import charges, operations, queries
from tariffs.draft_checks import Terms
from tariffs.draft_values import new_price

_CITATION = "A generated filing (illustrative)"


def plan(demo: Demo) -> None:
    approver = demo.login("approver", "Staff: rates, to approve what `rates` drafts")
    approver.groups.add(Group.objects.get(name=Role.RATES.label))
    # Its own stream of chance, so that the other stories come out the same with it or without.
    chance = random.Random(37)
    demo.at(demo.today, lambda day: _decoupling(demo, day, chance))
    demo.at(demo.today, lambda day: _reconciliations(demo, day, chance))
    demo.at(demo.today, lambda day: _rate_case(demo, day))


def _decoupling(demo: Demo, day: date, chance: random.Random) -> None:
    test = Period(add_months(day.replace(day=1), -12), day.replace(day=1))
    base = actuals.revenue(demo.book, demo.book.value("decoupling_base_revenue", day).value, test)
    earned = sum(base[code] for code in demo.book.value("decoupling_classes", day).value)
    year = decoupling.set_test_year(
        start_year=rules.year_of(day).start.year,
        test_start=test.start,
        annual_cents=round(earned * 104 // 100, -5),
        on=day,
    )
    # The year before began before the first bill, so it stands for one loaded from a file.
    before = Year.objects.create(start_year=year.start_year - 1)
    ClassMonth.objects.bulk_create(
        ClassMonth(
            year=before,
            month=add_months(row.month, -12),
            rate_class=row.rate_class,
            annual_cents=row.annual_cents,
            test_bills=row.test_bills,
            test_cents=row.test_cents,
            actual_bills=row.test_bills,
            actual_cents=row.test_cents * chance.randint(94, 106) // 100,
            from_file=True,
        )
        for row in year.months.all()
    )
    sold = actuals.by_class(demo.book, billed.delivered(test).items())
    forecast = {code: sold[code] // 10**6 for code in classes_of(before)}
    decoupling.set_inputs(year=before, forecast_kwh=forecast)
    accruals.bring_up_to_date(day)


def _reconciliations(demo: Demo, day: date, chance: random.Random) -> None:
    period = Period(add_months(day.replace(day=1), -6), day.replace(day=1))
    author = demo.staff(Role.RATES)
    for charge in charges.charges(demo.book, day):
        tracker = operations.open_balance(charge=charge, start_date=period.start, opening_cents=0)
        revenue = queries.statement(demo.book, charge, tracker, until=day).months
        for month, row in zip(months_of(period), revenue, strict=True):
            usual = (row.revenue_cents - row.cost_cents) or 40_000
            operations.enter_cost(
                charge=charge,
                month=month,
                category=chance.choice(charge.costs) if charge.code == "eram" else charge.costs[0],
                cents=usual * chance.randint(94, 110) // 100,
                reference="(generated)",
                key=f"demo:{charge.code}:{month}",
                on=day,
                by=author,
            )
    eram = charges.charge(demo.book, "eram", day)
    request = operations.Request(
        forecast_cents=250_000,
        forecast_kwh=queries.kwh_a_year_ago(demo.book, eram, period.end),
        notice_date=day,
        source=_CITATION,
    )
    operations.draft(charge=eram, request=request, key="demo:eram", on=day, by=author)


def _rate_case(demo: Demo, day: date) -> None:
    start = add_months(day.replace(day=1), 3)
    moves = {"customer": Decimal("1.25"), "distribution": Decimal("1.04")}
    values = []
    for rate in ("D", "T", "G-3"):
        for component, times in moves.items():
            old = demo.book.price(rate, component, start).price
            values.append(
                new_price(
                    rate=rate,
                    component=component,
                    price=(old * times).quantize(old),
                    source=_CITATION,
                    start=start,
                )
            )
    propose(
        code=demo.book.code,
        title="A higher customer charge (generated)",
        values=values,
        terms=Terms(notice_date=day),
        by=demo.staff(Role.RATES),
    )
