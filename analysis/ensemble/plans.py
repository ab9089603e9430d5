"""Everything that a run needs from outside the forest: the landowners' plans and the starting herd."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from alces.abm.ecology.classes import Herd
from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.rules.optimised import Replanning
from alces.abm.rules.registry import ADAPTIVE_RULES, routine_rule
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import FromYear
from alces.abm.scenario import LogisticScenario, Scenario, ScenarioLike, load_scenario, phases
from alces.analysis.solver import find_optimum
from alces.analysis.solver.policies import at_rates, informed, to_winter_herd
from alces.analysis.solver.twin import SteadyState, steady_state

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


@dataclass(frozen=True)
class Setup:
    """What an engine is built from."""

    scenario: Scenario
    rules: dict[str, Rule]
    herd: Herd


def _optimised_rule(now: Scenario, name: str) -> Rule:
    owner = now.landowners[name]
    if owner.scope == "own":
        from alces.analysis.equilibria.equilibria import own_optimum

        optimum = own_optimum(now, name)
    else:
        optimum = find_optimum(now, owner.goal)
    if owner.follow == "rates":
        return at_rates(now, optimum.rates)
    # In the logistic model the best path from any stock is the fastest way to the optimal one.
    if owner.follow == "winter_herd" or isinstance(now, LogisticScenario):
        return to_winter_herd(now, optimum)
    from alces.analysis.solver.seasonal import PathPlanner

    return informed(now, Replanning(PathPlanner(now, owner.goal, owner.replan_years)))


def planned_rules(now: Scenario, own: Mapping[str, Rule]) -> dict[str, Rule]:
    """The users' own rules, and a rule for each landowner who needs the solver."""
    rules = dict(own)
    for name, owner in now.landowners.items():
        if name not in own and owner.rule == "optimised":
            rules[name] = _optimised_rule(now, name)
        elif name not in own and owner.rule in ADAPTIVE_RULES:
            from alces.analysis.equilibria.learners import learning_rule

            rules[name] = informed(now, learning_rule(now, name))
    return rules


def _with_planned_control(scenario: Scenario, own: Mapping[str, Rule]) -> Scenario:
    """An optimising landowner also takes the level of fertility control from the solver."""
    settings = {}
    for year, now in phases(scenario).items():
        if isinstance(now, LogisticScenario) and now.fertility_control.effect and now.owner.rule == "optimised":
            key = f"landowners.{next(iter(now.landowners))}.fertility_control"
            level = find_optimum(now, now.owner.goal).fertility_control
            settings[f"changes.{year}.{key}" if year > 1 else key] = level
    return scenario if own else load_scenario(scenario, settings)


class Plans:
    """The rules of each phase of a scenario, and where the deterministic twin goes under them."""

    def __init__(
        self, scenario: Scenario, rules: Mapping[str, Rule] | None, years: int, stability: bool = True
    ) -> None:
        own = {choose("landowner", name, scenario.landowners): rule for name, rule in (rules or {}).items()}
        for name, rule in own.items():
            if not callable(rule):
                raise InputError(f"The rule for {name!r} must be a function, not {rule!r}.")
        self.scenario = _with_planned_control(scenario, own)
        self.phases = {year: now for year, now in phases(self.scenario).items() if year <= years}
        self._rules = {year: planned_rules(now, own) for year, now in self.phases.items()}
        self._at_least, self._stability = years if own else 0, stability
        self._steady: dict[int, SteadyState] = {}

    def steady_state(self, phase: int, herd: Herd | None = None) -> SteadyState:
        if phase not in self._steady:
            now, rules = self.phases[phase], self._rules[phase]
            self._steady[phase] = steady_state(now, rules, herd, self._at_least, self._stability)
        return self._steady[phase]

    def starting_herd(self) -> Herd:
        """The steady state if the scenario asks for it. A herd that dies out or learns is shown doing so."""
        initial = self.scenario.initial_herd()
        learning = any(owner.rule in ADAPTIVE_RULES for owner in self.phases[1].landowners.values())
        if self.scenario.start == "initial_stock" or learning:
            return initial
        steady = self.steady_state(1)
        if not steady.settled:
            return initial
        return {patch: initial[patch] if patch in steady.empty else steady.herd[patch] for patch in initial}

    def setup(self, herd: Herd | None = None) -> Setup:
        rules = self._rules[1]
        if len(self.phases) > 1:
            rules = {
                name: FromYear(
                    {year: self._rules[year].get(name) or routine_rule(now, name) for year, now in self.phases.items()}
                )
                for name in self.scenario.landowners
                if any(name in planned for planned in self._rules.values())
            }
        return Setup(self.scenario, rules, herd or self.starting_herd())


def build_model(setup: Setup, rng: int | np.random.SeedSequence | None, log: bool, collect: bool) -> "ForestModel":
    return setup.scenario.agents(setup.rules, setup.herd, rng, log, collect)


def model(
    scenario: ScenarioLike, *, seed: int | None = None, rules: Mapping[str, Rule] | None = None, log: bool = False
) -> "ForestModel":
    """A Mesa model of the scenario, ready to step. With `log`, it keeps every animal's life history."""
    loaded = load_scenario(scenario)
    return build_model(Plans(loaded, rules, max([100, *loaded.changes])).setup(), seed, log, collect=True)


def default_goal(scenario: Scenario) -> str:
    return next((owner.goal for owner in scenario.landowners.values() if owner.rule == "optimised"), "profit")
