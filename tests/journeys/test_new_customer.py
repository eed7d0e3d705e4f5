import re
from datetime import datetime

import pytest

from billing.bills.printing import bill_html
from core.periods import LOCAL_ZONE
from metering.usage.files import read_usage_file
from tests.utility import assert_books_agree, balance, bill_run, bills, open_service, read
from tests.web.logins import PASSWORD


@pytest.mark.parametrize("phone", [True, False], ids=["phone", "desktop"])
def test_a_new_customer_registers_understands_a_bill_pays_and_writes_to_us(
    visit, phone, mailoutbox, time_machine
):
    time_machine.move_to(datetime(2022, 11, 2, 12, tzinfo=LOCAL_ZONE))
    service = open_service("D", "2022-09-01", email="home@example.com")
    for on, kwh in ("2022-09-01", 1000), ("2022-10-01", 1000), ("2022-10-31", 1650):
        read(service, on, kwh)
    bill_run("2022-11-01")
    code = re.search(r"Online code</th><td>([-\w]+)", bill_html(bills(service)[-1]))[1]
    customer = visit(phone=phone)
    page = customer.page

    def follow(name, role="link"):
        page.get_by_role(role, name=name, exact=True).click()
        page.wait_for_load_state()

    page.goto("/")
    follow("Register your account")
    customer.check()
    page.get_by_label("Account number").fill(service.account.number)
    page.get_by_label("Online code").fill(code)
    page.get_by_label("Your e-mail").fill("home@example.com")
    follow("Register", "button")
    page.get_by_text("We have sent you a link").wait_for()
    page.goto(re.search(r"/join/\S+", mailoutbox[-1].body)[0])
    page.get_by_label("Choose a password").fill(PASSWORD)
    page.get_by_label("Type it again").fill(PASSWORD)
    follow("Open the account", "button")

    # An empty month's $14.74 customer charge, and $225.74 for 650 kWh.
    assert page.locator(".amount-due").inner_text() == "$240.48"
    assert page.locator(".tabs li").count() == 5
    customer.check()
    follow("See your bill")
    follow("Why the change?")
    assert page.locator(".amount-due").inner_text() == "$211.00 more"
    customer.check()

    follow("Summary")
    follow("Pay")
    page.get_by_label("Name on the bank account").fill("Generated Customer")
    page.fill("[name=routing_number]", "123456780")
    for field in page.locator("[name^=account_number]").all():
        field.fill("12345678")
    page.get_by_label("I agree to these terms").check()
    follow("Review", "button")
    follow("Confirm the payment", "button")
    page.get_by_text("Your payment is set").wait_for()
    assert balance(service) == "0.00"

    follow("Usage")
    follow("Download it (Green Button)")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert read_usage_file(download.value.path(), name="use.xml").delivered.kwh == 650

    follow("More", "button")
    follow("Messages")
    follow("Send a message")
    page.get_by_label("What is it about?").fill("Thank you")
    page.get_by_label("Your message").fill("That was easy.")
    follow("Send", "button")
    page.get_by_text("We have your message").wait_for()
    follow("More", "button")
    customer.check()
    assert_books_agree()
