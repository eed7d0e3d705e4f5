"""The fixed-width fields of a bank file, and the numbers that go in them."""

import re
import unicodedata

from core.errors import Refusal

WIDTH = 94
LINES_A_BLOCK = 10
# Ten digits of cents.
LARGEST_ITEM_CENTS = 10**10 - 1
HASH_MODULUS = 10**10

# The first two digits name a Federal Reserve district, a thrift, or an electronic-only number.
_PREFIXES = {*range(13), *range(21, 33), *range(61, 73), 80}
_UNSAFE = re.compile(r"[^A-Z0-9 .,&'/#()-]")


def check_routing_number(text: str, *, field: str = "routing_number") -> str:
    """The nine digits, if their check digit is right."""
    number = re.sub(r"[\s-]", "", text)
    if not re.fullmatch("[0-9]{9}", number):
        raise Refusal(
            "A routing number is nine digits, at the bottom left of a check.", field=field
        )
    weighted = sum(int(digit) * weight for digit, weight in zip(number, (3, 7, 1) * 3, strict=True))
    if weighted % 10 or int(number[:2]) not in _PREFIXES or not int(number):
        raise Refusal(f"{number} is not a bank's routing number. Check each digit.", field=field)
    return number


def check_account_number(text: str, *, field: str = "account_number") -> str:
    """The number without spaces. A refusal never repeats it."""
    number = "".join(text.split())
    if not re.fullmatch("[0-9A-Za-z-]{4,17}", number) or not re.search("[1-9]", number):
        raise Refusal("A bank account number is 4 to 17 digits.", field=field)
    return number.upper()


def text(value: str, width: int) -> str:
    """Plain capitals, cut or padded, so that no name can shift a field or start a record."""
    letters = (c for c in unicodedata.normalize("NFKD", value) if not unicodedata.combining(c))
    plain = _UNSAFE.sub(" ", "".join(letters).replace("’", "'").upper())
    return " ".join(plain.split())[:width].ljust(width)


def digits(value: int, width: int, what: str) -> str:
    if not 0 <= value < 10**width:
        raise Refusal(f"{what} does not fit the {width} digits that a bank file gives it.")
    return f"{value:0{width}}"


def is_debit(transaction_code: str) -> bool:
    return transaction_code[1] >= "5"
