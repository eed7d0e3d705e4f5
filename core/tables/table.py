"""The data rows of a file, without the titles, repeated headers and totals around them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from core.tables import dates, limits, numbers
from core.tables.errors import BadFile, quoted
from core.tables.headers import Column, Headers
from core.tables.rows import Layout, Row
from core.tables.sheets import Line, Sheet, read_sheets

# How many rows are looked at to learn how a file writes its numbers and dates.
SAMPLE_ROWS = 2000

_TOTAL = re.compile(r"((grand |sub-? ?)?totals?|sum)\b(.*)", re.IGNORECASE)
_SUM = re.compile(r"[-($ ]*[\d,. ]+\)?")
_UNIT = re.compile(r"[(\[]?(-|\$|usd|dollars|[km]?wh?|kva|[ymd/-]{6,10})?[)\]]?", re.IGNORECASE)


class Table:
    """Streams the rows of every visible sheet that has the required columns.

    Once read, `ignored_columns` and `ignored_lines` say what was passed over.
    """

    def __init__(
        self, path: Path | str, columns: Sequence[Column], *, name: str | None = None
    ) -> None:
        self.path = Path(path)
        self.name = name or self.path.name
        self.ignored_columns: list[str] = []
        self.ignored_lines: list[str] = []
        self._headers = Headers(columns)

    def __iter__(self) -> Iterator[Row]:
        self.ignored_columns, self.ignored_lines = [], []
        found = False
        nearest: set[str] = set()
        with closing(read_sheets(self.path, self.name, self._headers.is_header)) as sheets:
            for sheet in sheets:
                for line in islice(sheet.lines, limits.ROWS_ABOVE_HEADER):
                    if self._headers.is_header(line[1]):
                        found = True
                        yield from self._rows(sheet, line)
                        break
                    nearest = max(nearest, self._headers.named(line[1]), key=len)
        if not found:
            required = self._headers.required
            missing = [name for name in required if name not in nearest]
            lack = f"has no column for {', '.join(missing)}" if nearest else "has no header row"
            raise BadFile(f"{self.name} {lack}. It needs the columns {', '.join(required)}.")

    def _rows(self, sheet: Sheet, header: Line) -> Iterator[Row]:
        layout = self._layout(sheet, header)
        layout, lines = learn_style(layout, sheet.lines)
        # Lone sentences are titles if a header or the end follows them, and otherwise bad rows.
        sentences: list[Row] = []
        under_header = True
        for number, cells in lines:
            row = Row(layout, number, cells)
            if self._repeats_header(row):
                fresh = self._layout(sheet, (number, cells))
                layout = replace(fresh, mark=layout.mark, day_first=layout.day_first)
                self._ignore(sentences)
                under_header = True
                continue
            if self._is_total(row) or (under_header and is_units_row(cells)):
                continue
            under_header = False
            if self._is_sentence(cells) and len(sentences) < limits.ROWS_ABOVE_HEADER:
                sentences.append(row)
                continue
            yield from sentences
            sentences.clear()
            yield row
        self._ignore(sentences)

    def _layout(self, sheet: Sheet, header: Line) -> Layout:
        number, cells = header
        positions = self._headers.positions(cells, f"{sheet.label}, row {number}")
        for index, cell in enumerate(cells):
            if cell and index not in positions.values() and cell not in self.ignored_columns:
                self.ignored_columns.append(cell)
        return Layout(sheet.label, cells, positions, sheet.separator)

    def _repeats_header(self, row: Row) -> bool:
        # Nearly every data row has a value that starts with a digit, which settles it quickly.
        if any(cell[:1].isdigit() and cell not in row.layout.header for cell in row.cells):
            return False
        return self._headers.is_header(row.cells)

    def _is_total(self, row: Row) -> bool:
        label = next(filter(None, map(_TOTAL.match, row.cells)), None)
        if label is None:
            return False
        required = self._headers.required
        empty = sum(not row.has(name) for name in required)
        # A customer may be called Total Fitness, but then the rest of the row is filled in.
        if label[3].strip(" :"):
            return label.string == next(filter(None, row.cells)) and empty * 3 >= len(required) > 0
        first, *rest = filter(None, row.cells)
        only_sums = label.string == first and all(map(_SUM.fullmatch, rest))
        return (
            only_sums
            or empty * 3 >= len(required)
            or (len(required) <= 3 and label.string == row.cells[0])
        )

    def _is_sentence(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        return (
            len(filled) == 1
            and len(self._headers.required) > 1
            and " " in filled[0]
            and not any(character.isdigit() for character in filled[0].split()[0])
        )

    def _ignore(self, sentences: list[Row]) -> None:
        self.ignored_lines += [f"{row.where}: {quoted(''.join(row.cells))}" for row in sentences]
        sentences.clear()


def is_units_row(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells)


def learn_style(layout: Layout, lines: Iterator[Line]) -> tuple[Layout, Iterator[Line]]:
    """Looks ahead for the decimal mark and the order of dates, and hands the lines back."""
    sample = list(islice(lines, SAMPLE_ROWS))
    used = layout.positions.values()
    cells = [row[index] for _, row in sample for index in used if index < len(row)]
    learned = replace(
        layout,
        mark=numbers.decimal_mark(cells, layout.separator),
        day_first=dates.day_first_example(cells),
    )
    return learned, chain(sample, lines)
