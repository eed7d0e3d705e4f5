"""Write-offs and recoveries on either side of the start of purchase of receivables."""

from billing.bills.cancelling import cancel
from billing.collections.write_offs import recover
from ledger import chart
from ledger.queries import gl_balance
from suppliers.models import DiscountRate
from suppliers.receivables import dues
from tariffs.queries import billing_book
from tests.suppliers.market import adopt, pay_suppliers
from tests.suppliers.test_receivables import billed, leave_and_be_written_off, paid, pay_all_but
from tests.utility import assert_books_agree, bills, day, pay


def written_off_then_recovered(supplier, start):
    """$25 of the supplier's $60 is written off in July, and $10 of that is paid in September."""
    service = billed(supplier)
    pay_all_but(service, "25.00", "2025-03-10")
    adopt(start, "1")
    leave_and_be_written_off(service, "2025-07-15")
    pay_suppliers("2025-08-01", "2025-08-12")
    pay(service, "10.00", "2025-09-10")
    recover(day("2025-09-10"))
    return service


def borne_by_the_utility(start):
    return sum(dues.bought_write_offs(day(start)).values_list("signed", flat=True))


def test_a_recovery_goes_to_the_supplier_that_bore_the_loss(acme):
    service = written_off_then_recovered(acme, "2025-08-01")
    assert paid(pay_suppliers("2025-10-01", "2025-10-14")) == [(10_00, 0, 0, 10_00)]
    assert paid(pay_suppliers("2025-11-01", "2025-11-12")) == []
    assert gl_balance(chart.SUPPLIER_PAYABLE) == 0
    assert gl_balance("expense.bad_debt") + gl_balance("expense.write_offs_borne_by_suppliers") == 0
    assert borne_by_the_utility("2025-08-01") == 0

    # With the bill cancelled, all $45 that the supplier was paid is owed back.
    cancel(bill=bills(service)[0], reason="Wrong", on=day("2025-11-20"))
    rates, book = list(DiscountRate.objects.all()), billing_book()
    lines = dues.unpaid_lines(acme, until=day("2025-12-01"), rates=rates, book=book)
    assert sum(line.collected_cents + line.bought_cents for line in lines) == -45_00
    assert borne_by_the_utility("2025-08-01") == 0
    assert_books_agree()


def test_a_recovery_of_what_was_bought_stays_with_the_utility(acme):
    written_off_then_recovered(acme, "2025-07-01")
    assert paid(pay_suppliers("2025-10-01", "2025-10-14")) == []
    assert borne_by_the_utility("2025-07-01") == 15_00
    assert_books_agree()
