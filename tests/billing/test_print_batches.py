import io

import pytest
from pypdf import PdfReader, PdfWriter

from accounts.models import Account
from billing import print_batches
from billing.bills.cancelling import cancel
from billing.bills.printing import bill_html, scan_line
from billing.models import BillRun
from billing.payments.summaries import create_summary
from core.errors import Refusal
from core.roles import Role
from tests.utility import bill_run, bills, day, open_service, read
from tests.web.logins import staff_client, staff_user, token_client

pytestmark = pytest.mark.usefixtures("db", "no_23")
ON = day("2023-07-01")


def served(**more):
    service = open_service(**more)
    read(service, "2023-06-01", 0)
    read(service, ON, 600)
    return service


@pytest.fixture
def three_page_bills(monkeypatch):
    writer, made = PdfWriter(), io.BytesIO()
    for _ in range(3):
        writer.add_blank_page(612, 792)
    writer.write(made)
    monkeypatch.setattr(print_batches, "bill_pdf", lambda bill: made.getvalue())


def test_a_batch_is_in_mailing_order_without_paperless_or_summary_accounts():
    abroad = served(mailing_address="1 Example Way, Quebec, Canada")
    ten, two = served(address="10 Elm Street"), served(address="2 Elm Street")
    boston = served(mailing_address="12345 Example Street, Boston, MA 02101")
    Account.objects.filter(pk=served(email="generated@example.com").account_id).update(
        paperless=True
    )
    served(cycle=2)
    members = [served(), served()]
    create_summary(name="Shops", accounts=[s.account for s in members], on=day("2023-06-01"))
    bill_run(ON)
    batch = print_batches.create_batch(bill_date=ON, cycle=1)
    assert [printed.bill.service for printed in batch.bills.all()] == [boston, two, ten, abroad]
    assert (batch.paperless, batch.summarized) == (1, 2)
    with pytest.raises(Refusal, match="already in a batch"):
        print_batches.create_batch(bill_date=ON, cycle=1)

    member, alone = bills(members[1])[0], bills(two)[0]
    assert scan_line(alone) in bill_html(alone)
    assert scan_line(member) not in bill_html(member)
    assert f"on summary bill S{members[0].account.number}" in bill_html(member)


def test_each_bill_starts_a_sheet_and_a_cancelled_one_drops_out(three_page_bills, monkeypatch):
    monkeypatch.setattr(print_batches, "BILLS_A_FILE", 2)
    services = [served() for _ in range(3)]
    bill_run(ON)
    batch = print_batches.create_batch(run=BillRun.objects.get())
    with pytest.raises(Refusal, match="2 of its bills are not made"):
        print_batches.file_pdf(batch, 1)
    print_batches.finish(batch)

    def pages():
        return [len(PdfReader(io.BytesIO(print_batches.file_pdf(batch, n))).pages) for n in (1, 2)]

    assert pages() == [8, 4]
    cancel(bill=bills(services[0])[0], reason="Misread", on=ON)
    assert pages() == [4, 4]


def test_a_bill_that_fails_is_named_and_can_be_tried_again(monkeypatch):
    def fail(bill):
        raise OSError("The disk is full")

    service = served()
    bill_run(ON)
    client, form = staff_client(Role.BILLING), {"run": BillRun.objects.get().pk}
    with monkeypatch.context() as patched:
        patched.setattr(print_batches, "bill_pdf", fail)
        url = client.post("/staff/print-batches/new/", form).url
    assert "The disk is full" in client.get(url).text
    assert "Open file 1" in client.post(url, follow=True).text
    assert "Ready" in client.get("/staff/print-batches/").text
    text = PdfReader(io.BytesIO(client.get(f"{url}1.pdf").content)).pages[0].extract_text()
    assert service.account.number in text


def test_a_mail_house_makes_and_fetches_a_batch(three_page_bills):
    served()
    bill_run(ON)
    api = token_client(staff_user(Role.BILLING))
    assert api.post("/api/v1/print-batches", {"bill_date": "2023-07-02"}).status_code == 400
    made = api.post("/api/v1/print-batches", {"bill_date": "2023-07-01"}).json()
    assert made["files"][0]["is_ready"]
    assert api.get(f"/api/v1/print-batches/{made['id']}/files/1").content.startswith(b"%PDF")
