"""Empty figures to draw in."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# In inches.
_PANEL_WIDTH = 4.2
_PANEL_HEIGHT = 2.9
_MARGIN_WIDTH = 0.8
_MARGIN_HEIGHT = 1.3
_LEAST_WIDTH = 7.5


def panel_grid(
    title: str,
    rows: int,
    columns: int,
    *,
    size: tuple[float, float] | None = None,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, np.ndarray]:
    """Return an empty figure, and its panels by row and column."""
    from alces.reporting.figures import ShowableFigure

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
    """Return an empty figure, and `count` panels that fill it row by row."""
    columns = min(count, per_row)
    rows = math.ceil(count / columns)
    figure, grid = panel_grid(title, rows, columns, size=size, sharex=sharex, sharey=sharey)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])
