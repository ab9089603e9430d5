"""Laying a figure out for a journal: at a column's width, and without its title."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.errors import InputError
from alces.abm.inputs.values import parse_number
from alces.reporting import style

WIDTHS_MM = {"single": 85.0, "double": 175.0}
_LEAST_MM = 60
_MOST_MM = 400
_MM_PER_INCH = 25.4
FONT_SIZE = 7.5
SMALL_PRINT: Any = {"font.size": FONT_SIZE, "axes.titlesize": FONT_SIZE + 0.5, "lines.linewidth": 1.1}

# In inches.
_NARROWEST_PANEL = 2.2
_LOWEST_PANEL = 1.5
_TITLE_HEIGHT = 0.5
_PAGE_HEIGHT = 9.0
_SHRINKING = 0.72


def width_in_inches(width: str | float) -> float:
    """Return a figure's width, from "single", "double" or a number of millimetres."""
    text = str(width).strip().casefold()
    try:
        millimetres = WIDTHS_MM[text] if text in WIDTHS_MM else float(parse_number(text.removesuffix("mm").strip()))
    except (ValueError, InputError):
        millimetres = math.nan
    if not _LEAST_MM <= millimetres <= _MOST_MM:
        raise InputError(f"width is single, double, or from {_LEAST_MM} to {_MOST_MM} millimetres, not {width!r}.")
    return millimetres / _MM_PER_INCH


def lay_out_for_journal(figure: Figure, width: float) -> None:
    """Give a figure a width in inches, with as many panels to a row as fit. Its title becomes its `get_label()`."""
    figure.set_label(figure.get_suptitle())
    figure.suptitle("", visible=False, in_layout=False)

    places = {axes: place for axes in figure.axes if (place := axes.get_subplotspec())}  # a colour bar has none
    rows, columns, *_ = next(iter(places.values())).get_geometry()
    panel_height = _SHRINKING * (figure.get_figheight() - _TITLE_HEIGHT) / rows
    fitting = max(int(width / _NARROWEST_PANEL), 1)
    if fitting < columns:
        rows = math.ceil(len(places) / fitting)
        _rearrange(figure, list(places), rows, fitting)
    height = max(min(rows * panel_height, _PAGE_HEIGHT), rows * _LOWEST_PANEL)
    figure.set_size_inches(width, height)

    if figure.legends:
        figure.legends[0].remove()
        style.legend_below(figure)
    if len(places) < len(figure.axes):
        figure.draw_without_rendering()  # a colour bar finds its place only in a second round of layout


def _rearrange(figure: Figure, panels: list[Axes], rows: int, columns: int) -> None:
    """Move the panels to a narrower grid. One that leaned on its neighbour's axis gets that axis's labels."""
    grid = figure.add_gridspec(rows, columns)
    for place, axes in enumerate(panels):
        axes.set_subplotspec(grid[place])
        axes.tick_params(labelbottom=True)
        if place % columns == 0:
            axes.tick_params(labelleft=True)
            shared = [other.get_ylabel() for other in axes.get_shared_y_axes().get_siblings(axes)]
            axes.set_ylabel(axes.get_ylabel() or max(shared, key=len))
