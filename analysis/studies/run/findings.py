"""What an ensemble shows, in plain words."""

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun, litters_against_the_model
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel
from alces.analysis.results.words import (
    GOAL_NAMES,
    STAGE_NAMES,
    about,
    about_amount,
    fading,
    label,
    number,
    percent,
    relative,
    within_margin,
)
from alces.analysis.studies.headline import (
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_yields,
    start_in_words,
    years_measured,
    years_simulated,
)
from alces.analysis.studies.run.optimum import ReferenceOptimum
from alces.analysis.studies.run.summary import RunSummary

# An ensemble can exceed the optimum by about this much through chance alone.
_CLEARLY_MORE = 0.005
_CHANGE_WORTH_TELLING = 0.05
_TWIN = "the twin (the model without chance)"


def run_findings(
    tables: dict[str, pd.DataFrame],
    summary: RunSummary,
    deterministic: DeterministicRun,
    optimum: ReferenceOptimum | None,
    settings: Settings,
    tolerance: float,
) -> list[str]:
    outcomes = tables["outcomes"].set_index(["patch", "measure"])
    model = deterministic.setup.model
    rows = tables["rows"]
    return [
        _answer(rows, tables["years"], settings),
        *(_own_model(rows, model) if model else [_agreement(rows, summary, settings, tolerance)]),
        *_collapse(deterministic, outcomes, settings),
        _earnings(summary, optimum, deterministic, rows),
        start_in_words(deterministic.setup.scenario, deterministic.setup.state),
        *([] if model else [_stability(deterministic, settings)]),
        *_sample(summary, settings),
    ]


def _sample(summary: RunSummary, settings: Settings) -> list[str]:
    if summary.replicates_kept == settings.replicates:
        return []
    return [
        f"The table replicates, and the quantiles in years, hold the first {summary.replicates_kept:,} of the "
        f"{settings.replicates:,} replicates. All other numbers are of them all."
    ]


def _answer(rows: pd.DataFrame, years: pd.DataFrame, settings: Settings) -> str:
    sentence = f"In {years_measured(settings)} the area has on average {mean_yields(rows)}."
    herd = rows.set_index(["patch", "measure", "stage"])["mean"][ALL, "stock", ALL]
    at_start = years[(years.patch == ALL) & (years.measure == "stock") & (years.stage == ALL)]["mean"].iloc[0]
    if abs(relative(herd, at_start)) > _CHANGE_WORTH_TELLING:
        return f"{sentence} In year 1 the herd was {about(at_start)}."
    return sentence


def _own_model(rows: pd.DataFrame, model: OwnModel) -> list[str]:
    whole = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure", drop=False)
    sentences = [f"With {model.name}, {_stock_in_words(whole.loc['stock'])} in {_TWIN}."]
    for cause, measure in zip(model.kind.causes, model.deaths, strict=True):
        sentences.append(f"{label(cause).capitalize()} kills {about_mean(whole.loc[measure])} moose a year.")
    sentences.append(
        f"The twin and the optimum know nothing of {model.name}, so nothing is tested against them. "
        "A gap is what your code and chance together change."
    )
    return sentences


def _agreement(rows: pd.DataFrame, summary: RunSummary, settings: Settings, tolerance: float) -> str:
    if summary.deterministic_is == "steady_state":
        against = f"the steady state of {_TWIN}"
    else:
        against = f"the path of {_TWIN}"
    within = f"{tolerance * 100:g}%"
    if summary.verdict == "agrees":
        return f"The herd agrees with {against}: every mean stock is within {within} of it."
    if summary.verdict == "differs":
        return f"A stock differs by more than {within} from {against}: {_stock_in_words(_worst_stock(rows))}."
    if settings.replicates == 1:
        return f"Undecided: one simulated future gives no interval, so it cannot be tested against {against}."
    needed = f"{summary.replicates_needed:,.0f}"
    return f"Undecided whether every stock is within {within} of {against}; about {needed} replicates would tell."


def _worst_stock(rows: pd.DataFrame) -> pd.Series:
    """The differing stock with the widest gap; a patch's whole herd if one differs."""
    differing = rows[(rows.measure == "stock") & (rows.verdict == "differs")]
    whole_herds = differing[(differing.stage == ALL) & (differing.patch != ALL)]
    candidates = differing if whole_herds.empty else whole_herds
    # A gap is undefined where the deterministic model has no moose, and none is wider than that.
    widths = candidates.gap.abs().fillna(np.inf)
    return candidates.loc[widths.idxmax()]


def _stock_in_words(stock: pd.Series) -> str:
    who = "moose" if stock.stage == ALL else STAGE_NAMES[stock.stage]
    where = "all patches hold" if stock.patch == ALL else f"{stock.patch} holds"
    gap = f" ({percent(stock.gap, signed=True)})" if np.isfinite(stock.gap) else ""
    mean = within_margin(stock["mean"], stock.high - stock["mean"])
    return f"{where} {mean} {who} on average, against {number(stock.deterministic)}{gap}"


def _stability(deterministic: DeterministicRun, settings: Settings) -> str:
    steady = deterministic.steady
    if steady is None:
        changes_late = any(
            settings.burn_in + 1 < year <= settings.years for year in deterministic.setup.scenario.changes
        )
        reason = "the scenario changes after burn-in" if changes_late else "the herd does not settle"
        return f"The deterministic values are means over the path in the same years, since {reason}."
    if steady.radius is None:
        return "The steady state's stability is not measured, since the rules remember earlier years."
    if steady.radius < 1:
        return f"The steady state is stable: a small disturbance {fading(steady.radius)}."
    return f"The steady state is unstable: a small disturbance grows by {percent(steady.radius - 1)} a year."


def _collapse(deterministic: DeterministicRun, outcomes: pd.DataFrame, settings: Settings) -> list[str]:
    """`outcomes` is by patch and measure."""
    scenario = deterministic.setup.scenario
    risk = outcomes.loc[ALL, "collapsed"]
    within = f"Within {years_simulated(settings)}"
    collapsed = f"collapsed ({collapse_meaning(scenario.collapse_share)})"
    in_the_end = ""
    if deterministic.steady and deterministic.steady.empty and not deterministic.setup.model:
        in_the_end = (
            f" Given time enough, the herd dies out in {listed(deterministic.steady.empty)} even without chance."
        )
    if not risk["mean"]:
        return [
            f"{within} no herd {collapsed} in any of the {REPLICATES}; that risk is below {percent(risk.high)}."
            + in_the_end
        ]

    means = outcomes["mean"]
    by_patch = {patch: means[patch, "collapsed"] for patch in scenario.patches}
    where = listed(f"{patch} {percent(share)}" for patch, share in by_patch.items() if share)
    died_out = means[ALL, "extinct"]
    sentences = [
        f"{within} a herd {collapsed} in {percent(risk['mean'])} of the {REPLICATES}, and died out in "
        f"{percent(died_out)}. That risk has a 95% interval of {percent(risk.low)} to {percent(risk.high)}; "
        f"by patch it is {where}.{in_the_end}"
    ]
    if scenario.times_extermination and died_out == 1:
        sentences.append(
            f"Extermination took {about_mean(outcomes.loc[ALL, 'years_occupied'])} years on average, and the "
            f"hunting cost {about_mean(outcomes.loc[ALL, 'total_hunting_cost'])} NOK in all."
        )
    return sentences


def _earnings(
    summary: RunSummary, optimum: ReferenceOptimum | None, deterministic: DeterministicRun, rows: pd.DataFrame
) -> str:
    goal = summary.goal
    earned = summary.goal_mean
    high = rows.set_index(["patch", "measure", "stage"]).high[ALL, GOAL_MEASURES[goal], ALL]
    sentence = f"The mean {GOAL_NAMES[goal]} is {about_amount(goal, earned, high - earned)} a year"
    if optimum is None:
        return f"{sentence}."
    best = optimum.value
    share_has_meaning = best > 0 and earned >= 0
    relation = f"{percent(earned / best)} of" if share_has_meaning else "against"
    sentence += f", {relation} the {about_amount(goal, best)} at the optimum (the best lasting harvest without chance)"
    sentence += " for each year's parameters." if len(optimum.phases) > 1 else "."
    if any(params.economy.discount_rate for params in optimum.phases):
        return f"{sentence} That optimum has the best present value, not the best yearly one."
    if not relative(earned, best) > _CLEARLY_MORE:
        return sentence
    if reasons := _why_more(summary, optimum, deterministic):
        return f"{sentence} It can earn more because {reasons}."
    if earned - best > high - earned:
        return f"{sentence} It can earn more because of chance, which the optimum leaves out."
    return f"{sentence} The excess may be the luck of these {REPLICATES} alone."


def _why_more(summary: RunSummary, optimum: ReferenceOptimum, deterministic: DeterministicRun) -> str:
    """The ways in which a run is free to do what the optimum is not."""
    reasons = [f"the optimum knows nothing of {deterministic.setup.model.name}"] if deterministic.setup.model else []
    if summary.drifting or deterministic.steady is None:
        reasons.append(
            "its herd is not steady in these years, and a herd that shrinks gives a harvest that cannot last"
        )
    if litters_against_the_model(deterministic):
        reasons.append("the optimum leaves out wolves.demography.numerical_response")
    params = optimum.phases[-1]
    if len(params.stages) > 1 and not params.hunting.by_stage:
        reasons.append("the optimum is held to one rate for all stages (hunting.by_stage)")
    return ", or because ".join(reasons)
