"""Before and after, year by year."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.app.change import Band, Change
from alces.reporting import style

# With more patches than this, their herds are shown together.
_MOST_PATCHES = 3
# Margins are fixed, in inches, since finding them would double the time that a slider takes.
_LEFT = 0.65
_RIGHT = 0.2
_TOP = 0.3
_BOTTOM = 0.85
_HEADROOM = 1.08


def change_figure(change: Change, is_narrow: bool) -> Figure:
    patches = change.patches if 0 < len(change.patches) <= _MOST_PATCHES else [ALL]
    money = style.money_unit(change.before.bands[ALL, "profit"].mean)
    panels = [(patch, "stock", "Herd (moose)" if patch == ALL else f"Herd in {patch} (moose)") for patch in patches]
    panels += [(ALL, "harvest", "Harvest (moose a year)"), (ALL, "profit", f"Profit ({money.name} a year)")]

    figure, all_axes = _empty_panels(len(panels), is_narrow)
    for axes, (patch, measure, title) in zip(all_axes, panels, strict=True):
        divisor = money.divisor if measure == "profit" else 1
        name = "before" if change.after else "unchanged"
        _draw(axes, change.before.bands[patch, measure], divisor, name, style.GREY if change.after else style.BLUE)
        if change.after:
            _draw(axes, change.after.bands[patch, measure], divisor, "after", style.RED)
        low, high = axes.dataLim.intervaly
        axes.set_ylim(_HEADROOM * min(low, 0), _HEADROOM * max(high, 0) or 1)
        axes.set_title(title, y=1)
        axes.locator_params(nbins=4)
        style.thousands(axes.yaxis)
    handles, labels = all_axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", ncols=2 if is_narrow else 4, fontsize=9, borderaxespad=0)
    return figure


def _empty_panels(count: int, is_narrow: bool) -> tuple[Figure, list[Axes]]:
    on_a_wide_screen = 2 if count == 4 else 3
    columns = 1 if is_narrow else on_a_wide_screen
    rows = math.ceil(count / columns)
    width, height = (3.7, 0.7 + 1.8 * rows) if is_narrow else (9.6, 2.6 + 1.2 * rows)
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        rows,
        columns,
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        top=1 - _TOP / height,
        bottom=_BOTTOM / height,
        hspace=0.45,
        wspace=0.22,
    )
    panels = [figure.add_subplot(grid[place]) for place in range(count)]
    for axes in panels[-columns:]:
        axes.set_xlabel("Year")
    return figure, panels


def _draw(axes: Axes, band: Band, divisor: float, name: str, colour: str) -> None:
    years = np.arange(1, len(band.mean) + 1)
    axes.plot(years, band.mean / divisor, color=colour, label=f"{name}: mean")
    low = band.low / divisor
    high = band.high / divisor
    axes.fill_between(years, low, high, color=colour, alpha=0.22, linewidth=0, label="9 in 10 futures")
    axes.set_xlim(0, len(years))
