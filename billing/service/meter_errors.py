"""How far back a meter's error is put right (§20). Nothing here reads a database."""

from datetime import date, timedelta
from decimal import Decimal

from billing.service.models import MeterTest
from core.errors import Refusal
from core.periods import add_months
from tariffs.book import RateBook

Finding = MeterTest.Finding


def finding_for(book: RateBook, registered_percent: Decimal, on: date) -> str:
    if not registered_percent.is_finite() or not 0 <= registered_percent < 1000:
        raise Refusal(
            "Give what the meter showed as a percent of the true use, like 103.5.",
            field="registered_percent",
        )
    if not registered_percent:
        return Finding.STOPPED
    if abs(registered_percent - 100) <= book.value("meter_tolerance_percent", on).decimal:
        return Finding.ACCURATE
    return Finding.FAST if registered_percent > 100 else Finding.SLOW


def corrected_from(
    book: RateBook, finding: str, *, found: date, last_test: date, began: date | None
) -> date:
    """`began` is the start of the error, where that can be fixed."""
    if finding == Finding.FAST:
        return began or found - timedelta(days=(found - last_test).days // 2)
    if finding != Finding.SLOW and began is None:
        raise Refusal("Give the day from which use went unmeasured.", field="began_date")
    if finding == Finding.DIVERSION and began:
        return began
    limit = add_months(found, -book.value("meter_back_billing_months", found).integer)
    return max(limit, began or limit, last_test if finding == Finding.SLOW else limit)
