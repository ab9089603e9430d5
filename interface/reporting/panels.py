"""Empty figures to draw in."""

import math

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from alces.reporting.lettering import fit_lettering
from alces.reporting.style import STYLE, render

# In inches.
_PANEL_WIDTH = 4.2
_PANEL_HEIGHT = 2.9
_MARGIN_WIDTH = 0.8
_MARGIN_HEIGHT = 1.3
_LEAST_WIDTH = 7.5


class ShowableFigure(Figure):
    """Shows in a notebook without pyplot, and keeps its style and fits its words wherever it is saved."""

    _has_fitted_words = False

    def draw(self, renderer: RendererBase) -> None:
        with rc_context(STYLE):  # ticks are made as late as this, and must not read a name as mathematics
            if not self._has_fitted_words:
                fit_lettering(self)
                self._has_fitted_words = True
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def panel_grid(
    title: str,
    rows: int,
    columns: int,
    *,
    size: tuple[float, float] | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, np.ndarray]:
    """A figure, and its panels by row and column."""
    if size is None:
        width = max(_PANEL_WIDTH * columns + _MARGIN_WIDTH, _LEAST_WIDTH)
        height = _PANEL_HEIGHT * rows + _MARGIN_HEIGHT
        size = (width, height)
    figure = ShowableFigure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold")
    return figure, figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey)


def wrapped_panels(
    title: str,
    count: int,
    *,
    per_row: int = 3,
    size: tuple[float, float] | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure, and `count` panels that fill it row by row."""
    columns = min(count, per_row)
    rows = math.ceil(count / columns)
    figure, grid = panel_grid(title, rows, columns, size=size, sharex=sharex, sharey=sharey)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])
