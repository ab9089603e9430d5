"""`alces solve`: the deterministic optimum, in tables and words. The solvers are in `analysis/optimise`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import FormulaError, InputError
from alces.abm.hunting.law import solved_targets
from alces.abm.inputs.values import listed, whole_number
from alces.abm.ledger import discount_weights, goal_measure, years_that_count
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.rules.planned import FollowsPlan
from alces.abm.scenario import ALL, GOALS, LogisticScenario, Scenario, SeasonalScenario, load_scenario
from alces.abm.scenario.managers import unmanaged, unsurveyed
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import earnings, lasting_value, path_value
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import (
    approximation_warning,
    bull_warning,
    following_warnings,
    lag_keys,
    last_phase,
    long_run_scenario,
    moved_reference_for_wolves,
)
from alces.analysis.keys.formulas import has_jumps, kink_warning
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import SOLVE, WOLF_PLAN
from alces.analysis.optimise.methods import (
    Followed,
    LogisticMethods,
    at_fixed_rates,
    find_optimum,
    methods_for,
    path_at_fixed_rates,
)
from alces.analysis.optimise.optimum import HarvestRates, Optimum, at_rates, realised_rates
from alces.analysis.requests.studies import SolveRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import Draft, ResultData
from alces.analysis.results.rows import by_year, tidy, year_rows
from alces.analysis.results.values import plain
from alces.analysis.results.words import (
    about,
    about_amount,
    fading,
    goal_name,
    goal_unit,
    herd_in_words,
    herd_totals,
    hunt_in_brief,
    number,
    percent,
    relative,
    shares,
    significant,
)
from alces.analysis.studies.behaviour import fined_optimum_findings
from alces.analysis.studies.headline import mean_totals, yields
from alces.analysis.studies.runner import Runner

MOST_PATH_YEARS = 1000


def compute(request: SolveRequest, runner: Runner) -> ResultData:
    """Find the optimal steady state, and whatever else is asked about it."""
    scenario = load_scenario(request.scenario)
    goal = scenario.goal_named(request.goal or ("social" if request.choose_wolves else "profit"))
    path = None if request.path is None else whole_number("path", request.path, 1, MOST_PATH_YEARS)
    request = replace(request, goal=goal, path=path)
    if request.choose_wolves and (goal != "social" or path or request.all_goals or request.ignore_predation):
        raise InputError("--choose-wolves is the social planner's steady state; it takes no other options.")

    params, warnings = long_run_scenario(unsurveyed(_without_planning_manager(scenario)))
    use = Use(scenario, WOLF_PLAN if request.choose_wolves else SOLVE)
    warnings += key_warnings([use]) + moved_reference_for_wolves(use)
    draft = Draft(warnings=warnings)
    if request.choose_wolves:
        _describe_plan_with_wolves(draft, params)
    else:
        draft.warnings += approximation_warning(params)
        draft.warnings += kink_warning(params, [goal])
        optimum = find_optimum(params, goal)
        _describe_optimum(draft, params, optimum)
        if request.all_goals:
            _describe_all_goals(draft, last_phase(scenario))
        if path:
            _describe_path(draft, params, optimum, path)
        if request.ignore_predation:
            _describe_ignoring_predation(draft, params, optimum)
        _describe_diagnostics(draft, params, optimum)
    return draft.result("solve", scenario, plain(request.saved()), request.rerun_command())


def _without_planning_manager(scenario: Scenario) -> Scenario:
    return unmanaged(scenario) if last_phase(scenario).manager.rule == FollowsPlan.name else scenario


# --- The optimal steady state


_PROGRAMMES = {"exterminate": "exterminate the stock", "leave": "leave the stock alone"}
_MOST_STOCKS_NAMED = 3
_BY_A_LONG_PATH = ", where a programme may be put off for decades"
_GOAL_MEANINGS = {"social": ", which counts what others than the landowners gain and lose too,"}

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


_NO_VISITORS = 1e-6


def _policy(optimum: Optimum) -> str:
    """Return an optimum's policy in words, such as "shoot 22.8% of cows in inner (1,987 moose)"."""
    if optimum.programme in _PROGRAMMES:
        return _PROGRAMMES[optimum.programme]
    if len(optimum.rates) > FEW_PATCHES:
        return hunt_in_brief(optimum.year, list(optimum.rates), optimum.empty)
    steps = []
    for patch, rates in realised_rates(optimum.year, optimum.rates).items():
        if patch in optimum.empty and optimum.year.patches[patch].whole("hunted_stock") > _NO_VISITORS:
            steps.append(f"shoot {shares(rates)} in {patch}, which has only visitors")
        elif patch in optimum.empty:
            steps.append(f"keep {patch} empty")
        else:
            steps.append(f"shoot {shares(rates)} in {patch} ({optimum.state.herd(patch):,.0f} moose)")
    if optimum.fertility_control:
        steps.append(f"use {number(optimum.fertility_control)} units of fertility control")
    return "; ".join(steps)


def _describe_optimum(draft: Draft, scenario: Scenario, best: Optimum) -> None:
    """Add the answer to the draft, with the tables `rows` and `optima` and whatever the model adds."""
    draft.summarise(OptimumSummary(best.value, best.empty, realised_rates(best.year, best.rates)))
    if best.convergence:
        draft.summarise(best.convergence)
    extra_rows = _MODELS[scenario.model].describe(draft, scenario, best)

    draft.tables["rows"] = year_rows(scenario, best.year, best.shadow_prices | extra_rows)
    answer = _answer(best, draft.tables["rows"])
    if _is_indifferent(scenario, best.goal):
        sentence = (
            f"With these prices and costs every harvest gives the same {goal_name(best.goal)}, so none is best. "
            "The tables show one of them."
        )
        answer = Finding("solve.indifferent", sentence, goal=best.goal)
    draft.findings[:0] = [answer, *fined_optimum_findings(scenario, best.goal), *_stock_findings(scenario, best)]
    optima = [(_policy(each), each.value, each.present_value) for each in (best, *best.alternatives)]
    table = pd.DataFrame(optima, columns=["policy", "value", "present_value"])
    draft.tables["optima"] = table.astype({"present_value": float})


def _stock_findings(scenario: Scenario, best: Optimum) -> list[Finding]:
    """Give each of the user's stocks at the optimum, with its shadow price. Many are left to the table."""
    clauses = []
    for patch, name in product(scenario.patches, scenario.stocks):
        price = best.shadow_prices.get((patch, f"{name}_shadow_price", ALL))
        if price is not None:
            value = significant(best.year.patches[patch].whole(name))
            clauses.append(
                f"{name} in {patch} is {value}, with a shadow price of {about_amount(best.goal, price)} a unit"
            )
    if not 0 < len(clauses) <= _MOST_STOCKS_NAMED:
        return []
    return [Finding("solve.stocks", f"There, {'; '.join(clauses)}.")]


def _is_indifferent(scenario: Scenario, goal: str) -> bool:
    """Return whether a year gives the same for the goal from a herd that is hunted as from a larger one that is not."""
    rows = RowIndex(scenario).rows
    small = scenario.initial_state().map(lambda count: count + 1)
    large = small.map(lambda count: 2 * count)
    values = []
    for herd, rate in ((small, 0.3), (large, 0.0), (large, 0.3)):
        rule = at_rates(scenario, {patch: dict.fromkeys(scenario.stages, rate) for patch in scenario.patches})
        try:
            (year,), _ = path(scenario, dict.fromkeys(scenario.landowners, rule), herd, years=1)
        except FormulaError:
            return False
        values.append(year[rows[ALL, goal_measure(goal), ALL]])
    may_hunt = year[rows[ALL, "harvest", ALL]] > 0
    return bool(may_hunt) and len(set(values)) == 1


def _answer(best: Optimum, rows: pd.DataFrame) -> Finding:
    """Say what the best policy is, and what it gives."""
    totals = mean_totals(rows, "value")
    outcome = yields(f"{totals['stock']:,.0f}", about(totals["harvest"]), about(totals["profit"]))
    goal = goal_name(best.goal)
    sentence = f"Best for {goal}: {_policy(best)}. In the deterministic steady state, that gives {outcome}."
    if best.goal not in ("count", "profit"):
        sentence += f" The {goal}{_GOAL_MEANINGS.get(best.goal, '')} is {about_amount(best.goal, best.value)} a year."
    return Finding("solve.optimum", sentence, goal=best.goal, value=best.value, **totals)


def _describe_diagnostics(draft: Draft, scenario: Scenario, best: Optimum) -> None:
    """Add the starting herd, the stability and the search. They come after everything that was asked for."""
    if "path" in draft.tables or scenario.economy.discount_rate:
        _describe_start(draft, scenario)
    _describe_stability(draft, scenario, best)
    draft.findings += _MODELS[scenario.model].search(best)


def _describe_start(draft: Draft, scenario: Scenario) -> None:
    """Say which herd paths and present values start from."""
    herd = scenario.initial_state()
    draft.summarise(StartSummary(herd_totals(herd)))
    sentence = f"Paths and present values start from the initial stock: {herd_in_words(herd)}."
    if scenario.start != "initial_stock":
        sentence += " Ensembles start there only with start=initial_stock."
    draft.findings.append(Finding("start.herd", sentence, herd=herd_totals(herd)))


def _describe_stability(draft: Draft, scenario: Scenario, best: Optimum) -> None:
    """Say whether the optimum is stable at fixed rates, and warn if it is hard to follow."""
    radius = Followed(scenario, best, "rates").radius()
    draft.summarise(StabilitySummary(radius < 1, radius))
    if radius < 1:
        sentence = f"At fixed rates it is stable: a disturbance {fading(radius)}."
        draft.findings.append(Finding("check.stable", sentence, radius=radius))
    draft.warnings += following_warnings(scenario, best, "rates")


def _search_findings(best: Optimum) -> list[Finding]:
    """Say from how many starts the solver converged, and how many other optima it found."""
    search = best.convergence
    if not best.has_slopes:
        sentence = "Only a direct search found this optimum. It probably lies on a kink, and has no shadow prices."
        return [Finding("solve.on_a_kink", sentence)]
    if not (search and search.starts_converged):
        return [Finding("solve.no_herd", "From no start did the solver reach a lasting herd that is worth keeping.")]
    count = len(best.alternatives)
    others = f"{count} other local {'optimum' if count == 1 else 'optima'}, which no small change improves"
    starts = f"{search.starts_converged} of {search.starts} starts"
    sentence = f"The solver converged from {starts}, and found {others if count else 'no other optimum'}."
    return [Finding("check.search", sentence, starts=search.starts, converged=search.starts_converged, others=count)]


def _describe_bulls(draft: Draft, scenario: SeasonalScenario, best: Optimum) -> ExtraRows:
    """Warn if the seasonal model's optimum rests on calves that need no bulls."""
    draft.warnings += bull_warning(scenario)
    return {}


def _describe_programmes(draft: Draft, scenario: LogisticScenario, best: Optimum) -> ExtraRows:
    """Add the logistic model's choice between control, extermination and leaving alone, and any Pigouvian tax."""
    from alces.analysis.optimise.logistic import pigou_tax
    from alces.analysis.optimise.own_logistic import own_pigou_tax

    rows: ExtraRows = {}
    draft.summarise(ProgrammeSummary(best.programme, best.present_value))
    if best.present_value is not None:
        rows[ALL, "present_value", ALL] = best.present_value
        values = [f"{each.programme} {about(each.present_value or 0)}" for each in (best, *best.alternatives)]
        instant = ", if a cull takes no time" if LogisticMethods(scenario).goes_fastest(best.goal) else _BY_A_LONG_PATH
        sentence = (
            f"Present values (all years to come, discounted) in {goal_unit(best.goal)}{instant}: {listed(values)}."
        )
        draft.findings.append(Finding("solve.programmes", sentence, best=best.programme))
    if scenario.fertility_control.effect:
        rows[ALL, "fertility_control", ALL] = best.fertility_control

    others_pay = scenario.economy.traffic_cost or scenario.economy.compensation
    tax = None
    if others_pay and not scenario.manager.fines:
        tax = (own_pigou_tax if scenario.formulas.laws else pigou_tax)(unmanaged(scenario))
    if tax is not None:
        rows[ALL, "pigou_tax", ALL] = tax
        draft.summarise(PigouSummary(tax))
        sentence = f"A tax of {number(tax)} NOK a moose shot would lead the landowner to the planner's stock."
        draft.findings.append(Finding("solve.pigou_tax", sentence, tax=tax))
    return rows


class _ModelReport(NamedTuple):
    """What `solve` says of one model and not of the other."""

    describe: Callable[[Draft, Any, Optimum], ExtraRows]
    laws: list[dict[str, bool]]
    """The keys under which `--all-goals` solves each goal."""
    search: Callable[[Optimum], list[Finding]]


_MODELS = {
    "seasonal": _ModelReport(
        _describe_bulls, [{"hunting.cow_calf_rule": False}, {"hunting.cow_calf_rule": True}], _search_findings
    ),
    "logistic": _ModelReport(_describe_programmes, [{}], lambda best: []),
}


def _describe_all_goals(draft: Draft, scenario: Scenario) -> None:
    """Add the table `goals`: the optimum for each goal, under each law of the model."""
    tables = []
    for law in _MODELS[scenario.model].laws:
        under_law = load_scenario(scenario, law)
        for goal in (*GOALS, *(own for own in scenario.own_goals() if not has_jumps(scenario, own))):
            rows = year_rows(under_law, find_optimum(under_law, goal).year)
            tables.append(rows.assign(goal=goal, cow_calf_rule=under_law.hunting.cow_calf_rule))
    draft.tables["goals"] = pd.concat(tables, ignore_index=True)


# --- The optimal path


_CALM_YEARS = 3
_YEARS_TO_SEE_PULSES = 20


@dataclass(frozen=True)
class PathSummary:
    path_value: float
    path_settles: bool


def _describe_path(draft: Draft, scenario: Scenario, optimum: Optimum, years: int) -> None:
    """Add the optimal path from the initial stock, and say whether it reaches the steady state."""
    row_index = RowIndex(scenario)
    path = methods_for(scenario).optimal_path(optimum, years)
    draft.tables["path"] = by_year(row_index, value=path)

    worth = path_value(scenario, optimum.goal, path)
    years_away = _years_until_steady(row_index, path, optimum)
    comes_near = years_away == 0 or years_away <= years - _CALM_YEARS
    # The totals can be steady while cows and bulls are shot in turns.
    converges = comes_near and not _pulses(row_index, path[years_away:], solved_targets(scenario))
    draft.summarise(PathSummary(worth, converges))
    if scenario.hunting.lags:
        draft.warnings.append(
            f"The path needs a fresh count and a new quota each year: it ignores {lag_keys(scenario)}."
        )

    sentence = (
        f"The optimal path from the initial stock is worth {about_amount(optimum.goal, worth)} over {years} years"
    )
    if converges:
        sentence += f", and is within 1% of the steady state from year {years_away + 1}."
        draft.findings.append(Finding("solve.path", sentence, value=worth, steady_from=years_away + 1))
        return
    sentence += ". It has not settled at the steady state by then."
    draft.findings.append(Finding("solve.path", sentence, value=worth, steady_from=None))
    if years >= _YEARS_TO_SEE_PULSES and _pulses(row_index, path, solved_targets(scenario)):
        late_value = _late_value(scenario, optimum, path)
        gain = about_amount(optimum.goal, late_value)
        if optimum.value:
            gain = percent(relative(late_value, optimum.value), signed=True)
        draft.warnings.append(
            f"The path hunts in pulses, with a yearly {goal_name(optimum.goal)} of {gain} against the steady state. "
            "Many patterns of pulses are almost as good, and the solver finds one of them."
        )


def _rows_of(row_index: RowIndex, measure: str) -> list[int]:
    return [row_index.rows[patch, measure, ALL] for patch in row_index.patches]


def _years_until_steady(row_index: RowIndex, path: np.ndarray, optimum: Optimum) -> int:
    """Return the years after which every stock and harvest stays within 1% and half an animal of the optimum's."""
    rows = _rows_of(row_index, "stock") + _rows_of(row_index, "harvest")
    steady = row_index.values(optimum.year)[rows]
    away = (np.abs(path[:, rows] - steady) > 0.01 * steady + 0.5).any(axis=1)
    return int(np.flatnonzero(away)[-1]) + 1 if away.any() else 0


def _pulses(row_index: RowIndex, path: np.ndarray, targets: list[str]) -> bool:
    """Return whether a patch's harvest swings by a fifth from year to year, in its size or in its make-up."""
    late = path[len(path) // 2 :]
    if len(late) < 2:
        return False
    for patch in row_index.patches:
        harvests = late[:, [row_index.rows[patch, "harvest", target] for target in targets]]
        yearly_change = np.abs(np.diff(harvests, axis=0)).sum(axis=1).mean()
        if yearly_change > 0.2 * harvests.sum(axis=1).mean() + 0.5:
            return True
    return False


def _late_value(scenario: Scenario, optimum: Optimum, path: np.ndarray) -> float:
    """Return the yearly value after the first quarter of a path, allowing for the herd that is used up or built up."""
    row_index = RowIndex(scenario)
    steady = row_index.values(optimum.year)
    herd_above_steady = np.zeros(len(path))
    for (patch, measure, stage), price in optimum.shadow_prices.items():
        priced = "stock" if measure == "shadow_price" else measure.removesuffix("_shadow_price")
        if priced in scenario.initial_stocks() or (priced == "stock" and stage in solved_targets(scenario)):
            row = row_index.rows[patch, priced, stage]
            herd_above_steady += price * (path[:, row] - steady[row])

    first = len(path) // 4
    earned = earnings(scenario, optimum.goal, path)
    weights = discount_weights(scenario, len(path) - first)
    built_up = weights[-1] * herd_above_steady[-1] - herd_above_steady[first]
    return float((earned[first:-1] @ weights[:-1] + built_up) / weights[:-1].sum())


# --- The loss from hunting as if there were no wolves


_NEGLIGIBLE_WEIGHT = 1e-3
_FEWEST_YEARS = 20
_MOST_YEARS = 200


@dataclass(frozen=True)
class IgnoringPredationSummary:
    value_ignoring_predation: float
    loss_from_ignoring_predation: float
    """In what the optimum maximises: the yearly value, or with a discount rate the present value."""


@dataclass(frozen=True)
class PresentValuesSummary:
    present_value_ignoring_predation: float
    present_value_of_optimal_path: float


def _describe_ignoring_predation(draft: Draft, scenario: Scenario, optimum: Optimum) -> None:
    """Add the loss from hunting at the rates that would be best without wolves."""
    goal = optimum.goal
    naive = find_optimum(load_scenario(scenario, scenario.without_wolves), goal)
    reached = at_fixed_rates(scenario, naive)
    row_index = RowIndex(scenario)
    draft.tables["ignoring_predation"] = tidy(row_index, value=reached.values)
    if not reached.converged:
        draft.warnings.append("At the rates that are best without wolves the herd never settles, so this is its mean.")

    value = float(reached.values[row_index.rows[ALL, goal_measure(goal), ALL]])
    sentence = f"The rates that are best without wolves give {about_amount(goal, value)} a year"
    loss = -relative(value, optimum.value)
    if scenario.economy.discount_rate:
        worth = _present_values(scenario, optimum, naive)
        draft.summarise(worth)
        loss = -relative(worth.present_value_ignoring_predation, worth.present_value_of_optimal_path)
        sentence += (
            f" in the end. From the initial stock their present value is "
            f"{about_amount(goal, worth.present_value_ignoring_predation)}, against "
            f"{about_amount(goal, worth.present_value_of_optimal_path)} on the optimal path"
        )
    draft.summarise(IgnoringPredationSummary(value, loss))
    sentence += f": a loss of {percent(loss)}." if math.isfinite(loss) else "."
    draft.findings.append(Finding("solve.ignoring_predation", sentence, value=value, loss=loss))


def _present_values(scenario: Scenario, optimum: Optimum, naive: Optimum) -> PresentValuesSummary:
    """Return the present values of those rates and of the optimal path, from the initial stock."""
    years = max(years_that_count(scenario, _NEGLIGIBLE_WEIGHT, _MOST_YEARS), _FEWEST_YEARS)
    ignoring = path_at_fixed_rates(scenario, naive, years)
    optimal = methods_for(scenario).optimal_path(optimum, years)
    return PresentValuesSummary(
        present_value_ignoring_predation=lasting_value(scenario, optimum.goal, ignoring),
        present_value_of_optimal_path=lasting_value(scenario, optimum.goal, optimal),
    )


# --- The plan that chooses the wolves too


@dataclass(frozen=True)
class WolfPlanSummary:
    value: float
    converged: bool
    wolves: float
    wolves_culled: float
    wolf_value: float


def _describe_plan_with_wolves(draft: Draft, scenario: Scenario) -> None:
    """Add the social planner's steady state when the wolves are chosen too."""
    from alces.analysis.optimise.wolf_planner import plan_with_wolves

    params = scenario.logistic("--choose-wolves is for the logistic model, such as the scenario biomass.")
    plan = plan_with_wolves(unmanaged(params))
    record = plan.year.patches[params.patch]
    value = record.money.surplus + plan.wolf_value

    wolf_rows = {
        (ALL, "wolves", ALL): plan.wolves,
        (ALL, "wolves_culled", ALL): plan.wolf_harvest,
        (ALL, "wolf_value", ALL): plan.wolf_value,
    }
    draft.tables["rows"] = year_rows(params, plan.year, wolf_rows)
    draft.summarise(WolfPlanSummary(value, True, plan.wolves, plan.wolf_harvest, plan.wolf_value))
    sentence = (
        f"The planner keeps {number(record.stock[ALL])} moose and {number(plan.wolves)} wolves, and has "
        f"{number(record.harvest[ALL])} moose and {number(plan.wolf_harvest)} wolves shot a year. The surplus, "
        f"with the value of wolves, is {number(value)} NOK a year."
    )
    draft.findings.append(Finding("solve.wolves", sentence, value=value, wolves=plan.wolves))
    if params.source("wolves.existence_value").startswith("Assumption"):
        draft.warnings.append("The wolves' growth, licence price and existence value are assumptions.")
