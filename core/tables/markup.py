"""XML read as a stream, with no entities and a limit on nesting."""

from collections.abc import Callable, Iterable
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from core.tables import limits
from core.tables.errors import BadFile

_LONGEST_TEXT = 1000


def scan_xml(
    chunks: Iterable[str] | Iterable[bytes],
    name: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str, str], None],
) -> None:
    """Calls `start(tag, attributes)` and `end(tag, text)`. A tag is `namespace}name`."""
    depth = 0
    text = ""
    unreported = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, text, unreported
        depth += 1
        if depth > limits.NESTING:
            raise BadFile(f"{name} is over the limit on nesting: {limits.NESTING} levels deep.")
        text, unreported = "", 0
        start(tag, attributes)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag, text)

    def characters(more: str) -> None:
        nonlocal text
        if len(text) < _LONGEST_TEXT:
            text += more

    # No tree is built: the handlers go straight onto the parser that defusedxml has hardened.
    parser = DefusedXMLParser().parser
    parser.ordered_attributes = False
    parser.DefaultHandlerExpand = None
    parser.StartElementHandler = opened
    parser.EndElementHandler = closed
    parser.CharacterDataHandler = characters
    try:
        for chunk in chunks:
            # The parser holds a whole tag or comment in memory until it ends.
            unreported += len(chunk)
            if unreported > 16 * limits.MEGABYTE:
                raise BadFile(f"{name} is over the limit of 16 MB for one XML element.")
            parser.Parse(chunk, False)
        parser.Parse(b"", True)
    except DefusedXmlException:
        raise BadFile(f"{name} declares XML entities, and none are allowed.") from None
    except expat.ExpatError as error:
        raise BadFile(f"{name} is damaged or cut short; its XML has this fault: {error}.") from None
