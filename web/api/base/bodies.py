"""JSON in and out, with limits, and with no number passing through a float."""

import json
from decimal import Decimal
from typing import IO, Any, NoReturn

from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import JSONParser
from rest_framework.renderers import JSONRenderer
from rest_framework.utils.encoders import JSONEncoder

LARGEST_BODY = 1024 * 1024
DEEPEST_BODY = 64
_TOO_DEEP = f"The body is nested more than {DEEPEST_BODY} deep."


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"
    default_detail = "The body is larger than 1 MB."


class ExactJSONParser(JSONParser):
    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(LARGEST_BODY + 1)
        if len(body) > LARGEST_BODY:
            raise TooLarge
        try:
            data = json.loads(body, parse_float=Decimal, parse_constant=_refuse_constant)
            _check(data, depth=1)
        except RecursionError:
            raise ParseError(_TOO_DEEP) from None
        except ArithmeticError:
            raise ParseError("The body holds a number that is out of range.") from None
        except ValueError as error:
            raise ParseError(f"The body is not JSON: {error}") from None
        return data


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _check(value: Any, *, depth: int) -> None:
    if isinstance(value, str):
        value.encode()  # Half of a surrogate pair can be neither stored nor echoed.
    elif isinstance(value, dict | list):
        if depth > DEEPEST_BODY:
            raise ParseError(_TOO_DEEP)
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            _check(inner, depth=depth + 1)


class ExactEncoder(JSONEncoder):
    def default(self, obj: Any) -> Any:
        return f"{obj:f}" if isinstance(obj, Decimal) else super().default(obj)


class ExactJSONRenderer(JSONRenderer):
    encoder_class = ExactEncoder
