"""Drawing a result's figures, and turning them into files. Importing this module loads Matplotlib."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.analysis.results.result import ResultData
from alces.reporting.fonts import MAIN_FONT, add_fallback_fonts, glyph_warnings_silenced
from alces.reporting.journal import SMALL_PRINT, lay_out_for_journal, width_in_inches
from alces.reporting.kinds import Drawings, ResultKind
from alces.reporting.style import COLOURS, fitted

STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "font.family": [MAIN_FONT],
    "font.size": 10,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "image.cmap": "cividis",
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
    "svg.fonttype": "none",  # text stays text, which an editor can change
    "svg.hashsalt": "alces",
    "pdf.fonttype": 42,
}
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(figure: Figure, file_format: str, dpi: int = 130) -> bytes:
    """Return a figure as a file's content. It has no date, so that the same figure gives the same file."""
    buffer = io.BytesIO()
    with rc_context(STYLE), glyph_warnings_silenced():
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_WITHOUT_DATE.get(file_format))
    return buffer.getvalue()


class ShowableFigure(Figure):
    """A figure that shows in a notebook without pyplot, and keeps its style and fits its words wherever it is saved."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._style: Any = STYLE | {key: rcParams[key] for key in SMALL_PRINT}
        self._has_fitted_words = False

    def draw(self, renderer: RendererBase) -> None:
        # Ticks are made as late as this, and must not read a name as mathematics.
        with rc_context(self._style), glyph_warnings_silenced():
            if not self._has_fitted_words:
                fit_lettering(self)
                self._has_fitted_words = True
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(self._style), glyph_warnings_silenced():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def all_figures(result: ResultData, kind: ResultKind) -> Mapping[str, Figure]:
    """Draw every figure of a result, by name."""
    drawings = kind.figures(result)
    return _drawn(drawings, list(drawings), width=None)


def journal_figures(result: ResultData, kind: ResultKind, width: str | float) -> Mapping[str, Figure]:
    """Draw every figure at a journal's width, to go beside a report. That has warned of any missing letters."""
    drawings = kind.figures(result)
    return _drawn(drawings, list(drawings), width, warn=False)


def one_figure(result: ResultData, kind: ResultKind, name: str | None, width: str | float | None) -> Figure:
    """Draw one figure of a result. Without a name it is the main one."""
    drawings = kind.figures(result)
    if not drawings:
        raise InputError("This result has no figure.")
    main = next(iter(drawings))
    chosen = choose("figure", name or main, drawings)
    return _drawn(drawings, [chosen], width)[chosen]


def _drawn(drawings: Drawings, names: Sequence[str], width: str | float | None, warn: bool = True) -> dict[str, Figure]:
    """Draw some figures for a screen or, with a `width`, for a journal."""
    inches = None if width is None else width_in_inches(width)
    with rc_context(STYLE | SMALL_PRINT if inches else STYLE), glyph_warnings_silenced():
        figures = {name: drawings[name]() for name in names}
        if inches:
            for figure in figures.values():
                lay_out_for_journal(figure, inches)
        add_fallback_fonts(figures.values(), warn)
    return figures


# --- Fitting a figure's words to their room, however long a user's names are


# At the usual font size.
_LETTERS_PER_INCH = 12
_BOLD_LETTERS_PER_INCH = 9
_BESIDE_A_PANEL = 30


def fit_lettering(figure: Figure) -> None:
    """Wrap or shorten a figure's titles, labels and names to their room."""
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
    per_inch = _LETTERS_PER_INCH * STYLE["font.size"] / rcParams["font.size"]
    across = per_inch * (figure.get_figwidth() / columns - 0.7)
    up = per_inch * (figure.get_figheight() - 0.8) / rows
    _fit(axes.title, 0.9 * across, lines=3)
    _fit(axes.xaxis.label, across, lines=3)
    _fit(axes.yaxis.label, up, lines=3)
    _fit_names(axes.yaxis, min(_BESIDE_A_PANEL, 0.4 * per_inch * figure.get_figwidth()))

    names = axes.get_xticklabels() if _has_names(axes.xaxis) else []
    if names:
        is_slanted = names[0].get_rotation() > 0
        _fit_names(axes.xaxis, _BESIDE_A_PANEL if is_slanted else max(across / len(names), 10))


def _has_names(axis: Axis) -> bool:
    """Return whether an axis is marked with names, and not with numbers."""
    return axis.get_units() is not None or isinstance(axis.get_major_locator(), FixedLocator)


def _fit_names(axis: Axis, width: float) -> None:
    if not _has_names(axis):
        return
    places = axis.get_majorticklocs()
    names = axis.get_major_formatter().format_ticks(list(places))
    shorter = [fitted(name, width) for name in names]
    if shorter != names:
        axis.set_ticks(places, shorter)
