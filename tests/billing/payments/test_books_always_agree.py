"""Bills, payments, plans, deposits and the rest in any order, against a tally kept by hand."""

import random
from datetime import timedelta
from decimal import Decimal

from billing.bills.cancelling import cancel
from billing.bills.operations import correct_read
from billing.collections import late_charges, write_offs
from billing.collections.models import LateCharge
from billing.collections.queries import written_off_cents
from billing.deposits import operations as deposits
from billing.deposits.daily import review_deposits
from billing.deposits.models import InterestCredit, Part
from billing.deposits.queries import open_deposit
from billing.payments import corrections, summaries
from billing.payments.ach import debits, files
from billing.payments.models import Payment
from billing.payments.recording import NewPayment, record_payments
from billing.plans import arrangements, instalments, levelized
from billing.plans.queries import deferred_cents, levelized_plans
from billing.service.stopping import stop_service
from core.errors import Refusal
from ledger import chart, refunds
from ledger.models import Refund
from ledger.queries import gl_balance
from suppliers.receivables import runs
from tests.billing.payments.helpers import autopay, cash, key, noon, owed, paid
from tests.suppliers import market
from tests.utility import assert_books_agree, bill_run, bills, day, meter_of, read


def all_owed(account):
    return owed(account) + deferred_cents(account.pk) + written_off_cents(account.pk)


class Utility:
    """Each move answers False, or is refused, if it has nothing to act on."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.supplier = market.onboard("ACME")
        self.services = [market.customer(), market.customer("G-3")]
        for service in self.services:
            market.enroll(self.supplier, service)
        self.accounts = [service.account for service in self.services]
        self.today = self.last_read = day("2025-02-03")
        self.summary = summaries.create_summary(name="Both", accounts=self.accounts, on=self.today)
        autopay(self.accounts[0], self.today, limit_cents=4000)
        self.dial = self.cash = self.suspense = self.fees = self.remitted = 0

    def running(self):
        return [service for service in self.services if not service.end_date]

    def any(self, rows):
        rows = list(rows.order_by("pk"))
        return self.chance.choice(rows) if rows else None

    def payee(self):
        return self.chance.choice([*self.accounts, self.summary])

    def bill(self):
        self.last_read += timedelta(30)
        self.today, self.dial = max(self.today, self.last_read), self.dial + 500
        for service in self.running():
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
        account = min(self.accounts, key=all_owed)
        if (short := max(owed(account), all_owed(account))) >= 0:
            self.cash += paid(account, short + 3000, self.today).cents
        cents = self.chance.randint(1, -max(owed(account), all_owed(account)))
        refunds.refund_credit(
            key=key(), account_id=account.pk, cents=cents, reason="Asked", on=self.today
        )

    def pay_refund(self):
        if not (refund := self.any(Refund.objects.filter(paid_date=None, cancelled_date=None))):
            return False
        refunds.mark_paid(refund=refund, reference="1", on=self.today)
        self.cash -= refund.entry.cents

    def pay_earlier(self):
        on = self.today - timedelta(self.chance.randint(1, 30))
        self.cash += paid(self.chance.choice(self.accounts), self.chance.randint(1, 9000), on).cents

    def cancel(self):
        if not (issued := bills(self.chance.choice(self.services))):
            return False
        cancel(bill=issued[-1], reason="Wrong", on=self.today)
        self.check()
        bill_run(self.today)

    def daily(self):
        self.today += timedelta(26)
        jobs = review_deposits, instalments.charge_closed_accounts, instalments.review
        for job in *jobs, late_charges.assess, write_offs.recover:
            job(self.today)

    def levelize(self):
        service = self.chance.choice(self.services)
        if plan := levelized_plans(service.account_id).first():
            levelized.leave(plan=plan, on=self.today)
        else:
            levelized.enroll(service=service, monthly_cents=12000, on=self.today)

    def arrange(self):
        if all(owed(account) <= 0 for account in self.accounts):
            self.bill()
        account = max(self.accounts, key=owed)
        arrangements.start_arrangement(
            key=key(), account=account, months=3, include_current=True, on=self.today
        )

    def deposit(self):
        account = self.chance.choice(self.accounts)
        if held := open_deposit(account):
            deposits.release(deposit=held, reason="A guarantor", on=self.today)
        else:
            terms = {"ground": "short_stay", "monthly_estimate_cents": 9000}
            deposits.require_deposit(key=key(), account=account, on=self.today, **terms)

    def remit(self):
        if not (due := runs.next_due(self.today)):
            return False
        market.pay_suppliers(due.until, self.today)
        self.remitted = sum(each.cents for each in self.supplier.remittances.all())

    def leave(self):
        stop_date = self.last_read + timedelta(20)
        self.today = max(self.today, stop_date)
        for service in self.running():
            readings = {"kwh": Decimal(self.dial + 400)}
            stop_service(
                service=service,
                stop_date=stop_date,
                readings=readings,
                skip_notice=True,
                on=self.today,
            )

    def write_off(self):
        self.today += timedelta(30)
        write_offs.write_off(account=max(self.accounts, key=owed), reason="Gone", on=self.today)

    def check(self):
        assert_books_agree()
        assert cash() == self.cash - self.remitted
        live = [bill for service in self.services for bill in bills(service)]
        charged = sum(bill.total_cents for bill in live) + self.fees
        charged += sum(row.cents for row in LateCharge.objects.filter(is_void=False))
        held = Part.objects.filter(deposit__closed_date=None).exclude(entry=None)
        charged += sum(part.cents for part in held)
        charged -= sum(credit.cents for credit in InterestCredit.objects.all())
        waiting = sum(
            r.entry.cents for r in Refund.objects.filter(paid_date=None, cancelled_date=None)
        )
        kept = self.cash - self.suspense - waiting
        assert sum(map(all_owed, self.accounts)) == charged - kept

    def settle_with_the_supplier(self):
        """Once customers have paid everything, the supplier has had exactly what was billed."""
        for account in self.accounts:
            for one in account.arrangements.filter(status="kept"):
                arrangements.end_arrangement(arrangement=one, reason="Paying", on=self.today)
            self.cash += paid(account, 900_000, self.today).cents
        self.today += timedelta(70)
        self.remit()
        live = [bill for service in self.services for bill in bills(service)]
        lines = [line for bill in live for line in bill.lines.filter(code="supplier")]
        assert self.remitted == sum(line.cents for line in lines) > 0
        assert gl_balance(chart.SUPPLIER_PAYABLE) == 0


SERVED = """bill bill bill daily daily rebill cancel pay pay_earlier pay_nobody autopay place
    bounce refund pay_refund levelize levelize arrange deposit deposit remit""".split()
GONE = "daily write_off write_off rebill cancel pay_earlier bounce bounce remit".split()


def test_the_books_agree_after_every_step(db, no_23):
    utility, made = Utility(seed=1), set()
    served, gone = (utility.chance.sample(moves, len(moves)) for moves in (SERVED, GONE))
    for move in ["levelize", "bill", "pay", *served, "leave", "daily", "daily", *gone]:
        try:
            if getattr(utility, move)() is False:
                continue
        except Refusal:
            assert move in ("levelize", "arrange", "deposit", "remit", "write_off")
            continue
        made.add(move)
        utility.check()
    utility.settle_with_the_supplier()
    utility.check()
    assert {"rebill", "bounce", "refund", "arrange", "deposit", "write_off"} <= made
