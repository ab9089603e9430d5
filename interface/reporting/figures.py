"""Drawing a result's figures, and turning them into files. Only this module loads Matplotlib when it is imported."""

import io
from typing import Any

from matplotlib import rc_context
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
from alces.reporting.kinds import ResultKind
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
    "font.size": 10,
    "legend.frameon": False,
    "image.cmap": "cividis",
    "text.parse_math": False,  # a dollar sign in a user's name is a dollar sign
    "svg.hashsalt": "alces",
    "pdf.fonttype": 42,
}
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(figure: Figure, file_format: str, dpi: int = 130) -> bytes:
    """Return a figure as a file's content. It has no date, so that the same figure gives the same file."""
    buffer = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_WITHOUT_DATE.get(file_format))
    return buffer.getvalue()


class ShowableFigure(Figure):
    """A figure that shows in a notebook without pyplot, and keeps its style and fits its words wherever it is saved."""

    _has_fitted_words = False

    def draw(self, renderer: RendererBase) -> None:
        with rc_context(STYLE):  # ticks are made as late as this, and must not read a name as mathematics
            if not self._has_fitted_words:
                fit_lettering(self)
                self._has_fitted_words = True
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def all_figures(result: ResultData, kind: ResultKind) -> dict[str, Figure]:
    """Draw every figure of a result, by name."""
    with rc_context(STYLE):
        return {name: draw() for name, draw in kind.figures(result).items()}


def one_figure(result: ResultData, kind: ResultKind, name: str | None) -> Figure:
    """Draw one figure of a result. Without a name it is the main one."""
    drawings = kind.figures(result)
    if not drawings:
        raise InputError("This result has no figure.")
    main = next(iter(drawings))
    draw = drawings[choose("figure", name or main, drawings)]
    with rc_context(STYLE):
        return draw()


# --- Fitting a figure's words to their room, however long a user's names are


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
