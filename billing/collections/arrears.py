"""What the rules of disconnection need to know, for a batch of accounts in a few queries."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Case as Choice
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, When

from accounts.models import Service, Term
from accounts.queries import covering
from billing.collections.models import Case, Dispute, Protection
from billing.collections.queries import assistance_on
from billing.collections.rules import Overdue, Situation
from billing.models import Bill
from billing.plans.models import Arrangement, Loan
from ledger.models import Application, Entry, Instalment, Priority
from tariffs.book import RateBook


def _from_schedule(**which: str) -> Exists:
    return Exists(Instalment.objects.filter(entry=OuterRef("pk"), **which))


def is_deposit() -> Q:
    return Q(priority=Priority.LOAN_OR_DEPOSIT) & (
        Q(kind__startswith="deposit") | Q(_from_schedule(schedule__kind__startswith="deposit"))
    )


def grounds(on: date) -> QuerySet[Any]:
    """Overdue charges that can lead to disconnection: no efficiency loan (§60-61) or product.

    Each is overdue after `asked_by`. Nobody knows how old a balance brought forward is, so it
    takes the due date of the first bill that asks for it.
    """
    first_bill = Bill.objects.filter(account=OuterRef("account"), through_entry__gt=OuterRef("pk"))
    asked_by = Choice(
        When(
            kind=Entry.OPENING_BALANCE,
            then=Subquery(first_bill.order_by("pk").values("due_date")[:1]),
        ),
        default=F("due_date"),
    )
    return (
        Entry.objects.annotate(asked_by=asked_by)
        .filter(~_from_schedule(schedule__kind=Loan.KIND), open_cents__gt=0, asked_by__lt=on)
        .exclude(priority=Priority.NON_ELECTRIC)
    )


def running(on: date) -> QuerySet[Service]:
    return Service.objects.filter(covering(on))


def situations(book: RateBook, account_ids: Collection[int], on: date) -> dict[int, Situation]:
    found = {pk: Situation() for pk in account_ids}
    own = Q(account_id__in=account_ids)
    charges = grounds(on).filter(own).annotate(deposit=is_deposit())
    for pk, due, cents, deposit in charges.values_list(
        "account_id", "asked_by", "open_cents", "deposit"
    ):
        found[pk].overdue.append(Overdue(due, cents, bool(deposit)))
    rates = Term.objects.filter(
        covering(on), kind=Term.Kind.RATE, service__in=running(on).filter(own)
    )
    for pk, code in rates.values_list("service__account_id", "value"):
        found[pk].has_service = True
        if rate := book.rates.get(code):
            found[pk].is_residential |= rate.residential
            if code in book.value("electric_heat_rates", on).table.texts("rates"):
                found[pk].protections.add(Protection.Kind.ELECTRIC_HEAT)
    for pk, kind in Protection.objects.filter(own, covering(on)).values_list("account_id", "kind"):
        found[pk].protections.add(kind)
    assisted = assistance_on(on).filter(service__account_id__in=account_ids)
    for pk in assisted.values_list("service__account_id", flat=True):
        found[pk].protections.add(Protection.Kind.HARDSHIP)
    disputes = Dispute.objects.filter(own, closed_date=None)
    for pk, cents in disputes.values_list("account_id", "cents"):
        found[pk].disputed_cents += cents
    kept = Arrangement.objects.filter(own, status=Arrangement.Status.KEPT)
    for pk in kept.values_list("account_id", flat=True):
        found[pk].keeps_arrangement = True
    for pk, cents in _paid_elsewhere(account_ids):
        found[pk].count_as_paid(int(cents))
    return found


def _paid_elsewhere(account_ids: Collection[int]) -> list[tuple[int, int]]:
    """Payments since a notice that §59 sent first to a loan or to a charge it was not about.

    Whoever pays the amount on a notice must keep their service, however the money is applied.
    """
    case = Case.objects.filter(account=OuterRef("charge__account"), closed_date=None)
    loan = Instalment.objects.filter(entry=OuterRef("charge"), schedule__kind=Loan.KIND)
    return list(
        Application.objects.filter(
            Q(Exists(loan)) | Q(charge__due_date__gt=Subquery(case.values("covers_date"))),
            charge__account_id__in=account_ids,
            credit__kind=Entry.PAYMENT,
            credit__reversal=None,
            credit__posted_date__gte=Subquery(case.values("notice_date")),
        )
        .order_by()
        .values_list("charge__account_id")
        .annotate(Sum("cents"))
    )


def situation(book: RateBook, account_id: int, on: date) -> Situation:
    return situations(book, [account_id], on)[account_id]
