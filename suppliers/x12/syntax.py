"""Checking the segments of a set that is received, in the terms of a 997's AK3 and AK4."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from suppliers.x12.reading import TransactionSet
from suppliers.x12.segments import Segment, day

# Segments that a set may hold, and those that it must.
_ALLOWED = {
    "814": {*"ST BGN N1 N2 N3 N4 PER REF LIN ASI DTM AMT PM NM1 SE".split()},
    "997": {*"ST AK1 AK2 AK3 AK4 AK5 AK9 SE".split()},
}
_NEEDED = {"814": ("BGN", "LIN"), "997": ("AK1", "AK9")}
# The longest that each mandatory element may be, by position. A date is eight digits.
_MANDATORY = {
    "BGN": {1: 2, 2: 30, 3: 8},
    "N1": {1: 3},
    "LIN": {1: 20, 2: 2, 3: 48},
    "ASI": {1: 2, 2: 3},
    "REF": {1: 3},
    "AK1": {1: 2, 2: 9},
    "AK9": {1: 1},
}
_OPTIONAL = {"REF": {2: 30, 3: 80}}
_DATES = {("BGN", 3)}

RECEIVED_SETS = tuple(_ALLOWED)


class Flaw(NamedTuple):
    segment_id: str
    position: int
    code: str
    text: str
    # Which element, and its AK403 code, where the flaw lies in one.
    element: tuple[int, str] | None = None


def flaws(one: TransactionSet) -> list[Flaw]:
    found, ids = [], [segment.id for segment in one.segments]
    for needed in _NEEDED[one.kind]:
        if needed not in ids:
            found.append(Flaw(needed, 2, "3", f"It has no {needed} segment."))
    for position, segment in enumerate(one.segments, start=1):
        if not re.fullmatch("[A-Z][A-Z0-9]{1,2}", segment.id):
            found.append(Flaw("ZZZ", position, "1", f"Segment {position} has no readable ID."))
        elif segment.id not in _ALLOWED[one.kind]:
            text = f"{segment.id}, segment {position}, has no place in a set {one.kind}."
            found.append(Flaw(segment.id, position, "6", text))
        elif segment.id == "BGN" and position != 2:
            found.append(Flaw("BGN", position, "7", "BGN must come straight after ST."))
        elif segment.id == "ASI" and ids[position - 2] != "LIN":
            found.append(Flaw("ASI", position, "7", "ASI must come straight after a LIN."))
        else:
            found += _element_flaws(segment, position)
    return found


def _element_flaws(segment: Segment, position: int) -> Iterator[Flaw]:
    mandatory = _MANDATORY.get(segment.id, {})
    for at, longest in (mandatory | _OPTIONAL.get(segment.id, {})).items():
        text = segment.at(at)
        if not text and at in mandatory:
            code, problem = "1", "is missing"
        elif len(text) > longest:
            code, problem = "5", f"is longer than {longest} characters"
        elif not text.isprintable():
            code, problem = "6", "holds a character that is not text"
        elif (segment.id, at) in _DATES and day(text) is None:
            code, problem = "8", "is not a date like 20240910"
        else:
            continue
        sentence = f"{segment.id}{at:02}, in segment {position}, {problem}."
        yield Flaw(segment.id, position, "8", sentence, (at, code))
