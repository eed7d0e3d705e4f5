"""Green Button (NAESB ESPI) feeds, read as a stream."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from core.intervals import Intervals
from core.money import round_ratio
from core.tables import BadFile
from core.tables.errors import BadValue, quoted
from core.tables.files import open_text
from core.tables.limits import MEGABYTE
from core.tables.markup import scan_xml
from core.tables.numbers import parse_decimal
from metering.usage.channels import (
    DELIVERED,
    EARLIEST_TIME,
    LARGEST_MILLIONTHS,
    LATEST_TIME,
    NET,
    RECEIVED,
    Channel,
    Readings,
)

_ESPI = "http://naesb.org/espi}"
_ENTRY, _LINK, _TITLE = (
    f"http://www.w3.org/2005/Atom}}{tag}" for tag in ("entry", "link", "title")
)
_READING, _START, _DURATION, _VALUE = (
    _ESPI + tag for tag in ("IntervalReading", "start", "duration", "value")
)
_RESOURCES = {
    _ESPI + kind: kind for kind in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
}

_WATT_HOURS = "72"
_DIRECTIONS = {"0": DELIVERED, "1": DELIVERED, "19": RECEIVED, "4": NET}
_SERVICES = {"1": "gas", "2": "water", "4": "heat", "5": "refuse", "6": "sewerage"}
_COMMODITIES = {"7": "gas", "8": "gas", "9": "water", "10": "steam", "11": "water"}
_UNITS = {
    "169": "gas (therms)",
    "119": "gas or water (cubic feet)",
    "42": "gas or water (cubic metres)",
    "128": "water (gallons)",
    "38": "demand (watts)",
    "73": "reactive energy",
}
_RUNNING_TOTALS = ("1", "2", "3", "9")
# Values are kept in thousandths until their power of ten is known: some feeds write decimals.
_SCALE = 1000


@dataclass(eq=False)
class _Entry:
    kind: str = ""
    title: str = ""
    own: str = ""
    up: str = ""
    related: list[str] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    readings: Readings = field(default_factory=Readings)


class _Feed:
    """Collects the entries that matter, in the file's order."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.entries: dict[str, list[_Entry]] = defaultdict(list)
        self._entry = _Entry()
        self._reading: dict[str, str] | None = None
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == _READING:
            self._reading = {}
        elif self._reading is not None:
            return
        elif tag == _ENTRY:
            self._entry = _Entry()
        elif tag == _LINK:
            relation, target = attributes.get("rel"), attributes.get("href", "").strip().rstrip("/")
            if relation == "self":
                self._entry.own = target
            elif relation == "up":
                self._entry.up = target
            elif relation == "related":
                self._entry.related.append(target)
        elif tag in _RESOURCES and _RESOURCES[tag] != self._entry.kind:
            if self._entry.kind:
                self._entry = _Entry()
            self._entry.kind = _RESOURCES[tag]
            self.entries[self._entry.kind].append(self._entry)

    def end(self, tag: str, text: str) -> None:
        if self._reading is not None:
            if tag == _READING:
                self._add(self._reading)
                self._reading = None
            else:
                self._reading[tag] = text
        elif tag == _TITLE:
            self._entry.title = " ".join(text.split())
        elif tag.startswith(_ESPI) and self._entry.kind in ("UsagePoint", "ReadingType"):
            self._entry.fields.setdefault(tag.removeprefix(_ESPI), text.strip())

    def _add(self, reading: dict[str, str]) -> None:
        self._count += 1
        start = int(self._number(reading, _START))
        if EARLIEST_TIME * 1000 <= start:
            start //= 1000
        if not EARLIEST_TIME <= start <= LATEST_TIME:
            raise BadFile(f"{self.name}, reading {self._count}: {start} is not a possible start.")
        # Without a duration, the reading type's interval length applies.
        seconds = int(self._number(reading, _DURATION)) if _DURATION in reading else -1
        if not -1 <= seconds <= EARLIEST_TIME * 10:
            raise BadFile(f"{self.name}, reading {self._count}: {seconds} is not a duration.")
        # A reading with a cost and no value is a gap, not a zero.
        if reading.get(_VALUE, "").strip():
            self._entry.readings.add(start, seconds, int(self._number(reading, _VALUE) * _SCALE))

    def _number(self, reading: dict[str, str], tag: str) -> int | Decimal:
        text = reading.get(tag, "").strip()
        try:
            return int(text) if text.isdecimal() and len(text) < 30 else parse_decimal(text)
        except BadValue:
            raise BadFile(
                f"{self.name}, reading {self._count}: its {tag.removeprefix(_ESPI)} is "
                f"{quoted(text)}, which is not a number."
            ) from None


class _Links:
    """Finds the entry of one kind to which a lower entry belongs."""

    def __init__(self, owners: list[_Entry]) -> None:
        self._only = owners[0] if len(owners) == 1 else None
        self._by_link = {link: owner for owner in owners for link in owner.related}
        self._by_link |= {owner.own: owner for owner in owners}
        self._by_link.pop("", None)

    def owner(self, entry: _Entry) -> _Entry | None:
        for link in (entry.own, entry.up):
            while link:
                if link in self._by_link:
                    return self._by_link[link]
                link = link.rpartition("/")[0]
        return self._only


def read_green_button(path: Path, name: str) -> tuple[list[Channel], list[str]]:
    """The electric channels, and a note on each that was left out."""
    feed = _Feed(name)
    with open_text(path, name) as stream:
        head = stream.read(MEGABYTE).lstrip("\ufeff \t\r\n")
        rest = iter(partial(stream.read, MEGABYTE), "")
        scan_xml(chain([head], rest), name, feed.start, feed.end)
    if not feed.entries:
        raise BadFile(f"{name} is XML, but not Green Button usage data.")

    meter_readings = _Links(feed.entries["MeterReading"])
    blocks: dict[_Entry | None, list[_Entry]] = defaultdict(list)
    for block in feed.entries["IntervalBlock"]:
        if block.readings.starts:
            blocks[meter_readings.owner(block)].append(block)

    points, labels = _Links(feed.entries["UsagePoint"]), _labels(feed.entries["UsagePoint"])
    channels, left_out = [], []
    for meter_reading, own_blocks in blocks.items():
        if meter_reading is None and feed.entries["MeterReading"]:
            raise BadFile(f"{name} has interval blocks that are linked to no meter reading.")
        point = points.owner(meter_reading or own_blocks[0])
        fields = _reading_type(feed, meter_reading)
        other = _other_than_energy(point, fields)
        if not other:
            intervals = _scaled(own_blocks, fields, name)
            if _is_running_total(intervals, fields):
                other = "running register totals"
        if other:
            left_out.append(other)
        else:
            direction = _DIRECTIONS[fields.get("flowDirection") or "0"]
            channels.append(Channel(labels[point] if point else "", direction, intervals))
    if not channels:
        services = (_SERVICES.get(p.fields.get("kind", "")) for p in feed.entries["UsagePoint"])
        if held := " and ".join(dict.fromkeys(left_out or filter(None, services))):
            raise BadFile(f"{name} holds readings of {held}, not electricity use in kWh.")
    return channels, [f"Readings of {other} were left out." for other in dict.fromkeys(left_out)]


def _labels(points: list[_Entry]) -> dict[_Entry, str]:
    """The end of each point's address, or its place in the file where those repeat."""
    addresses = list(dict.fromkeys(point.own or str(id(point)) for point in points))
    ends = [address.rpartition("/")[2] for address in addresses]
    if len(set(ends)) < len(ends) or not all(point.own for point in points):
        ends = [str(place) for place in range(1, len(addresses) + 1)]
    labels = dict(zip(addresses, ends, strict=True))
    return {point: labels[point.own or str(id(point))] for point in points}


def _reading_type(feed: _Feed, meter_reading: _Entry | None) -> dict[str, str]:
    types = feed.entries["ReadingType"]
    links = meter_reading.related if meter_reading else []
    linked = [entry for entry in types if entry.own and entry.own in links] or [
        entry
        for entry in types
        for link in links
        # One address may be absolute and the other relative.
        if entry.own and entry.own.split("/")[-2:] == link.split("/")[-2:]
    ]
    if not linked and meter_reading and meter_reading.own:
        linked = [entry for entry in types if meter_reading.own in entry.related]
    candidates = linked or types
    if not candidates or any(entry.fields != candidates[0].fields for entry in candidates):
        raise BadFile(
            f"{feed.name} has readings that are linked to no reading type, "
            "so their unit and direction are not known."
        )
    return candidates[0].fields


def _other_than_energy(point: _Entry | None, fields: dict[str, str]) -> str:
    """What a channel measures, if it is not electric energy in a direction that is billed."""
    service = _SERVICES.get(point.fields.get("kind", "")) if point else None
    if other := service or _COMMODITIES.get(fields.get("commodity", "")):
        return other
    if (unit := fields.get("uom") or "none") != _WATT_HOURS:
        return _UNITS.get(unit, f"an unknown unit (uom {unit})")
    if (direction := fields.get("flowDirection") or "0") not in _DIRECTIONS:
        return f"an unknown direction (flowDirection {direction})"
    return ""


def _scaled(blocks: list[_Entry], fields: dict[str, str], name: str) -> Intervals:
    power, length = fields.get("powerOfTenMultiplier") or "0", fields.get("intervalLength", "")
    if power.removeprefix("+") not in map(str, range(-12, 13)):
        raise BadFile(f"{name}: {quoted(power)} is not a possible power of ten.")
    raw = Intervals.join(
        [Intervals.of(b.readings.starts, b.readings.seconds, b.readings.values) for b in blocks]
    )
    usual = int(length) if length.isdecimal() and len(length) < 9 else 0
    # A thousandth of a watt-hour is a millionth of a kWh, so only the power is left to apply.
    factor = 10 ** abs(int(power))
    if int(power) >= 0:
        most = LARGEST_MILLIONTHS // factor
        energy = np.clip(raw.energy, -most, most) * factor
    else:
        energy = np.array([round_ratio(value, factor) for value in raw.energy.tolist()], np.int64)
    return Intervals(raw.starts, np.where(raw.seconds < 0, usual, raw.seconds), energy)


def _is_running_total(intervals: Intervals, fields: dict[str, str]) -> bool:
    # Feeds also put these codes on ordinary interval data, so the values must agree.
    steps = np.diff(intervals.energy)
    return (
        fields.get("accumulationBehaviour") in _RUNNING_TOTALS
        and len(steps) > 2
        and bool((steps >= 0).all() and (steps > 0).sum() > 2)
    )
