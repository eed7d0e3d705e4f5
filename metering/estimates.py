"""Estimating a late read from the meter's own history (§19), and revising it afterwards."""

from datetime import date, timedelta
from itertools import pairwise

from django.db import transaction

from core.energy import MILLIONTHS
from core.money import round_ratio
from metering import dials
from metering.meter_data import InstalledMeter
from metering.models import RegisterRead
from metering.reads import SAME_READ, record_reads
from metering.registers import DEMAND_REGISTERS

_A_YEAR = timedelta(days=365)


def estimate_reads(meter: InstalledMeter, day: date) -> list[RegisterRead]:
    """Reads for `day` on each register of the last read; none if there is too little history.

    The daily use is that of the same weeks a year before, or else of the latest actual period.
    """
    actual = meter.read_dates(estimated=False)
    if len(actual) < 2:
        return []
    last = max(actual + meter.read_dates(estimated=True))
    a_year_ago = last + (day - last) / 2 - _A_YEAR
    spans = list(pairwise(actual))
    start, end = next((span for span in spans if span[0] <= a_year_ago < span[1]), spans[-1])
    reads = []
    for register, previous in meter.reads[last].items():
        first, second = meter.reads[start].get(register), meter.reads[end].get(register)
        if register in DEMAND_REGISTERS:
            reading = (second or previous).reading
        elif first and second and (moved := _advance(meter, first.reading, second.reading)) >= 0:
            share = (day - last).days, (end - start).days
            reading = _moved_on(meter, previous.reading, moved, *share)
        else:
            return []
        reads.append(_estimate(meter, register, day, reading))
    return reads


def contradicted(meter: InstalledMeter, *, since: date, billed_through: date) -> bool:
    """Whether an actual read shows that estimates billed after `since` must be billed again.

    An estimate that was merely low needs no rebill: the next bill picks up the difference.
    """
    following = next((day for day in meter.read_dates(estimated=False) if day > since), None)
    if following is None:
        return False
    if following <= billed_through + SAME_READ:
        return True
    opening, billed = meter.reads.get(since, {}), meter.reads.get(billed_through, {})
    return any(
        0
        <= _advance(meter, opening[register].reading, read.reading)
        < _advance(meter, opening[register].reading, billed[register].reading)
        for register, read in meter.reads[following].items()
        if register in opening and register in billed and register not in DEMAND_REGISTERS
    )


@transaction.atomic
def revise_estimates(meter: InstalledMeter, *, since: date) -> None:
    """Spreads the actual use after `since` evenly over the estimated days before it was read."""
    following = next(day for day in meter.read_dates(estimated=False) if day > since)
    opening, closing = meter.reads.get(since, {}), meter.reads[following]
    stale, revised = [], []
    for day in (day for day in meter.read_dates(estimated=True) if day > since):
        for register, read in meter.reads[day].items():
            if not read.is_estimate:
                continue
            stale.append(read.pk)
            if day >= following - SAME_READ or register not in closing:
                continue
            if register in DEMAND_REGISTERS:
                reading = min(read.reading, closing[register].reading)
            elif register in opening:
                first = opening[register].reading
                moved = max(0, _advance(meter, first, closing[register].reading))
                share = (day - since).days, (following - since).days
                reading = _moved_on(meter, first, moved, *share)
            else:
                continue
            revised.append(_estimate(meter, register, day, reading))
    RegisterRead.objects.filter(pk__in=stale).update(is_void=True)
    record_reads(revised)


def _advance(meter: InstalledMeter, previous: int, present: int) -> int:
    return dials.advance(previous, present, meter.installation.meter.dials)


def _moved_on(meter: InstalledMeter, reading: int, moved: int, days: int, of_days: int) -> int:
    share = round_ratio(moved * days, of_days * MILLIONTHS) * MILLIONTHS
    ahead = reading + (min(share, moved) if days <= of_days else share)
    known = meter.installation.meter.dials
    return ahead % dials.capacity(reading, known) if known else ahead


def _estimate(meter: InstalledMeter, register: str, day: date, reading: int) -> RegisterRead:
    return RegisterRead(
        meter=meter.installation.meter,
        register=register,
        read_date=day,
        reading=reading,
        kind=RegisterRead.Kind.ESTIMATED,
    )
