import csv
import subprocess
import sys
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from core.money import round_to
from core.periods import ONE_DAY
from tariffs.book import MissingPrice, MissingValue
from tariffs.book_files import shipped_book
from tariffs.rating.determinants import Lights
from tests.tariffs.bills import period, priced

DATA = Path(__file__).parents[1] / "data/tariff"
MID_JUNE = date(2023, 6, 15)


def rows(name):
    with (DATA / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_filed_price_is_in_force_on_its_first_and_last_day():
    filed = rows("prices")
    assert len(filed) == 667
    for row in filed:
        book = shipped_book(row["book"])
        rate = {"group:small": "G-3", "group:large": "G-2"}.get(row["rate"], row["rate"])
        days = {"summer": ["2024-05-01", "2024-10-31"], "winter": ["2024-11-01", "2025-04-30"]}
        first, last = days.get(row["season"], [row["valid_from"] or "1990-01-01", "2090-01-01"])
        last = date.fromisoformat(row["valid_until"] or last) - ONE_DAY * bool(row["valid_until"])
        for day in (date.fromisoformat(first), last):
            price = book.price(rate, row["component"], day, row["period"])
            assert price.price == Decimal(row["price"]), row
            assert "page" in price.source


@pytest.mark.parametrize("code", ["nhpuc-21", "nhpuc-21-proposal-2022", "nhpuc-23"])
def test_a_filed_book_has_no_price_beyond_those_transcribed(code):
    filed = [row for row in rows("prices") if row["book"] == code]
    components = {row["component"] for row in filed}
    assert sorted(
        (p.rate, p.component, p.period, p.season, str(p.start or ""), str(p.end or ""))
        for p in shipped_book(code).prices
        if p.component in components
    ) == sorted(tuple(row.values())[1:7] for row in filed)


def test_the_98_printed_totals_are_the_sums_of_their_components():
    printed = rows("printed_totals")
    assert len(printed) == 98
    for row in printed:
        book, day = shipped_book(row["book"]), date.fromisoformat(row["on_date"])
        rate, _, farm = row["rate"].partition(" ")
        components = [
            "distribution_farm" if farm and each.code == "distribution" else each.code
            for each in book.components_on(rate, day)
            if not each.share_of and (each.section == "delivery" or row["column"] == "total")
        ]
        total = sum(book.price(rate, code, day, row["period"]).price for code in components)
        assert total == Decimal(row["printed"]), row


def test_the_44_printed_fixture_totals_follow_from_the_deemed_kwh():
    book, fixtures = shipped_book("nhpuc-21"), rows("luminaires")
    assert len(fixtures) == 22
    for row in fixtures:
        base = book.price(row["rate"], "distribution", MID_JUNE).price
        for schedule in ("full_night", "part_night"):
            light = Lights(count=1, fixture=row["fixture"], schedule=schedule)
            bill = priced(row["rate"], lights=(light,))
            total = bill.lines[0].price + bill.delivered_kwh[""] * base
            assert round_to(total, 2) == Decimal(row[f"printed_{schedule}_total"]), row


@pytest.mark.parametrize("code", ["nhpuc-21", "nhpuc-23"])
def test_fixtures_and_poles_are_as_filed(code):
    book = shipped_book(code)
    for row in rows("luminaires"):
        fixture = book.fixtures[row["fixture"]]
        assert (fixture.watts, fixture.lumens) == (int(row["watts"]), int(row["lumens"]))
        assert fixture.open_to_new == (row["open_to_new"] == "yes")
        price = book.price(row["rate"], "luminaire", MID_JUNE, row["fixture"])
        assert price.price == Decimal(row[code])
    for row in rows("poles"):
        assert book.price("M", "pole", MID_JUNE, row["pole"]).price == Decimal(row[code])


def test_deposit_interest_follows_the_quarters_and_runs_out_except_in_the_demo():
    book = shipped_book("nhpuc-21")
    for row in rows("deposit_interest"):
        value = book.value("deposit_interest_percent", date.fromisoformat(row["quarter_start"]))
        assert value.decimal == Decimal(row["percent"])
    segments = book.segments("deposit_interest_percent", period("2023-03-22", "2023-04-06"))
    assert [(span.days, value.value) for span, value in segments] == [(10, "7.00"), (5, "7.75")]
    with pytest.raises(MissingValue, match="deposit_interest_percent for 2026-10-01"):
        book.segments("deposit_interest_percent", period("2026-09-01", "2026-11-01"))
    assert shipped_book("demo").value("deposit_interest_percent", date(2090, 1, 1)).value == "6.75"


def test_the_demo_prices_every_rate_in_any_year_and_says_that_it_is_illustrative():
    book = shipped_book("demo")
    assert book.illustrative and book.current_through is None
    assert list(book.rates) == list(shipped_book("nhpuc-23").rates)
    for day in (date(2011, 1, 1), date(2040, 7, 1)):
        for rate in book.rates.values():
            for component in book.components_on(rate.code, day):
                assert all(book.find_price(rate.code, component.code, day, p) for p in rate.periods)
    assert book.price("D", "energy", date(2040, 7, 1)).price == Decimal("0.10976")


def test_the_approved_book_knows_when_it_was_last_current_and_cites_its_own_pages():
    book = shipped_book("nhpuc-21")
    assert book.current_through == date(2023, 7, 31)
    assert book.value("assistance_tiers", MID_JUNE).source.startswith("No. 21")
    assert book.assistance_tiers(MID_JUNE) == {2: 8, 3: 22, 4: 36, 5: 52, 6: 76}
    assert len(book.towns) == 23


def test_the_battery_pilot_takes_assistance_only_in_no_23():
    def assisted(code):
        return {rate.code for rate in shipped_book(code).rates.values() if rate.takes_assistance}

    assert assisted("nhpuc-21") == {"D", "D-10", "T"}
    assert assisted("nhpuc-23") == {"D", "D-10", "D-11", "T"}


def test_a_rates_own_energy_price_that_ran_out_is_not_replaced_by_its_groups():
    with pytest.raises(MissingPrice, match=r"energy \(peak\) price for Rate D-11 on 2024-09-01"):
        shipped_book("nhpuc-21").price("D-11", "energy", date(2024, 9, 1), "peak")


def test_the_proposal_borrows_no_price_from_the_approved_book():
    with pytest.raises(MissingPrice):
        priced("D", 650, book="nhpuc-21-proposal-2022")


def test_reading_a_book_and_rating_import_no_django():
    script = "import sys, tariffs.rating.engine, tariffs.book_files; exit('django' in sys.modules)"
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", script], cwd=root).returncode == 0
