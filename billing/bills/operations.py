"""Billing accounts, releasing a hold and correcting a read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.bills import holds, issuing, records, true_up
from billing.bills.cancelling import Correction, rebill_since
from billing.bills.drafting import Drafter, Obstacle, Plan
from billing.models import Bill, BillRun, Hold
from core import timeline, work
from core.actors import Actor
from core.energy import from_millionths
from core.errors import Refusal
from core.periods import ONE_DAY
from ledger.locks import lock_accounts
from ledger.postings import require_open
from metering import reads
from metering.models import RegisterRead
from tariffs.book import RateBook
from tariffs.queries import billing_book


@dataclass
class Outcome:
    bills: list[Bill] = field(default_factory=list)
    held: list[Plan] = field(default_factory=list)


@transaction.atomic
def bill_accounts(
    account_ids: Sequence[int],
    *,
    on: date,
    book: RateBook | None = None,
    run: BillRun | None = None,
) -> Outcome:
    """Bills every period that closed by `on`. A service that cannot be billed is held."""
    # Everything is read after the lock, so a second run finds the first one's bills.
    lock_accounts(account_ids)
    require_open(on)
    drafter, outcome, plans = Drafter(book or billing_book()), Outcome(), []
    for record in records.load(records.services_of(account_ids), through=on):
        if true_up.may_need_true_up(record):
            try:
                if rebilled := true_up.true_up(record, drafter, on=on, run=run):
                    outcome.bills += rebilled
                    (record,) = records.load([record.service], through=on)
            except Refusal as refusal:
                plans.append(Plan(record, obstacle=Obstacle(str(refusal))))
                continue
        plans.append(drafter.plan(record, through=on))
    outcome.bills += issuing.issue([d for plan in plans for d in plan.drafts], on=on, run=run)
    outcome.held = [plan for plan in plans if plan.obstacle]
    holds.update(plans, on=on)
    return outcome


@transaction.atomic
def release_hold(*, hold: Hold, reason: str, on: date, by: Actor = None) -> Outcome:
    """Overrules a doubt about a read, and bills the account."""
    account_id = hold.service.account_id
    lock_accounts([account_id])
    hold.refresh_from_db()
    if hold.status != Hold.Status.OPEN:
        raise Refusal("This bill is no longer held.")
    if not hold.can_release:
        raise Refusal(f"This hold cannot be overruled; put its cause right. {hold.reason}")
    if not reason.strip():
        raise Refusal("Say why the read is right.", field="reason")
    hold.status, hold.released_by, hold.release_reason = Hold.Status.RELEASED, by, reason
    hold.save()
    work.close_items([holds.work_key(hold)], by=by)
    text = f"Released a held bill: {hold.reason}"
    timeline.record(account_id=account_id, kind="bill", text=text, on=on, by=by, reason=reason)
    return bill_accounts([account_id], on=on)


@transaction.atomic
def correct_read(
    *, read: RegisterRead, reading: Decimal | None, reason: str, on: date, by: Actor = None
) -> Correction:
    """Replaces a read, or withdraws it if `reading` is None, and rebills what rested on it."""
    if not reason.strip():
        raise Refusal("Say why the read is wrong.", field="reason")
    day, meter = read.read_date, read.meter
    installations = meter.installations.exclude(end_date__lt=day).select_related("service")
    # On a moving day one read closes one customer's bill and opens the next one's.
    services = {i.service for i in installations if i.start_date <= day + reads.SAME_READ}
    lock_accounts(service.account_id for service in services)
    replacement = None
    if reading is not None:
        replacement = reads.new_read(
            meter=meter, read_date=day, reading=reading, register=read.register, by=by
        )
    reads.replace_read(read, replacement)
    change = "withdrawn" if reading is None else f"corrected to {reading}"
    text = f"Meter {meter}'s read of {from_millionths(read.reading)} on {day} {change}"
    cancelled, issued = [], []
    for service in sorted(services, key=lambda service: service.pk):
        timeline.record(
            account_id=service.account_id, kind="meter", text=text, on=on, by=by, reason=reason
        )
        done = rebill_since(service=service, day=day - ONE_DAY, reason=reason, on=on, by=by)
        cancelled += done.cancelled
        issued += done.issued
    return Correction(cancelled, issued)
