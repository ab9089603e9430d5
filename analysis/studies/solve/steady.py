"""The optimal steady state, in tables and words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import ALL, GOALS, LogisticScenario, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import bull_warning, following_warnings
from alces.analysis.optimise.methods import find_optimum, radius_under
from alces.analysis.optimise.optimum import HarvestRates, Optimum, at_rates, realised_rates
from alces.analysis.results.parts import Parts
from alces.analysis.results.rows import year_rows
from alces.analysis.results.words import (
    GOAL_NAMES,
    about,
    about_amount,
    fading,
    herd_in_words,
    herd_totals,
    number,
    shares,
)
from alces.analysis.studies.headline import yields

_PROGRAMMES = {"exterminate": "exterminate the stock", "leave": "leave the stock alone"}
_GOAL_MEANINGS = {"meat": "", "social": ", which counts what others than the landowners gain and lose too,"}

# Further rows, by patch, measure and stage.
ExtraRows = dict[tuple[str, str, str], float]


@dataclass(frozen=True)
class OptimumSummary:
    value: float
    empty_patches: list[str]
    rates: HarvestRates
    converged: bool = True


@dataclass(frozen=True)
class StabilitySummary:
    stable: bool
    spectral_radius: float


@dataclass(frozen=True)
class ProgrammeSummary:
    programme: str
    present_value: float | None


@dataclass(frozen=True)
class StartSummary:
    starting_herd: dict[str, float]


@dataclass(frozen=True)
class PigouSummary:
    pigou_tax: float


def policy(optimum: Optimum) -> str:
    """Such as "shoot 22.8% of cows in inner (1,987 moose)"."""
    if optimum.programme in _PROGRAMMES:
        return _PROGRAMMES[optimum.programme]
    steps = []
    for patch, rates in realised_rates(optimum.year, optimum.rates).items():
        if patch in optimum.empty:
            steps.append(f"keep {patch} empty")
        else:
            steps.append(f"shoot {shares(rates)} in {patch} ({optimum.state.herd(patch):,.0f} moose)")
    if optimum.fertility_control:
        steps.append(f"use {number(optimum.fertility_control)} units of fertility control")
    return "; ".join(steps)


def describe_optimum(parts: Parts, scenario: Scenario, best: Optimum) -> None:
    """The answer, and what the model adds to it."""
    parts.summarise(OptimumSummary(best.value, best.empty, realised_rates(best.year, best.rates)))
    if best.convergence:
        parts.summarise(best.convergence)
    extra_rows = _MODELS[scenario.model].describe(parts, scenario, best)

    parts.tables["rows"] = year_rows(scenario, best.year, best.shadow_prices | extra_rows)
    answer = _answer(best, parts.tables["rows"])
    if _is_indifferent(scenario, best.goal):
        answer = (
            f"With these prices and costs every harvest gives the same {GOAL_NAMES[best.goal]}, so none is best. "
            "The tables show one of them."
        )
    parts.findings.insert(0, answer)
    optima = [(policy(each), each.value, each.present_value) for each in (best, *best.alternatives)]
    table = pd.DataFrame(optima, columns=["policy", "value", "present_value"])
    parts.tables["optima"] = table.astype({"present_value": float})


def _is_indifferent(scenario: Scenario, goal: str) -> bool:
    """Whether a year gives the same for the goal from a herd that is hunted as from a larger one that is not."""
    rows = RowIndex(scenario).rows
    small = scenario.initial_state().map(lambda count: count + 1)
    large = small.map(lambda count: 2 * count)
    values = []
    for herd, rate in ((small, 0.3), (large, 0.0), (large, 0.3)):
        rule = at_rates(scenario, {patch: dict.fromkeys(scenario.stages, rate) for patch in scenario.patches})
        (year,), _ = path(scenario, dict.fromkeys(scenario.landowners, rule), herd, years=1)
        values.append(year[rows[ALL, GOAL_MEASURES[goal], ALL]])
    may_hunt = year[rows[ALL, "harvest", ALL]] > 0
    return bool(may_hunt) and len(set(values)) == 1


def _answer(best: Optimum, rows: pd.DataFrame) -> str:
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure").value
    outcome = yields(f"{totals['stock']:,.0f}", about(totals["harvest"]), about(totals["profit"]))
    goal = GOAL_NAMES[best.goal]
    sentence = f"Best for {goal}: {policy(best)}. In the long run and without chance, that gives {outcome}."
    if best.goal in ("count", "profit"):
        return sentence
    return f"{sentence} The {goal}{_GOAL_MEANINGS[best.goal]} is {about_amount(best.goal, best.value)} a year."


def describe_diagnostics(parts: Parts, scenario: Scenario, best: Optimum) -> None:
    """These come after everything that was asked for."""
    if "path" in parts.tables or scenario.economy.discount_rate:
        _describe_start(parts, scenario)
    _describe_stability(parts, scenario, best)
    parts.findings += _MODELS[scenario.model].search(best)


def _describe_start(parts: Parts, scenario: Scenario) -> None:
    herd = scenario.initial_state()
    parts.summarise(StartSummary(herd_totals(herd)))
    sentence = f"Paths and present values start from the initial stock: {herd_in_words(herd)}."
    if scenario.start != "initial_stock":
        sentence += " Ensembles start there only with start=initial_stock."
    parts.findings.append(sentence)


def _describe_stability(parts: Parts, scenario: Scenario, best: Optimum) -> None:
    radius = radius_under(scenario, best, "rates")
    parts.summarise(StabilitySummary(radius < 1, radius))
    if radius < 1:
        parts.findings.append(f"At fixed rates it is stable: a disturbance {fading(radius)}.")
    parts.warnings += following_warnings(scenario, best, "rates")


def _search_findings(best: Optimum) -> list[str]:
    search = best.convergence
    if not (search and search.starts_converged):
        return ["From no start did the solver reach a lasting herd that is worth keeping."]
    count = len(best.alternatives)
    others = f"{count} other local {'optimum' if count == 1 else 'optima'}, which no small change improves"
    starts = f"{search.starts_converged} of {search.starts} starts"
    return [f"The solver converged from {starts}, and found {others if count else 'no other optimum'}."]


def _describe_bulls(parts: Parts, scenario: SeasonalScenario, best: Optimum) -> ExtraRows:
    parts.warnings += bull_warning(scenario)
    return {}


def _describe_programmes(parts: Parts, scenario: LogisticScenario, best: Optimum) -> ExtraRows:
    from alces.analysis.optimise.logistic import pigou_tax

    rows: ExtraRows = {}
    parts.summarise(ProgrammeSummary(best.programme, best.present_value))
    if best.present_value is not None:
        rows[ALL, "present_value", ALL] = best.present_value
        values = [f"{each.programme} {about(each.present_value or 0)}" for each in (best, *best.alternatives)]
        parts.findings.append(
            f"Present values (all years to come, discounted) in NOK, if a cull takes no time: {listed(values)}."
        )
    if scenario.fertility_control.effect:
        rows[ALL, "fertility_control", ALL] = best.fertility_control

    others_pay = scenario.economy.traffic_cost or scenario.economy.compensation
    tax = pigou_tax(scenario) if others_pay else None
    if tax is not None:
        rows[ALL, "pigou_tax", ALL] = tax
        parts.summarise(PigouSummary(tax))
        parts.findings.append(
            f"A tax of {number(tax)} NOK a moose shot would lead the landowner to the planner's stock."
        )
    return rows


class _ModelReport(NamedTuple):
    describe: Callable[[Parts, Any, Optimum], ExtraRows]
    laws: list[dict[str, bool]]
    """The keys under which `--all-goals` solves each goal."""
    search: Callable[[Optimum], list[str]]


_MODELS = {
    "seasonal": _ModelReport(
        _describe_bulls, [{"hunting.cow_calf_rule": False}, {"hunting.cow_calf_rule": True}], _search_findings
    ),
    "logistic": _ModelReport(_describe_programmes, [{}], lambda best: []),
}


def describe_all_goals(parts: Parts, scenario: Scenario) -> None:
    tables = []
    for law in _MODELS[scenario.model].laws:
        under_law = load_scenario(scenario, law)
        for goal in GOALS:
            rows = year_rows(under_law, find_optimum(under_law, goal).year)
            tables.append(rows.assign(goal=goal, cow_calf_rule=under_law.hunting.cow_calf_rule))
    parts.tables["goals"] = pd.concat(tables, ignore_index=True)
