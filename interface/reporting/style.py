"""The one style that all figures share."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY = COLOURS
MARKERS = "osD^vPX*"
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


class ShowableFigure(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def render(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    """Without a date, so that the same figure gives the same file."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(
            buffer, format=kind, dpi=dpi, metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        )
    return buffer.getvalue()


def panels(title: str, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, np.ndarray]:
    size = options.pop("size", (max(4.2 * columns + 0.8, 7.5), 2.9 * rows + 1.3))
    figure = ShowableFigure(figsize=size, layout="constrained")
    figure.suptitle(title, fontweight="bold", wrap=True)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def grid_of(title: str, count: int, most_columns: int = 3, **options: Any) -> tuple[Figure, list[Axes]]:
    """`count` panels, wrapped into rows."""
    columns = min(count, most_columns)
    figure, axes = panels(title, -(-count // columns), columns, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def legend_below(figure: Figure, columns: int = 5) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(columns, len(entries)))


def thousands(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}" if abs(value) < 1e6 else f"{value:,.0f}"))


def money_unit(values: Any) -> tuple[float, str]:
    """A divisor that keeps the numbers short, and the unit that goes with it."""
    largest = float(np.nanmax(np.abs(np.append(np.asarray(values, dtype=float), 0))))
    return (1e6, "million NOK") if largest >= 1e6 else (1e3, "1,000 NOK") if largest >= 1e4 else (1.0, "NOK")


def entry(name: Any) -> str:
    """Matplotlib leaves a name that starts with an underscore out of the legend."""
    return f" {name}" if str(name).startswith("_") else str(name)


def round_levels(low: float, high: float) -> np.ndarray:
    return np.asarray(MaxNLocator(12).tick_values(low, max(high, low + 1e-6)))
