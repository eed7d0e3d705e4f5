"""Instalment schedules: loans, financed extensions and leases that bills pick up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Sum

from core.bulk import among
from core.errors import Refusal
from ledger import chart, postings
from ledger.locks import lock_accounts
from ledger.models import Entry, Instalment, Priority, Schedule
from ledger.postings import AlreadyPosted, Leg, Posting

# An account with two services gets two bills a month, but only one instalment.
LEAST_DAYS_APART = 20


@transaction.atomic
def create_schedule(
    *,
    key: str,
    account_id: int,
    kind: str,
    description: str,
    source: str,
    principal_account: str,
    amounts: Sequence[tuple[int, int]],
    start_date: date,
    annual_percent: Decimal = Decimal(0),
    priority: int = Priority.LOAN_OR_DEPOSIT,
    due_on_leaving: bool = False,
) -> Schedule:
    """`amounts` is each month's (principal, interest). The caller books what was lent."""
    chart.check(principal_account)
    lock_accounts([account_id])
    if Schedule.objects.filter(key=key).exists():
        raise AlreadyPosted(f"“{description}” already has its instalments.")
    schedule = Schedule.objects.create(
        key=key,
        account_id=account_id,
        kind=kind,
        description=description,
        source=source,
        principal_account=principal_account,
        annual_percent=annual_percent,
        priority=priority,
        start_date=start_date,
        due_on_leaving=due_on_leaving,
    )
    _add(schedule, amounts, after=0)
    return schedule


def _add(schedule: Schedule, amounts: Sequence[tuple[int, int]], *, after: int) -> None:
    Instalment.objects.bulk_create(
        Instalment(schedule=schedule, number=n, principal_cents=principal, interest_cents=interest)
        for n, (principal, interest) in enumerate(amounts, start=after + 1)
    )


def unbilled_principal(schedule: Schedule) -> int:
    """The payoff figure, besides instalments that are billed and unpaid."""
    waiting = schedule.instalments.filter(entry=None)
    return int(waiting.aggregate(cents=Sum("principal_cents"))["cents"] or 0)


@transaction.atomic
def replace_unbilled(*, schedule: Schedule, amounts: Sequence[tuple[int, int]]) -> None:
    """New amounts for the rest of a schedule, or none to end it. The caller books the change."""
    lock_accounts([schedule.account_id])
    schedule.instalments.filter(entry=None).delete()
    _add(schedule, amounts, after=schedule.instalments.aggregate(n=Max("number"))["n"] or 0)


@transaction.atomic
def pay_off(*, schedule: Schedule, on: date) -> Entry:
    """Charges all the remaining principal now, with no further interest."""
    lock_accounts([schedule.account_id])
    waiting = list(schedule.instalments.filter(entry=None))
    if not waiting:
        raise Refusal(f"Nothing is left to bill of “{schedule}”.")
    due = Due(schedule, waiting, of=len(waiting), in_full=True)
    (entry,) = postings.post([due.posting(key=f"payoff:{waiting[0].pk}", due_date=on)], on=on)
    schedule.instalments.filter(entry=None).update(entry=entry)
    return entry


@dataclass(frozen=True)
class Due:
    """The instalments of one schedule that one bill carries."""

    schedule: Schedule
    instalments: list[Instalment]
    of: int
    in_full: bool = False

    @property
    def principal_cents(self) -> int:
        return sum(instalment.principal_cents for instalment in self.instalments)

    @property
    def interest_cents(self) -> int:
        return 0 if self.in_full else self.instalments[0].interest_cents

    @property
    def description(self) -> str:
        if self.in_full:
            return f"{self.schedule}, remaining balance"
        return f"{self.schedule}, {self.instalments[0].number} of {self.of}"

    def posting(self, *, key: str, due_date: date, bill_number: str = "") -> Posting:
        return Posting(
            key=key,
            account_id=self.schedule.account_id,
            kind=Entry.INSTALMENT,
            description=self.description,
            legs=[
                Leg(self.schedule.principal_account, self.principal_cents),
                Leg(chart.INTEREST_INCOME, self.interest_cents),
            ],
            due_date=due_date,
            priority=self.schedule.priority,
            bill_number=bill_number,
        )


class Waiting:
    """The open schedules of a batch of accounts, from which each new bill takes what is due."""

    def __init__(self, account_ids: Iterable[int]) -> None:
        self._instalments: dict[int, dict[Schedule, list[Instalment]]] = defaultdict(dict)
        for instalment in Instalment.objects.filter(
            schedule__account_id__in=among(account_ids), schedule__closed_date=None
        ).select_related("schedule"):
            schedule = instalment.schedule
            self._instalments[schedule.account_id].setdefault(schedule, []).append(instalment)

    def take(self, account_id: int, *, through: date, leaving: bool) -> list[Due]:
        taken = []
        for schedule, instalments in self._instalments.get(account_id, {}).items():
            billed = [i.billed_through_date for i in instalments if i.billed_through_date]
            waiting = [i for i in instalments if not i.entry_id and not i.billed_through_date]
            in_full = leaving and schedule.due_on_leaving
            too_soon = through < schedule.start_date or any(
                abs((through - day).days) < LEAST_DAYS_APART for day in billed
            )
            if not waiting or (too_soon and not in_full):
                continue
            chosen = waiting if in_full else waiting[:1]
            for instalment in chosen:
                instalment.billed_through_date = through
            taken.append(Due(schedule, chosen, of=len(instalments), in_full=in_full))
        return taken


def mark_billed(charged: Iterable[tuple[Due, Entry]]) -> None:
    instalments = []
    for due, entry in charged:
        for instalment in due.instalments:
            instalment.entry = entry
            instalments.append(instalment)
    Instalment.objects.bulk_update(instalments, ["entry", "billed_through_date"], batch_size=200)


def mark_unbilled(entries: Iterable[Entry]) -> None:
    Instalment.objects.filter(entry__in=list(entries)).update(entry=None, billed_through_date=None)
