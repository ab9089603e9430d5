"""The one style that all figures share."""

import io
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from alces.reporting.lettering import fitted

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
_LONGEST_ENTRY = 44  # letters
_LEAST_RISK_SHOWN = 10
_WITHOUT_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render(figure: Figure, file_format: str, dpi: int = 130) -> bytes:
    """Without a date, so that the same figure gives the same file."""
    buffer = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=_WITHOUT_DATE.get(file_format))
    return buffer.getvalue()


def legend_below(figure: Figure, columns: int = 5) -> None:
    """One legend for all panels, with each label once, in as many columns as fit."""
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
        if tried == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()


def from_zero(axes: Axes) -> None:
    """So that a small change looks small. Call it when all is drawn."""
    lowest = axes.dataLim.ymin
    axes.update_datalim([(0, 0)], updatex=False)
    axes.autoscale_view()
    if lowest > 0:  # a line at zero keeps its margin, or the axis would hide it
        axes.set_ylim(bottom=0)


def risk_limits(highest: float) -> tuple[float, float]:
    """In per cent. A risk of nothing stands at the edge, and not in the middle of negative ones."""
    top = max(highest, _LEAST_RISK_SHOWN)
    return -0.03 * top, 1.05 * top


def legend_entry(name: object) -> str:
    """Matplotlib leaves a name that starts with an underscore out of the legend."""
    text = str(name)
    return f" {text}" if text.startswith("_") else text


def _with_commas(value: float, position: int) -> str:
    return f"{value:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def thousands(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(_with_commas))


class AxisUnit(NamedTuple):
    divisor: float
    name: str


MILLION_NOK = AxisUnit(1e6, "million NOK")


def money_unit(amounts: ArrayLike) -> AxisUnit:
    """The unit that keeps these amounts short."""
    sizes = np.abs(np.asarray(amounts, dtype=float))
    largest = np.nanmax(sizes, initial=0)
    if largest >= 1e6:
        return MILLION_NOK
    if largest >= 1e4:
        return AxisUnit(1e3, "1,000 NOK")
    return AxisUnit(1.0, "NOK")


def goal_unit(goal: str, values: ArrayLike) -> AxisUnit:
    return AxisUnit(1.0, "moose") if goal == "count" else money_unit(values)
