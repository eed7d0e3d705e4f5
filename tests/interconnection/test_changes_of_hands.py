"""Credits and purchases survive a rebill, a replaced system and a sale."""

from decimal import Decimal

import pytest

from accounts.queries import term_on
from billing.bills.cancelling import cancel
from core.errors import Refusal
from core.periods import midnight
from interconnection.models import HourlyPrice
from interconnection.operations import facilities, groups, purchases
from tests.interconnection.story import daily, generator, noon
from tests.utility import (
    assert_books_agree,
    balance,
    bill_run,
    bills,
    day,
    open_service,
    read,
    steady_load,
)

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _a_book_that_prices_every_date(settings):
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"


def test_a_system_that_replaces_one_just_terminated_stays_net_metered():
    old = generator()
    facilities.terminate(facility=old, ground="moved", on=day("2023-06-05"))
    generator(service=old.service, allocated="2023-06-06", start="2023-06-10")
    assert term_on(old.service, "net_metering", day("2040-12-31")).value == "alternative_small"


def test_a_rebilled_credit_goes_to_those_who_were_members_when_it_was_first_billed():
    facility, then, now = generator(50, host_registration="GH-1"), open_service(), open_service()
    host = facility.service
    groups.set_members(facility=facility, percents={then.account: Decimal(100)}, on=host.start_date)
    read(host, "2023-07-01", 0, received=1000)
    bill_run("2023-07-01")
    daily("2023-07-01")
    shared = balance(then)
    assert Decimal(shared) < 0
    later = day("2023-07-10")
    groups.set_members(facility=facility, percents={now.account: Decimal(100)}, on=later)
    cancel(bill=bills(host)[0], reason="Wrong address", on=later)
    bill_run("2023-07-11")
    daily("2023-07-11")
    assert (balance(then), balance(now)) == (shared, "0.00")
    assert_books_agree()


def agree(facility, on):
    purchases.offer_agreement(facility=facility, from_date=day(on), name="E", at=noon(on))
    purchases.sign_agreement(facility=facility, name="Owner", at=noon(on))


def buy(facility, on):
    return purchases.purchase(
        facility=facility, month=day("2023-06-01"), iso_cents=0, metering_cents=0, on=day(on)
    )


def test_a_seller_is_paid_for_its_last_days_and_the_new_owner_for_the_rest_of_the_month():
    hours = range(midnight(day("2023-06-01")), midnight(day("2023-07-01")), 3600)
    HourlyPrice.objects.bulk_create(HourlyPrice(start=start, price=40) for start in hours)
    old = open_service("G-3", "2023-06-01")
    facility = generator(90, None, service=old)
    steady_load(old, "2023-06-01", "2023-06-11", 10, seconds=900, direction="received")
    agree(facility, "2023-06-01")
    old.end_date = day("2023-06-11")
    old.save()
    new = open_service("G-3", "2023-06-11", address=old.premises.address)
    with pytest.raises(Refusal, match="June 2023"):
        facilities.take_over(service=new, name="New Owner", at=noon("2023-06-12"))
    # 10 days of 240 kWh at $40 a MWh, and then 20.
    assert buy(facility, "2023-06-12").cents == 9600
    facilities.take_over(service=new, name="New Owner", at=noon("2023-06-12"))
    facility.refresh_from_db()
    agree(facility, "2023-06-11")
    steady_load(new, "2023-06-11", "2023-07-01", 10, seconds=900, direction="received")
    assert buy(facility, "2023-07-02").cents == 19200
    assert_books_agree()


def test_a_new_purchase_agreement_waits_until_the_last_one_is_paid_for():
    facility = generator(90, None, service=open_service("G-3", "2023-06-01"))
    agree(facility, "2023-06-01")
    purchases.end_agreement(facility=facility, reason="New terms", on=day("2023-06-02"))
    with pytest.raises(Refusal, match="has not been paid for"):
        purchases.offer_agreement(
            facility=facility, from_date=day("2024-06-01"), name="E", at=noon("2023-06-03")
        )


def test_members_share_the_last_credit_of_a_facility_that_was_terminated():
    facility, member = generator(50, host_registration="GH-1"), open_service()
    host = facility.service
    percents = {member.account: Decimal(100)}
    groups.set_members(facility=facility, percents=percents, on=host.start_date)
    facilities.terminate(facility=facility, ground="agreement", on=day("2023-06-28"))
    read(host, "2023-07-01", 0, received=1000)
    bill_run("2023-07-01")
    daily("2023-07-01")
    credit = sum(line.cents for line in bills(host)[0].lines.filter(code__startswith="credit_"))
    assert Decimal(balance(member)) * 100 == credit < 0
    assert_books_agree()
