"""Best responses: the decision variables in some patches that are best for an objective, while all others stay."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from operator import itemgetter
from typing import TypeVar

import casadi
import numpy as np
from scipy.optimize import bisect, brentq

from alces.abm.ledger import Objective
from alces.analysis.dynamics.present_values import lasting_weights
from alces.analysis.dynamics.year import Dynamics
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.neighbourhoods import neighbourhood_of
from alces.analysis.optimise.optimisers import Payoff, even_scatter, evolve, grid, line_maximum, minimise_in_box
from alces.analysis.optimise.problem import Problem
from alces.analysis.optimise.search import REGIMES, SINGLE_RATES
from alces.analysis.optimise.steady_program import LocalSolver, Point

# --- Local searches over several decision variables at once, by their derivatives


# How far the payoff may fall short of IPOPT's, as a share of `Game.payoff_scale`.
_SHORTFALL = 1e-5
# A gradient is that of the years until money has lost this much of its value.
_STRONGEST_DISCOUNTING = 1e4
_MOST_YEARS = 300
_MOST_STEPS = 60
_FIRST_STEP = 0.02


class SteadyStateOptimiser:
    """Finds the locally best yearly payoff over some patches' variables, with the solver's steady-state program.

    Those patches are given harvest rates, since in a steady state any strategy comes to a rate.
    """

    def __init__(self, game: Game, objective: Objective, patches: tuple[str, ...]) -> None:
        self._game = game
        self._objective = objective
        self._patches = patches
        # A single rate that is shot as it stands has the law as its bounds. Otherwise the law is constraints.
        exact = patches if game.by_stage or game.spares_cows or game.strategy.reacts else ()
        controls = replace(game.dynamics.controls, exact=exact)
        dynamics = game.dynamics
        if controls != dynamics.controls:
            dynamics = Dynamics(game.scenario, game.others, controls, units=game.layout.units)
        self._solver = LocalSolver(
            Problem(dynamics, objective, game.payoff_scale(objective)), most_iterations=80, tolerance=1e-9
        )

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """Return a local optimum, and whether the herd really goes there. It may be unstable, or beyond a cliff."""
        game = self._game
        empty = game.empty_grounds(start)
        variables = game.variables([patch for patch in self._patches if patch not in empty])
        if not variables:
            return start, True

        searched = game.variables(self._patches)
        controls = changed(start, searched, game.in_rates.profile(game.rates(start))[searched])
        state = game.steady_vector(start)
        guess = Point(state / game.layout.typical, controls, game.layout.occupied(state))
        bounds = (changed(controls, variables, game.lowest_rate), changed(controls, variables, game.highest_rate))
        found = self._solver.solve(guess, bounds=bounds)
        if found is None:
            return start, False

        holding_it = game.profile(game.in_rates.rates(found.controls), self._solver.problem.unscaled(found.state))
        profile = changed(start, variables, holding_it[variables])
        reached = game.payoff(self._objective, profile) / game.payoff_scale(self._objective)
        return profile, reached > found.value - _SHORTFALL


class PresentValueOptimiser:
    """Finds the locally best present value over some patches' variables, by its gradient through the years."""

    def __init__(self, game: Game, objective: Objective, patches: tuple[str, ...]) -> None:
        self._game = game
        self._variables = game.variables(patches)
        years = min(math.ceil(math.log(_STRONGEST_DISCOUNTING) / -math.log(game.scenario.discount_factor)), _MOST_YEARS)
        profile = casadi.MX.sym("profile", game.dynamics.control_count)
        _, yearly = game.dynamics.run(objective, game.start_vector, profile, years)
        loss = -yearly @ casadi.DM(lasting_weights(game.scenario, years) / game.payoff_scale(objective))
        self._loss = casadi.Function("loss", [profile], [loss, casadi.gradient(loss, profile)])

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """Return a local optimum, and whether it is a smooth one. At a kink the search may have stopped short."""
        game = self._game

        def loss(own: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._loss(changed(start, self._variables, own))
            return float(value), gradient.full().ravel()[self._variables]

        bounds = (game.lowest_rate, game.highest_rate)
        options = {"maxiter": _MOST_STEPS, "maxfun": 2 * _MOST_STEPS, "ftol": 1e-12, "gtol": 1e-7}
        found = minimise_in_box(loss, start[self._variables], bounds, has_gradient=True, unit=_FIRST_STEP, **options)
        is_smooth = not (game.scenario.hunting.cow_calf_rule or game.scenario.manager.fines_have_kinks)
        return changed(start, self._variables, found.point), found.converged and is_smooth


# --- Best responses


T = TypeVar("T")

# A smaller gain, as a share of `Game.payoff_scale`, is rounding.
_LEAST_GAIN = 1e-9
# Factors on a way of hunting, tried in turn until one leaves a herd.
_STRENGTHS = (1, 0.5, 0.2)
_NARROWEST_GAP = 1e-5
_NEAR_A_KINK = 1e-4
_ON_A_KINK = 1e-12
_ROUNDS_AT_KINKS = 2
_SCATTER_TRIED = 64
_SCATTER_KEPT = 2
_FIRST_EVOLUTION_STEP = 0.01
# Stands for the infinite loss of a herd that does not converge.
_GREATEST_LOSS = 1e30
_EVOLUTION_ROUNDS = 25
_EVOLUTION_ROUNDS_PER_RATE = 8


def own_response(game: Game, player: str, profile: Profile, nearby: bool = False) -> Profile:
    """Return the best response in a player's own patches, for its own aim."""
    return best_response(game, game.objectives[player], game.holdings[player], profile, nearby)


def best_response(
    game: Game, objective: Objective, patches: tuple[str, ...], profile: Profile, nearby: bool = False
) -> Profile:
    """Return the profile with the best variables in some patches, over their whole range or `nearby`.

    It is never worse.
    """
    game, objective = game.valuing(objective)
    variables = game.variables(patches)
    is_local = game.is_large and len(patches) < len(game.scenario.patches)
    if is_local:
        best = _best_in_neighbourhood(game, objective, patches, profile, nearby)
    elif len(variables) == 1:
        best = _best_single_rate(game, objective, variables[0], profile, nearby)
    else:
        best = _best_of_several_rates(game, objective, patches, profile, nearby or game.is_large)
    if game.scenario.manager.fines_have_kinks and (len(variables) == 1 or game.discounts) and not game.is_large:
        best = _sharpened_at_licences(game, objective, variables, best)
    least_gain = _LEAST_GAIN * game.payoff_scale(objective)
    for solved in game.solved_profiles:
        is_within_reach = np.array_equal(changed(profile, variables, solved[variables]), solved)
        if is_within_reach and game.payoff(objective, solved) > game.payoff(objective, best) + least_gain:
            best = solved
    return best if game.payoff(objective, best) > game.payoff(objective, profile) + least_gain else profile


def payoff_at(game: Game, objective: Objective, profile: Profile) -> Payoff:
    """Return a profile's payoff, with its regime: which patches are empty or at a legal limit.

    A present value has one regime.
    """
    if game.discounts_for(objective):
        return Payoff(game.payoff(objective, profile), regime=())
    limits = [game.limit_met(patch, profile) for patch in game.patches]
    return Payoff(game.payoff(objective, profile), (*game.empty(profile), *limits))


def rates_to_try(game: Game, variable: int, profile: Profile, nearby: bool) -> np.ndarray:
    """Return the first rates to try in a patch with one rate.

    One is added between legal limits that the grid steps over.
    """
    rates = grid(game.lowest_rate, game.highest_rate, profile[variable], nearby)
    if not game.can_be_overruled:
        return rates

    def limit_met(rate: float) -> int:
        return game.limit_met(game.patches[variable], changed(profile, [variable], rate))

    between = []
    for low, high in pairwise(rates):
        if limit_met(low) < 0 < limit_met(high):
            between.append(bisect(limit_met, low, high, xtol=_NARROWEST_GAP))
    return np.union1d(rates, between)


def _best_in_neighbourhood(
    game: Game, objective: Objective, patches: tuple[str, ...], profile: Profile, nearby: bool
) -> Profile:
    """Return the profile that pays most on the whole landscape, of those that are best among the neighbours."""
    neighbourhood = neighbourhood_of(game, objective, patches)
    neighbourhood.measure_tilt(profile)
    variables = neighbourhood.variables
    present = profile[variables]
    found = [neighbourhood.best_nearby(present)]
    if not nearby:
        on_the_line = rates_to_try(game, variables[0], profile, nearby=False) if len(variables) == 1 else None
        found += neighbourhood.peaks(present, on_the_line)
    return game.best_of(objective, [neighbourhood.borne_out(profile, rates) for rates in found])


def _best_single_rate(game: Game, objective: Objective, variable: int, profile: Profile, nearby: bool) -> Profile:
    """Return the profile with one variable at its best, by a search along its line."""

    def evaluate(rate: float) -> Payoff:
        return payoff_at(game, objective, changed(profile, [variable], rate))

    rates = rates_to_try(game, variable, profile, nearby)
    return changed(profile, [variable], line_maximum(evaluate, rates))


def _sharpened_at_licences(game: Game, objective: Objective, variables: list[int], profile: Profile) -> Profile:
    """Return the best profile near one whose search has met the kinks of fines. It only comes near those, or stalls."""
    for _ in range(_ROUNDS_AT_KINKS if len(variables) > 1 else 1):
        for variable in variables:
            if len(variables) > 1:
                profile = _best_single_rate(game, objective, variable, profile, nearby=True)
            profile = game.best_of(objective, [profile, *_meeting_licences(game, variable, profile)])
    return profile


def _meeting_licences(game: Game, variable: int, profile: Profile) -> list[Profile]:
    """Return the profiles, a little way along one variable, whose steady harvest is just what is licensed."""
    patch = game.patches[variable // game.rates_per_patch]

    def excesses(rate: float) -> dict[str, float]:
        tried = changed(profile, [variable], rate)
        is_lost = patch in game.empty_grounds(tried) or game.yearly(game.joint, tried) == -np.inf
        _, year = game.dynamics.year(game.start_state if is_lost else game.steady_state(tried), tried.tolist())
        return year.patches[patch].conduct.excesses

    low, high = game.clipped(profile[variable] + np.array([-_NEAR_A_KINK, _NEAR_A_KINK]))
    below, above = excesses(low), excesses(high)
    rates = []
    for target in below:
        if below[target] * above[target] < 0:
            rates.append(brentq(lambda rate, target=target: excesses(rate)[target], low, high, xtol=_ON_A_KINK))
    return [changed(profile, [variable], rate) for rate in rates]


def _best_of_several_rates(
    game: Game, objective: Objective, patches: tuple[str, ...], profile: Profile, nearby: bool
) -> Profile:
    """Return the best profile from local searches over several variables, from one start or from many."""
    if (objective, patches) not in game.optimisers:
        optimiser = PresentValueOptimiser if game.discounts else SteadyStateOptimiser
        game.optimisers[objective, patches] = optimiser(game, objective, patches)
    optimise = game.optimisers[objective, patches]

    starts = [profile]
    if not nearby:
        starts += _far_starts(game, objective, patches, profile)
    candidates = list(starts)
    doubtful = []
    for start in starts:
        top, is_reached = optimise(start)
        candidates.append(top)
        if not is_reached:
            doubtful += [start, top]

    # Where a climb went over a cliff, the best rates may lie at its edge.
    if doubtful and not nearby:
        candidates.append(_evolved(game, objective, game.variables(patches), game.best_of(objective, doubtful)))
    return game.best_of(objective, candidates)


def _evolved(game: Game, objective: Objective, variables: list[int], start: Profile) -> Profile:
    def payoff(rates: np.ndarray) -> float:
        return game.payoff(objective, changed(start, variables, rates))

    rounds = _EVOLUTION_ROUNDS + _EVOLUTION_ROUNDS_PER_RATE * len(variables)
    rates = best_by_evolution(game, payoff, start[variables], rounds)
    return changed(start, variables, rates)


def best_by_evolution(game: Game, payoff: Callable[[np.ndarray], float], start: np.ndarray, rounds: int) -> np.ndarray:
    """Return the best variables that CMA-ES meets near `start`. Its seed is fixed, so the answer is too."""
    tried = [(payoff(start), start)]

    def losses(candidates: list[np.ndarray]) -> list[float]:
        scored = [(payoff(allowed), allowed) for allowed in map(game.clipped, candidates)]
        tried.extend(scored)
        return [min(-value, _GREATEST_LOSS) for value, _ in scored]

    evolve(losses, start, _FIRST_EVOLUTION_STEP, rounds, seed=0)
    _, best = max(tried, key=itemgetter(0))
    return best


def _far_starts(game: Game, objective: Objective, patches: tuple[str, ...], profile: Profile) -> list[Profile]:
    """Return starts for a global search: each way of hunting, a shoot-out, and the best of an even scatter."""
    groups = [patches]
    if len(patches) > 1:
        groups += [(patch,) for patch in patches]
    regimes = REGIMES if game.by_stage else SINGLE_RATES
    hunts = [_hunted_as(game, regime, group, profile) for group, regime in product(groups, regimes)]
    shoot_outs = [changed(profile, game.variables(group), game.highest_rate) for group in groups]
    return hunts + shoot_outs + _best_of_scatter(game, objective, game.variables(patches), profile)


def _hunted_as(game: Game, regime: Sequence[float], patches: tuple[str, ...], profile: Profile) -> Profile:
    """Return the patches hunted in this way, more lightly if it would empty one of them."""
    for strength in _STRENGTHS:
        rates = np.tile(regime, len(patches)) * strength
        hunted = _at_rates(game, profile, game.variables(patches), rates)
        if not game.empties_any(patches, hunted):
            break
    return hunted


def _at_rates(game: Game, profile: Profile, variables: list[int], rates: np.ndarray) -> Profile:
    """Return the profile with some variables set to take these shares in the steady state."""
    fixed = game.in_rates
    in_rates = changed(fixed.profile(game.rates(profile)), variables, fixed.clipped(rates))
    return changed(profile, variables, game.profile(fixed.rates(in_rates))[variables])


def _best_of_scatter(game: Game, objective: Objective, variables: list[int], profile: Profile) -> list[Profile]:
    """Return the best few profiles of an even scatter over some variables."""
    points = even_scatter(len(variables), _SCATTER_TRIED)
    span = game.highest_rate - game.lowest_rate
    scattered = [changed(profile, variables, game.lowest_rate + span * point) for point in points]
    scattered.sort(key=lambda each: -game.payoff(objective, each))
    return scattered[:_SCATTER_KEPT]


def take_turns(
    responders: Sequence[Callable[[T], tuple[T, bool]]],
    profile: T,
    most_rounds: int,
    damp: Callable[[T, T], T] | None = None,
) -> tuple[T, bool]:
    """Let the responders answer in turn until a round passes in which none moves: best-response dynamics.

    Each responder returns its answer, and whether that is a real move. `damp` gives where a round ends, from the
    profiles before and after it. Returns the last profile, and whether it converged.
    """
    for _ in range(most_rounds):
        before = profile
        has_moved = False
        for respond in responders:
            profile, moved = respond(profile)
            has_moved = has_moved or moved
        if not has_moved:
            return profile, True
        if damp:
            profile = damp(before, profile)
    return profile, False
