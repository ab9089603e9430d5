"""Fitting a figure's words to their room, however long a user's names are."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

_LETTERS_PER_INCH = 12
_BOLD_LETTERS_PER_INCH = 9
_BESIDE_A_PANEL = 30


def fitted(text: str, width: float, lines: int = 2) -> str:
    """Wrapped, and if need be without its middle, since names that begin alike often differ at the end."""
    letters = max(int(width), 4)
    if all(len(line) <= letters for line in text.splitlines()):
        return text
    wrapped = textwrap.wrap(text, letters)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    return "\n".join([*wrapped[: lines - 1], f"\N{HORIZONTAL ELLIPSIS}{text[1 - letters :]}"])


def fit_lettering(figure: Figure) -> None:
    for title in figure.texts:
        _fit(title, _BOLD_LETTERS_PER_INCH * figure.get_figwidth(), lines=3)
    for axes in figure.axes:
        _fit_panel(figure, axes)


def _fit(text: Text, width: float, lines: int = 2) -> None:
    text.set_text(fitted(text.get_text(), width, lines))


def _fit_panel(figure: Figure, axes: Axes) -> None:
    place = axes.get_subplotspec()
    if place is None:  # a colour bar
        return
    rows, columns, *_ = place.get_topmost_subplotspec().get_geometry()
    across = _LETTERS_PER_INCH * (figure.get_figwidth() / columns - 0.7)
    up = _LETTERS_PER_INCH * (figure.get_figheight() - 0.8) / rows
    _fit(axes.title, 0.9 * across)
    _fit(axes.xaxis.label, across, lines=3)
    _fit(axes.yaxis.label, up, lines=3)
    _fit_names(axes.yaxis, _BESIDE_A_PANEL)

    names = axes.get_xticklabels() if _has_names(axes.xaxis) else []
    if names:
        is_slanted = names[0].get_rotation() > 0
        _fit_names(axes.xaxis, _BESIDE_A_PANEL if is_slanted else max(across / len(names), 10))


def _has_names(axis: Axis) -> bool:
    return axis.get_units() is not None or isinstance(axis.get_major_locator(), FixedLocator)


def _fit_names(axis: Axis, width: float) -> None:
    if not _has_names(axis):
        return
    places = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(list(places))
    shorter = [fitted(name, width) for name in names]
    if shorter != names:
        axis.set_ticks(places, shorter)
