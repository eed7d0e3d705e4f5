"""Two years of a tenant who leaves a deposit and pays every bill on time."""

from decimal import Decimal

from billing.deposits.daily import review_deposits
from billing.deposits.operations import require_deposit
from billing.service.starting import Applicant, Connection, start_service
from billing.service.stopping import record_final_read, stop_service
from core.daily_run import daily_jobs
from core.models import Document
from core.periods import add_months
from ledger import queries, refunds
from ledger.models import Refund, Transfer
from tests.billing.service.months import BILL, home, use
from tests.utility import assert_books_agree, balance, bills, day, pay, totals

YEAR = [1000, 800, 600, 500, 400, 500, 600, 600, 500, 400, 600, 800]
START = day("2023-01-01")


def daily(on):
    for job in daily_jobs.all().values():
        job(day(on))


def test_a_tenant_with_a_deposit_who_pays_on_time(db, no_23):
    landlord = home([500, 600, 1000, 800], start="2022-09-01", address="1 Let Lane")
    pay(landlord, "1038.61", START)
    flat = Connection(
        address="1 Let Lane", town="Salem", zip="03079", rate="D", start_date=START, takes_over=True
    )
    tenant = start_service(
        key="start", applicant=Applicant(name="Generated Tenant"), connection=flat, on=START
    )
    deposit = require_deposit(key="deposit", account=tenant.account, ground="short_stay", on=START)
    # The address's 800 and 600 kWh bills, in thirds.
    assert [(part.cents, str(part.due_date)) for part in deposit.parts.all()] == [
        (16754, "2023-01-01"),
        (16754, "2023-01-31"),
        (16754, "2023-03-02"),
    ]
    pay(tenant, "187.54", START)  # With the $20 connection fee.
    daily("2023-01-21")
    pay(tenant, "167.54", "2023-01-31")

    for month, kwh in enumerate((YEAR + YEAR)[:-1], start=1):
        billed = add_months(START, month)
        use(tenant, kwh)
        if month == 2:
            pay(tenant, "167.54", "2023-03-02")
        (daily if month % 6 == 0 else review_deposits)(billed)
        assert balance(tenant) == BILL[kwh]
        pay(tenant, BILL[kwh], billed.replace(day=15))
        if month == 1:
            daily("2023-02-20")
        assert Refund.objects.count() == (month >= 12)

    # $167.54 for 90, 60 and 30 days at 7%, then thrice that for 91 at 7.75%, 92 at 8.25% and 92
    # at 8.5%, is $36.72. It is paid out whole, though January's bill was open that day.
    refund = Refund.objects.get()
    assert (refund.entry.cents, str(refund.entry.posted_date)) == (50262 + 3672, "2024-01-01")
    refunds.mark_paid(refund=refund, reference="1001", on=day("2024-12-20"))
    receipt = Document.objects.filter(kind="deposit_receipt").latest("pk")
    assert "$502.62" in receipt.html and "Still to pay" not in receipt.html

    stop_service(service=tenant, stop_date=day("2025-01-01"), on=day("2024-12-20"))
    dial = Decimal(2900 + 2 * sum(YEAR))
    record_final_read(service=tenant, readings={"kwh": dial}, on=day("2025-01-02"))
    pay(tenant, BILL[800], "2025-01-15")
    daily("2025-03-15")

    assert totals(tenant) == [BILL[kwh] for kwh in YEAR + YEAR]
    assert [bill.is_final for bill in bills(tenant)] == [False] * 23 + [True]
    books = queries.trial_balance(Transfer.objects.exclude(entry__account=landlord.account))
    year = 35136 + 2 * 28466 + 4 * 21796 + 3 * 18463 + 2 * 15129
    revenue = sum(cents for code, cents in books.items() if code.startswith("revenue."))
    assert revenue == -(2 * year + 2000)
    assert {code: cents for code, cents in books.items() if not code.startswith("revenue.")} == {
        "asset.cash": 2 * year + 2000 - 3672,
        "asset.receivable": 0,
        "expense.deposit_interest": 3672,
        "liability.customer_deposits": 0,
        "liability.refunds_payable": 0,
    }
    assert_books_agree()
