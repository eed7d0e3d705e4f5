"""What the rating engine answers."""

from dataclasses import dataclass
from decimal import Decimal

from core.periods import Period
from tariffs.rating.determinants import KwhByPeriod


@dataclass(frozen=True, kw_only=True, slots=True)
class Line:
    code: str
    description: str
    # "delivery", "supply" or "credits": the heading under which a bill prints it.
    section: str
    time_of_use: str
    period: Period
    # For reading, to six places; the amount comes from the unrounded quantity.
    quantity: Decimal
    unit: str
    price: Decimal
    cents: int
    # How the quantity and price came about, in a sentence or two.
    arithmetic: str
    source: str
    # The components that the ledger keeps apart, as (component, cents); they sum to `cents`.
    parts: tuple[tuple[str, int], ...]


@dataclass(frozen=True, kw_only=True, slots=True)
class RatedBill:
    lines: tuple[Line, ...]
    # Metered, deemed or unmetered kWh before netting, by the rate's time-of-use periods.
    delivered_kwh: KwhByPeriod
    received_kwh: KwhByPeriod
    # What feeds later ratchets, and what was charged; None on a rate without demand.
    measured_demand_kw: Decimal | None = None
    billing_demand_kw: Decimal | None = None
    # The bank after this bill; None except under standard net metering.
    bank_kwh: KwhByPeriod | None = None

    @property
    def cents(self) -> int:
        return sum(line.cents for line in self.lines)
