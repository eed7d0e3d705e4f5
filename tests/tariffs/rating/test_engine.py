"""Combinations of rules, each worked by hand from the tariff's prices."""

import decimal
from datetime import date
from decimal import Decimal

import pytest

from tariffs.book import MissingPrice, UnknownRate
from tariffs.book_files import shipped_book
from tariffs.rating.checks import BadDeterminant, MissingDeterminant, NotOnThisRate
from tariffs.rating.determinants import Lights, Poles, Supply
from tariffs.values import Value
from tests.tariffs.bills import MAY_INTO_JUNE, by_code, draft, lines_of, period, priced

G1_KWH = {"on_peak": 98000, "off_peak": 112000}
HALF_OF_JUNE = period("2023-06-01", "2023-06-16")
SMALL = "alternative_small"


@pytest.mark.parametrize(
    ("end", "charge"),
    [("06-25", "11.79"), ("06-26", "14.74"), ("07-06", "14.74"), ("07-07", "17.69")],
)
def test_25_to_35_days_are_a_month(end, charge):
    assert by_code(priced("D", 0, during=period("2023-06-01", f"2023-{end}"))) == {
        "customer": charge
    }


def test_a_thirtieth_that_is_exactly_half_a_cent_rounds_up():
    bill = priced("G-2", 0, during=period("2023-06-01", "2023-06-02"), peak_kw=Decimal(0))
    assert lines_of(bill, "customer") == [("0.033333", "72.45", "2.42")]  # 2.415


def test_only_the_component_that_changes_gets_a_second_line():
    bill = priced("D", 700, during=MAY_INTO_JUNE)
    assert lines_of(bill, "distribution") == [
        ("350", "0.05906", "20.67"),
        ("350", "0.06127", "21.44"),
    ]
    assert lines_of(bill, "transmission") == [("700", "0.03334", "23.34")]
    assert bill.lines[1].period == period("2023-05-17", "2023-06-01")


def test_a_price_that_comes_back_shares_one_line_with_its_earlier_days():
    book = shipped_book("nhpuc-21").overlay([draft("D", "storm", "0", "2023-06-11", "2023-06-21")])
    assert lines_of(priced("D", 900, book=book), "storm") == [("600", "-0.00202", "-1.21")]


def test_only_components_priced_by_period_get_a_line_a_period():
    bill = priced("D-10", {"on_peak": 310, "off_peak": 760})
    by_period = [(line.code, line.time_of_use) for line in bill.lines if line.time_of_use]
    assert by_period == [("distribution", "on_peak"), ("distribution", "off_peak")]


def test_the_ledgers_parts_are_each_components_own_amount():
    parts = {line.code: dict(line.parts) for line in priced("D", 1000).lines}
    assert parts["distribution"] == {"distribution": 5848, "decoupling": 281, "vegetation": -2}
    assert parts["system_benefits"] == {
        "system_benefits_assistance": 150,
        "system_benefits_efficiency": 550,
    }


def test_a_line_explains_its_quantity_and_price():
    assert priced("D", 650).lines[1].arithmetic == (
        "650 kWh × $0.06127 = $39.83. The price is $0.05848 base + $0.00281 revenue decoupling "
        "− $0.00002 vegetation management."
    )


def test_the_callers_decimal_context_changes_nothing():
    book = shipped_book("nhpuc-21").overlay([])
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN):
        bill = priced("D", 400, sent=900, net_metering=SMALL, book=book)
    assert bill.cents == -11776


@pytest.mark.parametrize(
    ("used", "terms", "discount"),
    [
        # 36% of 14.74 + 318.25 × 750/1000
        (1000, {"eap_tier": 4, "during": MAY_INTO_JUNE}, "-91.23"),
        # 76% of 4.91 + 127.75 × 250/400
        (400, {"eap_tier": 6, "during": period("2023-06-01", "2023-06-11")}, "-64.41"),
        # 8% of 14.74 + 188.80 on 600 net kWh + 4.67 × 750/1000 on all imports
        (1000, {"eap_tier": 2, "sent": 400, "net_metering": SMALL}, "-16.56"),
        # 52% of 14.74 + 1.87, with the credits left out
        (400, {"eap_tier": 5, "sent": 900, "net_metering": SMALL}, "-8.64"),
        # 22% of 14.74 + 826.70 × 750/2600
        (2600, {"eap_tier": 3, "farm_transformer_kva": Decimal(15)}, "-55.71"),
        # 36% of 14.74
        (0, {"eap_tier": 4}, "-5.31"),
    ],
)
def test_assistance_combines_with_the_other_rules(used, terms, discount):
    assert by_code(priced("D", used, **terms))["eap"] == discount


def test_a_tier_that_changes_inside_the_period_is_shared_by_days():
    tiers = Value(
        name="assistance_tiers", value={"4": {"percent": 50}}, start=date(2023, 6, 16), source="p"
    )
    bill = priced("D", 0, eap_tier=4, book=shipped_book("nhpuc-21").overlay([tiers]))
    assert lines_of(bill, "eap") == [("7.37", "-0.36", "-2.65"), ("7.37", "-0.5", "-3.69")]


def test_the_farm_threshold_is_at_least_500_kwh_and_is_prorated():
    bill = priced("D", 400, during=HALF_OF_JUNE, farm_transformer_kva=Decimal(3))
    assert lines_of(bill, "distribution") == [("250", "0.06127", "15.32")]
    assert lines_of(bill, "distribution_farm") == [("150", "0.05799", "8.70")]


def test_farm_use_is_counted_on_net_kwh_and_shared_across_a_price_change():
    terms = {"net_metering": SMALL, "farm_transformer_kva": Decimal(5), "during": MAY_INTO_JUNE}
    assert lines_of(priced("D", 1000, sent=300, **terms), "distribution_farm") == [
        ("100", "0.05590", "5.59"),
        ("100", "0.05799", "5.80"),
    ]


def test_a_ratcheted_demand_is_billed_but_the_measured_one_is_carried():
    bill = priced("G-2", 0, peak_kw=Decimal(30), prior_demands=(Decimal(100),))
    assert (bill.measured_demand_kw, bill.billing_demand_kw) == (30, 80)


def test_a_recorded_demand_replaces_the_measured_one():
    bill = priced("G-2", 0, peak_kw=Decimal(90), agreed_demand_kw=Decimal(40))
    assert by_code(bill)["demand"] == "370.00"


def test_demand_its_credit_and_a_fluctuating_load_are_prorated():
    bill = priced(
        "G-2",
        0,
        during=HALF_OF_JUNE,
        peak_kw=Decimal(100),
        high_voltage_delivery=True,
        fluctuating_load_kva=Decimal(25),
    )
    assert by_code(bill) == {
        "customer": "36.23",
        "fluctuating_load": "34.50",
        "demand": "462.50",
        "high_voltage_credit": "-24.50",
    }


def test_the_metering_discount_counts_optional_demand():
    terms = {"optional_demand": True, "high_voltage_metering": True}
    bill = priced("G-1", G1_KWH, peak_kw=Decimal(480), **terms)
    assert by_code(bill)["high_voltage_metering"] == "-104.22"  # 1% of 9,340.86 + 1,081.20


def test_exporting_at_a_negative_price_is_a_charge():
    used = {"off_peak": 0, "mid_peak": 0, "peak": 0}
    bill = priced("D-11", used, sent={"off_peak": 1000}, net_metering=SMALL)
    assert lines_of(bill, "credit_transmission") == [("1000", "0.00594", "5.94")]
    assert lines_of(bill, "credit_distribution") == [("1000", "-0.009285", "-9.29")]


def test_a_supplier_is_paid_for_the_kwh_left_after_the_bank():
    supply = Supply(billing="consolidated", price=Decimal("0.1"))
    terms = {"net_metering": "standard", "bank_kwh": {"": Decimal(450)}, "supply": supply}
    assert lines_of(priced("D", 900, sent=200, **terms), "supplier") == [("250", "0.1", "25.00")]


def test_a_supplier_may_price_by_period():
    prices = {"on_peak": Decimal("0.2"), "off_peak": Decimal("0.1")}
    supply = Supply(billing="consolidated", price=prices)
    bill = priced("D-10", {"on_peak": 310, "off_peak": 760}, supply=supply)
    assert lines_of(bill, "supplier") == [("310", "0.2", "62.00"), ("760", "0.1", "76.00")]


def test_a_suppliers_customer_needs_no_energy_service_price_and_earns_no_energy_credit():
    terms = {"supply": Supply(billing="standard"), "net_metering": "alternative_large"}
    bill = priced("D", 650, sent=900, during=period("2023-09-01", "2023-10-01"), **terms)
    assert bill.cents == 7928


def test_unmetered_kwh_are_prorated():
    bill = priced("G-3", during=HALF_OF_JUNE, unmetered_kw=Decimal(2))
    assert bill.delivered_kwh == {"": 730}


def test_lights_and_poles_that_stood_for_part_of_the_period_count_by_their_days():
    late = period("2023-06-21", "2023-08-01")
    lights = (Lights(count=2, fixture="hps-100"), Lights(count=3, fixture="hps-100", during=late))
    bill = priced("M", lights=lights, poles=(Poles(pole="wood", count=1, during=late),))
    assert lines_of(bill, "luminaire") == [("3", "9.84", "29.52")]
    assert by_code(bill)["pole"] == "3.22"
    assert bill.delivered_kwh == {"": 99}


def test_a_short_lighting_bill_prorates_fixtures_and_kwh():
    bill = priced("LED-1", during=HALF_OF_JUNE, lights=(Lights(count=3, fixture="led-50"),))
    assert (by_code(bill)["luminaire"], bill.delivered_kwh) == ("8.63", {"": 24})


def test_a_missing_price_names_the_rate_the_component_and_its_first_day():
    with pytest.raises(MissingPrice, match="no energy price for Rate D on 2023-08-01"):
        priced("D", 650, during=period("2023-07-15", "2023-08-15"))


HPS = (Lights(count=1, fixture="hps-100"),)


@pytest.mark.parametrize(
    ("code", "used", "terms", "refusal", "message"),
    [
        ("U", 1, {}, UnknownRate, "no rate 'U'"),
        ("D", None, {}, MissingDeterminant, "needs the kWh"),
        ("D", "NaN", {}, BadDeterminant, "must be a number"),
        ("D", "1e12", {}, BadDeterminant, "must be below"),
        ("D", 1, {"sent": -1}, BadDeterminant, "kwh_received must not be negative"),
        ("D", 1, {"during": period("2023-06-01", "2024-07-06")}, BadDeterminant, "400 days"),
        ("D", 1, {"eap_tier": 1}, BadDeterminant, "tiers are 2, 3, 4, 5, 6"),
        ("D", 1, {"net_metering": "gross"}, BadDeterminant, "must be one of"),
        ("D", 1, {"unmetered_kw": Decimal(1)}, BadDeterminant, "no metered kWh"),
        ("D", 1, {"lights": HPS}, NotOnThisRate, "lights"),
        ("D", 1, {"supply": Supply(billing="consolidated")}, MissingDeterminant, "price"),
        ("D", 1, {"supply": Supply(billing="dual")}, BadDeterminant, "standard or consolidated"),
        ("D-10", {"on_peak": 1}, {}, MissingDeterminant, "off_peak is missing"),
        ("D-10", {"peak": 1}, {}, BadDeterminant, "not 'peak'"),
        ("D-10", None, {"unmetered_kw": Decimal(1)}, NotOnThisRate, "time of use"),
        ("T", 1, {"farm_transformer_kva": Decimal(5)}, NotOnThisRate, "farm use"),
        ("EV-L", 1, {"optional_demand": True}, NotOnThisRate, "optional demand"),
        ("G-3", 1, {"high_voltage_metering": True}, NotOnThisRate, "high voltage"),
        ("G-2", 1, {"prior_demands": (Decimal(-1),)}, BadDeterminant, "prior_demands"),
        ("M", None, {}, MissingDeterminant, "needs its lights"),
        ("M", 1, {"lights": HPS}, NotOnThisRate, "come from its lights"),
        ("M", None, {"poles": (Poles(pole="oak", count=1),)}, BadDeterminant, "no pole 'oak'"),
        ("LED-1", None, {"lights": HPS}, NotOnThisRate, "no fixture 'hps-100'"),
        ("LED-2", None, {"lights": HPS}, NotOnThisRate, "by their watts"),
    ],
)
def test_determinants_that_do_not_fit_are_refused_by_name(code, used, terms, refusal, message):
    with pytest.raises(refusal, match=message):
        priced(code, used, **terms)
