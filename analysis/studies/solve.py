"""`solve`: the optimum as tables and findings."""

from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.inputs.numbers import whole_number
from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.scenario import ALL, GOALS, LogisticScenario, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.caveats import approximation_warning, long_run_scenario
from alces.analysis.results.result import Result, command_line, plain
from alces.analysis.results.rows import by_year, tidy, year_rows
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import GOAL_NAMES, amount, listed, number, percent, relative, shares
from alces.analysis.solver import find_optimum, twin
from alces.analysis.solver.optimum import Optimum
from alces.analysis.solver.outcomes import at_fixed_rates, exactly_managed, optimal_path
from alces.analysis.solver.policies import at_rates

MOST_PATH_YEARS = 1000
_PROGRAMMES = {"control": "control the stock", "exterminate": "exterminate the stock", "leave": "leave the stock alone"}


def _policy(optimum: Optimum) -> str:
    if optimum.programme in ("exterminate", "leave"):
        return _PROGRAMMES[optimum.programme]
    parts = [
        f"keep {patch} empty"
        if patch in optimum.empty
        else f"shoot {shares(rates)} in {patch} ({number(sum(optimum.herd[patch]))} moose)"
        for patch, rates in optimum.rates.items()
    ]
    if optimum.fertility_control:
        parts.append(f"use {number(optimum.fertility_control)} units of fertility control")
    return "; ".join(parts)


class _Solution:
    """Gathers the parts of the result as the options add them."""

    def __init__(self, scenario: Scenario, goal: str) -> None:
        self.scenario, self.warnings = long_run_scenario(scenario)
        self.warnings += approximation_warning(self.scenario)
        self.goal, self.optimum = goal, find_optimum(self.scenario, goal)
        best, options = self.optimum, [self.optimum, *self.optimum.alternatives]
        self.extra = dict(best.shadow_prices)
        self.findings = [f"Best for {GOAL_NAMES[goal]}: {_policy(best)}. That gives {amount(goal, best.value)} a year."]
        self.summary = {"value": best.value, "empty_patches": best.empty, "rates": best.rates, **best.convergence}
        table = [(_policy(each), each.value, each.present_value) for each in options]
        self.tables = {
            "optima": pd.DataFrame(table, columns=["policy", "value", "present_value"]).astype({"present_value": float})
        }
        self._add_stability()
        if isinstance(self.scenario, LogisticScenario):
            self._add_programmes(self.scenario)
        else:
            starts = f"{best.convergence['starts_converged']} of {best.convergence['starts']} starts"
            others = f"{len(options) - 1 or 'no'} other local {'optimum' if len(options) == 2 else 'optima'}"
            self.findings.append(
                f"The solver converged from {starts}, and found {others}."
                if best.convergence["starts_converged"]
                else "From no start did the solver reach a lasting herd that is worth keeping."
            )
            if self.scenario.hunting.by_stage and self.scenario.moose.bull_measure == "none":
                self.warnings.append("Cows calve without bulls in this scenario; see moose.bull_measure.")

    def _add_stability(self) -> None:
        best, exact = self.optimum, exactly_managed(self.scenario, self.optimum)
        radius = twin.spectral_radius(exact, dict.fromkeys(exact.landowners, at_rates(exact, best.rates)), best.herd)
        self.summary |= {"stable": radius < 1, "spectral_radius": radius}
        if radius < 1:
            self.findings.append(f"At fixed rates it is stable: a disturbance fades by {percent(1 - radius)} a year.")
        else:
            self.warnings.append("At fixed rates this optimum is unstable. Hunt down to its winter herd instead.")
        if lost := [patch for patch in at_fixed_rates(self.scenario, best).empty if patch not in best.empty]:
            self.warnings.append(f"From the initial stock, these rates leave {listed(lost)} empty.")

    def _add_programmes(self, scenario: LogisticScenario) -> None:
        from alces.analysis.solver.logistic import pigou_tax

        best = self.optimum
        self.summary |= {"programme": best.programme, "present_value": best.present_value}
        if best.present_value is not None:
            self.extra[ALL, "present_value", ALL] = best.present_value
            values = [f"{each.programme} {number(each.present_value)}" for each in (best, *best.alternatives)]
            self.findings.append(f"Present values, if a cull takes no time: {listed(values)}.")
        if scenario.fertility_control.effect:
            self.extra[ALL, "fertility_control", ALL] = best.fertility_control
        tax = pigou_tax(scenario) if scenario.economy.traffic_cost or scenario.economy.compensation else None
        if tax is not None:
            self.summary["pigou_tax"] = self.extra[ALL, "pigou_tax", ALL] = tax
            self.findings.append(
                f"A tax of {number(tax)} NOK a moose shot would lead the landowner to the planner's stock."
            )

    def add_all_goals(self) -> None:
        rules = [None] if isinstance(self.scenario, LogisticScenario) else [False, True]
        tables = []
        for rule in rules:
            scenario = load_scenario(self.scenario, {} if rule is None else {"hunting.cow_calf_rule": rule})
            for goal in GOALS:
                tables.append(
                    year_rows(scenario, find_optimum(scenario, goal).year).assign(goal=goal, cow_calf_rule=bool(rule))
                )
        self.tables["goals"] = pd.concat(tables, ignore_index=True)

    def add_path(self, years: int) -> None:
        series, path = Series(self.scenario), optimal_path(self.scenario, self.optimum, years)
        self.tables["path"] = by_year(series, value=path)
        earned = path[:, series.rows[ALL, GOAL_MEASURES[self.goal], ALL]]
        worth = float(earned @ (1 + self.scenario.economy.discount_rate) ** -np.arange(years))
        rows = series.across_patches("stock")[:-1] + series.across_patches("harvest")[:-1]
        steady = series.frame(self.optimum.year)[rows, 0]
        away = np.flatnonzero((np.abs(path[:, rows] - steady) > 0.01 * steady + 0.5).any(axis=1))
        settles = not len(away) or away[-1] < years - 3
        self.summary |= {"path_value": worth, "path_settles": settles}
        sentence = f"The optimal path from the initial stock is worth {amount(self.goal, worth)} over {years} years"
        if settles:
            self.findings.append(
                f"{sentence}, and is within 1% of the steady state from year {away[-1] + 2 if len(away) else 1}."
            )
            return
        self.findings.append(f"{sentence}. It has not settled at the steady state by then.")
        late = path[years // 2 :, series.across_patches("harvest")[:-1]]
        if years >= 20 and (np.abs(np.diff(late, axis=0)).mean(axis=0) > 0.2 * late.mean(axis=0) + 0.5).any():
            gain = percent(relative(self._late_value(path, earned), self.optimum.value), signed=True)
            self.warnings.append(
                f"The path hunts in pulses, with a yearly {GOAL_NAMES[self.goal]} of {gain} against the steady state. "
                "Many patterns of pulses are almost as good, and the solver finds one of them."
            )

    def _late_value(self, path: np.ndarray, earned: np.ndarray) -> float:
        """The yearly value after the first quarter of a path, allowing for the herd used up or built up."""
        series, first = Series(self.scenario), len(path) // 4
        steady = series.frame(self.optimum.year)[:, 0]
        surplus = np.zeros(len(path))
        for (patch, measure, stage), price in self.optimum.shadow_prices.items():
            if measure == "shadow_price":
                row = series.rows[patch, "stock", stage]
                surplus += price * (path[:, row] - steady[row])
        weights = (1 + self.scenario.economy.discount_rate) ** -np.arange(len(path) - first)
        built_up = weights[-1] * surplus[-1] - surplus[first]
        return float((earned[first:-1] @ weights[:-1] + built_up) / weights[:-1].sum())

    def add_ignoring_predation(self) -> None:
        naive = find_optimum(load_scenario(self.scenario, {"wolves.pressure": 0}), self.goal)
        series, reached = Series(self.scenario), at_fixed_rates(self.scenario, naive)
        self.tables["ignoring_predation"] = tidy(series, value=reached.values)
        value = float(reached.values[series.rows[ALL, GOAL_MEASURES[self.goal], ALL]])
        loss = -relative(value, self.optimum.value)
        self.summary |= {"value_ignoring_predation": value, "loss_from_ignoring_predation": loss}
        self.findings.append(
            f"The rates that are best without wolves give {amount(self.goal, value)} a year"
            + (f": a loss of {percent(loss)}." if np.isfinite(loss) else ".")
        )


def _solve_with_wolves(scenario: Scenario) -> dict[str, Any]:
    from alces.analysis.solver.wolf_planner import plan_with_wolves

    now, warnings = long_run_scenario(scenario)
    if not isinstance(now, LogisticScenario):
        raise InputError("--choose-wolves is for the logistic model, such as the scenario biomass.")
    plan = plan_with_wolves(now)
    record = plan.year.patches[now.patch]
    value = record.money["surplus"] + plan.wolf_value
    extra = {"wolves": plan.wolves, "wolves_culled": plan.wolf_harvest, "wolf_value": plan.wolf_value}
    finding = (
        f"The planner keeps {number(record.stock[ALL])} moose and {number(plan.wolves)} wolves, and has "
        f"{number(record.harvest[ALL])} moose and {number(plan.wolf_harvest)} wolves shot a year. The surplus, "
        f"with the value of wolves, is {number(value)} NOK a year."
    )
    if now.source("wolves.existence_value").startswith("Assumption"):
        warnings.append("The wolves' growth, licence price and existence value are assumptions.")
    rows = year_rows(now, plan.year, {(ALL, name, ALL): each for name, each in extra.items()})
    summary = plain({"value": value, "converged": True, **extra})
    return {"tables": {"rows": rows}, "summary": summary, "findings": [finding], "warnings": warnings}


def solve(
    scenario: ScenarioLike,
    goal: str | None = None,
    *,
    path: int | None = None,
    all_goals: bool = False,
    ignore_predation: bool = False,
    choose_wolves: bool = False,
) -> Result:
    """The best steady state over all patches for `meat`, `count`, `profit` (the default) or `social`.

    `path` adds that many years of the optimal path from the initial stock; `all_goals`, every goal with
    and without the cow-calf rule; `ignore_predation`, the loss from hunting as if there were no wolves.
    `choose_wolves` lets the social planner of the logistic model choose the wolves too.
    """
    loaded = load_scenario(scenario)
    goal = choose("goal", goal or ("social" if choose_wolves else "profit"), GOALS)
    path = None if path is None else whole_number("path", path, 1, MOST_PATH_YEARS)
    settings = {
        "goal": goal,
        "all_goals": all_goals,
        "ignore_predation": ignore_predation,
        "choose_wolves": choose_wolves,
    }
    again = command_line("solve", SCENARIO_FILE, **settings, path=path)
    settings["path_years"] = path
    if choose_wolves:
        if goal != "social" or path or all_goals or ignore_predation:
            raise InputError("--choose-wolves is the social planner's steady state; it takes no other options.")
        return Result("solve", loaded, settings, again=again, **_solve_with_wolves(loaded))
    solution = _Solution(loaded, goal)
    if all_goals:
        solution.add_all_goals()
    if path:
        solution.add_path(path)
    if ignore_predation:
        solution.add_ignoring_predation()
    tables = {"rows": year_rows(solution.scenario, solution.optimum.year, solution.extra)} | solution.tables
    return Result(
        "solve", loaded, settings, tables, plain(solution.summary), solution.findings, solution.warnings, again
    )
