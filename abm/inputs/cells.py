"""The text and the names in the cells of a table, and the decimal mark of its numbers."""

import re
import unicodedata
from collections.abc import Iterable

# Text, or from a workbook also a number or a date.
Cell = object

_POINT_FIVE = re.compile(r"(?<=\d)\s*[.,]5")
_NUMBER = re.compile(r"(\d+)")
_MARK_BETWEEN_DIGITS = re.compile(r"\d[.,]\d")
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*")
# So many numbers that all end in 000 are not round thousands, but have three decimals.
_TOO_MANY_ROUND_NUMBERS = 6


def text_of(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return str(cell).strip().removeprefix("'")


def folded(name: object) -> str:
    """Letters and digits only, without case or accents."""
    text = str(name).casefold()
    text = _POINT_FIVE.sub("½", text)
    # Unicode does not split these two into plain letters.
    text = text.replace("ø", "o").replace("æ", "ae")
    text = unicodedata.normalize("NFKD", text)
    return "".join(filter(str.isalnum, text))


def name_key(name: object) -> str:
    """A place's name or number, folded. Its numbers stay apart, so 1-1 is not 11, and lose their first zeros."""
    parts = _NUMBER.split(str(name))
    words = [part.lstrip("0") or "0" if part.isdecimal() else folded(part) for part in parts]
    return " ".join(filter(None, words))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The mark that a table's numbers have before their decimals, if any of them shows it."""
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
