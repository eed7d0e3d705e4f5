import pytest

from accounts.models import Account, Customer


@pytest.fixture(autouse=True)
def _fresh_site(db, settings):
    settings.WHITENOISE_AUTOREFRESH = True  # Spares each new client a scan of the static files.


@pytest.fixture
def bare_account():
    def make(number, name="Generated Customer"):
        customer = Customer.objects.create(name=name)
        return Account.objects.create(number=number, customer=customer, cycle=1)

    return make
