"""What a single cell says: a word, a year or a number."""

import datetime
import math
import re

from alces.abm.inputs.cells import Cell, folded, text_of
from alces.abm.inputs.values import parse_number
from alces.analysis.records.columns import MEASURED, YES_OR_NO

_BLANKS = ("", "na", "nan", "null", "none")
_LARGEST = 1e9
_ANSWERS = {"ja": 1, "yes": 1, "true": 1, "sant": 1, "nej": 0, "nei": 0, "no": 0, "false": 0, "falskt": 0}
# Wide enough for any mean carcass weight of moose, in kg.
_LIGHTEST, _HEAVIEST = 10, 500

# As spreadsheets show them in any language, such as #DIV/0!, #I/T, #SAKNAS! and Err:502.
_ERROR = re.compile(r"#[^\W\d].*|#+|Err:\d+")
# Whole words, since Medelpad, Sumstad and Medel-Norrland are places.
_TOTAL = re.compile(
    r"(sum(s|ma|me|mer|mert|mering|merat)?|(grand ?|sub|del)?total(s|t|en|sum|summa)?|delsum(ma)?|i ?alt"
    r"|g[je]+n+omsnitt(et|lig)?|medel(tal|värde|varde)?|means?|averages?)(?!-?[^\W\d_])"
)
_ZERO_DECIMALS = re.compile(r"^(?P<whole>\d+)[.,]0+$")
_MARKED_MILLENNIUM = re.compile(r"^(?P<millennium>[12])[\s,.'](?=\d{3})")
_SEASON = re.compile(r"(?P<start>(19|20)\d\d)([.,]0+|\s*[-/–—_]\s*(?P<end>\d{2}|\d{4}))?")


def name_in(cell: Cell) -> str:
    """Return the area's name or number in a cell. A number may have been saved with decimals."""
    return _ZERO_DECIMALS.sub(r"\g<whole>", text_of(cell))


def says_total(cell: Cell) -> bool:
    """Return whether a cell begins with a word for a total or a mean."""
    return bool(_TOTAL.match(text_of(cell).casefold().lstrip("*=(- ")))


def only_says_total(cell: Cell) -> bool:
    """Return whether a cell is such a word alone, without others that could make it the name of a place."""
    return bool(_TOTAL.fullmatch(text_of(cell).casefold().strip("*=()-:. ")))


def begins_like_a_total(cell: Cell) -> bool:
    """Return whether a cell begins like Totalvikt or Medelantal, which is enough where it cannot be a place's name."""
    return folded(cell).startswith(("sum", "total", "gjennomsnitt", "medel", "mean", "average"))


def year_in(cell: Cell) -> int | None:
    """Return the year in a cell, or None. A season counts as the year in which it begins."""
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


def is_error(cell: Cell) -> bool:
    """Return whether a cell holds a spreadsheet's error, such as #DIV/0!."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def value_in(cell: Cell, column: str, decimal: str | None) -> float:
    """Return a cell's number, or NaN for a blank or an error. Raise a ValueError if it does not suit its column."""
    if is_error(cell):
        return math.nan
    if column in YES_OR_NO:
        return _answer_in(cell, decimal)
    if column == "counted_cv" and text_of(cell).endswith("%"):
        return parse_number(text_of(cell), decimal)
    if column.startswith("weight_"):
        return _weight_in(cell)
    return _amount_in(cell, decimal, is_count=column not in MEASURED)


def _answer_in(cell: Cell, decimal: str | None) -> float:
    """Return 1 for a yes and 0 for a no, in any of the languages."""
    if folded(cell) in _ANSWERS:
        return _ANSWERS[folded(cell)]
    if folded(cell) in _BLANKS or name_in(cell) in ("0", "1"):
        return _amount_in(name_in(cell), decimal, is_count=True)
    raise ValueError(f"{text_of(cell)} is neither yes nor no")


def _weight_in(cell: Cell) -> float:
    """Return a mean weight in kg, or NaN if none was weighed. No moose weighs thousands, so 64.250 has decimals."""
    text = text_of(cell).casefold().removesuffix("kg").replace(",", ".")
    kg = _amount_in(text, ".", is_count=False)
    if kg and (kg < _LIGHTEST or kg > _HEAVIEST):
        raise ValueError(f"{text_of(cell)} is not a mean carcass weight in kg")
    return kg or math.nan


def _amount_in(cell: Cell, decimal: str | None, is_count: bool) -> float:
    """Return a cell's amount, or NaN for a blank. Raise a ValueError that says what is wrong with anything else."""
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
        hint = ". If it is a mean weight, add the word weight to its header" if is_amount and value > _LIGHTEST else ""
        raise ValueError(f"{text} is not a count of animals{hint}")
    if not is_amount:
        raise ValueError(f"{text} is not an amount")
    return value
