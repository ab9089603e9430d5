"""The one style that all figures share."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alces.analysis.results import words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
BLACK = "#000000"
GREY = "#999999"
BRIGHT_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY)
COLOURS = (*BRIGHT_COLOURS, BLACK, GREY)
# One fewer than the colours, so that the pairs repeat only after 56.
MARKERS = "osD^vPX"

_LONGEST_ENTRY = 44  # letters
_WIDEST_LEGEND = 0.95  # of the figure, since letters are a little wider at some resolutions
_LEAST_RISK_SHOWN = 10


def fitted(text: str, width: float, lines: int = 2) -> str:
    """Return text wrapped to a width.

    One that is too long loses its middle, since like names often differ at the end.
    """
    letters = max(int(width), 4)
    if all(len(line) <= letters for line in text.splitlines()):
        return text
    wrapped = textwrap.wrap(text, letters)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    return "\n".join([*wrapped[: lines - 1], f"\N{HORIZONTAL ELLIPSIS}{text[1 - letters :]}"])


def legend_below(figure: Figure, columns: int = 5) -> None:
    """Add one legend for all panels, with each label once, in as many columns as fit."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        for handle, label in zip(handles, labels, strict=True):
            if label not in entries:
                entries[label] = handle
    if not entries:
        return
    names = [legend_entry(fitted(label.strip(), _LONGEST_ENTRY)) for label in entries]
    for tried in range(min(columns, len(names)), 0, -1):
        legend = figure.legend(entries.values(), names, loc="outside lower center", ncols=tried)
        if tried == 1 or legend.get_window_extent().width <= _WIDEST_LEGEND * figure.bbox.width:
            break
        legend.remove()


def from_zero(axes: Axes) -> None:
    """Make the y axis include zero, so that a small change looks small. Call it when all is drawn."""
    lowest = axes.dataLim.ymin
    if max(abs(lowest), abs(axes.dataLim.ymax)) < 1e-12:  # all is zero, but for rounding in the axis's own lines
        axes.update_datalim([(0, 1)], updatex=False)
    axes.update_datalim([(0, 0)], updatex=False)
    axes.autoscale_view()
    if lowest > 0:  # a line at zero keeps its margin, or the axis would hide it
        axes.set_ylim(bottom=0)


def risk_limits(highest: float) -> tuple[float, float]:
    """Return an axis's limits for risks in per cent, so that a risk of nothing stands at the edge."""
    top = max(highest, _LEAST_RISK_SHOWN)
    return -0.03 * top, 1.05 * top


def legend_entry(name: object) -> str:
    """Return a name for a legend. Matplotlib would leave out one that starts with an underscore."""
    text = str(name)
    return f" {text}" if text.startswith("_") else text


def _with_commas(value: float, position: float) -> str:
    return f"{value:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def thousands(axis: Axis) -> None:
    """Write an axis's numbers in full, with commas."""
    axis.set_major_formatter(_with_commas)


class AxisUnit(NamedTuple):
    """What an axis's values are divided by, and the name of the unit that results."""

    divisor: float
    name: str


MILLION_NOK = AxisUnit(1e6, "million NOK")
OWN_UNITS = AxisUnit(1.0, "units")


def money_unit(amounts: ArrayLike) -> AxisUnit:
    """Return the unit that keeps these amounts short."""
    sizes = np.abs(np.asarray(amounts, dtype=float))
    largest = np.nanmax(sizes, initial=0)
    if largest >= 1e6:
        return MILLION_NOK
    if largest >= 1e4:
        return AxisUnit(1e3, "1,000 NOK")
    return AxisUnit(1.0, "NOK")


def goal_unit(goal: str, values: ArrayLike) -> AxisUnit:
    name = words.goal_unit(goal)
    return money_unit(values) if name == "NOK" else AxisUnit(1.0, name)
