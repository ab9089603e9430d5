"""What an ensemble shows, in plain words."""

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.own_model import OwnModel
from alces.analysis.ensemble.reference import Reference
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import GOAL_NAMES, STAGE_NAMES, amount, label, listed, number, percent, relative
from alces.analysis.studies.run.optimum import Yardstick
from alces.analysis.studies.run.summary import RunSummary

# An ensemble can exceed the optimum by about this much through chance alone.
_CLEARLY_MORE = 0.005


def run_findings(
    tables: dict[str, pd.DataFrame],
    summary: RunSummary,
    twin: Reference,
    optimum: Yardstick | None,
    settings: Settings,
    tolerance: float,
) -> list[str]:
    outcomes = tables["outcomes"].set_index(["patch", "measure"])
    if twin.setup.model:
        beside_twin = _own_model(tables["rows"], twin.setup.model)
    else:
        beside_twin = [_agreement(tables["rows"], summary, settings, tolerance), _stability(twin, settings)]
    return [
        *beside_twin,
        *_collapse(twin.setup.scenario, outcomes),
        _earnings(summary, optimum, twin),
    ]


def _own_model(rows: pd.DataFrame, model: OwnModel) -> list[str]:
    whole = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure", drop=False)
    sentences = [f"With {model.name}, {_stock_in_words(whole.loc['stock'])} in the deterministic twin."]
    for cause, measure in zip(model.kind.causes, model.deaths, strict=True):
        sentences.append(f"{label(cause).capitalize()} kills {number(whole.loc[measure, 'mean'])} moose a year.")
    sentences.append(
        f"The twin and the optimum know nothing of {model.name}, so nothing is tested against them. "
        "A gap is what your code and chance together change."
    )
    return sentences


def _agreement(rows: pd.DataFrame, summary: RunSummary, settings: Settings, tolerance: float) -> str:
    against = "the steady state" if summary.deterministic_is == "steady_state" else "the deterministic path"
    within = f"{tolerance * 100:g}%"
    if summary.verdict == "agrees":
        return f"The ensemble agrees with {against}: every stock is within {within} of it."
    if summary.verdict == "differs":
        return f"The ensemble differs from {against} by more than {within}: {_stock_in_words(_worst_stock(rows))}."
    if settings.replicates == 1:
        return f"Undecided: one replicate gives no interval, so it cannot be tested against {against}."
    needed = f"{summary.replicates_needed:,.0f}"
    return f"Undecided whether every stock is within {within} of {against}; about {needed} replicates would tell."


def _worst_stock(rows: pd.DataFrame) -> pd.Series:
    """The differing stock with the widest gap; a patch's whole herd if one differs."""
    differing = rows[(rows.measure == "stock") & (rows.verdict == "differs")]
    whole_herds = differing[(differing.stage == ALL) & (differing.patch != ALL)]
    candidates = differing if whole_herds.empty else whole_herds
    # A gap is undefined where the twin has no moose, and none is wider than that.
    widths = candidates.gap.abs().fillna(np.inf)
    return candidates.loc[widths.idxmax()]


def _stock_in_words(stock: pd.Series) -> str:
    who = "moose" if stock.stage == ALL else STAGE_NAMES[stock.stage]
    where = "all patches hold" if stock.patch == ALL else f"{stock.patch} holds"
    gap = f" ({percent(stock.gap, signed=True)})" if np.isfinite(stock.gap) else ""
    return f"{where} {number(stock['mean'])} {who} on average, against {number(stock.deterministic)}{gap}"


def _stability(twin: Reference, settings: Settings) -> str:
    steady = twin.steady
    if steady is None:
        changes_late = any(settings.burn_in + 1 < year <= settings.years for year in twin.setup.scenario.changes)
        reason = "the scenario changes after burn-in" if changes_late else "the twin does not settle"
        return f"The deterministic values are means over the twin's path in the same years, since {reason}."
    empty = f"Without chance, the herd dies out in {listed(steady.empty)}. " if steady.empty else ""
    if steady.radius is None:
        return f"{empty}The twin settles at this steady state; with rules that remember, no eigenvalue is given."
    if steady.radius < 1:
        return f"{empty}The steady state is stable: a small disturbance fades by {percent(1 - steady.radius)} a year."
    return f"{empty}The steady state is unstable: a small disturbance grows by {percent(steady.radius - 1)} a year."


def _collapse(scenario: Scenario, outcomes: pd.DataFrame) -> list[str]:
    """`outcomes` is by patch and measure."""
    risk = outcomes.loc[ALL, "collapsed"]
    limit = f"{scenario.collapse_share * 100:g}% of the herd that it started from"
    if not risk["mean"]:
        return [f"No herd collapsed (fell to {limit}) in any replicate; the risk is below {percent(risk.high)}."]

    means = outcomes["mean"]
    by_patch = {patch: means[patch, "collapsed"] for patch in scenario.patches}
    where = listed(f"{patch} {percent(share)}" for patch, share in by_patch.items() if share)
    died_out = means[ALL, "extinct"]
    sentences = [
        f"A herd collapsed (fell to {limit}) in {percent(risk['mean'])} of replicates (95% interval "
        f"{percent(risk.low)} to {percent(risk.high)}; {where}), and died out in {percent(died_out)}."
    ]
    if scenario.times_extermination and died_out == 1:
        sentences.append(
            f"Extermination took {number(means[ALL, 'years_occupied'])} years on average, and the hunting cost "
            f"{number(means[ALL, 'total_hunting_cost'])} NOK in all."
        )
    return sentences


def _earnings(summary: RunSummary, optimum: Yardstick | None, twin: Reference) -> str:
    goal = summary.goal
    earned = summary.goal_mean
    sentence = f"The mean {GOAL_NAMES[goal]} is {amount(goal, earned)} a year"
    if optimum is None:
        return f"{sentence}."
    best = optimum.value
    share_has_meaning = best > 0 and earned >= 0
    relation = f"{percent(earned / best)} of" if share_has_meaning else "against"
    sentence += f", {relation} the {amount(goal, best)} at the optimal steady state"
    sentence += " for each year's parameters." if len(optimum.phases) > 1 else "."
    if any(now.economy.discount_rate for now in optimum.phases):
        return f"{sentence} That optimum has the best present value, not the best yearly one."
    if relative(earned, best) > _CLEARLY_MORE:
        return f"{sentence} It can earn more because {_why_more(summary, optimum, twin)}."
    return sentence


def _why_more(summary: RunSummary, optimum: Yardstick, twin: Reference) -> str:
    """The ways in which a run is free to do what the optimum is not."""
    reasons = [f"the optimum knows nothing of {twin.setup.model.name}"] if twin.setup.model else []
    if summary.drifting or twin.steady is None:
        reasons.append(
            "its herd is not steady in these years, and a herd that shrinks gives a harvest that cannot last"
        )
    now = optimum.phases[-1]
    if len(now.stages) > 1 and not now.hunting.by_stage:
        reasons.append("the optimum is held to one rate for all stages (hunting.by_stage)")
    return ", or because ".join(reasons) or "of chance, which the optimum leaves out"
