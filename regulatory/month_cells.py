"""A month in a table: 2021-07, July 2021, Jul-21, 7/2021, or any date within it."""

import re
from contextlib import suppress
from datetime import date, datetime

from core.tables import Row
from core.tables.dates import EARLIEST_YEAR, LATEST_YEAR

_FORMS = ("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b-%y", "%b-%Y", "%B-%Y")


def read_month(row: Row, column: str) -> date:
    text = re.sub(r"[ ,.]+", "-", row.text(column))
    for form in _FORMS:
        with suppress(ValueError):
            month = datetime.strptime(f"{text} +0000", f"{form} %z").date()
            if EARLIEST_YEAR <= month.year <= LATEST_YEAR:
                return month
    return row.date(column).replace(day=1)
