"""Reading text and numbers as people write them."""

import codecs
import difflib
import re
from collections.abc import Iterable
from pathlib import Path

from alces.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NORDIC_LETTERS = "æøåäöÆØÅÄÖ"


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The content of a user's file, or a message that says why it cannot be had."""
    try:
        if path.stat().st_size > limit_mb * 2**20:
            raise InputError(f"{path} is larger than the limit of {limit_mb} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def decode(raw: bytes, name: str = "it") -> str:
    """Decode Unicode in any of its forms, or the legacy code page that gives most Nordic letters."""
    encoding = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw.count(0) > len(raw) / 4:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        readings = [raw.decode(page, errors="replace") for page in ("cp1252", "mac-roman", "cp850")]
        text = max(readings, key=lambda reading: sum(map(reading.count, _NORDIC_LETTERS)))
        # Another alphabet, or UTF-8 mixed with a code page, gives runs of odd characters that Western text lacks.
        odd = any(len(set(run)) > 3 for run in re.findall(r"[^\0-\x7f]+", text))
        as_utf8 = re.sub(r"[\0-\x7f]", "", raw.decode(errors="replace"))
        if odd or as_utf8.count("\ufffd") < len(as_utf8) / 2:
            raise InputError(f"{name} is in an unknown or mixed encoding. Save it as UTF-8.") from None
    return re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read `0,5`, `1 500`, `1.500,5` or `45%`.

    `decimal` is the decimal mark, where the context gives it. Without it, `1,500` is a ValueError.
    """
    cleaned = re.sub(r"[\s'’_]", "", text).replace("−", "-")
    divisor = 100 if cleaned.endswith("%") else 1
    cleaned = cleaned.removesuffix("%")
    grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cleaned)
    if "," in cleaned and "." in cleaned:
        cleaned = cleaned.replace(min(",.", key=cleaned.rindex), "")
    elif grouped and (grouped[2] or decimal not in (None, grouped[1])):
        cleaned = cleaned.replace(grouped[1], "")
    elif grouped and grouped[1] == "," and decimal is None:
        raise ValueError(f"{text!r} is ambiguous; write {cleaned.replace(',', '')} or {cleaned.replace(',', '.')}")
    try:
        return float(cleaned.replace(",", ".")) / divisor
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    choices = list(choices)
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.6)
    return f"Did you mean {folded[near[0]]}?" if near else f"Choose from: {', '.join(choices)}."


def choose(what: str, word: str, choices: Iterable[str]) -> str:
    """The choice that `word` names, in any letter case."""
    choices = list(choices)
    for choice in choices:
        if choice.casefold() == word.strip().casefold():
            return choice
    raise InputError(f"Unknown {what} {word!r}. {suggest(word, choices)}")
