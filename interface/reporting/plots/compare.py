"""Options side by side."""

from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alces.abm.scenario import ALL
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import label
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.selecting import select

_RISKS = {
    "collapsed": "Risk of collapse (% of replicates)",
    "harvest_cv": "Variation in harvest (% of its mean)",
}


def drawings(result: ResultData) -> Drawings:
    drawn = {"yield_against_risk": partial(yield_against_risk, result)}
    if result.rows.option.nunique() > 1:
        drawn["differences"] = partial(differences, result)
    return drawn


def _by_option(result: ResultData, measure: str, patch: str = ALL) -> pd.DataFrame:
    return select(result.rows, patch=patch, measure=measure).set_index("option")


def _error_bar(estimate: pd.Series) -> np.ndarray:
    below = estimate["mean"] - estimate["low"]
    above = estimate["high"] - estimate["mean"]
    return np.nan_to_num(np.abs([[below], [above]]))


def _draw_options(axes: Axes, harvests: pd.DataFrame, risks: pd.DataFrame) -> None:
    for option, colour, marker in zip(harvests.index, cycle(style.COLOURS), cycle(style.MARKERS), strict=False):
        if option not in risks.index:
            continue
        harvest = harvests.loc[option]
        risk = 100 * risks.loc[option, ["mean", "low", "high"]].astype(float)
        axes.errorbar(
            risk["mean"],
            harvest["mean"],
            xerr=_error_bar(risk),
            yerr=_error_bar(harvest),
            fmt=marker,
            color=colour,
            markersize=8,
            fillstyle="none",  # so that one option does not hide another
            markeredgewidth=1.8,
            label=style.legend_entry(option),
        )


def yield_against_risk(result: ResultData) -> Figure:
    figure, panels = wrapped_panels("Yield against risk, with 95% intervals", 2, sharey=True, size=(9.2, 4.8))
    harvests = _by_option(result, "harvest")
    for axes, (measure, name) in zip(panels, _RISKS.items(), strict=True):
        _draw_options(axes, harvests, _by_option(result, measure))
        axes.set_xlabel(name)

    collapse_axes, _ = panels
    cap = result.summary.get("max_risk")
    if cap is not None:
        collapse_axes.axvline(100 * cap, color=style.GREY, linestyle="--", label="cap")
    for axes in panels:
        axes.set_xlim(style.risk_limits(axes.dataLim.xmax))
    collapse_axes.set_ylabel("Mean harvest (moose a year)")
    style.thousands(collapse_axes.yaxis)
    style.from_zero(collapse_axes)
    style.legend_below(figure)
    return figure


def differences(result: ResultData) -> Figure:
    reference = result.summary["reference"]
    patch = result.summary.get("patch", ALL)
    title = f"Paired differences from {reference}, with 95% intervals"
    height = 1.6 + 0.4 * result.rows.option.nunique()
    figure, panels = wrapped_panels(title, 2, sharey=True, size=(9.2, height))
    # A tuned rule has a measure that it was tuned for.
    goal = result.summary.get("measure", "profit")
    for axes, measure in zip(panels, (goal, "surplus" if goal == "profit" else "profit"), strict=True):
        rows = _by_option(result, measure, patch).drop(index=reference)
        is_count = measure.endswith("harvest")
        unit = style.AxisUnit(1.0, "moose") if is_count else style.money_unit(rows.difference)
        margins = np.nan_to_num((rows.difference_high - rows.difference) / unit.divisor)
        colours = np.where(rows.difference >= 0, style.BLUE, style.RED)
        axes.barh(rows.index, rows.difference / unit.divisor, height=0.5, xerr=margins, capsize=4, color=colours)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set_title(label(measure) if patch == ALL else f"{label(measure)} in {patch}")
        axes.set_xlabel(unit.name if measure.startswith("present_value") else f"{unit.name} a year")
        axes.grid(False, axis="y")
    panels[0].invert_yaxis()
    return figure
