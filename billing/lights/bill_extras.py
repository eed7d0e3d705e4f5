"""The fixture schedule that ends a lighting bill."""

from datetime import date
from typing import Any

from billing.bills.presentation import bill_extras
from billing.lights.models import FixtureSchedule
from billing.models import Bill
from core.bulk import batches

# Above this, pole numbers run on without locations: a row each would fill a hundred pages.
MOST_WITH_LOCATIONS = 300
POLES_A_ROW = 60


@bill_extras.register("fixture schedule", order=90)
def fixture_schedule(bill: Bill) -> tuple[str, dict[str, Any]] | None:
    given = bill.snapshot["determinants"]
    if not (given.get("lights") or given.get("poles")):
        return None
    kept = FixtureSchedule.objects.filter(bill=bill).first()
    if kept is None:
        return None
    groups = []
    for group in kept.groups:
        start, end = date.fromisoformat(group["start"]), date.fromisoformat(group["end"])
        numbers = batches((number for number, _ in group["poles"]), POLES_A_ROW)
        runs = [(len(run), ", ".join(run)) for run in numbers]
        groups.append(
            group | {"start": start, "end": end, "days": (end - start).days, "runs": runs}
        )
    return "bills/fixture_schedule.html", {
        "groups": groups,
        "period_days": bill.period.days,
        "with_locations": sum(len(group["poles"]) for group in groups) <= MOST_WITH_LOCATIONS,
    }
