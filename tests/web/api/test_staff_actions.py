"""What staff do on a page, done by a program."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.roles import Role
from tests.billing.payments.helpers import bank_answer, billed, debit, owe, owed
from tests.lineext.story import quote, requested
from tests.utility import assert_books_agree, open_service
from tests.web.logins import customer_user, staff_user, token_client

pytestmark = pytest.mark.usefixtures("july")


@pytest.fixture(autouse=True)
def _books_agree_afterwards(db):
    yield
    assert_books_agree()


@pytest.fixture
def service():
    return open_service(email="home@example.com")


@pytest.fixture
def at(service):
    return f"accounts/{service.account.number}"


def test_a_waiting_bank_notice_is_set_aside(api, service):
    owe(service.account, "100")
    sent = debit(service.account, 10000)
    api.do("bank-files")
    file = SimpleUploadedFile("r.ach", bank_answer(sent, "R01", cents=1))
    api.do("imports/bank_returns", {"file": file}, format="multipart")
    (notice,) = api.read("bank-notices?status=waiting")["results"]
    address = f"bank-notices/{notice['id']}/resolve"
    assert list(api.refused(address, {"payment": 10**6})["fields"]) == ["payment"]
    assert "mistake" in api.do(address, {"reason": "The bank's mistake"})["outcome"]
    assert api.read("bank-notices?status=waiting")["count"] == owed(service.account) == 0


def test_a_summary_bill_gains_and_loses_accounts_and_is_issued(api, service):
    first, second, third = (
        each.account.number for each in (service, open_service(), open_service())
    )
    made = api.do("summaries", {"name": "Generated Mills", "accounts": [first, second]})
    at = f"summaries/{made['id']}"
    assert api.do(f"{at}/accounts", {"accounts": [third]})["accounts"] == [first, second, third]
    assert api.delete(f"/api/v1/{at}/accounts/{second}").status_code == 204
    assert api.read(at)["accounts"] == [first, third]
    assert api.read(f"summaries?account={second}")["count"] == 0
    billed(service, on="2023-07-10")
    assert (
        api.do(f"{at}/issue")["total"] == api.read(f"bills?account={first}")["results"][0]["total"]
    )


def test_a_rate_book_is_confirmed_to_be_current(api):
    body = {"current_through": "2023-08-31", "checked_against": "Page 126"}
    assert api.do("rate-books/nhpuc-21/confirm", body)["current_through"] == "2023-08-31"


def test_a_login_is_listed_and_revoked(api, service, at):
    user = customer_user(service.account)
    (login,) = api.read(f"{at}/logins")["results"]
    assert login["email"] == user.email
    assert api.delete(f"/api/v1/{at}/logins/{login['id']}").status_code == 204
    assert token_client(user).get(f"/api/v1/{at}").status_code == 404


def test_a_dispute_is_decided_by_billing_alone_and_on_its_own_account_alone(api, service, at):
    owe(service.account, "100")
    tail = f"disputes/{api.do(f'{at}/disputes', {'reason': 'Too high'})['id']}/decide"
    body, key = {"outcome": "The read was right."}, {"Idempotency-Key": "a"}
    for user in customer_user(service.account), staff_user(Role.CUSTOMER_SERVICE):
        assert token_client(user).post(f"/api/v1/{at}/{tail}", body, headers=key).status_code == 403
    api.do(f"accounts/{open_service().account.number}/{tail}", body, status=(404,))
    assert api.do(f"{at}/{tail}", body)["closed_date"] == "2023-07-10"


def test_an_arrangement_ends_and_its_debt_comes_back(api, service, at):
    owe(service.account, "300", due="2023-06-26")
    made = api.do(f"{at}/arrangements", {"months": 3})
    assert made["left_to_bill"] == "300.00"
    ended = api.do(f"{at}/arrangements/{made['id']}/end", {"reason": "Asked"})
    assert (ended["left_to_bill"], owed(service.account)) == ("0.00", 30000)


def test_a_loan_is_signed_on_paper_and_paid_off(api, service, at):
    terms = {"amount": "1200", "customer_share": "5000", "months": 12, "is_owner": True}
    loan = f"{at}/loans/{api.do(f'{at}/loans', {'measures': 'Attic', **terms})['id']}"
    assert api.do(f"{loan}/sign", {"name": "Generated Signer"})["left_to_bill"] == "1200.00"
    assert api.do(f"{loan}/pay-off")["left_to_bill"] == "0.00"
    assert owed(service.account) == 120000


def test_a_stop_closes_its_request_and_the_final_read_brings_the_final_bill(api, service):
    billed(service)
    ask = {"kind": "stop", "service": service.pk, "stop_date": "2023-07-20"}
    asked = api.do("service-requests", {**ask, "mailing_address": "PO Box 1"})
    stop = {"stop_date": "2023-07-10", "notice_date": "2023-07-01", "request": asked["id"]}
    api.do(f"services/{service.pk}/stop", stop)
    assert api.read("service-requests?status=done")["count"] == 1
    api.do(f"services/{service.pk}/final-read", {"readings": {"kwh": "700"}})
    final = api.read(f"bills?service={service.pk}")["results"][-1]
    assert (final["is_final"], final["delivered_kwh"]) == (True, "50")


def test_a_battery_lease_is_offered_signed_installed_and_ended(api, service):
    offer = f"services/{service.pk}/battery-leases"
    assert list(api.refused(offer, {"owner_occupier": "no"})["fields"]) == ["owner_occupier"]
    lease = api.do(offer, {"owner_occupier": True})
    assert lease["payment"] == "50.00"
    at = f"battery-leases/{lease['id']}"
    api.do(f"{at}/sign", {"name": "Generated Owner"})
    assert api.do(f"{at}/install", {"installed_date": "2023-07-10"})["installed_date"]
    assert api.do(f"{at}/end", {"ending": "other"})["ending"] == "other"
    assert "has ended" in api.refused(f"{at}/end", {"ending": "other"})["message"]


def test_a_line_extension_goes_from_its_quote_to_being_energized(api, service, settings):
    settings.METERBOOK_RATE_BOOK = "nhpuc-21"
    extension = requested(service.account, "2023-07-03", overhead_ft=850)
    quote(extension, "2023-07-03", overhead_ft=850)
    at = f"line-extensions/{extension.pk}"
    signed = api.do(f"{at}/signature", {"name": "Generated Applicant", "months": 0})
    assert signed["due"] == signed["quotes"][0]["charge"] != "0.00"
    pdf = api.get(f"/api/v1/{at}/documents/{signed['documents'][-1]['id']}/pdf")
    assert pdf.content.startswith(b"%PDF")
    paid = api.do(f"{at}/payments", {"amount": signed["due"], "reference": "Check 1"})
    bounced = {"payment": paid["movements"][0]["id"], "reason": "No funds"}
    assert api.do(f"{at}/return", bounced)["due"] == signed["due"]
    api.do(f"{at}/payments", {"amount": signed["due"], "reference": "Check 2"})
    needed = api.do(f"{at}/requirements", {"kind": "easement", "description": "Lot 4"})
    assert api.refused(f"{at}/start")["code"] == "refused"
    for each in needed["requirements"]:
        api.do(f"{at}/requirements/{each['id']}/clear", {"reference": "Book 1, page 2"})
    api.do(f"{at}/start")
    assert api.do(f"{at}/energize")["energized_date"] == "2023-07-10"
    assert list(api.refused(f"{at}/actual-cost", {"feet": 850})["fields"]) == ["amount"]
