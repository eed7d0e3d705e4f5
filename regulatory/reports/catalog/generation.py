"""Customers' own generation: how much there is, what it earns, and how soon it is connected."""

from datetime import date

from django.db.models import Q, Sum

from accounts.terms import NET_METERING_SCHEMES
from core import filters
from core.periods import Period
from core.roles import Role
from interconnection import queries
from interconnection.models import Deadline, Facility, Payout, Purchase
from interconnection.models.facilities import Source
from interconnection.operations.payouts import CASH_OUTS
from interconnection.operations.purchases import PURCHASED_POWER
from ledger import chart
from ledger.queries import trial_balance
from regulatory.reports import sums
from regulatory.reports.catalog.revenue import charged_lines
from regulatory.reports.kinds import Column, Result, Row, Tie, money, number, report, total

GROUP = "Net metering"
READERS = (Role.BILLING, Role.RATES, Role.ENGINEERING)


@report(
    "net-metering-capacity",
    order=40,
    group=GROUP,
    title="Net-metering capacity",
    about="The facilities in service on a day, at their present ratings.",
    is_as_of=True,
    readers=READERS,
    columns=[
        Column("scheme", "Scheme"),
        Column("source", "Source"),
        number("facilities", "Facilities"),
        number("kw", "kW"),
    ],
)
def capacity(period: Period, on: date) -> Result:
    day = period.last_day
    rows = [
        {
            "scheme": NET_METERING_SCHEMES.get(found.scheme, "Not net metered"),
            "source": Source(found.source).label,
            "facilities": found.facilities,
            "kw": found.kw,
        }
        for found in queries.capacity(on=day)
    ]
    connected = Facility.objects.filter(online_date__lte=day)
    left = connected.count() - connected.filter(terminated_date__lte=day).count()
    against = "Facilities connected less those terminated; no money is involved"
    tie = Tie("Facilities", total(rows, "facilities"), left, against, is_money=False)
    return Result(rows, [tie])


@report(
    "net-metering-credits",
    order=41,
    group=GROUP,
    title="Net-metering credits",
    about="What customers earned for the energy that they sent to the grid.",
    readers=READERS,
    columns=[Column("kind", "Kind"), Column("component", "Component"), money("amount", "Amount")],
)
def credits(period: Period, on: date) -> Result:
    earned = queries.credits(period)
    rows: list[Row] = [
        {"kind": "Credited on bills", "component": name.replace("_", " ").capitalize(), "amount": n}
        for name, n in earned.billed_cents.items()
    ]
    # The ledger nets a credit against its component's revenue, so it is found by difference.
    charges = charged_lines().exclude(code__startswith="credit_")
    gross = sums.net(charges, sums.billed_in(period, "bill__"), ["section"], cents=Sum("cents"))
    billed = trial_balance(sums.bill_transfers(period)).get(chart.RECEIVABLE, 0)
    left_off = sum(found["cents"] for found in gross.values()) - billed
    against = "Bills' other lines, less what bills posted to the receivable"
    ties = [Tie("Credited on bills", total(rows, "amount"), left_off, against)]

    posted = trial_balance(sums.transfers_in(period))
    for kind, records, field, code in (
        ("kWh banks cashed out", Payout.objects.filter(kind=Payout.Kind.BANK), "cents", CASH_OUTS),
        ("Bought from facilities", Purchase.objects.all(), "energy_cents", PURCHASED_POWER),
    ):
        found = sums.net(records, sums.posted_in(period), ["entry__kind"], cents=Sum(field))
        cents = sum(each["cents"] for each in found.values())
        rows.append({"kind": kind, "component": "", "amount": cents})
        ties.append(Tie(kind, cents, posted.get(code, 0), code))
    paid = sum(n for kind, n in earned.paid_out_cents.items() if kind != Payout.Kind.BANK)
    facts = [
        ("Credit balances paid out", filters.money(paid)),
        ("kWh in banks on the last day", filters.millionths(earned.banked_energy)),
    ]
    return Result(rows, ties, facts)


@report(
    "interconnection-timeliness",
    order=42,
    group=GROUP,
    title="Interconnection timeliness",
    about="How the Simplified Process's time frames were kept, for those met or missed.",
    readers=READERS,
    columns=[
        Column("step", "Step"),
        number("on_time", "On time"),
        number("late", "Late"),
        number("overdue", "Still overdue"),
        number("median_business_days", "Median business days", is_summed=False),
    ],
)
def timeliness(period: Period, on: date) -> Result:
    rows = [vars(found) for found in queries.timeliness(period, on=on)]
    missed = Q(sums.within("due_date", period), met_date=None, due_date__lt=on)
    tie = Tie(
        "Time frames",
        sum(total(rows, name) for name in ("on_time", "late", "overdue")),
        Deadline.objects.filter(sums.within("met_date", period) | missed).count(),
        "Deadlines on applications; no money is involved",
        is_money=False,
    )
    return Result(rows, [tie])
