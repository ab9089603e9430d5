"""A figure as someone gave it, with as many digits as they gave."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal

from alces.abm.inputs.cells import Cell, text_of

_SPACING = re.compile(r"[\s'’_]")
_FIGURE = re.compile(r"(?P<sign>[+-]?)(?P<digits>[\d.,]*\d[.,]?)(?P<power>e[+-]?\d{1,2})?%?", re.IGNORECASE)
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?P<more>(?P=mark)\d{3})*")
_OTHER_MARK = {".": ",", ",": "."}
_FEWEST_DIGITS = 2


def _parts(text: str) -> re.Match[str] | None:
    compact = _SPACING.sub("", text).replace("−", "-").replace("–", "-")
    if compact.startswith("(") and compact.endswith(")"):  # a loss, as accountants write it
        compact = f"-{compact[1:-1]}"
    elif compact.endswith("-"):
        compact = f"-{compact[:-1]}"
    return _FIGURE.fullmatch(compact)


def _shown_mark(text: str) -> str | None:
    """The decimal mark, if this figure alone shows which it is."""
    parts = _parts(text)
    if not parts or parts["digits"].isdigit():
        return None
    grouped = _IN_THOUSANDS.fullmatch(parts["digits"])
    if grouped and not parts["power"]:
        return _OTHER_MARK[grouped["mark"]] if grouped["more"] else None
    return max(".,", key=parts["digits"].rfind)


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells leave no doubt of."""
    marks = (_shown_mark(text_of(cell)) for cell in cells if isinstance(cell, str))
    return {mark for mark in marks if mark}


def figure_in(cell: Cell, decimal: str | None) -> Decimal:
    """Its exponent is the place of the last digit that counts. Raises a ValueError that says what is wrong.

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
    if _IN_THOUSANDS.fullmatch(whole):
        whole = whole.replace(_OTHER_MARK[mark], "")
    if not (whole + fraction).isdigit():
        raise ValueError(f"{text!r} is not a number")

    figure = Decimal(f"{parts['sign']}{whole or 0}.{fraction}{parts['power'] or ''}")
    if not fraction and not parts["power"]:
        figure = _without_padding(figure)
    return figure.scaleb(-2) if text.endswith("%") else figure


def _without_padding(figure: Decimal) -> Decimal:
    """The zeros that end a whole number may come from rounding: 1500 has two digits that count, and so has 100."""
    sign, digits, exponent = figure.as_tuple()
    if exponent != 0:
        return figure
    kept = len(digits)
    while kept > _FEWEST_DIGITS and digits[kept - 1] == 0:
        kept -= 1
    return Decimal((sign, digits[:kept], len(digits) - kept))


def rounding_of(figure: Decimal) -> float:
    """Half a unit of its last digit."""
    return 0.5 * 10.0 ** int(figure.as_tuple().exponent)
