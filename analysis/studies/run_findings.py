"""What an ensemble shows, in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.reference import Reference
from alces.analysis.ensemble.tally import Summary, halves
from alces.analysis.ensemble.validation import t_value
from alces.analysis.results.words import GOAL_NAMES, STAGE_NAMES, amount, listed, number, percent, relative


def drifting_patches(summary: Summary, twin: Reference, settings: Settings, tolerance: float) -> list[str]:
    """Where the herd still moves by over a quarter of the tolerance, in the twin or, clearly, in the ensemble."""
    series, drifting = Series(twin.setup.scenario), []
    first, second = halves(settings.years, settings.burn_in)
    for patch in series.patches if twin.steady else []:
        row = series.rows[patch, "stock", ALL]
        path, limit = twin.path[:, row], max(tolerance / 4 * summary.window.mean[row], 0.01)
        moves = [path[settings.burn_in :].mean() - twin.values[row]]
        if first.stop > first.start:
            moves.append(path[second].mean() - path[first].mean())
            if abs(summary.drift.mean[row]) > t_value(settings.replicates, 0.999) * summary.drift.se[row]:
                moves.append(summary.drift.mean[row])
        if np.abs(moves).max() > limit:
            drifting.append(patch)
    return drifting


def _agreement(rows: pd.DataFrame, summary: dict[str, Any], settings: Settings, tolerance: float) -> str:
    stocks = rows[rows.measure == "stock"]
    against = "the steady state" if summary["deterministic_is"] == "steady_state" else "the deterministic path"
    within = f"{tolerance * 100:g}%"
    if summary["verdict"] == "agrees":
        return f"The ensemble agrees with {against}: every stock is within {within} of it."
    if summary["verdict"] == "undecided":
        if settings.replicates == 1:
            return f"Undecided: one replicate gives no interval, so it cannot be tested against {against}."
        needed = f"{summary['replicates_needed']:,.0f}"
        return f"Undecided whether every stock is within {within} of {against}; about {needed} replicates would tell."
    differing = stocks[stocks.verdict == "differs"]
    totals = differing[(differing.stage == ALL) & (differing.patch != ALL)]
    candidates = totals if len(totals) else differing
    worst = candidates.loc[candidates.gap.abs().fillna(np.inf).idxmax()]
    who = "moose" if worst.stage == ALL else STAGE_NAMES[worst.stage]
    where = "all patches hold" if worst.patch == ALL else f"{worst.patch} holds"
    gap = f" ({percent(worst.gap, signed=True)})" if np.isfinite(worst.gap) else ""
    return (
        f"The ensemble differs from {against} by more than {within}: {where} {number(worst['mean'])} {who} on "
        f"average, against {number(worst.deterministic)}{gap}."
    )


def _stability(twin: Reference) -> str:
    steady = twin.steady
    if steady is None:
        reason = "the scenario changes after burn-in" if twin.setup.scenario.changes else "the twin does not settle"
        return f"The deterministic values are means over the twin's path in the same years, since {reason}."
    empty = f"Without chance, the herd dies out in {listed(steady.empty)}. " if steady.empty else ""
    if steady.radius is None:
        return f"{empty}The twin settles at this steady state; with rules that remember, no eigenvalue is given."
    if steady.radius < 1:
        return f"{empty}The steady state is stable: a small disturbance fades by {percent(1 - steady.radius)} a year."
    return f"{empty}The steady state is unstable: a small disturbance grows by {percent(steady.radius - 1)} a year."


def _collapse(scenario: Scenario, outcomes: pd.DataFrame) -> list[str]:
    table = outcomes.set_index(["patch", "measure"])
    overall, gone = table.loc[ALL, "collapsed"], table.loc[ALL, "extinct"]["mean"]
    limit = f"{scenario.collapse_share * 100:g}% of its initial stock"
    if not overall["mean"]:
        return [f"No herd collapsed (fell to {limit}) in any replicate; the risk is below {percent(overall.high)}."]
    risks = {patch: table.loc[patch, "collapsed"]["mean"] for patch in scenario.patches}
    where = listed(f"{patch} {percent(risk)}" for patch, risk in risks.items() if risk)
    sentences = [
        f"A herd collapsed (fell to {limit}) in {percent(overall['mean'])} of replicates (95% interval "
        f"{percent(overall.low)} to {percent(overall.high)}; {where}), and died out in {percent(gone)}."
    ]
    if scenario.model == "logistic" and gone == 1:
        years, cost = table.loc[ALL, "years_occupied"], table.loc[ALL, "total_hunting_cost"]
        sentences.append(
            f"Extermination took {number(years['mean'])} years on average, and the hunting cost "
            f"{number(cost['mean'])} NOK in all."
        )
    return sentences


def _earnings(summary: dict[str, Any], scenario: Scenario) -> str:
    goal, earned, best = summary["goal"], summary["goal_mean"], summary["goal_optimum"]
    sentence = f"The mean {GOAL_NAMES[goal]} is {amount(goal, earned)} a year"
    if best is None:
        return f"{sentence}."
    share = f", {percent(earned / best)} of" if best > 0 and earned >= 0 else ", against"
    sentence += f"{share} the {amount(goal, best)} at the optimal steady state."
    if scenario.economy.discount_rate and relative(earned, best) > 0:
        sentence += " That optimum has the best present value, not the best yearly one."
    return sentence


def run_findings(
    tables: dict[str, pd.DataFrame], summary: dict[str, Any], twin: Reference, settings: Settings, tolerance: float
) -> list[str]:
    return [
        _agreement(tables["rows"], summary, settings, tolerance),
        _stability(twin),
        *_collapse(twin.setup.scenario, tables["outcomes"]),
        _earnings(summary, twin.last_phase),
    ]
