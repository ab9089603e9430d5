"""The named solutions of a game, and where each leads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.ledger import Objective, Year, goal_measure, years_that_count
from alces.abm.rules.base import is_replanning
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, STAGES, Scenario, SeasonalScenario, phases
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.layout import small_herd
from alces.analysis.dynamics.present_values import present_value
from alces.analysis.dynamics.steady import is_memoryless, path, steady_state
from alces.analysis.ensemble.setups import ResolvedRules, Setup, planned_rules
from alces.analysis.equilibria.free_harvests import free_gains
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.equilibria.nash import Equilibria, Equilibrium, gains, leading, nash_equilibria
from alces.analysis.equilibria.own_plans import game_among
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.strategies import WinterHerd
from alces.analysis.equilibria.unified import unbeaten, unified
from alces.analysis.execution.workers import Workers

# --- Where a way of hunting leads in the long run, without chance


# A herd that does not settle is followed for so many years, and the mean is over the later half.
_YEARS = 1200
_YEARS_WITH_PLANS = 100
# A present value follows the years until money has so little worth.
_LEAST_WEIGHT = 1e-6
_FEWEST_YEARS = 20
# Herds that differ by less than this share of their size are the same.
_SAME_HERD = 1e-3


@dataclass(frozen=True)
class Outcome:
    """Where a way of hunting leads in the deterministic model."""

    row_index: RowIndex
    values: np.ndarray
    """By row of `row_index`: the steady year, or the long-run mean if the herd does not settle; or present values."""
    state: State
    converges: bool

    def value(self, patch: str, measure: str, stage: str = ALL) -> float:
        return float(self.values[self.row_index.rows[patch, measure, stage]])

    def met(self, patch: str, stage: str = ALL) -> float:
        """Return the animals on a patch's ground when the hunt begins."""
        return self.value(patch, self.row_index.hunted, stage)

    def payoff(self, objective: Objective) -> float:
        return objective.combined(self.value(patch, goal_measure(objective.goal)) for patch in objective.patches)

    def rates(self, patch: str) -> dict[str, float]:
        """Return the share of each stage that is really shot, without the noise of the last digits."""
        return {stage: round(self.value(patch, "harvest_rate", stage), 9) for stage in STAGES}

    @property
    def state_cost(self) -> float:
        """What the state pays out, less what it collects."""
        return self.value(ALL, "compensation") - self.value(ALL, "tax")


def herd_after_changes(scenario: Scenario) -> State | None:
    """Return the deterministic state once the last scheduled change has taken hold. None if nothing changes."""
    last_change = max(phases(scenario))
    if last_change == 1:
        return None
    setup = ResolvedRules(scenario, None, last_change, stability=False).setup()
    years_on_old_counts = scenario.hunting.count_delay + scenario.hunting.plan_years
    _, state = path(setup.scenario, setup.rules, setup.state, last_change + years_on_old_counts)
    return state


def deterministic_outcome(scenario: SeasonalScenario, rules: Mapping[str, Rule], start: State | None = None) -> Outcome:
    """Return what the rules lead to from `start` or the initial stock, with late counts and standing quotas."""
    row_index = RowIndex(scenario)
    start = start or scenario.initial_state()
    steady = steady_state(scenario, rules, start, stability=False)
    if steady.converged:
        return Outcome(row_index, steady.values, steady.state, converges=True)

    has_plans = any(is_replanning(rule) for rule in rules.values())
    length = _YEARS_WITH_PLANS if has_plans else _YEARS
    years, state = path(scenario, rules, start, length)
    late_years = years[length // 2 :]
    swings = np.ptp(late_years, axis=0)
    return Outcome(
        row_index, late_years.mean(axis=0), state, converges=_are_slight(scenario, row_index, swings, late_years[-1])
    )


def discounted_outcome(scenario: SeasonalScenario, rules: Mapping[str, Rule], start: State) -> Outcome:
    """Return every row's present value under some rules, from `start`."""
    has_plans = any(is_replanning(rule) for rule in rules.values())
    most = _YEARS_WITH_PLANS if has_plans else _YEARS
    length = max(years_that_count(scenario, _LEAST_WEIGHT, most), _FEWEST_YEARS)
    years, state = path(scenario, rules, start, length)
    return Outcome(RowIndex(scenario), present_value(scenario, years), state, converges=False)


def same_steady_state(scenario: SeasonalScenario, one: Outcome, other: Outcome) -> bool:
    """Return whether two outcomes have both converged, to much the same herds."""
    return (
        one.converges
        and other.converges
        and _are_slight(scenario, one.row_index, one.values - other.values, one.values)
    )


def _are_slight(scenario: SeasonalScenario, row_index: RowIndex, differences: np.ndarray, values: np.ndarray) -> bool:
    """Return whether differences from these values, by row, leave every patch with much the same herd."""
    for patch in scenario.patches:
        row = row_index.rows[patch, "stock", ALL]
        if abs(differences[row]) > _SAME_HERD * max(values[row], small_herd(scenario, patch)):
            return False
    return True


# --- The named solutions of a game


UNIFIED = "unified"
NASH = "nash"
NASH_IN_RATES = "nash_rates"
SOCIAL = "social"
CURRENT = "current"
AREAS = "areas"
# After an owner's name.
LEADS = "_leads"
OPTIMISES = "_optimises"

# The planner's rates are a solution of their own if they add this much, as a share of `Game.payoff_scale`.
_LEAST_SOCIAL_GAIN = 1e-7
MOST_IN_DETAIL = 12


def is_detailed(game: Game) -> bool:
    """Return whether a game has few enough patches for work that solves the whole landscape once for each owner."""
    return len(game.scenario.patches) <= MOST_IN_DETAIL


@dataclass(frozen=True)
class Solution:
    """A profile of a game, and what comes of it.

    Where owners act on old counts, the steady state that the game has `promised` can differ from the outcome that is
    `reached`. The tables have the one that is `shown`.
    """

    game: Game
    profile: Profile
    gains: dict[str, float] = field(default_factory=dict)
    """The most that an owner could gain by changing alone, where that was searched for."""
    planned: Mapping[str, Rule] = field(default_factory=dict)
    """The rules that `run` gives to owners who optimise or learn. The game has simpler ones in their place."""
    inherited: State | None = None
    """The herd that scheduled changes leave, which then takes the place of the initial stock."""
    free_gains: dict[str, float] = field(default_factory=dict)
    """As `gains`, with a free choice of each year's harvest. NaN where that search failed."""

    @property
    def year(self) -> Year:
        return self.game.steady_year(self.profile)

    @property
    def rules(self) -> dict[str, Rule]:
        """Every owner's rule, as a run would have it."""
        game = self.game
        kept = {name: rule for name, rule in self.planned.items() if name not in game.players}
        return game.rules(self.profile) | kept

    @cached_property
    def promised(self) -> Outcome:
        """The steady state that the game reckons with, in which nobody acts on an old count."""
        game = self.game
        row_index = RowIndex(game.scenario)
        converges = game.yearly(game.joint, self.profile) != -np.inf
        return Outcome(row_index, row_index.values(self.year), game.steady_state(self.profile), converges)

    @cached_property
    def reached(self) -> Outcome:
        """What really happens from the initial stock."""
        scenario = self.game.scenario
        comes_to_rest = not self.game.is_slow(self.profile)
        if self.inherited is None and comes_to_rest and is_memoryless(scenario, self.rules):
            return self.promised
        return deterministic_outcome(scenario, self.rules, self.inherited)

    @property
    def is_reached(self) -> bool:
        return same_steady_state(self.game.scenario, self.promised, self.reached)

    @property
    def shows_promise(self) -> bool:
        """Whether the payoffs shown are the game's own, as where all play.

        Otherwise they are what the rules really bring.
        """
        return not self.game.others and self.promised.converges

    @property
    def shown(self) -> Outcome:
        """The outcome that the tables give."""
        return self.promised if self.shows_promise else self.reached

    def payoff(self, objective: Objective) -> float:
        """Return the payoff: the present value if there is a discount rate, and else the yearly value."""
        if not self.game.discounts_for(objective):
            return self.shown.payoff(objective)
        if objective.discount_rate is not None:
            game, objective = self.game.valuing(objective)
            return replace(self, game=game).payoff(objective)
        return self.simulated_payoff(objective) if self.game.others else self.game.payoff(objective, self.profile)

    @property
    def state_cost(self) -> float:
        """What the state pays out less what it collects, in the unit of the payoffs."""
        return self._discounted.state_cost if self.game.discounts else self.shown.state_cost

    def simulated_payoff(self, objective: Objective) -> float:
        """Return the present value in the deterministic model, with its late counts and standing quotas."""
        return self._discounted.payoff(objective)

    @cached_property
    def _discounted(self) -> Outcome:
        return discounted_outcome(self.game.scenario, self.rules, self.game.start_state)

    def setup(self) -> Setup:
        """Return what the engines need to run it from the herd shown.

        Cohorts cannot replan, so an owner who would keeps to its optimal rates.
        """
        rules = self.rules
        for name, standing in self.game.others.items():
            if is_replanning(rules[name]):
                rules[name] = standing
        return Setup(self.game.scenario, rules, self.shown.state)


def nash_name(number: int) -> str:
    """Return the name of an equilibrium. They are numbered from 1."""
    return NASH if number == 1 else f"{NASH}_{number}"


def equilibrium_solutions(game: Game, found: Equilibria, pool: Workers) -> dict[str, Solution]:
    """Return the equilibria by name, each with what an owner could gain by a free choice of harvests."""
    named = {}
    for number, equilibrium in enumerate(found.equilibria, start=1):
        named[nash_name(number)] = _with_free_gains(game, equilibrium, pool)
    return named


def equilibrium_in_rates(game: Game, together: Profile, pool: Workers) -> dict[str, Solution]:
    """Return the first equilibrium in fixed rates, to set beside those in other strategies. None in a game of rates."""
    if not game.strategy.reacts or len(game.players) == 1:
        return {}
    fixed = game.in_rates
    found = nash_equilibria(fixed, [fixed.profile(game.rates(together))], thorough=False).equilibria
    return {NASH_IN_RATES: _with_free_gains(fixed, found[0], pool)} if found else {}


def _with_free_gains(game: Game, equilibrium: Equilibrium, pool: Workers) -> Solution:
    """Return an equilibrium with each owner's free gain, which is at least its gain within the strategies."""
    found = free_gains(game, list(equilibrium.gains) if is_detailed(game) else [], equilibrium.profile, pool)
    gains = {name: float(np.maximum(gain, equilibrium.gains[name])) for name, gain in found.items()}
    return Solution(game, equilibrium.profile, equilibrium.gains, free_gains=gains)


def one_sided_solutions(
    game: Game,
    scheduled: Scenario,
    leaders: Sequence[str],
    start: Profile,
    step: Callable[[], None],
) -> dict[str, Solution]:
    """Return the present rules, each owner's best against them, and the leaders'.

    The present rules are followed through the changes in `scheduled`. `step` is called before each search.
    """
    planned = planned_rules(game.as_given, {})
    nobody_plays = game_among(game.as_given, players=[])
    named = {CURRENT: Solution(nobody_plays, np.zeros(0), planned=planned, inherited=herd_after_changes(scheduled))}
    for name in game.players if is_detailed(game) else ():
        step()
        alone = game_among(game.as_given, [name], game.strategy.name)
        best = own_response(alone, name, alone.present)
        named[name + OPTIMISES] = Solution(alone, alone.tidied(best), planned=planned)
    for name in leaders:
        step()
        led = leading(game, name, start)
        named[name + LEADS] = Solution(game, led.profile, led.gains)
    return named


def as_fixed_rates(game: Game, solution: Solution) -> Profile:
    """Return the profile of the whole game that comes nearest to a solution."""
    if solution.game is game:
        return solution.profile
    return game.profile({patch: solution.shown.rates(patch) for patch in game.patches}, solution.shown.state)


def joint_plans(game: Game, together: Profile, planned: Profile, rivals: Sequence[Profile]) -> dict[str, Solution]:
    """Return the unified rates, and the planner's where they differ. Neither is beaten by the other, or by a rival."""
    planned = unbeaten(game, game.social, planned, [together, *rivals])
    together = unbeaten(game, game.joint, together, [planned, *rivals])
    planned = game.best_of(game.social, [planned, together])
    named = {UNIFIED: Solution(game, together, gains(game, together))}
    if _adds_surplus(game, planned, together):
        named[SOCIAL] = Solution(game, planned)
    return named


def social_plan(game: Game, together: Profile) -> Profile:
    """Return the unified rates, unless others give more surplus."""
    if game.discounts and all(_is_all_surplus(game, profile) for profile in (together, game.present)):
        # Nothing parts the two objectives, and the search for a present value is dear.
        return together
    planned = unified(game, game.social)
    return planned if _adds_surplus(game, planned, together) else together


def _is_all_surplus(game: Game, profile: Profile) -> bool:
    gap = game.payoff(game.social, profile) - game.payoff(game.joint, profile)
    return abs(gap) < _LEAST_SOCIAL_GAIN * game.payoff_scale(game.social)


def _adds_surplus(game: Game, planned: Profile, together: Profile) -> bool:
    to_beat = game.payoff(game.social, together) + _LEAST_SOCIAL_GAIN * game.payoff_scale(game.social)
    return game.payoff(game.social, planned) > to_beat


def social_optimum(named: dict[str, Solution]) -> Solution:
    """Return the solution with the most surplus.

    It has a name of its own only where it differs from the unified plan.
    """
    return named.get(SOCIAL, named[UNIFIED])


# --- The herds that owners aim to leave, and the way to them from the initial stock


_YEARS_SHOWN = 40
# No herd comes near a target of so many times its typical size.
_OUT_OF_REACH = 100


def targets(solution: Solution) -> dict[str, dict[str, float]]:
    """Return the animals to leave of each hunted stage, or under `all`, by patch. A game of rates has none."""
    game = solution.game
    if not isinstance(game.strategy, WinterHerd):
        return {}
    by_patch = {}
    for patch, variables in game.by_patch(solution.profile).items():
        most = _OUT_OF_REACH * game.typical_stock[patch]
        asked = game.strategy.targets(patch, variables)
        by_patch[patch] = {stage: float(target) for stage, target in asked.items() if target < most}
    return by_patch


def winter_herd_rows(named: Mapping[str, Solution]) -> pd.DataFrame:
    """Return each `target`, where there is one, and the animals really `left` after the steady hunt."""
    rows = []
    for name, solution in named.items():
        scenario = solution.game.scenario
        stages = scenario.stages if solution.game.by_stage else (ALL,)
        aimed_at = targets(solution)
        for patch in scenario.patches:
            for stage in stages:
                left = solution.shown.met(patch, stage) - solution.shown.value(patch, "harvest", stage)
                rows.append((name, patch, stage, aimed_at.get(patch, {}).get(stage, np.nan), left))
    return pd.DataFrame(rows, columns=["solution", "patch", "stage", "target", "left"])


def transition_rows(named: Mapping[str, Solution]) -> pd.DataFrame:
    """Return the deterministic model's first years under the solutions in which all play."""
    tables = []
    for name, solution in named.items():
        if name == CURRENT or name.endswith(OPTIMISES):
            continue
        game = solution.game
        rows = RowIndex(game.scenario).rows
        years, _ = path(game.scenario, solution.rules, game.start_state, _YEARS_SHOWN)
        for patch in game.scenario.patches:
            table = pd.DataFrame({"solution": name, "patch": patch, "year": np.arange(1, _YEARS_SHOWN + 1)})
            for measure in ("stock", "harvest", "profit"):
                table[measure] = years[:, rows[patch, measure, ALL]]
            tables.append(table)
    return pd.concat(tables, ignore_index=True)
