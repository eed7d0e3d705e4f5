import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

import pytest

from core.calculators import answer
from tests import samples

pytestmark = pytest.mark.django_db
CASES = json.loads((Path(__file__).parents[1] / "data/bill.json").read_text())
PLAIN = {"rate": "D", "start": "2023-06-01", "end": "2023-07-01", "kwh": 650}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_worked_bill_is_right_to_the_cent(case):
    if "usage_file" in case:
        samples.sample(case["usage_file"])
    found, ok = answer("bill", case, folder=samples.FOLDER)
    expect = case["expect"]
    assert ok == ("error" not in expect), found
    if ok:
        by_code = defaultdict(Decimal)
        for line in found["lines"]:
            by_code[line["code"]] += Decimal(line["amount"])
        assert {code: str(sum_) for code, sum_ in by_code.items() if sum_} == expect["by_code"]
        assert (found["total"], found.get("bank_kwh")) == (expect["total"], expect.get("bank_kwh"))


def test_a_case_that_names_no_book_uses_the_billing_book():
    found, _ = answer("bill", PLAIN, folder=None)
    assert (found["book"], found["total"]) == ("nhpuc-21", "222.33")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"book": "nhpuc-99"}, "no rate book 'nhpuc-99'"),
        ({"start": "6/1/2023"}, "start must be a date"),
        ({"end": "9999-01-01"}, "end must be from 1900 to 2200"),
        ({"kwh": {"peak": 1}}, "no time-of-use periods"),
        ({"kwh_received": 5}, "unless net_metering"),
        ({"bank_kwh": 5, "net_metering": "alternative_small"}, "only under standard"),
        ({"eap_tier": 2.5}, "whole number"),
        ({"optional_demand": "no"}, "true or false"),
        ({"prior_demands": [1, None]}, "prior_demands.2 is missing"),
        ({"supplier": {"billing": "standard", "cost": 1}}, "Unknown key 'cost' in supplier"),
        ({"lights": [{"fixture": "hps-50"}]}, "lights.1.count is missing"),
        ({"usage_file": "use.csv"}, "give only one"),
        ({"kwh": None, "usage_file": "absent.csv"}, "names no file"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(change, message, tmp_path):
    found, ok = answer("bill", {**PLAIN, **change}, folder=tmp_path)
    assert not ok and message in found["error"]
