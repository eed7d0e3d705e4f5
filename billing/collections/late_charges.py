"""The late payment charge (§41): once for each bill, on what was unpaid after its due date."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from billing.collections import write_offs
from billing.collections.arrears import is_deposit
from billing.collections.models import Dispute, LateCharge
from billing.models import Bill
from billing.plans.models import Arrangement, Deferral
from core import filters, timeline
from core.actors import Actor
from core.bulk import batches
from core.errors import Refusal
from core.models import Event
from core.money import dollars, format_money, to_cents
from core.periods import ONE_DAY
from ledger import chart, postings, settlement
from ledger.locks import lock_accounts
from ledger.models import Application, Entry
from ledger.postings import Leg, Posting
from ledger.schedules import LEAST_DAYS_APART
from tariffs.book import RateBook
from tariffs.queries import billing_book

KIND = "late_charge"
REVENUE = chart.revenue("late_payment_charges")


def _rates(book: RateBook, day: date, name: str = "late_charge_rates") -> list[str]:
    return book.value(name, day).table.texts("rates")


def assess(day: date) -> int:
    """Payments count by their own dates, so running late charges what running on time would."""
    book = billing_book()
    assessed = LateCharge.objects.filter(bill=OuterRef("pk"), is_void=False)
    waiting = Bill.objects.live().filter(
        ~Exists(assessed), rate__in=_rates(book, day), due_date__lt=day
    )
    done = 0
    for ids in batches(sorted(set(waiting.values_list("account_id", flat=True)))):
        with transaction.atomic():
            lock_accounts(ids)
            done += _assess_in_turn(book, waiting.filter(account_id__in=ids), day)
    return done


def _assess_in_turn(book: RateBook, waiting: QuerySet[Bill], day: date) -> int:
    """Each account's oldest bill first, since the next one's base includes its late charge."""
    turns: dict[int, list[Bill]] = defaultdict(list)
    seen: Counter[int] = Counter()
    for bill in waiting.defer("snapshot").order_by("due_date", "pk"):
        turns[seen[bill.account_id]].append(bill)
        seen[bill.account_id] += 1
    on = postings.open_day(day)
    return sum(_charge(book, bills, on) for bills in turns.values())


def _charge(book: RateBook, bills: list[Bill], on: date) -> int:
    accounts, rows, charges = _Accounts(book, bills, on), [], []
    for bill in bills:
        row = LateCharge(bill=bill)
        rows.append(row)
        if unpaid := accounts.unpaid(bill):
            percent = book.value("late_charge_percent", bill.due_date)
            row.unpaid_cents, row.source = unpaid, percent.source
            row.cents = to_cents(dollars(unpaid) * percent.decimal / 100)
            row.arithmetic = (
                f"{filters.quantity(percent.decimal)}% of {format_money(unpaid)} unpaid after "
                f"{filters.day(bill.due_date)}"
            )
        if row.cents:
            charges.append(row)
    LateCharge.objects.bulk_create(rows)
    entries = postings.post([_posting(book, row) for row in charges], on=on)
    for row, entry in zip(charges, entries, strict=True):
        row.entry = entry
    LateCharge.objects.bulk_update(charges, ["entry"], batch_size=200)
    Event.objects.bulk_create(
        Event(
            account_id=entry.account_id,
            kind="fee",
            text=f"{entry.description}: {format_money(entry.cents)}",
            event_date=on,
        )
        for entry in entries
    )
    return len(charges)


def _posting(book: RateBook, row: LateCharge) -> Posting:
    arose = row.bill.due_date + ONE_DAY
    return Posting(
        key=f"late:{row.pk}",
        account_id=row.bill.account_id,
        kind=KIND,
        description=f"Late payment charge, {row.arithmetic} ({row.source})",
        legs=[Leg(REVENUE, row.cents)],
        due_date=book.due_date(arose),
        rate=row.bill.rate,
    )


def _timely_payments(applied: QuerySet[Any], bills: list[Bill]) -> dict[int, Counter[int | None]]:
    """By account, what was paid in time but went to a charge made since the bill, or to none.

    §59 or the order of recording sent it there, and whoever pays a bill in time is not late.
    """
    bill_of = {bill.account_id: bill for bill in bills}
    rows = list(
        applied.filter(
            credit__kind=Entry.PAYMENT,
            credit__reversal=None,
            charge__posted_date__gt=min(bill.bill_date for bill in bills),
        )
        .exclude(charge__kind=Entry.REFUND)
        .values_list("charge__account_id", "charge_id", "charge__posted_date", "day", "cents")
    )
    unused = Entry.objects.filter(account_id__in=bill_of, kind=Entry.PAYMENT, open_cents__lt=0)
    day = Coalesce("payment_part__payment__received_date", "posted_date")
    for account_id, paid, cents in unused.values_list("account_id", day, "open_cents"):
        rows.append((account_id, None, date.max, paid, -cents))
    found: dict[int, Counter[int | None]] = defaultdict(Counter)
    for account_id, charge_id, charged, paid, cents in rows:
        if charged > bill_of[account_id].bill_date and paid <= bill_of[account_id].due_date:
            found[account_id][charge_id] += cents
    return found


class _Accounts:
    """Enough of some accounts' books to say what was unpaid on one bill's due date for each."""

    def __init__(self, book: RateBook, bills: list[Bill], on: date) -> None:
        self._book = book
        due = {bill.account_id: bill.due_date for bill in bills}
        own, first = Q(account_id__in=list(due)), min(due.values())

        # A payment counts from the day it arrived, though it may have reached the account later.
        applied = Application.objects.filter(charge__account_id__in=list(due)).annotate(
            day=Coalesce("credit__payment_part__payment__received_date", "credit__posted_date")
        )
        later = applied.filter(credit__posted_date__gt=first)
        self._paid_later: Counter[int] = Counter()
        for account_id, charge_id, day, cents in later.values_list(
            "charge__account_id", "charge_id", "day", "cents"
        ):
            if day > due[account_id]:
                self._paid_later[charge_id] += cents
        self._paid_in_time = _timely_payments(applied, bills)
        exempt_bill = Bill.objects.filter(number=OuterRef("bill_number")).exclude(
            rate__in=_rates(book, on)
        )
        self._charges: dict[int, list[Entry]] = defaultdict(list)
        for entry in Entry.objects.filter(
            own,
            Q(open_cents__gt=0) | Q(pk__in=later.values("charge_id")),
            ~is_deposit(),
            ~Exists(exempt_bill),
            reversal=None,
        ):
            self._charges[entry.account_id].append(entry)

        # An account with two services has two bills a month, but its arrears are charged once.
        self._charged_through: dict[int, date] = {}
        for account_id, day in (
            LateCharge.objects.filter(
                bill__account_id__in=list(due),
                bill__due_date__gt=first - timedelta(days=LEAST_DAYS_APART),
                is_void=False,
                cents__gt=0,
            )
            .order_by("bill__due_date")
            .values_list("bill__account_id", "bill__due_date")
        ):
            if 0 <= (due[account_id] - day).days < LEAST_DAYS_APART:
                self._charged_through[account_id] = day

        self._disputed: Counter[int] = Counter()
        for dispute in Dispute.objects.filter(own, Q(closed_date=None) | Q(closed_date__gt=first)):
            if dispute.opened_date <= due[dispute.account_id] < (dispute.closed_date or date.max):
                self._disputed[dispute.account_id] += dispute.cents
        self._arranged: Counter[int] = Counter()
        arranged = Deferral.objects.filter(own, arrangement__isnull=False).order_by()
        for account_id, day, cents in arranged.values_list("account_id", "posted_date").annotate(
            Sum("cents")
        ):
            if day <= due[account_id]:
                self._arranged[account_id] += int(cents)
        self._keeping = {
            one.account_id
            for one in Arrangement.objects.filter(own, document__isnull=False)
            if one.start_date <= due[one.account_id] < (one.end_date or date.max)
        }

    def unpaid(self, bill: Bill) -> int:
        pk = bill.account_id
        spared = _rates(self._book, bill.due_date, "late_charge_arrangement_rates")
        if pk in self._keeping and bill.rate in spared:
            return 0
        since = self._charged_through.get(pk)
        unpaid = {
            charge.pk: charge.open_cents + self._paid_later[charge.pk]
            for charge in self._charges[pk]
            if (since or date.min) < charge.due_date <= bill.due_date and _was_asked(charge, bill)
        }
        elsewhere = (paid for to, paid in self._paid_in_time[pk].items() if to not in unpaid)
        cents = sum(unpaid.values()) - sum(elsewhere)
        # §41 spares an arrangement's arrears on some rates only.
        return max(0, cents + (0 if since else self._arranged[pk]) - self._disputed[pk])


def _was_asked(charge: Entry, bill: Bill) -> bool:
    if charge.kind == Entry.PLAN_CHARGE:
        # Until it was posted, the plan held it.
        return charge.posted_date <= bill.due_date
    return charge.kind == KIND or charge.posted_date <= bill.bill_date


@transaction.atomic
def waive(*, charge: LateCharge, reason: str, on: date, by: Actor = None) -> None:
    account_id = charge.bill.account_id
    lock_accounts([account_id])
    charge.refresh_from_db()
    if charge.entry is None or charge.is_void or charge.waived_date:
        raise Refusal("This late charge no longer stands.")
    if charge.entry.write_offs.filter(entry__reversal=None).exists():
        raise Refusal("This late charge has been written off.")
    if not reason.strip():
        raise Refusal("Say why it is waived.", field="reason")
    postings.reverse([charge.entry], on=on, label="Waived")
    charge.waived_date, charge.waiver_reason = on, reason
    charge.save()
    text = f"{charge} waived: {format_money(charge.cents)}"
    timeline.record(account_id=account_id, kind="fee", text=text, on=on, by=by, reason=reason)


def void_since(bills: Sequence[Bill], on: date) -> None:
    """Undoes every late charge that may rest on cancelled bills. Live bills are assessed again."""
    _void(_standing(bills[0].account_id, min(bill.due_date for bill in bills)), on)


def _standing(account_id: int, since: date) -> QuerySet[LateCharge]:
    return LateCharge.objects.filter(
        bill__account_id=account_id, bill__due_date__gte=since, is_void=False, waived_date=None
    )


def _void(rows: QuerySet[LateCharge], on: date) -> date:
    if entries := list(Entry.objects.filter(late_charge__in=rows)):
        on = max(on, *(entry.posted_date for entry in entries))
        postings.reverse(entries, on=on, label="Cancelled", settle=False)
    rows.update(is_void=True)
    return on


def reconsider(received: Mapping[int, date], on: date) -> None:
    """Works charges out again after a payment, dated as given by account, arrives or is undone."""
    if not received:
        return
    assessed = LateCharge.objects.filter(
        bill__account_id__in=received, bill__due_date__gte=min(received.values()), is_void=False
    )
    rows = assessed.values_list("bill__account_id", "bill__due_date")
    for account_id in sorted({pk for pk, due_date in rows if received[pk] <= due_date}):
        standing = _standing(account_id, received[account_id])
        if not standing.filter(cents__gt=0).exists():
            # Nothing was charged, so the next daily run can take these bills afresh.
            standing.delete()
            continue
        bills = Bill.objects.filter(pk__in=list(standing.values_list("bill_id", flat=True)))
        day = _void(standing, postings.open_day(on))
        write_offs.undo_for_cancelled(account_id, day)
        _assess_in_turn(billing_book(), bills, day)
        settlement.settle([account_id], on=day)
