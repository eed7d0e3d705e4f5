"""A name stays text wherever it goes."""

import csv
import io
import shutil
import subprocess
from dataclasses import replace

import pytest
from django.utils.html import escape
from openpyxl import load_workbook
from pypdf import PdfReader

from accounts.models import Customer
from billing.payments.ach import files
from core import mail
from core.roles import Role
from tests.billing.payments import helpers as payments
from tests.suppliers import market
from tests.utility import day, open_service
from tests.web.logins import customer_client, staff_client
from tests.web.test_routes import walk

MARKUP = "<img src=x onerror=alert(1)>"
NAME = f'=1+1 {MARKUP} "O\'Q" & {{{{7}}}}*~\r\nBcc: x@example.com\nÉloïse Жанна Ζωή 王小明'


@pytest.fixture
def service(settings):
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
    opened = open_service(email="payer@example.com", address=f"1 {MARKUP} Road")
    Customer.objects.update(name=NAME)  # Past any tidying, as from an older system.
    opened.refresh_from_db()
    return opened


def test_every_page_of_the_account_shows_it_as_text(service):
    bill, number = payments.billed(service), service.account.number
    payments.paid(service.account, 1000)
    staff, customer = staff_client(Role.ADMINISTRATOR), customer_client(service.account)
    own = [url for url, _ in walk(account=number) if number in url and "/1/" not in url]
    lists = [f"/staff/{name}/" for name in ("accounts", "bills", "payments")]
    shown = 0
    for url in [*own, *lists, f"/staff/accounts/{number}/bills/{bill.pk}/"]:
        if url.startswith(("/my/", "/staff/")) and url.endswith("/"):
            page = (customer if url.startswith("/my/") else staff).get(url).text
            assert MARKUP not in page and "&amp;lt;" not in page, url
            shown += escape(NAME) in page
    assert shown > 20


def test_a_bill_prints_it_in_fonts_that_have_its_letters(service, caplog):
    bill = payments.billed(service)
    url = f"/staff/accounts/{service.account.number}/bills/{bill.pk}.pdf"
    page = PdfReader(io.BytesIO(staff_client(Role.BILLING).get(url).content)).pages[0]
    text = "".join(page.extract_text().split())
    for part in "=1+1", MARKUP, '"O\'Q"&{{7}}', "Éloïse", "Жанна", "Ζωή":
        assert part.replace(" ", "") in text
    listed = shutil.which("fc-list") and subprocess.check_output(["fc-list", ":charset=738b"])
    if not listed:
        pytest.skip("Chinese needs the font that .ci/system-packages installs")
    assert "王小明" in text and ".notdef" not in caplog.text


def test_mail_keeps_it_whole_in_the_body_and_on_one_line_in_the_subject(mailoutbox):
    message = mail.Message(
        key="k",
        to="payer@example.com",
        subject=NAME,
        template="mail/second_step_reset.txt",
        context={"username": NAME},
    )
    mail.deliver(mail.send(message, on=day("2023-07-01"))[0].pk)
    (sent,) = mailoutbox
    assert NAME in sent.body and sent.subject.endswith("王小明")
    assert sent.message()["Bcc"] is None and sent.recipients() == ["payer@example.com"]


def test_exports_hold_it_in_one_cell_that_is_no_formula(service):
    client = staff_client(Role.BILLING)
    text = client.get("/staff/accounts/?export=csv").content.decode("utf-8-sig")
    _, row = csv.reader(io.StringIO(text, newline=""))
    assert row[1] == f"'{NAME}"
    cell = load_workbook(io.BytesIO(client.get("/staff/accounts/?export=xlsx").content)).active[
        "B2"
    ]
    assert cell.data_type == "s" and cell.value.split() == NAME.split()


def test_an_edi_file_keeps_it_inside_one_element(service):
    acme = market.onboard("ACME")
    market.receive(market.interchange(acme, [market.request_set(1, service.account.number)]))
    # An independent reader checks the count of segments.
    (named,) = market.starting(market.sent(acme, "814"), "N1*8R")
    assert named.count("*") == 2 and named.isascii() and named.isprintable()
    assert "1+1" in named


def test_a_bank_file_keeps_every_record_at_94_plain_characters(service):
    payments.billed(service)
    payments.debit(service.account, 1000, bank=replace(payments.BANK, holder=NAME[-45:]))
    content = files.content(files.make_file(key="k", at=payments.noon("2023-07-10")))
    records = content.decode("ascii").splitlines()
    assert len(records) == 10 and {len(record) for record in records} == {94}
    assert all(record.isprintable() for record in records)
