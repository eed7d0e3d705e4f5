"""The fixed commands, as a script would run them, on the default rate book."""

import io
import json

import pytest
from django.core.management import call_command

pytestmark = pytest.mark.django_db
ACCOUNTS = "account,name,service_address,town,zip,rate,cycle,meter,service_start,opening_balance"
READS, PAYMENTS = "meter,read_date,reading", "account,date,amount,reference"


def run(line):
    out = io.StringIO()
    call_command(*line.split(), "--json", stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


@pytest.fixture
def load(tmp_path):
    def load(kind, *lines):
        (path := tmp_path / f"{kind}.csv").write_text("\n".join(lines))
        assert run(f"import_{kind} {path}")["created"] == len(lines) - 1

    load(
        "accounts",
        ACCOUNTS,
        "1,Shop (generated),1 Example Road,Salem,03079,G-3,1,M1,2020-01-01,200",
    )
    load("reads", READS, "M1,2023-06-01,0", "M1,2023-07-01,1000")
    return load


def test_a_first_daily_run_bills_and_threatens_nobody_even_where_the_book_has_no_prices(load):
    for as_of in "2035-01-10", "2023-07-01":
        report = run(f"daily --as-of {as_of}")
        assert not report["failed"] and not report["done"]["disconnection notices proposed"]
    assert run("list_bills") == []
    assert run("check_books")["receivable"] == "200.00"


def test_a_late_charge_follows_the_payments_whenever_their_file_comes(load):
    assert run("bill_run --as-of 2023-07-01")["total"] == "319.48"
    load("payments", PAYMENTS, "1,2023-07-20,100.00,A")
    run("daily --as-of 2023-07-27")
    assert run("check_books")["receivable"] == "425.77"  # 419.48 and 1.5% of it, 6.29
    load("payments", PAYMENTS, "1,2023-07-26,119.48,B")
    assert run("check_books")["receivable"] == "304.50"


def test_a_read_imported_after_its_estimate_is_billed_as_one_month(load):
    run("bill_run --as-of 2023-07-01")
    assert run("daily --as-of 2023-08-15")["done"]["estimated reads"] == 1
    load("reads", READS, "M1,2023-07-31,2000")
    run("bill_run --as-of 2023-08-16")
    assert [bill["end"] for bill in run("list_bills")] == ["2023-07-01", "2023-07-31"]
