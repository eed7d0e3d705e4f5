import pytest

from core.errors import Refusal
from suppliers.fees import invoices
from suppliers.onboarding import agreement, checklist, operations
from tests.suppliers.market import (
    JOINED,
    answers_for,
    applicant,
    customer,
    enroll,
    noon,
    price,
    sent,
    starting,
    terms,
)
from tests.utility import assert_books_agree, bill_run, bills, by_code, day, read


def test_no_one_is_enrolled_until_every_step_is_done(market):
    supplier, service = applicant("NEW"), customer()
    own = {"supplier": supplier, "on": JOINED}
    with pytest.raises(Refusal, match="Exhibit B"):
        agreement.issue_agreement(**own)
    operations.file_exhibit(letter="B", answers=answers_for("B"), **own)
    operations.record_checks(
        registration="R", settlement_account="S", edi_tested_date=JOINED, **own
    )
    agreement.issue_agreement(**own)
    for capacity in checklist.SUPPLIER, checklist.COMPANY:
        agreement.sign_agreement(
            supplier=supplier, capacity=capacity, name="Signer", at=noon(JOINED)
        )

    refused = enroll(supplier, service, billing="standard")
    assert (refused.rejection, refused.reason[-20:]) == ("ANL", "Initiation fee paid.")
    invoice = supplier.invoices.get()
    invoices.settle_invoice(
        key="k", invoice=invoice, kind="payment", cents=500_00, note="", on=JOINED
    )
    assert enroll(supplier, service, billing="standard").accepted
    text = agreement.current_copy(supplier).html
    assert "initiation fee of $500.00" in text
    assert text.count("Signer") == 2
    assert_books_agree()


def test_an_aggregation_also_files_exhibits_c_and_d_and_answers_are_checked(market):
    town = applicant("TOWN", ["Surry"])
    assert [step.name for step in checklist.steps(town)][:3] == ["B", "C", "D"]
    with pytest.raises(Refusal, match="Docket number"):
        operations.file_exhibit(supplier=town, letter="C", answers={}, on=JOINED)
    with pytest.raises(Refusal, match="not in the service area"):
        applicant("FAR", ["Boston"])
    with pytest.raises(Refusal, match="already exists"):
        applicant("TOWN", ["Surry"])


def test_a_price_needs_ten_business_days_and_applies_from_the_next_read(acme):
    service = customer()
    enroll(acme, service)
    # Ten business days from February 10 skip Presidents' Day.
    with pytest.raises(Refusal, match="2025-02-25"):
        price(acme, "0.12", "2025-02-24", on="2025-02-10")
    price(acme, "0.12", "2025-02-25", on="2025-02-10")
    read(service, "2025-03-03", 500)
    read(service, "2025-04-01", 1000)
    bill_run("2025-04-02")
    assert [by_code(bill)["supplier"] for bill in bills(service)] == ["50.00", "60.00"]


def test_a_price_must_fit_the_rate_structure(acme):
    price(acme, {"on_peak": "0.14", "off_peak": "0.08"}, "2025-01-02", on=JOINED, option="TOU")
    assert enroll(acme, customer("D"), option="TOU").rejection == "FRB"
    assert enroll(acme, customer("D-10"), option="TOU").accepted
    with pytest.raises(Refusal, match="one for each of"):
        price(acme, {"on_peak": "0.14"}, "2025-01-02", on=JOINED, option="HALF")
    with pytest.raises(Refusal, match="dollars a kWh"):
        price(acme, "10.99", "2025-01-02", on=JOINED)


def test_on_sixty_days_notice_customers_return_at_their_last_read_inside_it(acme):
    service = customer()
    enroll(acme, service)
    notice = {"supplier": acme, "reason": "Leaving the market.", "on": day("2025-03-10")}
    with pytest.raises(Refusal, match="2025-05-09"):
        agreement.terminate(end_date=day("2025-05-08"), **notice)
    assert agreement.terminate(end_date=day("2025-05-09"), **notice) == 1
    assert terms(service) == [("ACME", "2025-02-03", "2025-05-01")]
    assert starting(sent(acme, "814"), "ASI")[-1] == "ASI*F*024"
    assert enroll(acme, customer(), "2025-03-11").rejection == "ANL"


def test_on_losing_registration_customers_return_at_once_and_pending_ones_never_start(acme):
    served, pending = customer(), customer()
    enroll(acme, served)
    enroll(acme, pending, "2025-03-05")
    agreement.terminate(supplier=acme, end_date=None, reason="Revoked.", on=day("2025-03-10"))
    assert (terms(served), terms(pending)) == ([("ACME", "2025-02-03", "2025-03-10")], [])
