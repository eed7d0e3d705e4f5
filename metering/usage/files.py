"""Any usage file, recognised by its content, as readings and the problems they have."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from core.errors import Refusal
from core.intervals import Intervals
from core.tables import BadFile, Identifiers
from core.tables.files import format_of
from metering.usage.channels import DELIVERED, RECEIVED, Channel, directed
from metering.usage.green_button import read_green_button
from metering.usage.problems import Problem, faults, gaps
from metering.usage.repeats import drop_repeats
from metering.usage.usage_tables import read_usage_table


@dataclass(frozen=True)
class UsageFile:
    """One channel for each usage point and direction.

    Exact repeats are gone. Conflicting, overlapping and absurd readings are still there, so that
    `coverage.complete` refuses the periods that they fall in, and only those.
    """

    name: str
    channels: list[Channel]
    problems: list[Problem]
    notes: list[str]

    @property
    def usage_points(self) -> list[str]:
        return list(dict.fromkeys(channel.usage_point for channel in self.channels))

    @property
    def delivered(self) -> Intervals:
        """Summed over the usage points, if there are several; `choose` picks one."""
        return self._together(DELIVERED)

    @property
    def received(self) -> Intervals:
        return self._together(RECEIVED)

    def kwh(self, direction: str) -> Decimal:
        """The total without absurd values."""
        return sum((c.kwh for c in self.channels if c.direction == direction), Decimal(0))

    def choose(self, usage_point: str | None) -> "UsageFile":
        """One meter's part of the file. None is enough if it holds only one."""
        points = self.usage_points
        if not usage_point and len(points) == 1:
            return self
        chosen = Identifiers("usage point", points).find(usage_point) if usage_point else None
        if chosen is None:
            lack = (
                f"has no usage point {usage_point}" if usage_point else "has several usage points"
            )
            listed = ", ".join(point or "(unnamed)" for point in points[:20])
            raise Refusal(f"{self.name} {lack}. Choose one of: {listed}.", field="usage_point")
        return replace(
            self,
            channels=[channel for channel in self.channels if channel.usage_point == chosen],
            problems=[problem for problem in self.problems if problem.usage_point == chosen],
        )

    def _together(self, direction: str) -> Intervals:
        parts = [channel.intervals for channel in self.channels if channel.direction == direction]
        if len(parts) == 1:
            return parts[0]
        joined = Intervals.join(parts)
        if not parts or any(p.holds_bill and p.direction == direction for p in self.problems):
            # Adding up would hide one meter's conflict among the others' readings.
            return joined
        times, index = np.unique([joined.starts, joined.seconds], axis=1, return_inverse=True)
        energy = np.zeros(times.shape[1], dtype=np.int64)
        np.add.at(energy, index.ravel(), joined.energy)
        return Intervals(times[0], times[1], energy)


def read_usage_file(path: Path | str, *, name: str | None = None) -> UsageFile:
    """Reads Green Button XML, CSV or xlsx. `name` is what messages call the file."""
    path = Path(path)
    name = name or path.name
    reader = read_green_button if format_of(path, name) == "xml" else read_usage_table
    found, notes = reader(path, name)
    if not found:
        raise BadFile(f"{name} holds no interval readings.")

    grouped: dict[tuple[str, str], list[Intervals]] = defaultdict(list)
    for channel in directed(found):
        grouped[channel.usage_point, channel.direction].append(channel.intervals)
    several = len({point for point, _ in grouped}) > 1
    channels, problems = [], []
    for point, direction in sorted(grouped):
        intervals, repeats = drop_repeats(Intervals.join(grouped[point, direction]))
        channels.append(Channel(point, direction, intervals))
        label = f"Usage point {point}, {direction}" if several else direction.capitalize()
        problems += [
            replace(problem, message=f"{label}: {problem}", direction=direction, usage_point=point)
            for problem in sorted(
                [*repeats, *faults(intervals), *gaps(intervals)], key=lambda found: found.start
            )
        ]
    return UsageFile(name, channels, problems, notes)
