from decimal import Decimal

import pytest
from django.utils import timezone

from accounts.operations.terms import set_term
from billing.bills.operations import correct_read
from billing.service import battery
from billing.service.best_bill import settle_first_years
from billing.service.models import BestBill
from billing.service.rate_changes import change_rate
from billing.service.rate_review import flag_misfits
from core.errors import Refusal
from core.models import WorkItem
from core.periods import add_months
from ledger.models import Entry
from tests.billing.service.months import home, use
from tests.utility import (
    assert_books_agree,
    bill_run,
    bills,
    by_code,
    day,
    meter_of,
    open_service,
    read,
    steady_load,
)

pytestmark = pytest.mark.usefixtures("db", "no_23")
START = day("2023-01-01")


def change(service, rate, on="2023-03-15", **more):
    return change_rate(service=service, rate=rate, on=day(on), **more)


@pytest.mark.parametrize(
    ("now", "rate", "more", "words"),
    [
        ("D", "D", {}, "already on"),
        ("D", "T", {}, "closed"),
        ("D", "G-3", {}, "for businesses"),
        ("D", "EV", {}, "vehicle charging"),
        ("D", "D-11", {}, "battery lease"),
        ("T", "D-10", {}, "now on Rate D"),
        ("D", "D-10", {}, "On-peak kWh"),
        ("D", "D-10", {"start_date": day("2023-03-20")}, "next one is on 2023-04-03"),
        ("G-3", "G-2", {"demand_kw": Decimal("19.9")}, "from 20 kW"),
        ("G-3", "G-2", {"demand_kw": Decimal(20)}, "Peak-hours kW"),
        ("G-1", "G-2", {"demand_kw": Decimal(180)}, "only below 180 kW"),
        ("D-10", "D", {"start_date": day("2024-01-02")}, "run until 2024-03-15"),
        ("D-10", "D", {"termination_cents": 100}, "No termination charge"),
        ("EV-L", "EV-L-E", {"start_date": day("2023-04-03")}, "unless a termination charge"),
    ],
)
def test_a_change_that_a_rate_does_not_allow_is_refused(now, rate, more, words):
    service = home(rate=now)
    with pytest.raises(Refusal, match=words):
        change(service, rate, **more)
    assert service.terms.count() == 1


def test_leaving_d_10_waits_for_the_first_read_after_twelve_months_of_notice():
    assert change(home(rate="D-10"), "D").start_date == day("2024-04-01")


def test_a_booked_rate_can_be_called_off_but_binds_once_it_has_begun():
    service = home()
    booked = change(service, "D-10", orders_meter=True).start_date
    with pytest.raises(Refusal, match="run until 2024-04-03"):
        change(service, "D", start_date=day("2023-05-01"))
    change(service, "D", start_date=booked)
    assert not service.terms.filter(value="D-10")


def test_a_termination_charge_buys_a_charging_station_out_of_its_year():
    done = change(home(rate="EV-L"), "EV-L-E", termination_cents=50000, orders_meter=True)
    assert (done.start_date, Entry.objects.get().cents) == (day("2023-04-03"), 50000)
    assert "Exchange the meter" in WorkItem.objects.get().title


def test_rate_d_cannot_be_left_while_vehicle_charging_depends_on_it():
    house = home(address="1 Car Street")
    home(rate="EV", address="1 Car Street", account=house.account)
    with pytest.raises(Refusal, match="stay on Rate D"):
        change(house, "D-TOU", orders_meter=True)


def test_a_change_from_a_past_read_rebills_from_there():
    service = home([500, 500, 500], rate="G-3")
    change(service, "D", "2023-04-05", start_date=day("2023-02-01"), use_has_changed=True)
    assert [bill.rate for bill in bills(service)] == ["G-3", "D", "D"]


def time_of_use_year(register, months=12):
    service = open_service("D-TOU", START)
    for month in range(months + 1):
        dials = {"peak": 0, "mid_peak": 0, "off_peak": 0, register: 1000 * month}
        read(service, add_months(START, month), **dials)
    bill_run(add_months(START, months))
    return service


def test_a_dear_first_year_is_credited_once_and_again_only_if_it_is_rebilled():
    service = time_of_use_year("peak", months=13)
    assert [settle_first_years(day("2024-02-02")) for _ in range(2)] == [1, 0]
    # 1,000 peak kWh cost $720.94 in summer and $488.84 in winter; on Rate D, $351.36.
    excess = 6 * 72094 + 6 * 48884 - 12 * 35136
    assert Entry.objects.get(kind="best_bill").cents == -excess
    last = meter_of(service).reads.get(register="peak", read_date="2024-01-01")
    correct_read(read=last, reading=Decimal(11000), reason="Misread", on=day("2024-02-05"))
    settle_first_years(day("2024-02-06"))
    assert BestBill.objects.get().credited_cents == excess - (48884 - 35136)
    assert_books_agree()


@pytest.mark.parametrize(("register", "months"), [("off_peak", 12), ("peak", 11)])
def test_a_cheap_year_or_an_unfinished_one_earns_no_credit(register, months):
    time_of_use_year(register, months)
    settle_first_years(day("2024-01-05"))
    assert not Entry.objects.filter(kind="best_bill")


@pytest.mark.parametrize(
    ("rate", "demands", "flagged"),
    [
        ("G-1", [179] * 14, "Rate G-2 fits"),
        ("G-1", [185] * 14, None),
        ("G-2", [195] * 11 + [260] * 3, "Rate G-1 fits"),
        ("G-2", [195] * 12 + [260] * 2, None),
        ("G-3", [25] * 14, "Rate G-2 fits"),
    ],
)
def test_rate_review_needs_three_months_outside_the_band(rate, demands, flagged):
    service = open_service(rate, START)
    for month, kw in enumerate([0, *demands]):
        energy = dict.fromkeys(["on_peak", "off_peak"] if rate == "G-1" else ["kwh"], 5000 * month)
        read(service, add_months(START, month), kw=kw, kva=kw, **energy)
    bill_run("2024-03-01")
    assert [flag_misfits(day("2024-03-02")), flag_misfits(day("2024-03-03"))] == [bool(flagged), 0]
    titles = WorkItem.objects.filter(kind="rate_review").values_list("title", flat=True)
    assert [title.rpartition(": ")[2] for title in titles] == [flagged] * bool(flagged)


def test_a_fluctuating_load_pays_for_each_transformer_kva():
    service = home(rate="G-3")
    set_term(service=service, kind="fluctuating_load", value="37.5", start_date=START, on=START)
    use(service, 500)
    assert by_code(bills(service)[0])["fluctuating_load"] == "103.50"
    assert_books_agree()


def leased(up_front=False):
    service, on = open_service("D", "2023-05-01"), day("2023-05-20")
    steady_load(service, "2023-05-01", "2023-08-01", 1)
    lease = battery.offer_lease(service=service, owner_occupier=True, up_front=up_front, on=on)
    with pytest.raises(Refusal, match="must sign"):
        battery.install(lease=lease, installed_date=on, on=on)
    battery.sign_lease(lease=lease, name="Generated Owner", at=timezone.now(), by=None)
    assert battery.install(lease=lease, installed_date=on, on=on) == day("2023-06-01")
    steady_load(service, "2023-06-01", "2023-08-01", 2, direction="received")
    return service, lease


def test_a_tenant_cannot_lease_batteries():
    with pytest.raises(Refusal, match="own and live"):
        battery.offer_lease(service=home(), owner_occupier=False, up_front=False, on=START)


def test_the_lease_is_on_each_bill_and_exports_earn_the_alternative_credit():
    service, lease = leased()
    bill_run("2023-07-03")
    before, pilot = bills(service)
    assert (before.rate, pilot.rate, by_code(pilot)["instalment"]) == ("D", "D-11", "50.00")
    # A net export of 1 kW over 32 days, 22 of them working: 110 peak, 274 mid and 384 off-peak kWh.
    assert by_code(pilot)["credit_energy"] == str(-sum(map(Decimal, ["51.69", "60.97", "54.30"])))
    assert lease.schedule.instalments.count() == 120
    assert_books_agree()


def test_paying_up_front_is_one_charge():
    leased(up_front=True)
    assert Entry.objects.get().cents == 486600


def test_removal_is_charged_only_on_default_and_the_home_returns_to_rate_d():
    service, lease = leased()
    bill_run("2023-06-01")
    ending = {"lease": lease, "ending": "default", "removal_cents": 40000}
    with pytest.raises(Refusal, match="No lease payment is overdue"):
        battery.end_lease(on=day("2023-06-10"), **ending)
    battery.end_lease(on=day("2023-06-28"), **ending)
    bill_run("2023-08-01")
    last = bills(service)[-1]
    assert (last.rate, last.net_metering, "instalment" in by_code(last)) == ("D", "", False)
    assert Entry.objects.get(kind="battery_removal").cents == 40000
    assert_books_agree()
