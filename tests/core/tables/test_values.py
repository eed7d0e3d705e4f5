from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.tables import Identifiers
from core.tables.dates import parse_clock, parse_date, parse_moment
from core.tables.errors import BadValue
from core.tables.identifiers import parse_identifier, parse_zip
from core.tables.numbers import parse_cents, parse_decimal, parse_integer


@pytest.mark.parametrize(
    ("text", "cents"),
    [
        ("$1,234.50", 123450),
        ("(12.00)", -1200),
        ("($ 12.00)", -1200),
        ("-$12", -1200),
        ("$-12", -1200),
        ("12.00-", -1200),
        ("−12.5", -1250),
        ("12.00 CR", -1200),
        ("1 234.50", 123450),
        (".5", 50),
        ("1.2E+3", 120000),
        ("１２", 1200),
    ],
)
def test_money_is_read_as_people_write_it(text, cents):
    assert parse_cents(text) == cents


@pytest.mark.parametrize(
    "text",
    [
        "abc",
        "12,5",
        "1,23,456",
        "0,125",
        "NaN",
        "inf",
        "1e99",
        "-",
        "$",
        "(-5)",
        "12.345",
        "1_0",
        "5²",
    ],
)
def test_a_doubtful_amount_is_refused_and_never_zero(text):
    with pytest.raises(BadValue):
        parse_cents(text)


def test_a_whole_number_may_end_in_point_zero_and_nothing_else():
    assert parse_integer("12.0") == 12
    with pytest.raises(BadValue, match="whole number"):
        parse_integer("12.5")


@pytest.mark.parametrize(
    "text",
    [
        *("2023-07-01", "2023/7/1", "7/1/2023", "07-01-23", "20230701", "45108", "45108.25"),
        *("July 1, 2023", "1-Jul-23", "01JUL2023", "Sat, Jul 1st 2023", "1 July 2023"),
        *("2023-07-01T00:00:00", "7/1/2023 12:00:00 AM"),
    ],
)
def test_dates_are_read_in_their_ordinary_forms(text):
    assert parse_date(text) == date(2023, 7, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2/30/2023", "not a date"),
        ("25/07/2023", "day first"),
        ("01.07.2023", "ambiguous"),
        ("2023", "not a date"),
        ("0001-01-01", "not a date"),
    ],
)
def test_a_doubtful_date_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("12:00 AM", 0), ("12:15 pm", 44100), ("1 p.m.", 46800), ("0.5", 43200), ("24:00", 86400)],
)
def test_times_are_read_on_either_clock(text, seconds):
    assert parse_clock(text) == seconds


def test_an_offset_makes_an_instant():
    assert parse_moment("2023-07-01T05:30+0530") == datetime(2023, 7, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "code"), [("3079", "03079"), ("3079.0", "03079"), ("30791234", "03079-1234")]
)
def test_a_zip_code_gets_its_zero_back(text, code):
    assert parse_zip(text) == code


def test_a_number_that_a_spreadsheet_shortened_is_refused():
    with pytest.raises(BadValue, match="digits may be lost"):
        parse_identifier("1.23457E+11")


def test_dropped_zeros_match_only_when_there_is_one_candidate():
    known = Identifiers("account", ["0012", "007", "07", "55"])
    assert [known.find(each) for each in ("12", "07", "055", "012")] == ["0012", "07", "55", None]
    with pytest.raises(BadValue, match="could be account 007 or 07"):
        known.find("7")


@given(st.integers(-(10**13), 10**13))
def test_any_amount_reads_back_from_each_way_of_writing_it(cents):
    size = f"{Decimal(abs(cents)).scaleb(-2):,}"
    assert parse_cents(f"(${size})" if cents < 0 else f"${size}") == cents
    european = size.translate(str.maketrans(",.", ".,"))
    assert parse_cents(f"-{european}" if cents < 0 else european, "comma") == cents


@given(
    st.dates(date(1950, 1, 1), date(2049, 12, 31)),
    st.sampled_from(["%Y-%m-%d", "%m/%d/%y", "%m/%d/%Y", "%d-%b-%y", "%A, %B %d, %Y", "%Y%m%d"]),
)
def test_any_date_reads_back_from_each_way_of_writing_it(day, pattern):
    assert parse_date(day.strftime(pattern)) == day


@given(st.text() | st.text("0123456789-+/.,:() eEapmTZ$", max_size=25))
def test_any_text_is_read_or_refused_and_never_crashes(text):
    for parse in (parse_decimal, parse_cents, parse_moment, parse_clock, parse_zip):
        try:
            assert parse(text) is not None
        except BadValue as refusal:
            assert str(refusal)
