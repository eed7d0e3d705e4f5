import pytest

from accounts.search import find_accounts
from tests.utility import meter_of, open_service

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    "text", ["cafe", "CAFÉ o'br", "12 main", "6035550142", "603-555-0142", "salem obrien"]
)
def test_an_account_is_found_as_a_caller_would_name_it(text):
    open_service(name="Other (generated)", address="12 Side Street")
    wanted = open_service(
        name="O’Brien Café (generated)", address="12 Main Street", phone="(603) 555-0142"
    )
    assert list(find_accounts(text)) == [wanted.account]


def test_an_account_is_found_by_its_number_and_its_meter():
    service, _ = open_service(), open_service()
    assert list(find_accounts(service.account.number)) == [service.account]
    assert list(find_accounts(meter_of(service).number.lower())) == [service.account]
    assert not find_accounts("%")
