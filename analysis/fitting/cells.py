"""What a single cell says: a word, a year or a number."""

import datetime
import math
import re

from alces.abm.inputs.cells import Cell, folded, text_of
from alces.abm.inputs.numbers import parse_number

_BLANKS = ("", "na", "nan", "null", "none")
_LARGEST = 1e9

_TOTAL = re.compile(r"(sum|total|ialt|gjennomsnitt|medel|mean|average).*")
_ZERO_DECIMALS = re.compile(r"^(?P<whole>\d+)[.,]0+$")
_MARKED_MILLENNIUM = re.compile(r"^(?P<millennium>[12])[\s,.'](?=\d{3})")
_SEASON = re.compile(r"(?P<start>(19|20)\d\d)([.,]0+|\s*[-/–—_]\s*(?P<end>\d{2}|\d{4}))?")


def name_in(cell: Cell) -> str:
    """An area's name or number. A number may have been saved with decimals."""
    return _ZERO_DECIMALS.sub(r"\g<whole>", text_of(cell))


def says_total(cell: Cell) -> bool:
    return bool(_TOTAL.fullmatch(folded(cell)))


def year_in(cell: Cell) -> int | None:
    """A season counts as the year in which it begins."""
    if isinstance(cell, datetime.date):
        return cell.year
    text = _MARKED_MILLENNIUM.sub(r"\g<millennium>", text_of(cell))
    season = _SEASON.fullmatch(text)
    if not season:
        return None
    start = int(season["start"])
    if season["end"] and int(season["end"]) % 100 != (start + 1) % 100:
        return None
    return start


def amount_in(cell: Cell, decimal: str | None, is_count: bool) -> float:
    """NaN for a blank. Raises a ValueError that says what is wrong with anything else but an amount."""
    if folded(cell) in _BLANKS:
        return math.nan
    text = text_of(cell)
    if isinstance(cell, float):
        decimal = "."
    elif decimal is None:
        # Without a sign of decimals elsewhere, 1,234 and 1.234 are thousands: nothing here comes in thousandths.
        decimal = "," if "." in text else "."
    value = parse_number(text, decimal)
    is_amount = 0 <= value < _LARGEST and "%" not in text
    if is_count and not (is_amount and value == round(value)):
        raise ValueError(f"{text} is not a count of animals")
    if not is_amount:
        raise ValueError(f"{text} is not an amount")
    return value
