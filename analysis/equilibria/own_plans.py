"""Owners who optimise for themselves, among others who keep their rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from alces.abm.errors import InputError, SolverError
from alces.abm.ledger import Objective, Year, at_own_rate
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.rules.registry import ROUTINE_RULES, routine_rule
from alces.abm.rules.routine import Comply, Proportional
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, SeasonalScenario
from alces.analysis.equilibria.game import Game, steady_scenario
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.responses import take_turns
from alces.analysis.equilibria.strategies import RATES
from alces.analysis.optimise.following import rule_following
from alces.analysis.optimise.methods import as_planned_by, find_optimum, for_solver
from alces.analysis.optimise.optimum import HarvestRates, Optimum, at_rates
from alces.analysis.optimise.problem import Holding
from alces.analysis.optimise.seasonal import SeasonalSolver

# --- What the owners who are not playing do


def optimises_for_itself(scenario: SeasonalScenario, name: str) -> bool:
    owner = scenario.landowners[name]
    return owner.rule == "optimised" and owner.scope == "own"


def standing_rule(scenario: SeasonalScenario, name: str) -> Rule:
    """Return the rule of an owner who does not optimise for itself. A learner stays at the rate that it starts from."""
    owner = scenario.landowners[name]
    if owner.rule == Comply.name and scenario.manager.rule == OWN_RULE:
        raise InputError(f"Nobody can plan around {name}, who complies with a manager's rule of your own.")
    if owner.rule in ROUTINE_RULES:
        return routine_rule(scenario, name)
    if owner.rule == "optimised":
        return rule_towards(scenario, name, find_optimum(as_planned_by(scenario, name), scenario.goal_of(name)))
    return Proportional(owner.rate or {})


def rule_towards(scenario: SeasonalScenario, name: str, optimum: Optimum) -> Rule:
    """Return how an owner follows an optimum. In the steady state, replanning comes to the same as its rates."""
    return rule_following(scenario, optimum, scenario.landowners[name].follow)


# --- The plans of owners who optimise for themselves


_MOST_ROUNDS = 40
_SAME_RATE = 1e-6


@dataclass(frozen=True)
class _SharedPlan:
    """The steady state in which no such owner wants to change."""

    optimum: Optimum
    counted: dict[str, tuple[str, ...]]
    """The patches that count towards each owner's goal."""
    warnings: list[str]


def own_optimum(scenario: Scenario, name: str) -> Optimum:
    """Return an owner's best steady state for itself. Several such owners are in equilibrium with each other."""
    goal = scenario.goal_of(name)
    if len(scenario.landowners) == 1:
        return find_optimum(as_planned_by(scenario, name), goal)
    plan = _shared_plan(scenario.seasonal())
    shared = plan.optimum
    value = Objective.of(scenario, goal, plan.counted[name]).value(shared.year)
    year = Year({patch: shared.year.patches[patch] for patch in shared.rates})
    return replace(shared, goal=goal, value=float(value), year=year)


def own_plan_warnings(scenario: Scenario) -> list[str]:
    """Return a warning if such owners reach no equilibrium with all of the scenario's keys."""
    return _shared_plan(scenario.seasonal()).warnings if len(scenario.landowners) > 1 else []


@lru_cache(maxsize=16)
def _shared_plan(scenario: SeasonalScenario) -> _SharedPlan:
    """Return the first equilibrium in fixed rates, carried over to any discount rate and to rates by sex."""
    others = {}
    for name in scenario.landowners:
        if not optimises_for_itself(scenario, name):
            others[name] = standing_rule(scenario, name)
    game = Game(steady_scenario(scenario), others)
    found = nash_equilibria(game).profiles
    if not found:
        raise SolverError('The landowners with scope = "own" reach no equilibrium in fixed rates; see alces game.')

    profile = found[0]
    patient = Optimum(
        "", np.nan, game.rates(profile), game.steady_state(profile), game.steady_year(profile), game.empty(profile)
    )
    counted = {name: game.objectives[name].patches for name in game.players}
    impatient = [name for name in game.players if scenario.value_for(name, "discount_rate")]
    left_out = list(dict.fromkeys(f"this {scenario.key_for(name, 'discount_rate')}" for name in impatient))
    if scenario.hunting.by_sex:
        left_out.append("hunting.by_sex")
    if not left_out:
        return _SharedPlan(patient, counted, [])
    try:
        return _SharedPlan(_by_turns(scenario, others, counted, patient), counted, [])
    except SolverError:
        keys = " and ".join(left_out)
        warning = f'The landowners with scope = "own" reach no equilibrium at {keys}, so they plan without it.'
        return _SharedPlan(patient, counted, [warning])


def _by_turns(
    scenario: SeasonalScenario,
    others: dict[str, Rule],
    counted: dict[str, tuple[str, ...]],
    latest: Optimum,
) -> Optimum:
    """Let the owners take turns at their own golden rule, each against the others' fixed rates, until none moves."""

    def respond(name: str, present: Optimum) -> tuple[Optimum, bool]:
        neighbours = {}
        for owner, patches in scenario.holdings().items():
            if owner != name:
                neighbours[owner] = others.get(owner) or at_rates(
                    scenario, {each: present.rates[each] for each in patches}
                )
        holding = Holding(counted[name], neighbours, present.state)
        best = SeasonalSolver(for_solver(at_own_rate(scenario, name)), scenario.goal_of(name), holding).optimum
        moved = _largest_change(present.rates, best.rates) >= _SAME_RATE
        return replace(best, rates=present.rates | best.rates), moved

    shared, converged = take_turns([partial(respond, name) for name in counted], latest, _MOST_ROUNDS)
    if not converged:
        raise SolverError("The owners' rates do not settle.")
    return shared


def _largest_change(before: HarvestRates, after: HarvestRates) -> float:
    """Return the largest change in a rate. One that is new, as those by sex are at first, has changed without bound."""
    return max(abs(rate - before[patch].get(name, np.inf)) for patch in after for name, rate in after[patch].items())


# --- Games that only some of the owners play


def game_among(scenario: Scenario, players: Sequence[str], strategy: str = RATES) -> Game:
    """Return the game that only these owners play. Every other goes on as the scenario says."""
    given = scenario.seasonal()
    others = {}
    for name in given.landowners:
        if name in players:
            continue
        if optimises_for_itself(given, name):
            others[name] = rule_towards(given, name, own_optimum(given, name))
        else:
            others[name] = standing_rule(given, name)
    return Game(given, others, strategy)
