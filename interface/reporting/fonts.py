"""Fonts for the names in a figure, whatever script they are written in."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

logger = logging.getLogger("alces")

MAIN_FONT = "DejaVu Sans"
_MOST_LETTERS_NAMED = 8
# These have a sign for every letter, but it is only a box.
_PLACEHOLDER_FONTS = ("Last Resort", "LastResort", ".LastResort")


@contextmanager
def glyph_warnings_silenced() -> Iterator[None]:
    """Silence Matplotlib's warning about each missing letter, since `add_fallback_fonts` gives one for them all."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def _letters_in(family: str, letters: frozenset[str]) -> frozenset[str]:
    """Return those of the letters that a font family has. One that cannot be read has none."""
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        font = font_manager.get_font(path)
    except (OSError, RuntimeError, ValueError):
        return frozenset()
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))


@lru_cache(maxsize=32)
def _families_for(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Return the installed font families that together have most of these letters, and the letters that none has."""
    regular = {font.name for font in font_manager.fontManager.ttflist if font.weight == 400 and font.style == "normal"}
    families = []
    for family in sorted(regular, key=lambda name: ("Sans" not in name, name)):
        found = frozenset() if family.startswith(_PLACEHOLDER_FONTS) else _letters_in(family, letters)
        if found:
            families.append(family)
            letters -= found
        if not letters:
            break
    return tuple(families), letters


def _texts(figure: Figure) -> list[Text]:
    for axes in figure.axes:  # the names along an axis are written only when they are asked for
        axes.get_xticklabels()
        axes.get_yticklabels()
    return list(figure.findobj(Text))


def add_fallback_fonts(figures: Iterable[Figure], warn: bool = True) -> None:
    """Give the figures installed fonts for the letters that the main one lacks, and warn once if none has some."""
    texts = [text for figure in figures for text in _texts(figure)]
    unusual = frozenset(letter for text in texts for letter in text.get_text() if not letter.isascii())
    lacking = unusual - _letters_in(MAIN_FONT, unusual)
    if not lacking:
        return
    families, missing = _families_for(lacking)
    for text in texts:
        text.set_fontfamily([MAIN_FONT, *families])
        text.set_fontweight("normal")  # few of these fonts have a bold form
    if missing and warn:
        examples = "".join(sorted(missing)[:_MOST_LETTERS_NAMED])
        logger.warning(f"Warning: No installed font has the letters {examples}, so the figures show boxes for them.")
