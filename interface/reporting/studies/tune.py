"""A tuned rule beside the others, and the search for it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from alces.analysis.results.result import ResultData
from alces.analysis.results.words import goal_name
from alces.reporting import style
from alces.reporting.kinds import Drawings
from alces.reporting.panels import wrapped_panels
from alces.reporting.studies import compare

if TYPE_CHECKING:
    from matplotlib.figure import Figure


tables = compare.tables
brief = compare.brief


def drawings(result: ResultData) -> Drawings:
    drawn = dict(compare.drawings(result))
    if "trials" in result.tables:
        drawn["search"] = partial(search, result)
    return drawn


def search(result: ResultData) -> Figure:
    """Draw what each candidate earned, round by round."""
    trials = result.tables["trials"]
    summary = result.summary
    figure, (axes,) = wrapped_panels("The search: each round meets new winters", 1)
    unit = style.goal_unit(summary["goal"], trials.goal)

    cap = 1 if summary["max_risk"] is None else summary["max_risk"]
    too_risky = trials.risk > cap
    for rows, marker, name in (
        (trials[~too_risky], "o", "candidate"),
        (trials[too_risky], "x", "above the cap on risk"),
    ):
        if len(rows):
            axes.plot(rows.generation, rows.goal / unit.divisor, marker, alpha=0.7, label=name)
    winner = summary["scores"]["tuned"] / unit.divisor
    axes.axhline(winner, color=style.BLACK, linestyle="--", label="winner on fresh seeds")

    goal = goal_name(summary["goal"]).capitalize()
    period = ", present value" if summary["discount_rate"] else " a year"
    axes.set(xlabel="Round", ylabel=f"{goal} ({unit.name}{period})")
    axes.locator_params(axis="x", integer=True)
    style.thousands(axes.yaxis)
    style.legend_below(figure)
    return figure
