import pytest

from accounts.operations.terms import end_term, set_term
from core.errors import Refusal
from tests.utility import day, open_service

pytestmark = pytest.mark.django_db
ON = day("2024-01-01")


def tier(service, value, start, end=None):
    set_term(
        service=service,
        kind="assistance",
        value=value,
        start_date=day(start),
        end_date=end and day(end),
        on=ON,
    )


def tiers(service):
    terms = service.terms.filter(kind="assistance")
    return [(term.value, str(term.start_date), str(term.end_date)) for term in terms]


def test_a_term_inside_another_cuts_it_in_two():
    service = open_service()
    tier(service, "2", "2023-06-01")
    tier(service, "5", "2023-08-01", "2023-10-01")
    assert tiers(service) == [
        ("2", "2023-06-01", "2023-08-01"),
        ("5", "2023-08-01", "2023-10-01"),
        ("2", "2023-10-01", "None"),
    ]


def test_ending_a_term_also_drops_later_ones():
    service = open_service()
    tier(service, "2", "2023-06-01")
    tier(service, "3", "2023-09-01")
    end_term(service=service, kind="assistance", end_date=day("2023-08-01"), on=ON)
    assert tiers(service) == [("2", "2023-06-01", "2023-08-01")]


def test_a_service_always_has_a_rate():
    with pytest.raises(Refusal, match="always has a rate"):
        end_term(service=open_service(), kind="rate", end_date=ON, on=ON)


@pytest.mark.parametrize(
    ("kind", "value"), [("farm", "-1"), ("farm", "NaN"), ("net_metering", "x")]
)
def test_an_impossible_value_is_refused_beside_its_field(kind, value):
    with pytest.raises(Refusal) as refused:
        set_term(service=open_service(), kind=kind, value=value, start_date=ON, on=ON)
    assert refused.value.field == "value"
