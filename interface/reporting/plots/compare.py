from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from alces.analysis.results.result import Result
from alces.analysis.results.words import GOAL_NAMES
from alces.analysis.studies.options.paired import overall
from alces.reporting import style


def yield_against_risk(result: Result) -> Figure:
    figure, grid = style.grid_of("Yield against risk, with 95% intervals", 2, sharey=True, size=(9.2, 4.8))
    harvest = overall(result.rows, "harvest")
    labels = {"collapsed": "Risk of collapse (% of replicates)", "harvest_cv": "Variation in harvest (% of its mean)"}
    for axes, (measure, name) in zip(grid, labels.items(), strict=True):
        risks = overall(result.rows, measure)
        for (option, y), colour, marker in zip(
            harvest.iterrows(), cycle(style.COLOURS), cycle(style.MARKERS[:7]), strict=False
        ):
            if option in risks.index:
                x = 100 * risks.loc[option, ["mean", "low", "high"]].astype(float)
                errors: dict = {"xerr": _margins(x), "yerr": _margins(y)}
                axes.errorbar(x["mean"], y["mean"], fmt=marker, color=colour, ms=8, label=style.entry(option), **errors)
        axes.set_xlabel(name)
    if result.summary.get("max_risk") is not None:
        grid[0].axvline(100 * result.summary["max_risk"], color=style.GREY, linestyle="--", label="cap")
    grid[0].set_ylabel("Mean harvest (moose a year)")
    style.thousands(grid[0].yaxis)
    style.legend_below(figure, 5 if max(map(len, harvest.index)) < 16 else 2)
    return figure


def _margins(row: dict) -> np.ndarray:
    return np.nan_to_num(np.abs([[row["mean"] - row["low"]], [row["high"] - row["mean"]]]))


def differences(result: Result) -> Figure:
    first, patch = result.summary["reference"], result.summary.get("patch", "all")
    figure, grid = style.grid_of(f"Paired differences from {first}, with 95% intervals", 2, sharey=True)
    for axes, measure in zip(grid, ("profit", "surplus"), strict=True):
        rows = overall(result.rows, measure, patch).drop(index=first)
        divisor, unit = style.money_unit(rows.difference)
        half = np.nan_to_num((rows.difference_high - rows.difference) / divisor)
        axes.barh(rows.index, rows.difference / divisor, 0.5, xerr=half, capsize=4)
        axes.axvline(0, color=style.BLACK, linewidth=0.8)
        axes.set(title=measure + f" in {patch}" * (patch != "all"), xlabel=f"{unit} a year")
        axes.grid(False, axis="y")
    grid[0].invert_yaxis()
    return figure


def search(result: Result) -> Figure:
    trials, summary = result.tables["trials"], result.summary
    figure, (axes,) = style.grid_of("The search: each round meets new winters", 1)
    divisor, unit = (1, "moose") if summary["goal"] == "count" else style.money_unit(trials.goal)
    over = trials.risk > (1 if summary["max_risk"] is None else summary["max_risk"])
    for part, marker, name in ((trials[~over], "o", "candidate"), (trials[over], "x", "above the cap on risk")):
        if len(part):
            axes.plot(part.generation, part.goal / divisor, marker, alpha=0.7, label=name)
    axes.axhline(summary["scores"]["tuned"] / divisor, color=style.BLACK, linestyle="--", label="winner on fresh seeds")
    each_year = ", present value" if summary["discount_rate"] else " a year"
    axes.set(xlabel="Round", ylabel=f"{GOAL_NAMES[summary['goal']].capitalize()} ({unit}{each_year})")
    axes.locator_params(axis="x", integer=True)
    style.legend_below(figure)
    return figure


def drawings(result: Result) -> dict[str, Callable[[], Figure]]:
    drawn = [
        yield_against_risk,
        *[differences] * (result.rows.option.nunique() > 1),
        *[search] * ("trials" in result.tables),
    ]
    return {each.__name__: partial(each, result) for each in drawn}
