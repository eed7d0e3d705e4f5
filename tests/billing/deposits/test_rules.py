import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.deposits.rules import instalments
from core.calculators import answer

CASES = json.loads(
    (Path(__file__).parents[2] / "data/deposit.json").read_text(), parse_float=Decimal
)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_calculator_gives_each_worked_answer(db, case):
    found, ok = answer("deposit", case, folder=None)
    assert ok
    assert {key: found[key] for key in case["expect"]} == case["expect"]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({}, "Give bills"),
        ({"bills": ["10", "20"]}, "at least 3 bills"),
        ({"bills": ["10", "20", "30.001"]}, "fraction of a cent"),
        ({"amount": "-5", "start": "2023-01-01", "end": "2023-02-01"}, "negative"),
        ({"amount": "5", "start": "2023-02-01", "end": "2023-01-01"}, "end after it starts"),
        (
            {"amount": "5", "start": "2019-01-01", "end": "2023-01-01"},
            "no deposit_interest_percent",
        ),
        ({"amount": "5"}, "start"),
    ],
)
def test_the_calculator_refuses_what_it_cannot_answer(db, case, words):
    assert words in answer("deposit", case, folder=None)[0]["error"]


def test_instalments_are_thirds_unless_a_third_is_more_than_a_month():
    assert instalments(58390, one_month_cents=20000) == [19462, 19464, 19464]
    assert instalments(60000, one_month_cents=10000) == [10000, 25000, 25000]


@given(st.integers(1000, 10**8), st.integers(1, 10**8))
def test_instalments_add_up_and_the_first_is_never_more_than_a_month(cents, month):
    first, second, third = instalments(cents, one_month_cents=month)
    assert (first + second + third, second) == (cents, third)
    assert 0 <= first <= month
