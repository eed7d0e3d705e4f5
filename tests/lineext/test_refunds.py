"""Money goes back only to whoever paid it, and only if it was received."""

from ledger.models import Refund
from lineext import queries
from lineext.operations import instalments, payments, requests
from tests import utility
from tests.lineext.story import build, built, noon, pay, quote, requested, sign
from tests.lineext.test_life_cycle import neighbor
from tests.utility import assert_books_agree, day, open_service

JULY_3 = day("2023-07-03")


def refunds():
    standing = Refund.objects.filter(cancelled_date=None).order_by("pk")
    return [(refund.entry.account, refund.entry.cents) for refund in standing]


def financed(service):
    """550 feet at $34.47: $18,958.50."""
    return built(service.account, months=60, overhead_ft=850)


def share_600_feet(first):
    """The first customer is relieved of 300 feet: $10,341."""
    build(neighbor(first, "2023-09-01", 600, overhead_ft=100), "2023-09-01")


def signed(on="2023-06-01"):
    extension = requested(open_service().account, overhead_ft=400)
    quote(extension, overhead_ft=400)
    sign(extension)
    pay(extension, "3447", on)
    return extension


def bounce(extension, on):
    (payment,) = queries.standing_payments(extension)
    payments.return_payment(payment=payment, reason="No funds", on=day(on))


def test_sharing_lowers_an_unpaid_payoff_and_sends_no_cash():
    service = open_service()
    first = financed(service)
    instalments.pay_off(extension=first, on=JULY_3)
    share_600_feet(first)
    assert (refunds(), utility.balance(service)) == ([], "8617.50")
    assert_books_agree()


def test_sharing_refunds_the_buyer_who_paid_for_the_line():
    seller, buyer = open_service(), open_service()
    first = financed(seller)
    offer = instalments.offer_to_buyer(extension=first, buyer=buyer.account, on=JULY_3)
    instalments.sign_assumption(assumption=offer, name="A Buyer", at=noon("2023-07-03"))
    instalments.pay_off(extension=first, on=JULY_3)
    utility.pay(buyer, "18000", "2023-07-05")
    share_600_feet(first)
    assert (refunds(), utility.balance(buyer)) == ([(buyer.account, 1034100 - 95850)], "0.00")
    assert_books_agree()


def test_an_offer_sent_to_the_wrong_buyer_can_be_sent_to_the_right_one_again():
    extension, right, wrong = financed(open_service()), open_service(), open_service()
    offers = [
        instalments.offer_to_buyer(extension=extension, buyer=each.account, on=JULY_3)
        for each in (right, wrong, right, right)
    ]
    assert instalments.waiting_assumption(extension) == offers[2] == offers[3]
    assert offers[2].buyer == right.account


def test_a_check_that_bounces_after_cancelling_stops_its_refund():
    extension = signed()
    requests.cancel(extension=extension, reason="Not wanted.", spent=20000, on=day("2023-06-02"))
    bounce(extension, "2023-06-05")
    assert refunds() == []
    assert sum(entry.open_cents for entry in extension.account.entries.all()) == 20000
    assert_books_agree()


def test_the_five_years_do_not_run_from_a_check_that_bounced():
    extension = signed()
    bounce(extension, "2023-06-05")
    build(extension, "2023-08-01")
    assert queries.sharing_ends(extension) == day("2028-08-01")
