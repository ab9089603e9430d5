"""Single values as people write them: numbers in any format, and names in any letter case."""

import difflib
import numbers
import re
from collections.abc import Iterable
from typing import Any

from alces.abm.errors import InputError, kind_of

# --- Numbers as people write them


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


def parse_count(text: str) -> float:
    """Read a number of things, in which `1,200` and `1.200` can only be twelve hundred."""
    return parse_number(text, decimal="")


def _without_thousands_marks(digits: str, decimal: str | None, text: str) -> str:
    """Remove the marks between thousands, and raise a ValueError where a comma could be either kind."""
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
        whole, fraction = digits.replace(",", ""), float(digits.replace(",", "."))
        raise ValueError(f"{text!r} is ambiguous; write {whole} or {fraction:g}")
    return digits


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    """Return the value if it is a whole number within the limits, and otherwise raise an InputError."""
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {kind_of(value)}.")
    return int(value)


# --- Names picked from a list, in any letter case


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `word` is probably a misspelling of, if any."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    return folded[near[0]] if near else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that asks whether the nearest choice was meant, or else lists them all."""
    choices = list(choices)
    near = nearest(word, choices)
    if near is None:
        return f"Choose from: {', '.join(choices)}."
    return f"Did you mean {near}?"


def choose(what: str, word: str, choices: Iterable[str]) -> str:
    """Return the choice that `word` names, in any letter case. `what` is what the error calls it."""
    choices = list(choices)
    if not isinstance(word, str):
        raise InputError(f"The {what} must be a name, not {kind_of(word)}.")
    for choice in choices:
        if choice.casefold() == word.strip().casefold():
            return choice
    raise InputError(f"Unknown {what} {word!r}. {suggest(word, choices)}")


def require_dictionary(name: str, value: object, example: str) -> None:
    """Refuse an argument that is not a dictionary, with an example of one."""
    if not hasattr(value, "items"):
        raise InputError(f"{name} must be a dictionary, such as {example}, not {kind_of(value)}.")


def listed(items: Iterable[str]) -> str:
    """Return "a, b and c"."""
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def as_key(text: str, otherwise: str) -> str:
    """Return a user's name as one that can be part of a dotted key, and of a list of names."""
    name = " ".join("".join(each if each.isprintable() and each not in ".,=:;" else " " for each in text).split())
    return name if name and name.casefold() != "all" else otherwise
