"""Numbers as people write them."""

import numbers
import re
from typing import Any

from alces.abm.errors import InputError, kind_of

_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?P<more>(?P=mark)\d{3})*")


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read `0,5`, `1 500`, `1.500,5` or `45%`.

    `decimal` is the decimal mark, where the context gives it. Without it, `1,500` is a ValueError.
    """
    digits = re.sub(r"[\s'’_]", "", text).replace("−", "-")
    divisor = 100 if digits.endswith("%") else 1
    digits = digits.removesuffix("%")
    digits = _without_thousands_marks(digits, decimal, text)
    try:
        return float(digits.replace(",", ".")) / divisor
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None


def _without_thousands_marks(digits: str, decimal: str | None, text: str) -> str:
    if "," in digits and "." in digits:
        earlier_mark = min(",.", key=digits.rindex)
        return digits.replace(earlier_mark, "")
    grouped = _IN_THOUSANDS.fullmatch(digits)
    if not grouped:
        return digits
    mark = grouped["mark"]
    if grouped["more"] or decimal not in (None, mark):
        return digits.replace(mark, "")
    if mark == "," and decimal is None:
        raise ValueError(f"{text!r} is ambiguous; write {digits.replace(',', '')} or {digits.replace(',', '.')}")
    return digits


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """The value, if it is a whole number within the limits."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {kind_of(value)}.")
    return int(value)
