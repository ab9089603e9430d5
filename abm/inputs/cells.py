"""The cells of a user's table: their text, names, decimal marks and figures."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

# --- The text and the names in the cells of a table, and the decimal mark of its numbers


# Text, or from a workbook also a number or a date.
Cell = object

_POINT_FIVE = re.compile(r"(?<=\d)\s*[.,]5")
_NUMBER = re.compile(r"(\d+)")
_MARK_BETWEEN_DIGITS = re.compile(r"\d[.,]\d")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*")
# So many numbers that all end in 000 are not round thousands, but have three decimals.
_TOO_MANY_ROUND_NUMBERS = 6


def text_of(cell: Cell) -> str:
    """Return a cell as text, without a spreadsheet's ".0" or its leading apostrophe."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return str(cell).strip().removeprefix("'")


def folded(name: object) -> str:
    """Return only the letters and digits of a name, without case or accents."""
    text = str(name).casefold()
    text = _POINT_FIVE.sub("½", text)
    # Unicode does not split these two into plain letters.
    text = text.replace("ø", "o").replace("æ", "ae")
    text = unicodedata.normalize("NFKD", text)
    return "".join(filter(str.isalnum, text))


def name_key(name: object) -> str:
    """Return a place's name or number, folded. Its numbers stay apart, so 1-1 is not 11, and lose their first zeros."""
    parts = _NUMBER.split(str(name))
    words = [part.lstrip("0") or "0" if part.isdecimal() else folded(part) for part in parts]
    return " ".join(filter(None, words))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the mark that a table's numbers have before their decimals, if any of them shows it."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    marked = [text for text in texts if _MARK_BETWEEN_DIGITS.search(text)]
    for text in marked:
        if not _MAY_BE_THOUSANDS.fullmatch(text):
            return _last_mark(text)
    if len(marked) >= _TOO_MANY_ROUND_NUMBERS and all(text.endswith("000") for text in marked):
        return _last_mark(marked[0])
    return None


def _last_mark(text: str) -> str:
    return max(".,", key=text.rfind)


# --- A figure as someone gave it, with as many digits as they gave


_SPACING = re.compile(r"[\s'’_]")
_FIGURE = re.compile(r"(?P<sign>[+-]?)(?P<digits>[\d.,]*\d[.,]?)(?P<power>e[+-]?\d{1,2})?%?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?P<more>(?P=mark)\d{3})*")
_OTHER_MARK = {".": ",", ",": "."}
_FEWEST_DIGITS = 2


def _parts(text: str) -> re.Match[str] | None:
    """Split a figure into its sign, digits and power of ten. None if it is no figure."""
    compact = _SPACING.sub("", text).replace("−", "-").replace("–", "-")
    if compact.startswith("(") and compact.endswith(")"):  # a loss, as accountants write it
        compact = f"-{compact[1:-1]}"
    elif compact.endswith("-"):
        compact = f"-{compact[:-1]}"
    return _FIGURE.fullmatch(compact)


def _shown_mark(text: str) -> str | None:
    """Return the decimal mark, if this figure alone shows which it is."""
    parts = _parts(text)
    if not parts or parts["digits"].isdigit():
        return None
    grouped = _GROUPED.fullmatch(parts["digits"])
    if grouped and not parts["power"]:
        return _OTHER_MARK[grouped["mark"]] if grouped["more"] else None
    return max(".,", key=parts["digits"].rfind)


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells leave no doubt of."""
    marks = (_shown_mark(text_of(cell)) for cell in cells if isinstance(cell, str))
    return {mark for mark in marks if mark}


def figure_in(cell: Cell, decimal: str | None) -> Decimal:
    """Return a cell's figure, with the place of its last significant digit as its exponent, or raise a ValueError.

    `decimal` is the file's decimal mark, if that is settled.
    """
    if isinstance(cell, Decimal):
        return cell
    text = text_of(cell)
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return _without_padding(Decimal(text))
    parts = _parts(text)
    if not parts:
        raise ValueError(f"{text!r} is not a number")

    digits = parts["digits"]
    mark = _shown_mark(text) or decimal
    if mark is None and not digits.isdigit():
        whole = re.sub("[.,]", "", text)
        fraction = text.replace(",", ".")
        raise ValueError(f"{text!r} is ambiguous; write {whole} or {fraction}0")
    mark = mark or "."
    whole, _, fraction = digits.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = whole.replace(_OTHER_MARK[mark], "")
    if not (whole + fraction).isdigit():
        raise ValueError(f"{text!r} is not a number")

    figure = Decimal(f"{parts['sign']}{whole or 0}.{fraction}{parts['power'] or ''}")
    if not fraction and not parts["power"]:
        figure = _without_padding(figure)
    return figure.scaleb(-2) if text.endswith("%") else figure


def _without_padding(figure: Decimal) -> Decimal:
    """Return a whole number without final zeros that may come from rounding: 1500 has two significant digits, as has
    100.
    """
    sign, digits, exponent = figure.as_tuple()
    if exponent != 0:
        return figure
    kept = len(digits)
    while kept > _FEWEST_DIGITS and digits[kept - 1] == 0:
        kept -= 1
    return Decimal((sign, digits[:kept], len(digits) - kept))


def rounding_of(figure: Decimal) -> float:
    """Return half a unit of a figure's last digit."""
    return 0.5 * 10.0 ** int(figure.as_tuple().exponent)
