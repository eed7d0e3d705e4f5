import io

import time_machine
from pypdf import PdfReader

from core.roles import Role
from tests import utility
from tests.lineext.story import noon
from tests.web.logins import customer_user, staff_user


def press(page, *names):
    for name in names:
        button = page.get_by_role("button", name=name, exact=True)
        button.or_(page.get_by_role("link", name=name, exact=True)).first.click()


def test_a_line_goes_from_request_to_signed_agreement_to_its_first_instalment(visit):
    with time_machine.travel(noon("2023-07-03")):
        service = utility.open_service()
        customer = visit(customer_user(service.account), phone=True)
        page = customer.page
        page.goto("/line-extensions/")
        page.get_by_label("Feet of overhead line").fill("850")
        press(page, "Show the estimate")
        page.get_by_text("60 monthly payments of $386.68").wait_for()
        customer.check()
        press(page, "Ask for a quote")
        page.get_by_label("Address or lot to be served").fill("9 Example Lane")
        page.get_by_label("Town").select_option("Salem")
        page.get_by_label("Email").fill("owner@example.com")
        press(page, "Send the request")
        page.get_by_text("We have your request").wait_for()

        engineer = visit(staff_user(Role.ENGINEERING))
        desk = engineer.page
        desk.get_by_text("Visit the site and quote").click()
        press(desk, "Build a quote", "Review")
        desk.get_by_text("$18,958.50 under Policy 1").wait_for()
        engineer.check()
        press(desk, "Send the quote")
        desk.get_by_text("Quote of $18,958.50").wait_for()

        page.reload()
        press(page, "Accept the quote")
        page.get_by_label("60 monthly payments").check()
        press(page, "Read the agreement")
        page.get_by_label("Your full name").fill("Generated Owner")
        page.get_by_label("I have read the agreement").check()
        press(page, "Sign the agreement")
        signed = page.get_by_role("link", name="(signed)").get_attribute("href")
        customer.check()
        pdf = PdfReader(io.BytesIO(page.request.get(signed).body()))
        assert "/s/ Generated Owner" in "".join(sheet.extract_text() for sheet in pdf.pages)

        desk.reload()
        press(desk, "Clear")
        desk.get_by_label("Reference").fill("Permit 12")
        press(desk, "Clear a requirement", "Start construction")
        desk.get_by_role("button", name="Start construction").click()
        press(desk, "Energize", "Review")
        desk.get_by_role("button", name="Energize").click()
        desk.get_by_role("link", name="Payoff figure").wait_for()
        engineer.check()

        utility.read(service, "2023-06-01", 0)
        utility.read(service, "2023-07-03", 650)
        utility.bill_run("2023-07-03")
        (bill,) = utility.bills(service)
        assert bill.due_cents == 22233 + 38668  # 650 kWh on Rate D, and the instalment.
        page.goto(f"/my/accounts/{service.account.number}/bills/{bill.pk}/")
        page.get_by_text("1 of 60").first.wait_for()
        assert "$386.68" in page.inner_text("main")
        utility.assert_books_agree()
