"""Interval usage in CSV and xlsx, as utilities and spreadsheets lay it out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path

import numpy as np

from core.money import round_ratio
from core.tables import BadFile, Row, limits
from core.tables.errors import BadValue, quoted
from core.tables.identifiers import parse_identifier
from core.tables.numbers import DecimalMark, parse_decimal
from core.tables.rows import Layout
from core.tables.sheets import Line, Sheet, read_sheets
from core.tables.table import is_units_row, learn_style
from metering.usage import headings
from metering.usage.blocks import Block
from metering.usage.channels import (
    Channel,
    Readings,
)
from metering.usage.headings import MILLIONTHS_PER, USAGE, Heading, words_of
from metering.usage.wall_clock import to_intervals

_TOTAL = re.compile(r"((grand |sub-? ?)?totals?|sum)\b", re.IGNORECASE)

# Meter, direction, whether its times are local, and whether they mark the end of an interval.
_Key = tuple[str, str, bool, bool]


def read_usage_table(path: Path, name: str) -> tuple[list[Channel], list[str]]:
    """The electric channels, and a note on any other fuel that was left out."""
    reader = _Reader()
    with closing(read_sheets(path, name, lambda c: bool(headings.read_heading(c)))) as sheets:
        found = [reader.read(sheet) for sheet in sheets]
    if not any(found):
        raise BadFile(
            f"{name} has no header row for usage. It needs a column for the date and time, "
            "and one for energy in kWh, such as Usage, or Import and Export."
        )
    if reader.fuels and not reader.series:
        raise headings.refuse_fuel(" and ".join(sorted(reader.fuels)), name)
    channels = []
    for (meter, direction, local, at_end), readings in reader.series.items():
        columns = (np.asarray(c) for c in (readings.starts, readings.seconds, readings.values))
        intervals = to_intervals(*columns, local=local, at_end=at_end)
        if intervals is None:
            raise BadFile(f"{name} does not show how long its readings are. Add an End column.")
        if len(intervals):
            channels.append(Channel(meter, direction, intervals))
    return channels, [f"Readings of {fuel} were left out." for fuel in sorted(reader.fuels)]


class _Reader:
    def __init__(self) -> None:
        self.series: dict[_Key, Readings] = defaultdict(Readings)
        self.fuels: set[str] = set()
        self._meters = {"": ""}

    def read(self, sheet: Sheet) -> bool:
        """False if the sheet has no usage header."""
        titles: list[list[str]] = []
        for line in islice(sheet.lines, limits.ROWS_ABOVE_HEADER):
            if heading := headings.read_heading(line[1]):
                layout = _layout(sheet, line, heading)
                layout, lines = learn_style(layout, sheet.lines)
                self._read_blocks(sheet, Block(layout, heading, titles, None), lines)
                return True
            titles.append(line[1])
        return False

    def _read_blocks(self, sheet: Sheet, block: Block, lines: Iterator[Line]) -> None:
        titles: list[list[str]] = []
        for number, cells in lines:
            row = Row(block.layout, number, cells)
            if not block.is_dated(row):
                if heading := headings.read_heading(cells):
                    layout = _layout(sheet, (number, cells), heading)
                    layout = replace(layout, mark=row.layout.mark, day_first=row.layout.day_first)
                    block, titles = Block(layout, heading, titles, block), []
                    continue
                if is_units_row(cells):
                    block.take_units(row)
                    continue
                if any(map(_TOTAL.match, cells)):
                    continue
                if not block.has_energy(row):
                    titles = [*titles[-20:], cells]
                    continue
            if titles:
                block, titles = Block(block.layout, block.heading, titles, block), []
            self._add(block, row)

    def _add(self, block: Block, row: Row) -> None:
        fuel, unit, direction = _stated(row.raw("unit"), row.raw("direction"))
        if fuel := fuel or block.fuel:
            self.fuels.add(fuel)
            return
        if not unit and row.has("unit"):
            raise row.error("unit", f"{quoted(row.raw('unit'))} is not Wh, kWh or MWh.")
        row.check_width()
        time, length, local = block.when(row)
        written = row.raw("meter")
        if written not in self._meters:
            self._meters[written] = row.read("meter", parse_identifier)
        meter = self._meters[written]
        for role, heading_unit in block.units.items():
            energy = _energy(row, role, unit or heading_unit or block.unit)
            way = (direction or block.direction) if role == USAGE else role
            self.series[meter, way, local, block.at_end].add(time, length, energy)


@lru_cache(maxsize=256)
def _stated(unit: str, direction: str) -> tuple[str, str, str]:
    """The fuel, unit and direction that a row gives for itself; each may be empty."""
    words = words_of(unit) | words_of(direction)
    return headings.other_fuel(words), headings.unit_in(words), headings.direction_in(words)


def _energy(row: Row, role: str, unit: str) -> int | None:
    if not (text := row.raw(role)):
        return None
    try:
        return _millionths(text, row.layout.mark, unit)
    except BadValue:
        # Through the row, the same fault is raised with its place.
        return row.read(role, lambda text: _millionths(text, row.layout.mark, unit))


@lru_cache(maxsize=16_384)
def _millionths(text: str, mark: DecimalMark, unit: str) -> int:
    numerator, denominator = parse_decimal(text, mark, unit=unit).as_integer_ratio()
    return round_ratio(numerator * MILLIONTHS_PER[unit], denominator)


def _layout(sheet: Sheet, line: Line, heading: Heading) -> Layout:
    number, cells = line
    if heading.clash:
        one, other = (cells[index] for index in heading.clash)
        raise BadFile(
            f"{sheet.label}, row {number}: either '{one}' or '{other}' could be the usage. "
            "Remove one, or name them Import and Export."
        )
    return Layout(sheet.label, cells, heading.positions, sheet.separator, by_heading=True)
