"""From two dial readings to the use between them. All figures are millionths."""

from core.energy import MILLIONTHS

_FEWEST_DIALS = 4
# A dial that seems to have gone further round than this in one period more likely ran backwards.
_LARGEST_ROLLOVER = 5


def capacity(reading: int, dials: int | None) -> int:
    """The reading at which the dial shows zero again, judged from its digits if not recorded."""
    digits = max(dials or _FEWEST_DIALS, len(str(reading // MILLIONTHS)))
    return int(10**digits * MILLIONTHS)


def advance(previous: int, present: int, dials: int | None) -> int:
    """How far the dial moved, through a rollover if need be. Negative means it ran backwards."""
    if present >= previous:
        return present - previous
    full = capacity(previous, dials)
    rolled = full - previous + present
    return rolled if rolled * _LARGEST_ROLLOVER <= full else present - previous
