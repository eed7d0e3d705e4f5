from datetime import timedelta

import pytest

from billing.collections import rules
from billing.collections.models import Case
from billing.collections.rules import Overdue, Situation
from tariffs.queries import billing_book
from tests.utility import day

SUMMER, WINTER = "2024-07-10", "2024-01-17"


def bars(on, dollars=500, days=45, *, has=(), deposit=False, told=5, approval="", **more):
    on = day(on)
    now = Situation(
        **{"has_service": True, "is_residential": True, **more},
        overdue=[Overdue(on - timedelta(days), round(dollars * 100), deposit)],
        protections=set(has),
    )
    case = Case(
        earliest_date=on, adult_told_date=on - timedelta(told), regulator_reference=approval
    )
    return " ".join(rules.bars_to_disconnection(billing_book(), now, case, on))


def test_each_limit_allows_its_own_figure_and_bars_the_one_below():
    allowed = [
        bars(SUMMER, days=30),
        bars(SUMMER, 100),
        bars(SUMMER, 99.99, 60),
        bars(SUMMER, 20, is_residential=False),
        bars(WINTER, 225),
        bars(WINTER, 450, has=["electric_heat"]),
        bars("2024-11-14", 224.99, told=0),
        bars("2024-04-01", 224.99, told=0),
        bars(SUMMER, deposit=True, has=["age", "hardship"]),
        bars(WINTER, has=["age", "hardship", "medical"], approval="Letter 1"),
        bars(WINTER, 50, has=["hardship"], told=0, is_residential=False),
        bars("2024-02-07", told=2),
        bars("2024-02-07", told=12),
    ]
    assert allowed == [""] * len(allowed)
    assert "30 days overdue (No. 23 §6" in bars(SUMMER, days=29)
    assert "less than $100.00 until it is 60 days" in bars(SUMMER, 99.99, 59)
    assert "less than $225.00" in bars(WINTER, 224.99)
    assert "less than $225.00" in bars("2023-11-15", 224.99)
    assert "less than $225.00" in bars("2025-03-31", 224.99)
    assert "electric heat is not disconnected for less than $450" in bars(
        WINTER, 449.99, has=["electric_heat"]
    )
    assert "2 to 8 business days" in bars("2024-02-07", told=1)
    assert "2 to 8 business days" in bars("2024-02-07", told=13)


@pytest.mark.parametrize(
    ("on", "facts", "why"),
    [
        (WINTER, {"deposit": True}, "never disconnected for a deposit"),
        (WINTER, {"has": ["age"]}, "aged 65 or over needs the regulator"),
        (WINTER, {"has": ["hardship"]}, "hardship needs the regulator"),
        (SUMMER, {"has": ["medical"]}, "Puc 1205.03"),
        (SUMMER, {"has": ["medical_oral"], "approval": "Letter 1"}, "holds for 15 days"),
        (SUMMER, {"keeps_arrangement": True, "approval": "Letter 1"}, "arrangement is being kept"),
        (SUMMER, {"disputed_cents": 50000}, "in dispute"),
        (WINTER, {"disputed_cents": 30000}, "the arrears are $200.00"),
        ("2024-07-12", {}, "Monday to Thursday"),
        ("2024-07-03", {}, "the day before"),
        ("2024-07-04", {}, "on a holiday"),
    ],
)
def test_each_protection_states_its_rule(on, facts, why):
    assert why in bars(on, **facts)
