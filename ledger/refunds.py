"""Paying a customer's credit back to them, once."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from core import timeline, work
from core.actors import Actor
from core.errors import Refusal
from core.money import format_money
from core.roles import Role
from ledger import chart, postings, queries, settlement
from ledger.locks import lock_accounts
from ledger.models import Entry, Refund
from ledger.postings import AlreadyPosted, Leg, Posting


@transaction.atomic
def refund_credit(
    *, key: str, account_id: int, cents: int, reason: str, on: date, by: Actor = None
) -> Refund:
    """Takes `cents` of credit off the account, so that no bill can use it, and queues a payout."""
    if cents <= 0:
        raise Refusal("A refund must be more than zero.", field="amount")
    lock_accounts([account_id])
    if done := Entry.objects.filter(key=f"refund:{key}").first():
        raise AlreadyPosted(f"“{done}” was already posted on {done.posted_date}.")
    credit = max(0, -queries.balance(account_id))
    if cents > credit:
        raise Refusal(
            f"The account's credit is {format_money(credit)}, "
            f"so {format_money(cents)} cannot be refunded.",
            field="amount",
        )
    (entry,) = postings.post([_posting(key, account_id, cents, reason)], on=on)
    return _queue(entry, reason, on, by)


@transaction.atomic
def refund_in_full(
    *, key: str, credits: Sequence[Posting], reason: str, on: date, by: Actor = None
) -> Refund:
    """Posts one account's `credits` and pays them straight out, so that no open bill takes any."""
    if not credits or any(credit.cents >= 0 for credit in credits):
        raise Refusal("A refund must be more than zero.", field="amount")
    payout = _posting(key, credits[0].account_id, -sum(c.cents for c in credits), reason)
    *posted, entry = postings.post([*credits, payout], on=on, settle=False)
    sheet = settlement.Worksheet(on)
    for credit in posted:
        sheet.apply(credit, entry, -credit.cents)
    sheet.save()
    return _queue(entry, reason, on, by)


def _posting(key: str, account_id: int, cents: int, reason: str) -> Posting:
    return Posting(
        key=f"refund:{key}",
        account_id=account_id,
        kind=Entry.REFUND,
        description=f"Refund: {reason}",
        legs=[Leg(chart.REFUNDS_PAYABLE, cents)],
    )


def _queue(entry: Entry, reason: str, on: date, by: Actor) -> Refund:
    account_id, cents = entry.account_id, entry.cents
    refund = Refund.objects.create(entry=entry, reason=reason[:250], by=by)
    text = f"Refund of {format_money(cents)} approved"
    timeline.record(account_id=account_id, kind="refund", text=text, on=on, by=by, reason=reason)
    work.open_item(
        key=_work_key(refund),
        kind="refund",
        title=f"Pay a refund of {format_money(cents)}: {reason}",
        role=Role.BILLING,
        account_id=account_id,
        path="/staff/refunds/",
        due_date=on,
    )
    return refund


@transaction.atomic
def mark_paid(*, refund: Refund, reference: str, on: date, by: Actor = None) -> None:
    entry = _waiting(refund, on)
    if not reference.strip():
        raise Refusal("Give the check or trace number.", field="reference")
    postings.journal(
        key=f"refund-paid:{refund.pk}",
        debit=chart.REFUNDS_PAYABLE,
        credit=chart.CASH,
        cents=entry.cents,
        on=on,
        memo=f"Refund to account {entry.account}, {reference}",
    )
    refund.paid_date, refund.reference = on, reference.strip()[:60]
    refund.save(update_fields=["paid_date", "reference"])
    text = f"Refund of {format_money(entry.cents)} paid ({refund.reference})"
    timeline.record(account_id=entry.account_id, kind="refund", text=text, on=on, by=by)
    work.close_items([_work_key(refund)], by=by)


@transaction.atomic
def cancel(*, refund: Refund, reason: str, on: date, by: Actor = None) -> None:
    """Puts a refund that has not been paid back on the account."""
    entry = _waiting(refund, on)
    postings.reverse([entry], on=on, label="Cancelled")
    refund.cancelled_date = on
    refund.save(update_fields=["cancelled_date"])
    text = f"Refund of {format_money(entry.cents)} cancelled"
    timeline.record(
        account_id=entry.account_id, kind="refund", text=text, on=on, by=by, reason=reason
    )
    work.close_items([_work_key(refund)], by=by)


def _waiting(refund: Refund, on: date) -> Entry:
    lock_accounts([refund.entry.account_id])
    refund.refresh_from_db()
    if refund.paid_date:
        raise Refusal(f"This refund was paid on {refund.paid_date}.")
    if refund.cancelled_date:
        raise Refusal(f"This refund was cancelled on {refund.cancelled_date}.")
    if on < refund.entry.posted_date:
        raise Refusal(f"This refund was only approved on {refund.entry.posted_date}.")
    return refund.entry


def _work_key(refund: Refund) -> str:
    return f"refund:{refund.pk}"
