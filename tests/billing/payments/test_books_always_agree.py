"""Bills, payments, returns, rebills and refunds in any order, against a tally kept by hand."""

import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest

from billing.bills.operations import correct_read
from billing.payments import corrections, summaries
from billing.payments.ach import debits, files
from billing.payments.models import Payment
from billing.payments.recording import NewPayment, record_payments
from ledger import refunds
from ledger.models import Refund
from tests.billing.payments.helpers import autopay, cash, key, noon, owed, paid
from tests.utility import assert_books_agree, bill_run, bills, day, meter_of, open_service, read

STEPS = 30


class Utility:
    """Each move answers False if it has nothing to act on."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.services = [open_service(), open_service("G-3")]
        self.accounts = [service.account for service in self.services]
        self.today = self.last_read = day("2023-06-01")
        self.summary = summaries.create_summary(name="Both", accounts=self.accounts, on=self.today)
        autopay(self.accounts[0], self.today, limit_cents=4000)
        self.dial = 0
        for service in self.services:
            read(service, self.today, 0)
        self.cash = self.suspense = self.fees = 0

    def any(self, rows):
        rows = list(rows.order_by("pk"))
        return self.chance.choice(rows) if rows else None

    def payee(self):
        return self.chance.choice([*self.accounts, self.summary])

    def bill(self):
        self.last_read += timedelta(30)
        self.today, self.dial = max(self.today, self.last_read), self.dial + 500
        for service in self.services:
            read(service, self.last_read, self.dial)
        bill_run(self.today)
        summaries.issue_due(self.today)

    def rebill(self):
        if not (issued := bills(service := self.chance.choice(self.services))):
            return False
        closing = meter_of(service).reads.get(
            read_date=self.chance.choice(issued).end_date, is_void=False
        )
        reading = Decimal(closing.reading // 10**6 + self.chance.choice([-30, -7, 11, 25]))
        correct_read(read=closing, reading=reading, reason="Misread", on=self.today)

    def pay(self):
        self.cash += paid(self.payee(), self.chance.randint(1, 40000), self.today).cents

    def pay_nobody(self):
        record_payments(
            [NewPayment(key=key(), cents=5000, received_date=self.today, method="lockbox")]
        )
        self.cash, self.suspense = self.cash + 5000, self.suspense + 5000

    def autopay(self):
        self.today += timedelta(26)
        if not debits.run_autopay(self.today):
            return False
        self.cash += files.make_file(key=key(), at=noon(self.today)).cents

    def standing(self):
        payment = self.any(Payment.objects.filter(status__in=["applied", "suspense"]))
        if payment and payment.status == "suspense":
            self.suspense -= payment.cents
        return payment

    def place(self):
        if not (payment := self.standing()):
            return False
        while (payee := self.payee()) == (payment.summary or payment.account):
            pass
        corrections.place(payment=payment, payee=payee, reason="Theirs", on=self.today)

    def bounce(self):
        if not (payment := self.standing()):
            return False
        corrections.return_payment(payment=payment, reason="No funds", on=self.today)
        self.cash -= payment.cents
        self.fees += 1500 if payment.account else 0

    def refund(self):
        account = min(self.accounts, key=owed)
        if owed(account) >= 0:
            self.cash += paid(account, owed(account) + 3000, self.today).cents
        cents = self.chance.randint(1, -owed(account))
        refunds.refund_credit(
            key=key(), account_id=account.pk, cents=cents, reason="Asked", on=self.today
        )

    def pay_refund(self):
        if not (refund := self.any(Refund.objects.filter(paid_date=None, cancelled_date=None))):
            return False
        refunds.mark_paid(refund=refund, reference="1", on=self.today)
        self.cash -= refund.entry.cents

    def check(self):
        assert_books_agree()
        assert cash() == self.cash
        charged = sum(bill.total_cents for service in self.services for bill in bills(service))
        waiting = sum(
            r.entry.cents for r in Refund.objects.filter(paid_date=None, cancelled_date=None)
        )
        kept = self.cash - self.suspense - waiting
        assert sum(map(owed, self.accounts)) == charged + self.fees - kept


MOVES = "bill rebill pay pay pay_nobody autopay place bounce refund pay_refund".split()


@pytest.mark.parametrize("seed", [1, 3])
def test_the_books_agree_after_every_step(db, seed):
    utility, made = Utility(seed), Counter()
    moves = utility.chance.sample(MOVES * (STEPS // len(MOVES)), STEPS)
    for move in ["bill", "pay", *moves]:
        if getattr(utility, move)() is not False:
            made[move] += 1
            utility.check()
    assert {"bill", "rebill", "pay", "bounce", "refund"} <= set(made)
