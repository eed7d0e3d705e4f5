"""What the clerks do, each step in a process that is set to the test's own database."""

import io
import json
from unittest import mock

from django.core.management import call_command
from django.test import Client

from accounts.models import Account
from billing import runs
from billing.bills import delivery
from billing.models import Bill, BillRun, Hold, RunBatch
from billing.payments.models import Method, Payment
from billing.payments.recording import record_payment
from config.logs import request_id
from core import mail
from core.models import Mail
from core.money import dollars
from ledger import queries
from ledger.audit import check_books
from tests import utility

BILL_DATE = "2023-07-03"
REQUEST_ID = "0123456789abcdef"
_small_batches = mock.patch.object(runs, "ACCOUNTS_A_BATCH", 3)


def command(*words):
    out = io.StringIO()
    with _small_batches:
        call_command(*words, "--json", stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


def open_accounts(accounts):
    """Paperless, each with June 2023 read. `accounts` gives each number its rate and kWh."""
    for number, (rate, kwh, *_) in accounts.items():
        named = Account(number=number)
        service = utility.open_service(rate, account=named, email=f"{number}@example.com")
        utility.read(service, "2023-06-01", 1000)
        utility.read(service, "2023-07-01", 1000 + kwh)
    Account.objects.update(paperless=True)


def create_run():
    with _small_batches:
        return runs.create_run(as_of=utility.day(BILL_DATE)).pk


def start_run():
    """What the staff page does."""
    request_id.set(REQUEST_ID)
    runs.start(BillRun.objects.get(pk=create_run()))


def queue_every_batch(times):
    for batch_id in RunBatch.objects.values_list("pk", flat=True):
        for _ in range(times):
            runs.bill_batch.delay(batch_id)


def queue_every_mail_and_pdf():
    for mail_id in Mail.objects.values_list("pk", flat=True):
        mail.deliver.delay(mail_id)
    delivery.queue_pdfs(list(Bill.objects.values_list("pk", flat=True)))


def pay(number, cents):
    """Sent again, it is the same payment."""
    return record_payment(
        key=f"counter:{number}:{cents}",
        payee=Account.objects.get(number=number),
        cents=cents,
        method=Method.CASH,
        on=utility.day(BILL_DATE),
    ).pk


def status_of(path):
    return Client().get(path).status_code


def books():
    def of(account):
        return {
            "bills": [str(dollars(b.total_cents)) for b in Bill.objects.filter(account=account)],
            "paid": sorted(Payment.objects.filter(account=account).values_list("cents", flat=True)),
            "balance": str(dollars(queries.balance(account.pk))),
        }

    return {
        "accounts": {account.number: of(account) for account in Account.objects.all()},
        "holds": list(Hold.objects.values_list("reason", flat=True)),
        "problems": check_books().problems,
    }


def announced_command(mark, *words):
    mark.touch()
    return command(*words)


def queue_runs_side_by_side():
    """Every run's first batch, then every run's second, so that they meet on the same accounts."""
    for batch_ids in zip(*map(runs.waiting_batches, BillRun.objects.all()), strict=True):
        for batch_id in batch_ids:
            runs.bill_batch.delay(batch_id)
