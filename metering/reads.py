"""Recording and voiding register reads."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from core.actors import Actor
from core.bulk import batches
from core.energy import from_millionths, to_millionths
from core.errors import Refusal
from metering.models import Meter, RegisterRead
from metering.registers import DEMAND_REGISTERS, Register

LARGEST_READING = 10**10
# An estimate this near a real read stood in for that read.
SAME_READ = timedelta(days=10)


def new_read(
    *,
    meter: Meter,
    read_date: date,
    reading: Decimal,
    register: str = Register.KWH,
    kind: str = RegisterRead.Kind.ACTUAL,
    by: Actor = None,
) -> RegisterRead:
    """A checked read, not yet stored."""
    if register not in Register.values:
        raise Refusal(f"A meter has no register called “{register}”.", field="register")
    if not reading.is_finite() or not 0 <= reading < LARGEST_READING:
        raise Refusal(f"A dial cannot show {reading}.", field="reading")
    if meter.dials and register not in DEMAND_REGISTERS and reading >= 10**meter.dials:
        raise Refusal(
            f"Meter {meter} has {meter.dials} dials, so it cannot show {reading}.", field="reading"
        )
    return RegisterRead(
        meter=meter,
        register=register,
        read_date=read_date,
        reading=to_millionths(reading),
        kind=kind,
        by=by,
    )


@transaction.atomic
def record_reads(reads: Sequence[RegisterRead]) -> int:
    """Stores reads and says how many were new.

    A real read takes the place of an estimate near it, and the utility's own read that of a
    customer's read of the same day.
    Any other difference from a stored read is refused: that is a correction.
    """
    return sum(_record(batch) for batch in batches(reads))


def _record(reads: list[RegisterRead]) -> int:
    stored = {
        (read.meter_id, read.read_date, read.register): read
        for read in RegisterRead.objects.filter(
            is_void=False,
            meter_id__in={read.meter_id for read in reads},
            read_date__in={read.read_date for read in reads},
        )
    }
    trust = [RegisterRead.Kind.ESTIMATED, RegisterRead.Kind.CUSTOMER, RegisterRead.Kind.ACTUAL]
    new: dict[tuple[int, date, str], RegisterRead] = {}
    replaced = []
    for read in reads:
        key = (read.meter_id, read.read_date, read.register)
        if old := stored.get(key):
            if trust.index(RegisterRead.Kind(read.kind)) > trust.index(RegisterRead.Kind(old.kind)):
                replaced.append(old.pk)
            elif old.reading == read.reading:
                continue
            else:
                raise Refusal(
                    f"Meter {read.meter} already reads {from_millionths(old.reading)} on "
                    f"{read.read_date}; correct that read instead.",
                    field="reading",
                )
        stored[key] = new[key] = read
    replaced += _estimates_near(list(new.values()))
    RegisterRead.objects.filter(pk__in=[pk for pk in replaced if pk]).update(is_void=True)
    return len(RegisterRead.objects.bulk_create(new.values()))


def _estimates_near(reads: list[RegisterRead]) -> list[int]:
    real: dict[tuple[int, str], list[date]] = defaultdict(list)
    for read in reads:
        if read.kind != RegisterRead.Kind.ESTIMATED:
            real[read.meter_id, read.register].append(read.read_date)
    estimates = RegisterRead.objects.filter(
        kind=RegisterRead.Kind.ESTIMATED, is_void=False, meter_id__in={pk for pk, _ in real}
    )
    return [
        estimate.pk
        for estimate in estimates
        if any(
            abs(day - estimate.read_date) <= SAME_READ
            for day in real[estimate.meter_id, estimate.register]
        )
    ]


@transaction.atomic
def replace_read(read: RegisterRead, replacement: RegisterRead | None) -> None:
    if not RegisterRead.objects.filter(pk=read.pk, is_void=False).update(is_void=True):
        raise Refusal(f"The read of {read.read_date} has already been replaced.")
    if replacement:
        record_reads([replacement])
