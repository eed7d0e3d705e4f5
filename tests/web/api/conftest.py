import itertools

import pytest
import time_machine

from core.roles import Role
from tests.billing.payments.helpers import noon
from tests.web.logins import staff_user, token_client

_serial = itertools.count()


@pytest.fixture
def july(settings):
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
    with time_machine.travel(noon("2023-07-10")):
        yield


@pytest.fixture
def api():
    """An administrator's token. `api.do` posts with a new key and checks the status."""
    client = token_client(staff_user(Role.ADMINISTRATOR))

    def do(address, body=None, *, status=(200, 201), **options):
        headers = {"Idempotency-Key": f"key-{next(_serial)}"}
        answer = client.post(f"/api/v1/{address}", body, headers=headers, **options)
        assert answer.status_code in status, answer.text
        return answer.json()

    client.do = do
    client.refused = lambda address, body=None: do(address, body, status=(400,))["error"]
    client.read = lambda address: client.get(f"/api/v1/{address}").json()
    return client
