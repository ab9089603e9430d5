"""A user's file as bytes, and as text in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from alces.abm.errors import InputError

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ("cp1252", "mac-roman", "cp850")
_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"{\\rtf": "an RTF document",
    b"\x1f\x8b": "a compressed file",
    b"7z\xbc\xaf": "a compressed file",
    b"PK\x03\x04": "a zip archive, a workbook or a document",
    b"\xd0\xcf\x11\xe0": "a workbook or a document",
    b"SQLite format": "a database",
    b"\x00\x00\x27\x0a": "a shapefile",
}
_NORDIC_LETTERS = "æøåäöÆØÅÄÖ"


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return the content of a user's file, or raise an InputError that says why it cannot be had."""
    try:
        if path.stat().st_size > limit_mb * 2**20:
            raise InputError(f"{path} is larger than the limit of {limit_mb} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def other_format(raw: bytes) -> str | None:
    """Return what a file is, such as "a PDF", if its first bytes show that it is not plain text."""
    start = raw.removeprefix(codecs.BOM_UTF8).lstrip()
    return next((kind for signature, kind in _SIGNATURES.items() if start.startswith(signature)), None)


def decode(raw: bytes, name: str = "it") -> str:
    """Decode Unicode in any of its forms, or the legacy code page that gives most Nordic letters."""
    if kind := other_format(raw):
        raise InputError(f"{name} is {kind}, and not a text file.")
    try:
        text = raw.decode(_unicode_form(raw))
    except UnicodeDecodeError:
        text = _from_code_page(raw, name)
    text = re.sub(r"\r+\n?", "\n", text)
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _unicode_form(raw: bytes) -> str:
    """Return the Unicode encoding that the bytes would be in, if they are Unicode at all."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return codec
    if raw.count(0) <= len(raw) / 4:
        return "utf-8"
    # In UTF-16, every other byte of Western text is zero.
    zeros_come_second = raw[1::2].count(0) > raw[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _nordic_letters(text: str) -> int:
    return sum(text.count(letter) for letter in _NORDIC_LETTERS)


def _from_code_page(raw: bytes, name: str) -> str:
    """Decode by the Western code page that gives most Nordic letters, and refuse text that looks like another."""
    readings = [raw.decode(page, errors="replace") for page in _CODE_PAGES]
    text = max(readings, key=_nordic_letters)

    # Another alphabet gives runs of odd characters that Western text lacks.
    runs = re.findall(r"[^\0-\x7f]+", text)
    other_alphabet = any(len(set(run)) > 3 for run in runs)

    as_utf8 = re.sub(r"[\0-\x7f]", "", raw.decode(errors="replace"))
    mostly_utf8 = as_utf8.count("\ufffd") < len(as_utf8) / 2

    if other_alphabet or mostly_utf8:
        raise InputError(f"{name} is in an unknown or mixed encoding. Save it as UTF-8.") from None
    return text
