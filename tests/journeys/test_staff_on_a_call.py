import time

import pytest
from allauth.mfa.totp.internal import auth as totp

from core.roles import Role
from tests.utility import bill_run, open_service, read
from tests.web.logins import PASSWORD, staff_client, staff_user

WIDTHS = pytest.mark.parametrize("phone", [False, True], ids=["desktop", "phone"])


@WIDTHS
def test_a_representative_enrols_takes_a_call_and_is_warned_of_a_change(visit, settings, phone):
    service = open_service("D", "2022-09-01", name="Generated Household", phone="603-555-0142")
    read(service, "2022-09-01", 1000)
    read(service, "2022-10-01", 1650)
    bill_run("2022-10-03")
    settings.METERBOOK_STAFF_MFA = True
    representative = visit(staff_user(Role.CUSTOMER_SERVICE), phone=phone)
    page = representative.page
    page.fill("[name=password]", PASSWORD)
    page.keyboard.press("Enter")
    secret = page.locator("#authenticator_secret").input_value()
    representative.check()
    page.fill(
        "[name=code]", totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))
    )
    page.keyboard.press("Enter")
    page.wait_for_url("**/recovery-codes/")

    page.get_by_role("searchbox", name="Search accounts").fill("555-0142")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Actions").click()
    representative.check()
    page.get_by_label("Find an action").fill("contact")
    page.keyboard.press("Enter")
    page.get_by_label("E-mail", exact=True).fill("caller@example.com")

    settings.METERBOOK_STAFF_MFA = False
    colleague = {"name": "Generated Household", "phone": "603-555-0177"}
    staff_client(Role.BILLING).post(f"/staff/accounts/{service.account.number}/contact/", colleague)
    page.get_by_role("button", name="Save").click()
    assert "603-555-0177" in page.get_by_role("alert").inner_text()
    representative.check()
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Timeline", exact=True).click()
    page.get_by_role("cell", name="caller@example.com").wait_for()
    representative.check()


def test_each_role_opens_the_first_page_of_its_own_work_at_both_widths(visit):
    firsts = {Role.BILLING: "Held bills", Role.ENGINEERING: "Feeders", Role.RATES: "Rate books"}
    for role, label in (firsts | {Role.AUDITOR: "Check the books"}).items():
        person = visit(staff_user(role))
        person.page.get_by_role("navigation", name="Main").get_by_role("link", name=label).click()
        person.page.get_by_role("heading", level=1, name=label).wait_for()
        person.check()
        person.page.set_viewport_size({"width": 375, "height": 740})
        person.check()
