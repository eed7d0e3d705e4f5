from datetime import date
from decimal import Decimal

import pytest

from core.errors import Refusal
from tariffs.book_files import read_book, read_values, shipped_book
from tests.tariffs.bills import MAY_INTO_JUNE, by_code, draft, lines_of, priced

ERAM = """
components:
  eram:
    description: Reconciliation adjustment
    source: A test order
    from: 2023-06-01
    netted: true
    credit_percent: 100
prices:
  - {source: A test order, from: 2023-06-01, rates: {all: {eram: 0.00400}}}
"""


def price(rates, more=""):
    return f"prices: [{{source: An order, from: 2030-01-01, {more} rates: {rates}}}]"


def test_a_file_dropped_in_adds_values_and_a_books_own_supersede_the_shared(books):
    (books / "shared/extra.yaml").write_text("values: {test_fee: {value: 35.10, source: p. 1}}")
    (books / "nhpuc-21/extra.yaml").write_text(
        "values: {test_fee: {value: 40, from: 2024-01-01, until: 2025-01-01, source: p. 2}}"
    )
    book = read_book("nhpuc-21", books)
    fees = [book.value("test_fee", date(year, 1, 1)).decimal for year in (2023, 2024, 2025)]
    assert list(map(str, fees)) == ["35.10", "40", "35.10"]


def test_yaml_guesses_nothing():
    (value,) = read_values("values: {a: {source: p, value: [no, 010, 08:00, 0.10, true, 7]}}")
    assert value.value == ["no", "010", "08:00", "0.10", True, 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("value: {}", "extra.yaml: Unknown key 'value'. Did you mean 'values'"),
        ("values: {a: {value: 1}}", "values.a.source is missing"),
        ("values: {a: {source: p}}", "values.a.value is missing"),
        ("values: {a: {value: 1, value: 2, source: p}}", "Line 1 repeats the key 'value'"),
        ("values: {a: &x {value: 1, source: p}, b: *x}", "alias"),
        ("values: {a: {value: 1, source: p, from: 2023-02-30}}", "must be a date"),
        ("values: {a: {value: 1, source: p, from: 2023-02-02, until: 2023-02-02}}", "end after"),
        ("values: {Bad Name: {value: 1, source: p}}", "cannot be the name"),
        ("values: {bill_due_days: {value: soon, source: p}}", "must be a number"),
        ("values: {proration_days: {value: 0, source: p}}", "at least 1"),
        ("values: {assistance_tiers: {value: {2: {percent: 108}}, source: p}}", "at most 100"),
        ("values: {seasons: {value: {dry: {month: 2, day: 30}}, source: p}}", "not in month 2"),
        ("values: [", "not YAML"),
        ("- 1", "must be an object"),
        ("[" * 100, "nested more than 64"),
        ("sources: {no_such_value: p}", "Unknown key 'no_such_value'"),
        (price("{D: {customer: 15}}"), "price/D/customer// is given twice for 2030-01-01"),
        (price("{D: {energy: 1O.5}}"), "must be a number, not '1O.5'"),
        (price("{Z: {energy: 1}}"), "no rate or group 'Z'"),
        (price("{D: {enrgy: 1}}"), "no component 'enrgy'"),
        (price("{D: {energy: {peak: 1}}}"), "cannot be priced for 'peak'"),
        (price("{D: {energy: 1}}", "season: spring,"), "no season 'spring'"),
        (price("{D: {demand: 1}}"), "no demand rule"),
        (price("{all: {high_voltage_credit: 1}}"), "negative"),
        ("components: {x: {description: X, source: p, added_to: y}}", "which is no line"),
        ("rates: {X: {name: X, group: small, source: p, time_of_use: four}}", "must be one of"),
        (
            "rates: {X: {name: X, group: small, source: p, demand: {time_of_use: two_period}}}",
            "demand.period is missing",
        ),
    ],
)
def test_a_slip_in_a_file_is_refused_by_name(books, text, message):
    (books / "nhpuc-21/extra.yaml").write_text(text)
    with pytest.raises(Refusal, match=message):
        read_book("nhpuc-21", books)


def test_a_book_cannot_be_based_on_itself(books):
    (books / "nhpuc-21/book.yaml").write_text("{title: Loop, based_on: nhpuc-21}")
    with pytest.raises(Refusal, match="based on itself"):
        read_book("nhpuc-21", books)


def test_a_new_component_is_charged_and_credited_from_its_date_as_data_alone():
    book = shipped_book("nhpuc-21").overlay(read_values(ERAM))
    bill = priced("D", 700, book=book, during=MAY_INTO_JUNE)
    assert lines_of(bill, "eram") == [("350", "0.00400", "1.40")]
    solar = priced("D", 400, sent=900, book=book, net_metering="alternative_small")
    assert by_code(solar)["credit_eram"] == "-2.00"
    assert "eram" not in by_code(solar)


def test_an_overlay_supersedes_on_its_own_dates_and_leaves_the_book_alone():
    book = shipped_book("nhpuc-21")
    changed = book.overlay([draft("D", "customer", "20", "2023-07-01", "2023-08-01")])
    charges = [changed.price("D", "customer", date(2023, month, 1)).price for month in (6, 7, 8)]
    assert charges == [Decimal("14.74"), 20, Decimal("14.74")]
    assert book.price("D", "customer", date(2023, 7, 1)).price == Decimal("14.74")


def test_a_later_price_for_all_seasons_supersedes_seasonal_ones():
    book = shipped_book("nhpuc-23").overlay([draft("EV", "energy", "0.3", period="peak")])
    assert book.price("EV", "energy", date(2024, 1, 1), "peak").price == Decimal("0.3")
    assert book.price("EV", "energy", date(2024, 1, 1), "off_peak").price == Decimal("0.1961")
