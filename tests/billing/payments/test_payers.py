"""Summary bills and payment agents."""

import pytest

from accounts.queries import accounts_of
from billing.bills.printing import bill_html
from billing.payments import agents, corrections, summaries
from billing.payments.ach.authorizations import autopay_of
from billing.payments.models import SummaryBill
from core.errors import Refusal
from core.imports import run_import
from core.models import Mail
from ledger.models import Priority
from tests.billing.payments.helpers import autopay, billed, owe, owed, paid, unpaid
from tests.utility import assert_books_agree, day, open_service
from tests.web.logins import customer_user

JUNE = day("2023-06-01")


@pytest.fixture
def second(db):
    return open_service()


@pytest.fixture
def summary(account, second):
    return summaries.create_summary(name="Shops", accounts=[account, second.account], on=JUNE)


@pytest.mark.parametrize(
    "cents, left",
    [
        (2500, [0, 500, 3000, 4000, 500]),
        (4000, [0, 0, 2000, 4000, 500]),
        (10200, [0, 0, 0, 0, 300]),
    ],
)
def test_every_accounts_delivery_is_paid_before_any_supplier(summary, account, second, cents, left):
    charges = [
        owe(second.account, "10", "2023-06-26"),
        owe(account, "20"),
        owe(account, "30", "2023-06-20", party="ACME"),
        owe(second.account, "40", party="ACME"),
        owe(account, "5", "2023-06-02", priority=Priority.NON_ELECTRIC),
    ]
    paid(summary, cents)
    assert unpaid(*charges) == left
    assert_books_agree()


def test_the_lead_keeps_an_overpayment_and_bears_one_fee_if_it_is_returned(
    summary, account, second
):
    owe(second.account, "40")
    payment = paid(summary, 5000)
    assert (owed(account), owed(second.account)) == (-1000, 0)
    corrections.return_payment(payment=payment, reason="No funds", on=day("2023-07-12"))
    assert (owed(account), owed(second.account)) == (1500, 4000)
    assert_books_agree()


def test_a_lockbox_row_may_name_a_summary_bill(summary, account, second, tmp_path):
    charges = owe(account, "10"), owe(second.account, "40")
    (tmp_path / "p.csv").write_text(
        f"account,date,amount,reference\n{summary.number},2023-07-10,50,1"
    )
    run_import("payments", tmp_path / "p.csv", preview=False)
    assert unpaid(*charges) == [0, 0]


def test_a_summary_bill_is_issued_once_every_account_is_billed(summary, service, second):
    owe(second.account, "40")
    first = billed(service)
    assert summaries.issue_due(day("2023-07-01")) == 0
    other = billed(second, "2023-07-03")
    assert [summaries.issue_due(day("2023-07-03")) for _ in range(2)] == [1, 0]
    issued, new = SummaryBill.objects.get(), first.total_cents + other.total_cents
    assert (issued.total_cents, issued.due_cents, issued.due_date) == (
        new,
        new + 4000,
        first.due_date,
    )
    assert first.number in issued.document.html and other.number in issued.document.html


def test_a_summary_bill_waits_only_a_week_for_an_unbilled_account(summary, service):
    billed(service)
    assert [summaries.issue_due(day(f"2023-07-0{n}")) for n in (7, 8)] == [0, 1]


def test_an_account_is_on_one_summary_bill_and_its_lead_leaves_last(summary, account, second):
    with pytest.raises(Refusal, match="already on Shops"):
        summaries.create_summary(name="Other", accounts=[open_service().account, account], on=JUNE)
    with pytest.raises(Refusal, match="leaves last"):
        summaries.remove_account(summary=summary, account=account, on=JUNE)
    summaries.remove_account(summary=summary, account=second.account, on=JUNE)
    owe(second.account, "40")
    paid(summary, 4000)
    assert owed(second.account) == 4000


def test_an_agent_gets_the_bills_and_the_portal_only_while_appointed(service, account):
    login = customer_user()
    agent = agents.save_agent(
        name="Bill Payers",
        mailing_address="PO Box 9, Concord, NH",
        email="agent@example.com",
        user=login,
        on=JUNE,
    )
    agents.appoint(account=account, agent=agent, on=JUNE)
    autopay(account, by=login)
    bill = billed(service)
    assert list(accounts_of(login)) == [account] and owed(account) == bill.due_cents
    assert Mail.objects.get(key__startswith="agent-bill").to == "agent@example.com"
    before = bill_html(bill)
    assert "c/o Bill Payers<br>PO Box 9" in before and "You remain responsible" in before
    agents.dismiss(account=account, on=day("2023-07-05"))
    assert not accounts_of(login) and autopay_of(account) is None
    assert bill_html(bill) == before
    assert "Bill Payers" not in bill_html(billed(service, "2023-08-01", 1300))
