"""`check_books` on books that are really broken."""

import io
import json

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from billing.models import Bill, BillLine
from core import immutability
from ledger import chart
from ledger.audit import check_books
from ledger.models import Application, Entry, Transfer
from tests.utility import bill_run, open_service, pay, read

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def books():
    service = open_service()
    read(service, "2023-06-01", 0)
    read(service, "2023-07-01", 500)
    bill_run("2023-07-01")
    pay(service, "40", "2023-07-10")
    # PostgreSQL changes no table's triggers while checks on it are pending.
    connection.check_constraints()


def test_sound_books_pass_and_report_the_receivable():
    out = io.StringIO()
    call_command("check_books", "--json", stdout=out)
    answer, owed = json.loads(out.getvalue()), Bill.objects.get().total_cents - 4000
    assert (answer["ok"], answer["receivable"]) == (True, f"{owed // 100}.{owed % 100:02}")


@pytest.mark.parametrize(
    ("damage", "finding"),
    [
        (lambda: Transfer.objects.filter(debit=chart.CASH).update(cents=3999), "its transfers"),
        (lambda: Transfer.objects.filter(debit=chart.CASH).delete(), "general ledger's receivable"),
        (lambda: Entry.objects.filter(kind="bill").update(open_cents=1), "what is open on it"),
        (lambda: Application.objects.all().delete(), "what is left"),
        (lambda: BillLine.objects.filter(code="customer").update(cents=1), "its lines' sum"),
        (lambda: Entry.objects.filter(kind="bill").update(bill_number="X"), "no such bill"),
    ],
)
def test_damage_is_found_and_named(damage, finding):
    immutability.remove()
    damage()
    connection.check_constraints()
    immutability.install()
    assert any(finding in problem for problem in check_books().problems)
    with pytest.raises((CommandError, SystemExit)):
        call_command("check_books", stdout=io.StringIO())


def test_lost_triggers_are_found():
    immutability.remove()
    assert any("ledger_transfer has lost" in problem for problem in check_books().problems)
