"""Everything that a run needs from outside the forest: the landowners' plans and the starting herd."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from alces.abm.chance.sources import EVERY_SOURCE
from alces.abm.ecology.state import MOOSE, State
from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.choices import choose
from alces.abm.rules.own import given_rules
from alces.abm.rules.registry import ADAPTIVE_RULES, routine_rule
from alces.abm.rules.view import Rule
from alces.abm.rules.wrappers import FromYear, informed
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.own_model import OwnModel
from alces.analysis.solver.iteration import SteadyState
from alces.analysis.solver.methods import find_optimum, methods_for
from alces.analysis.solver.policies import at_rates, to_winter_herd
from alces.analysis.solver.twin import steady_state

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel, Seed


@dataclass(frozen=True)
class Setup:
    """What an engine is built from."""

    scenario: Scenario
    rules: dict[str, Rule]
    state: State
    horizon: int = 0
    """The years that present values cover, where that is more than those of the run."""
    model: OwnModel | None = None
    sources: frozenset[str] = EVERY_SOURCE
    """The kinds of chance that cohorts draw. The others stay at their averages, as in the twin."""

    def series(self) -> Series:
        """The rows of its results."""
        return Series(self.scenario, self.model.deaths if self.model else ())


def build_model(setup: Setup, rng: "Seed", log: bool, collect: bool) -> "ForestModel":
    if setup.model:
        own: ForestModel = setup.model.kind(setup, rng=rng, log=log)
        return own
    return setup.scenario.agents(setup.rules, setup.state, rng, log, collect)


def with_average_families(scenario: Scenario) -> Scenario:
    """The scenario as cohorts can run it."""
    if not any(now.follows_families for now in phases(scenario).values()):
        return scenario
    return load_scenario(scenario, {"moose.average_families": True})


def default_goal(scenario: Scenario) -> str:
    """That of the first optimising landowner."""
    for owner in scenario.landowners.values():
        if owner.rule == "optimised":
            return owner.goal
    return "profit"


def _optimised_rule(now: Scenario, name: str) -> Rule:
    owner = now.landowners[name]
    if owner.scope == "own":
        from alces.analysis.equilibria.own_optimum import own_optimum

        optimum = own_optimum(now, name)
    else:
        optimum = find_optimum(now, owner.goal)
    if owner.follow == "rates":
        return at_rates(now, optimum.rates)
    if owner.follow == "winter_herd":
        return to_winter_herd(now, optimum)
    return methods_for(now).replanning_rule(optimum, owner.replan_years)


def _learning_rule(now: Scenario, name: str) -> Rule:
    from alces.analysis.equilibria.learners import learning_rule

    return informed(now, learning_rule(now, name))


def planned_rules(now: Scenario, own: Mapping[str, Rule]) -> dict[str, Rule]:
    """The users' own rules, and a rule for each landowner who needs the solver."""
    rules = dict(own)
    for name, owner in now.landowners.items():
        if name in own:
            continue
        if owner.rule == "optimised":
            rules[name] = _optimised_rule(now, name)
        elif owner.rule in ADAPTIVE_RULES:
            rules[name] = _learning_rule(now, name)
    return rules


def _with_planned_keys(scenario: Scenario, own: Mapping[str, Rule]) -> Scenario:
    """An optimising landowner also takes the level of fertility control from the solver."""
    settings = {}
    for year, now in phases(scenario).items():
        prefix = f"changes.{year}." if year > 1 else ""
        for name, owner in now.landowners.items():
            if owner.rule == "optimised" and name not in own:
                for key, value in methods_for(now).keys_planned_for(owner.goal).items():
                    settings[prefix + key] = value
    return load_scenario(scenario, settings)


def _checked_rules(scenario: Scenario, rules: Mapping[str, Rule]) -> dict[str, Rule]:
    own = {}
    for given, rule in given_rules(rules).items():
        name = choose("landowner", given, scenario.landowners)
        if not callable(rule):
            raise InputError(f"The rule for {name!r} must be a function, not {kind_of(rule)}.")
        own[name] = rule
    return own


class Plans:
    """The rules of each phase of a scenario, and where the deterministic twin goes under them."""

    def __init__(
        self,
        scenario: Scenario,
        rules: Mapping[str, Rule] | None,
        years: int,
        stability: bool = True,
    ) -> None:
        own = _checked_rules(scenario, rules or {})
        self.scenario = _with_planned_keys(scenario, own)
        self.phases = {year: now for year, now in phases(self.scenario).items() if year <= years}
        self._rules = {year: planned_rules(now, own) for year, now in self.phases.items()}
        self._at_least = years if own else 0
        self._stability = stability
        self._steady: dict[int, SteadyState] = {}

    def steady_state(self, phase: int, herd: State | None = None) -> SteadyState:
        if phase not in self._steady:
            now = self.phases[phase]
            series = Series(self.scenario)
            self._steady[phase] = steady_state(now, self._rules[phase], herd, self._at_least, self._stability, series)
        return self._steady[phase]

    def starting_herd(self) -> State:
        """The steady state if the scenario asks for it. A herd that dies out or learns is shown doing so."""
        initial = self.scenario.initial_state()
        learning = any(owner.rule in ADAPTIVE_RULES for owner in self.phases[1].landowners.values())
        if self.scenario.start == "initial_stock" or learning:
            return initial
        steady = self.steady_state(1)
        if not steady.settled:
            return initial
        refilled = {patch: initial.moose[patch] for patch in steady.empty}
        return steady.state.with_blocks({MOOSE: steady.state.moose | refilled})

    def setup(self, herd: State | None = None, horizon: int = 0) -> Setup:
        return Setup(self.scenario, self._rules_over_time(), herd or self.starting_herd(), horizon)

    def _rules_over_time(self) -> dict[str, Rule]:
        if len(self.phases) == 1:
            return self._rules[1]
        rules: dict[str, Rule] = {}
        for name in self.scenario.landowners:
            if any(name in planned for planned in self._rules.values()):
                by_year = {}
                for year, now in self.phases.items():
                    by_year[year] = self._rules[year].get(name) or routine_rule(now, name)
                rules[name] = FromYear(by_year)
        return rules
