"""Enrolling a whole town with its Community Power Aggregation."""

import time
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from django.db import connection

from accounts.models import Term
from benchmark import population
from core.errors import Refusal
from demo.onboarding import add_supplier, sign_up
from suppliers import prices
from suppliers.switching.aggregations import enroll_town

_SIGNED = datetime(2024, 2, 1, 17, tzinfo=UTC)
_ENROLLED = date(2024, 3, 1)


def enroll_a_town(accounts: int) -> dict[str, Any]:
    population.open_utility(accounts)
    # Everyone starts on Energy Service, so that everyone is enrolled.
    Term.objects.filter(kind=Term.Kind.SUPPLIER).delete()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
    town = add_supplier("TOWN", "Salem Community Power", 2, ["Salem"], had_agreement=True)
    sign_up(town, _SIGNED)
    prices.set_price(
        supplier=town,
        option="FIXED",
        per_kwh=Decimal("0.1"),
        effective_date=_ENROLLED,
        on=_SIGNED.date(),
    )
    began = time.perf_counter()
    done = enroll_town(
        key="benchmark", aggregation=town, billing="consolidated", option="FIXED", on=_ENROLLED
    )
    seconds = time.perf_counter() - began
    if done.enrolled != accounts:
        raise Refusal(f"Only {done.enrolled} of {accounts} were enrolled: {done.rejected[:1]}")
    return {"seconds": seconds}
