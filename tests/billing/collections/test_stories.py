"""Two years of three accounts. The prices behind each figure are in `customer.py`."""

from decimal import Decimal

import pytest

from billing.assistance.operations import enroll
from billing.collections import cases, queries
from billing.payments.corrections import return_payment
from billing.plans import levelized
from billing.plans.arrangements import start_arrangement
from billing.plans.models import LevelizedMonth
from billing.service.starting import Connection, move_service
from core.errors import Refusal
from core.money import dollars
from core.roles import Role
from ledger.queries import trial_balance
from tests import utility
from tests.billing.plans.customer import Customer, daily, key
from tests.utility import day
from tests.web.logins import staff_user


def live(customer, months, kwh=1000, *, pays=True):
    """The daily jobs run the day after each due date, which is the day that matters to them."""
    for _ in range(months):
        customer.month(kwh, pays=pays)
        daily(customer.today.replace(day=27), everything=customer.today.month % 6 == 0)


def shown(customer, field):
    return [str(dollars(cents)) for cents in customer.account.bills.values_list(field, flat=True)]


def books():
    """Debits less credits, with electric revenue as one figure."""
    found = {}
    for code, cents in trial_balance().items():
        apart = not code.startswith("revenue.") or any(
            word in code for word in ("fees", "late_payment", "assistance_discounts")
        )
        name = code if apart else "electric"
        found[name] = found.get(name, 0) + cents
    return {name: str(dollars(cents)) for name, cents in found.items() if cents}


def test_an_assisted_household_falls_behind_in_winter_and_cannot_be_disconnected():
    home, clerk = Customer(start="2024-04-01"), staff_user(Role.BILLING)
    enroll(
        account=home.account,
        agency="An agency (generated)",
        tier=5,
        start_date=home.today,
        on=home.today,
    )
    live(home, 7)
    live(home, 1, pays=False)
    live(home, 1, pays=False)
    # December's bill is thirty days overdue on January 25, and January's is now overdue too.
    case = queries.open_case(home.account.pk)
    assert (case.status, case.arrears_cents) == ("proposed", 42400)
    cases.send_notice(case=case, on=day("2025-01-27"), by=clerk)
    live(home, 1, pays=False)
    cases.record_adult_told(case=case, who="By telephone", on=day("2025-02-27"))
    with pytest.raises(cases.Protected, match="hardship needs the regulator's approval"):
        cases.approve(case=case, on=day("2025-02-27"), by=clerk)
    with pytest.raises(Refusal, match="Notice sent"):
        cases.disconnect(case=case, on=day("2025-03-03"), by=clerk)

    arrangement = start_arrangement(
        key=key(), account=home.account, down_cents=3600, months=6, on=day("2025-02-28")
    )
    home.pay("36", "2025-02-28")
    live(home, 1)
    enroll(
        account=home.account,
        agency="An agency (generated)",
        tier=5,
        start_date=day("2025-04-01"),
        on=day("2025-03-28"),
    )
    live(home, 13)

    # 52% off the customer charge and 750 kWh: 351.36 − 0.52 × (17.89 + 250.1025) = 212.00.
    assert shown(home, "total_cents") == ["212.00"] * 24
    assert shown(home, "due_cents") == (
        ["212.00"] * 8 + ["424.00", "636.00"] + ["312.00"] * 6 + ["212.00"] * 8
    )
    arrangement.refresh_from_db()
    case.refresh_from_db()
    assert (arrangement.status, case.status, case.disconnected_date) == (
        "completed",
        "closed",
        None,
    )
    assert books() == {
        "asset.cash": "5088.00",
        "revenue.system_benefits.assistance_discounts": "3344.64",
        "electric": "-8432.64",
    }


def test_a_business_pays_late_and_has_a_payment_returned():
    shop = Customer("G-3")
    live(shop, 3)
    live(shop, 2, pays=False)
    live(shop, 7)
    shop.month()
    check = shop.pay("351.65", "2025-02-24")
    daily("2025-02-27")
    assert shop.balance == "0.00"
    return_payment(payment=check, reason="Insufficient funds", on=day("2025-02-28"))
    daily("2025-02-28")
    live(shop, 11)

    assert shown(shop, "total_cents") == ["351.65"] * 24
    assert shown(shop, "due_cents") == [
        *["351.65"] * 4,
        "708.57",  # with 1.5% of 351.65
        "1070.85",  # with 1.5% of 708.57
        *["351.65"] * 7,
        "723.57",  # with the returned payment, its $15 fee and the late charge that it had hidden
        *["351.65"] * 10,
    ]
    assert books() == {
        "asset.cash": "8475.77",
        "electric": "-8439.60",
        "revenue.fees.returned_payment": "-15.00",
        "revenue.late_payment_charges": "-21.17",
    }


def test_a_levelized_customer_moves_and_the_plan_goes_too():
    home = Customer()
    levelized.enroll(service=home.service, monthly_cents=40000, on=home.today)
    live(home, 3, 2000)
    live(home, 12)
    home.today = day("2025-05-01")
    home.service = move_service(
        key=key(),
        service=home.service,
        stop_date=home.today,
        notice_date=day("2025-04-15"),
        final_readings={"kwh": Decimal(home.dial + 1000)},
        connection=Connection(
            address="2 Moved Lane",
            town="Salem",
            zip="03079",
            rate="D",
            start_date=home.today,
            meter="NEW1",
            readings={"kwh": Decimal(0)},
        ),
        on=home.today,
    )
    home.dial = 0
    home.pay(utility.balance(home.service), "2025-05-20")
    live(home, 8)

    assert shown(home, "total_cents") == ["684.83"] * 3 + ["351.36"] * 21
    asked = [str(dollars(month.asked_cents)) for month in LevelizedMonth.objects.all()]
    assert asked == [
        *["400.00"] * 6,
        *["520.00"] * 5,  # 3,108.57 over 182 days × 365 ÷ 12 = 519.52
        "216.73",  # the year's 5,216.73 less the 5,000.00 asked
        *["434.00"] * 6,  # 5,216.73 over 366 days × 365 ÷ 12 = 433.54
        *["351.00"] * 5,  # 4,216.32 over 365 days × 365 ÷ 12 = 351.36
        "-142.68",  # the year's 4,216.32 less the 4,359.00 asked
    ]
    # The first bill after the move is asked for with the connection fee, which was then paid.
    assert shown(home, "due_cents") == [*asked[:15], "454.00", *asked[16:]]
    assert books() == {
        "asset.cash": "9595.73",
        "asset.receivable": "-142.68",
        "electric": "-9433.05",
        "revenue.fees.connection": "-20.00",
    }
