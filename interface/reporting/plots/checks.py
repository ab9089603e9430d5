"""A fit's diagnostics."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.results.result import ResultData
from alces.reporting import style
from alces.reporting.panels import wrapped_panels
from alces.reporting.selecting import select

# A cost this far above the lowest bounds a 90% interval.
_COST_AT_90_PERCENT = 1.35
_COSTS_SHOWN = (-4, 10)
_SOURCES = {
    "sightings": style.GREEN,
    "counts": style.RED,
    "priors": style.PURPLE,
    "harvest_and_dynamics": style.ORANGE,
}


def diagnostics(result: ResultData) -> Figure:
    residuals = result.tables["residuals"] if "residuals" in result.tables else pd.DataFrame()
    measures = list(INDEX_NAMES) if len(residuals) else []
    outcomes = result.tables["checks"].outcome
    made = outcomes.isin(["passed", "failed"]).sum()
    title = f"{result.summary['area']}: the fit passes {(outcomes == 'passed').sum()} of {made} checks"
    figure, (earlier, profile, *others) = wrapped_panels(title, 2 + len(measures))
    _draw_retrospective(earlier, result)
    _draw_profile(profile, result.tables["profile"])
    for axes, measure in zip(others, measures, strict=True):
        _draw_residuals(axes, select(residuals, measure=measure), INDEX_NAMES[measure])
    style.legend_below(figure, columns=4)
    return figure


def _draw_retrospective(axes: Axes, result: ResultData) -> None:
    herd = select(result.rows, measure="stock", stage=ALL)
    axes.fill_between(herd.year, herd.low, herd.high, color=style.BLUE, alpha=0.2, linewidth=0)
    axes.plot(herd.year, herd.value, color=style.BLUE, label="fit, with 90% interval")
    for until, rows in result.tables["retrospective"].groupby("until"):
        if until < herd.year.max():
            axes.plot(rows.year, rows.value, "-o", markevery=[-1], color=style.GREY, linewidth=1, label="earlier fits")
    axes.set(title="Fitted up to earlier years", xlabel="Year", ylabel="Herd before the hunt (moose)")
    axes.locator_params(axis="x", integer=True, nbins=6)
    style.thousands(axes.yaxis)


def _draw_profile(axes: Axes, profile: pd.DataFrame) -> None:
    for source, colour in _SOURCES.items():
        if profile[source].any():
            axes.plot(profile.herd, profile[source], color=colour, linewidth=1, label=source.replace("_", " "))
    axes.plot(profile.herd, profile.total, color=style.BLACK, label="all together")
    axes.axhline(_COST_AT_90_PERCENT, color=style.BLACK, linestyle=":", linewidth=1, label="90% limit")
    axes.set(title="Other levels of the herd", xlabel="Usual autumn herd (moose)", ylim=_COSTS_SHOWN)
    axes.set_ylabel("Worse fit (-log probability)")
    style.thousands(axes.xaxis)


def _draw_residuals(axes: Axes, rows: pd.DataFrame, name: str) -> None:
    axes.axhspan(-2, 2, color=style.GREY, alpha=0.15, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=1)
    axes.vlines(rows.year, 0, rows.residual, color=style.BLACK, linewidth=1)
    axes.plot(rows.year, rows.residual, "o", color=style.BLACK, markersize=4)
    axes.set(title=name.capitalize(), xlabel="Year", ylabel="Record less prediction (SDs)")
    axes.locator_params(axis="x", integer=True, nbins=6)
