"""The counter's receipt, and the day's cash report."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing.overview.history import name_of
from billing.payments import booking
from billing.payments.amounts import amount_to_pay
from billing.payments.models import Method, Payment
from billing.payments.recording import record_payment
from core import documents
from core.actors import Actor
from core.errors import Refusal
from core.models import Document
from ledger import chart, queries
from ledger.models import Application

COUNTER_METHODS = (Method.CHECK, Method.CASH, Method.MONEY_ORDER, Method.CARD)


def check_method(method: str, reference: str) -> None:
    if method not in COUNTER_METHODS:
        raise Refusal("The counter takes cash, checks, money orders and cards.", field="method")
    if method != Method.CASH and not reference.strip():
        raise Refusal("Give the check, money order or approval number.", field="reference")
    if method == Method.CARD and sum(map(str.isdigit, reference)) >= 13:
        raise Refusal("Give the approval number, never the card's own.", field="reference")


@transaction.atomic
def take_payment(
    *,
    key: str,
    payee: booking.Payee,
    cents: int,
    method: str,
    reference: str = "",
    allow_duplicate: bool = False,
    on: date,
    by: Actor = None,
) -> Payment:
    check_method(method, reference)
    payment = record_payment(
        key=f"counter:{key}",
        payee=payee,
        cents=cents,
        method=method,
        reference=reference,
        allow_duplicate=allow_duplicate,
        on=on,
        by=by,
    )
    documents.issue(
        key=f"receipt:{payment.pk}",
        kind="receipt",
        title=f"Receipt {payment.pk}",
        template="documents/payment_receipt.html",
        context={
            "payment": payment,
            "cashier": name_of(by),
            "paid": charges_paid(payment),
            "credit": -sum(entry.open_cents for entry in booking.live_entries(payment)),
            "owing": amount_to_pay(payee, on),
        },
        on=on,
        account_id=None if payment.summary else payment.account_id,
    )
    return payment


def receipt_of(payment: Payment) -> Document | None:
    return Document.objects.filter(key=f"receipt:{payment.pk}").first()


def charges_paid(payment: Payment) -> list[tuple[str, str, int]]:
    """The account, description and cents of each charge that the payment now pays."""
    net: dict[tuple[int, str, str], int] = defaultdict(int)
    for pk, number, description, cents in Application.objects.filter(
        credit__payment_part__payment=payment, credit__reversal=None
    ).values_list("charge", "charge__account__number", "charge__description", "cents"):
        net[pk, number, description] += cents
    return [(number, what, cents) for (_, number, what), cents in net.items() if cents]


@dataclass
class Tally:
    label: str
    method: str = ""
    count: int = 0
    cents: int = 0


@dataclass(frozen=True)
class CashReport:
    """What came in and went out on one day, against the general ledger's cash for it."""

    day: date
    by_method: list[Tally]
    by_cashier: list[Tally]
    counter: list[Payment]
    taken_back: list[Payment]
    received_cents: int
    taken_back_cents: int
    ledger_cents: int

    @property
    def lists(self) -> list[tuple[str, list[Payment]]]:
        both = [("At the counter", self.counter), ("Returned, refunded or void", self.taken_back)]
        return [(heading, payments) for heading, payments in both if payments]

    @property
    def other_cents(self) -> int:
        """Refunds, supplier payments and any other cash that is not a customer's payment."""
        return self.ledger_cents - self.received_cents + self.taken_back_cents


def cash_report(day: date) -> CashReport:
    payments = Payment.objects.select_related("by", "account").order_by("pk")
    received = list(payments.filter(posted_date=day))
    taken_back = list(payments.filter(ended_date=day))
    counter = [payment for payment in received if payment.method in COUNTER_METHODS]
    methods: dict[str, Tally] = {}
    cashiers: dict[tuple[int, str], Tally] = {}
    for payment in received:
        method = payment.get_method_display()
        tallies = [methods.setdefault(method, Tally(method))]
        # One made void on its own day never reached the drawer.
        in_drawer = (payment.status, payment.ended_date) != (Payment.Status.VOID, day)
        if payment.method in COUNTER_METHODS and in_drawer:
            new = Tally(name_of(payment.by) or "No cashier", method)
            tallies.append(cashiers.setdefault((payment.by_id or 0, method), new))
        for tally in tallies:
            tally.count += 1
            tally.cents += payment.cents
    return CashReport(
        day=day,
        by_method=[methods[name] for name in sorted(methods)],
        by_cashier=[cashiers[key] for key in sorted(cashiers)],
        counter=counter,
        taken_back=taken_back,
        received_cents=sum(payment.cents for payment in received),
        taken_back_cents=sum(payment.cents for payment in taken_back),
        ledger_cents=queries.gl_balance(chart.CASH, posted_date=day),
    )
