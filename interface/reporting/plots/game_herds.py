"""The herds that the landowners' strategies leave, and the way to them."""

from itertools import cycle

from matplotlib.figure import Figure

from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.panels import wrapped_panels

_SHOWN = r"unified|social|current|nash(_\d+|_rates)?|.*_leads"
_DASHES = ("-", "--", ":", "-.")


def winter_herds(result: ResultData) -> Figure:
    table = result.tables["winter_herds"]
    shown = table[table.solution.str.fullmatch(_SHOWN)]
    figure, panels = wrapped_panels("The herd left after the hunt", table.patch.nunique(), sharey=True)
    for axes, (patch, rows) in zip(panels, shown.groupby("patch", sort=False), strict=True):
        left = rows.groupby("solution", sort=False).left.sum()
        bars = axes.bar(left.index, left, width=0.6, color=style.BLUE)
        axes.bar_label(bars, fmt="{:,.0f}")
        axes.set(title=patch, ylabel="Moose")
        axes.grid(False, axis="x")
        style.thousands(axes.yaxis)
    return figure


def transition(result: ResultData) -> Figure:
    table = result.tables["transition"]
    figure, panels = wrapped_panels("The way from the initial stock", table.patch.nunique(), sharey=True)
    for axes, (patch, rows) in zip(panels, table.groupby("patch", sort=False), strict=True):
        for (solution, years), dashes in zip(rows.groupby("solution", sort=False), cycle(_DASHES), strict=False):
            axes.plot(years.year, years.stock, dashes, label=style.legend_entry(solution))
        axes.set(title=patch, xlabel="Year", ylabel="Autumn stock (moose)")
        style.thousands(axes.yaxis)
    style.from_zero(max(panels, key=lambda axes: axes.dataLim.ymax))
    style.legend_below(figure)
    return figure
