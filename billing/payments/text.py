"""People's words on their way into a column."""

from core.errors import Refusal
from core.tables.sheets import clean


def words(text: str, *, field: str, longest: int, missing: str = "") -> str:
    """One printable line. `missing` is the refusal for none, if the text is required."""
    line = clean(text)
    if missing and not line:
        raise Refusal(missing, field=field)
    if len(line) > longest:
        raise Refusal(f"The {field} is longer than {longest} characters.", field=field)
    return line
