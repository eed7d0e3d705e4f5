import itertools

from billing.payments.recording import record_payment
from ledger import queries
from ledger.models import Entry
from tests.utility import day, post

_serial = itertools.count(1)


def key():
    return f"k{next(_serial)}"


def owe(account, amount, due="2023-07-26", **fields):
    return post(account.pk, amount, "2023-06-01", due_date=day(due), **fields)


def paid(payee, cents, on="2023-07-10", method="check", **more):
    more = {"key": key(), "reference": key(), **more}
    return record_payment(payee=payee, cents=cents, method=method, on=day(on), **more)


def unpaid(*entries):
    return [Entry.objects.get(pk=entry.pk).open_cents for entry in entries]


def owed(account):
    return queries.balance(account.pk)


def cash():
    return queries.gl_balance("asset.cash")
