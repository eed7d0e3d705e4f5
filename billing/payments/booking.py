"""How a payment reaches the ledger. The caller holds the accounts' locks."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from accounts.models import Account
from accounts.queries import UnknownAccount, account_numbered
from billing.payments import signals
from billing.payments.allocation import allocate
from billing.payments.models import Part, Payment, Summary, SummaryMember
from core.bulk import insert_rows
from ledger import chart, postings, settlement
from ledger.models import Entry
from ledger.postings import Leg, Posting

SUSPENSE = "liability.payment_suspense"

# What a payment may be made to.
Payee = Account | Summary


def account_ids_of(payee: Payee) -> list[int]:
    if isinstance(payee, Account):
        return [payee.pk]
    members = SummaryMember.objects.filter(summary=payee).values_list("account_id", flat=True)
    return list({payee.lead_id, *members})


def credit_accounts(payments: Sequence[Payment], *, on: date, turn: int = 0) -> None:
    """`turn` tells a payment's later placings from its first."""
    plain = [(p, p.account_id) for p in payments if p.account_id and not p.summary_id]
    entries = postings.post([_posting(p, pk, p.cents, turn) for p, pk in plain], on=on)
    parts = [(payment, entry) for (payment, _), entry in zip(plain, entries, strict=True)]
    for payment in payments:
        if payment.summary:
            parts += [(payment, entry) for entry in _spread(payment, payment.summary, on, turn)]
    insert_rows(Part, ["payment_id", "entry_id"], [(p.pk, entry.pk) for p, entry in parts])
    if parts:
        credited = sorted({entry.account_id for _, entry in parts})
        signals.payments_applied.send(Payment, payments=payments, account_ids=credited, on=on)


def how_paid(payment: Payment) -> str:
    return f"{payment.get_method_display().lower()} {payment.reference}".strip()


def _spread(payment: Payment, summary: Summary, on: date, turn: int) -> list[Entry]:
    shares = allocate(account_ids_of(summary), payment.cents, on=on, summary=True)
    totals: Counter[int] = Counter()
    for charge, cents in shares:
        totals[charge.account_id] += cents
    totals[summary.lead_id] += payment.cents - totals.total()
    wanted = [_posting(payment, pk, cents, turn) for pk, cents in totals.items() if cents]
    # Left to itself, each account would pay a supplier's old charges before the utility's new.
    credits = {entry.account_id: entry for entry in postings.post(wanted, on=on, settle=False)}
    sheet = settlement.Worksheet(on)
    for charge, cents in shares:
        sheet.apply(credits[charge.account_id], charge, cents)
    sheet.save()
    return list(credits.values())


def _posting(payment: Payment, account_id: int, cents: int, turn: int) -> Posting:
    toward = f" toward summary bill {payment.summary.number}" if payment.summary else ""
    return Posting(
        key=f"payment:{payment.pk}:{turn}:{account_id}",
        account_id=account_id,
        kind=Entry.PAYMENT,
        description=f"Payment{toward} ({how_paid(payment)})",
        # The cash of a held payment was booked when it arrived.
        legs=[Leg(SUSPENSE if payment.held_reason else chart.CASH, -cents)],
    )


def hold(payment: Payment) -> None:
    postings.journal(
        key=f"suspense:{payment.pk}",
        debit=chart.CASH,
        credit=SUSPENSE,
        cents=payment.cents,
        on=payment.posted_date,
        memo=f"{payment}: {payment.held_reason}",
    )


def pay_out_of_suspense(payment: Payment, *, on: date, why: str) -> None:
    postings.journal(
        key=f"suspense-out:{payment.pk}",
        debit=SUSPENSE,
        credit=chart.CASH,
        cents=payment.cents,
        on=on,
        memo=f"{payment}: {why}",
    )


def live_entries(payment: Payment) -> list[Entry]:
    return list(Entry.objects.filter(payment_part__payment=payment, reversal=None))


def payee_numbered(number: str) -> Payee:
    """An account, or else a summary bill that still has accounts."""
    try:
        return account_numbered(number)
    except UnknownAccount:
        summary = (
            Summary.objects.filter(number__iexact=number.strip()).exclude(members=None).first()
        )
        if summary is None:
            raise
        return summary
