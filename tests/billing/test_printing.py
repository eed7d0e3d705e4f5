from datetime import date
from io import BytesIO

import pytest
from django.core.management import CommandError, call_command
from pypdf import PdfReader

from billing.bills.cancelling import cancel
from billing.bills.printing import bill_pdf, scan_line
from billing.models import Bill
from tests.utility import bill_run, bills, open_service, pay, post, read

pytestmark = pytest.mark.django_db


def billed(**fields):
    service = open_service(**fields)
    read(service, "2023-06-01", 1000)
    read(service, "2023-07-01", 1650)
    return service


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(content)).pages]


def test_a_bill_shows_everything_that_a_customer_needs(tmp_path):
    service = billed(name="<b>Ωmega</b> & Co")
    pay(service, "20.00", "2023-06-20")
    bill_run("2023-07-03")
    call_command("bill_pdf", service.account.number, "--out", str(tmp_path / "bill.pdf"))
    content = (tmp_path / "bill.pdf").read_bytes()
    front, back = pages(content)
    for text in ("<b>Ωmega</b> & Co", "$202.33", "Jul 28, 2023", "Aug 1, 2023", "Amount enclosed"):
        assert text in front
    for text in ("1000", "1650", "650 kWh", "$0.06127", "$39.83", "$222.33", "No. 21 page"):
        assert text in back
    assert "/StructTreeRoot" in PdfReader(BytesIO(content)).trailer["/Root"]


def test_long_activity_runs_over_pages_without_losing_a_row():
    service = billed()
    for cents in range(101, 181):
        post(service.account_id, f"{cents / 100:.2f}", "2023-06-20")
    bill_run("2023-07-03")
    text = pages(bill_pdf(bills(service)[0]))
    assert all(f"${cents / 100:.2f}" in " ".join(text) for cents in range(101, 181))
    assert "Since your last bill" in text[1] and "Date Activity Amount" in text[2]


def test_a_cancelled_bill_says_not_to_pay_and_is_not_the_latest(tmp_path):
    service = billed()
    bill_run("2023-07-03")
    cancel(bill=bills(service)[0], reason="Wrong", on=date(2023, 7, 4))
    assert "Do not pay" in pages(bill_pdf(Bill.objects.get()))[0]
    with pytest.raises(CommandError, match="has no bill yet"):
        call_command("bill_pdf", service.account.number, "--out", str(tmp_path / "bill.pdf"))


def test_the_scan_line_ends_in_a_luhn_digit():
    # 7992739871 takes 3, and the account's zero adds nothing.
    assert scan_line(Bill(snapshot={"account": "0"}, due_cents=7992739871)) == "0 7992739871 3"
