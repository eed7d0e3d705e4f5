import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from core.calculators import answer
from interconnection import schemes
from tariffs.queries import rate_book

pytestmark = pytest.mark.django_db

CASES = json.loads((Path(__file__).parent.parent / "data" / "screens.json").read_text())
TODAY = date(2023, 7, 1)


def calc(case=CASES[0], **changes):
    return answer("screens", case | changes, folder=None)[0]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_worked_case_is_right(case):
    got = calc(case)
    assert {key: got[key] for key in case["expect"]} == case["expect"]


@pytest.mark.parametrize(
    ("changes", "outcome", "fee"),
    [
        ({"imbalance_kva": 5}, "simplified", "0.00"),
        ({"feeder_generation_kva": "292.399"}, "simplified", "0.00"),
        ({"kw": 10, "kva": "10.5"}, "supplemental_review", None),
        ({"kw": 50, "kva": 50}, "supplemental_review", "500.00"),
        ({"kw": "50.1", "kva": 52}, "supplemental_review", "1000.00"),
        ({"network": "spot", "minimum_load_kw": 114}, "supplemental_review", None),
        ({"network": "spot", "minimum_load_kw": "114.1"}, "simplified", "0.00"),
        ({"network": "spot", "phases": 3, "service_phases": 3}, "standard_process", None),
        ({"network": "spot", "kw": 11, "kva": 11}, "standard_process", None),
    ],
)
def test_each_limit_falls_on_the_side_that_the_tariff_says(changes, outcome, fee):
    got = calc(**changes)
    assert (got["outcome"], got["review_fee"]) == (outcome, fee)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"kw": 8}, "kVA is never less than kW"),
        ({"kw": 0}, "more than zero"),
        ({"phases": 2}, "must be 1 or 3"),
        ({"feeder_peak_kw": None}, "feeder_peak_kw"),
        ({"listed": None}, "listed is missing"),
        ({"network": "spot"}, "minimum_load_kw"),
        ({"colour": "red"}, "Unknown key"),
    ],
)
def test_an_impossible_case_is_refused_by_name(changes, cause):
    assert cause in calc(**changes)["error"]


@pytest.mark.parametrize(
    ("kw", "allocated", "above_cap", "scheme"),
    [
        (8, "2017-03-01", False, "standard"),
        (8, "2017-08-31", False, "standard"),
        (8, "2017-08-31", True, "alternative_small"),
        (100, "2017-09-01", False, "alternative_small"),
        (101, "2017-09-01", False, "alternative_large"),
    ],
)
def test_the_allocation_date_sets_the_scheme(kw, allocated, above_cap, scheme):
    given = {"kw": Decimal(kw), "allocated": date.fromisoformat(allocated), "above_cap": above_cap}
    assert schemes.scheme_for(rate_book("nhpuc-21"), on=TODAY, **given) == scheme


@pytest.mark.parametrize(
    ("kw", "added", "more", "kept"),
    [
        (5, 95, {"residential": True}, True),
        (5, 96, {"residential": True}, False),
        (10, 20, {}, True),
        (10, 21, {}, False),
        (60, 30, {}, True),
        (60, 31, {}, False),
        (90, 11, {}, False),
        (200, 50, {}, True),
        (200, 51, {}, False),
        (200, 110, {"annual_load_kwh": 120_000}, True),
        (200, 111, {"annual_load_kwh": 120_000}, False),
        (960, 41, {}, False),
    ],
)
def test_an_expansion_keeps_its_terms_only_within_its_limit(kw, added, more, kept):
    given = {"kw": Decimal(kw), "added_kw": Decimal(added), "residential": False} | more
    assert schemes.keeps_terms(rate_book("nhpuc-21"), on=TODAY, **given) is kept
