"""A public Green Button year becomes posted bills that staff and the customer open."""

import io

from playwright.sync_api import expect
from pypdf import PdfReader

from billing.models import Bill
from core.roles import Role
from ledger.models import Transfer
from tests.samples import sample
from tests.utility import bills, meter_of, open_service
from tests.web.logins import customer_user, staff_user

# Cycle 1 is read on March 1 and April 1, 2011, and that month is a worked example of its own.
MARCH, MARCH_TOTAL = "Mar 1 to Apr 1, 2011", "$213.27"


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def run_bills(page):
    page.goto("/staff/bill-runs/start/")
    page.get_by_label("Bill date").fill("2011-12-05")
    page.get_by_label("Preview first").uncheck()
    press(page, "Review")
    press(page, "Start")
    page.wait_for_url(lambda url: "/start/" not in url)


def read_the_march_bill(visitor):
    page = visitor.page
    expect(page.locator(".sum-row.total")).to_contain_text(MARCH_TOTAL)
    line = page.locator("details", has_text="Customer charge")
    expect(line.get_by_text("Tariff page")).to_be_hidden()
    line.locator("summary").click()
    expect(line.get_by_text("No. 23")).to_be_visible()
    visitor.check()
    pdf = page.request.get(page.get_by_role("link", name="Open the PDF").get_attribute("href"))
    assert pdf.headers["content-type"] == "application/pdf"
    assert MARCH_TOTAL in PdfReader(io.BytesIO(pdf.body())).pages[1].extract_text()


def test_a_year_of_hourly_data_becomes_bills_that_staff_and_the_customer_open(visit, settings):
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
    file = sample("greenbutton/official_hourly_year.xml")
    service = open_service("D-TOU", "2011-01-03", name="Generated Household")

    clerk = visit(staff_user(Role.BILLING))
    page = clerk.page
    page.goto("/staff/imports/usage/")
    page.set_input_files("[name=file]", file)
    page.fill("[name=meter]", meter_of(service).number)
    press(page, "Check the file")
    press(page, "Import the file")
    expect(page.get_by_text("Already here")).to_be_visible()

    run_bills(page)
    expect(page.locator("tbody tr")).to_have_count(11)
    clerk.check()
    assert not any(bill.is_estimated for bill in bills(service))

    posted = Transfer.objects.count()
    run_bills(page)
    expect(page.get_by_text("No bills", exact=True)).to_be_visible()
    assert (Bill.objects.count(), Transfer.objects.count()) == (11, posted)
    page.goto("/staff/check-books/")
    press(page, "Check now", "link")
    expect(page.get_by_text("The books agree")).to_be_visible()

    page.get_by_role("searchbox").fill("household")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Generated Household")
    clerk.check()
    press(page, "Actions")
    expect(page.get_by_role("link", name="Enter a read")).to_be_in_viewport()
    page.keyboard.press("Escape")
    press(page.get_by_label("Sections"), "Bills", "link")
    page.locator("tr", has_text=MARCH).get_by_role("link").click()
    read_the_march_bill(clerk)

    customer = visit(customer_user(service.account), phone=True)
    page = customer.page
    expect(page.get_by_text("Amount due", exact=True)).to_be_in_viewport()
    customer.check()
    press(page, "Bills", "link")
    press(page, MARCH, "link")
    read_the_march_bill(customer)
    press(page, "Usage", "link")
    press(page, "March 2011", "link")
    press(page, "Sun, Mar 13, 2011", "link")
    expect(page.locator("tbody tr")).to_have_count(23)
    customer.check()
