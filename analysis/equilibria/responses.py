"""Best responses: the dials in some patches that are best for an aim, while the other dials stay."""

from collections.abc import Callable, Sequence
from itertools import pairwise, product
from operator import itemgetter
from typing import TypeVar

import numpy as np
from scipy.optimize import bisect
from scipy.stats import qmc

from alces.abm.ledger.accounts import Objective
from alces.analysis.equilibria.line import Payoff, grid, line_maximum
from alces.analysis.equilibria.local import PresentValueOptimiser, SteadyStateOptimiser
from alces.analysis.equilibria.players import Game, Profile, changed
from alces.analysis.solver.optimisers import evolve
from alces.analysis.solver.seasonal.search import REGIMES, SINGLE_RATES

T = TypeVar("T")

# A smaller gain, as a share of `Game.yardstick`, is rounding.
_LEAST_GAIN = 1e-9
# Factors on a way of hunting, tried in turn until one leaves a herd.
_STRENGTHS = (1, 0.5, 0.2)
_NARROWEST_GAP = 1e-5
_SCATTER_TRIED = 64
_SCATTER_KEPT = 2
_FIRST_EVOLUTION_STEP = 0.01
# Stands for the infinite loss of a herd that does not converge.
_GREATEST_LOSS = 1e30
_EVOLUTION_ROUNDS = 25
_EVOLUTION_ROUNDS_PER_RATE = 8


def own_response(game: Game, player: str, profile: Profile, nearby: bool = False) -> Profile:
    """The best response in a player's own patches, for its own aim."""
    return best_response(game, game.aims[player], game.holdings[player], profile, nearby)


def best_response(
    game: Game, aim: Objective, patches: tuple[str, ...], profile: Profile, nearby: bool = False
) -> Profile:
    """Searched over all rates, or only `nearby`. It is never worse than `profile`."""
    dials = game.dials(patches)
    if len(dials) == 1:
        best = _best_single_rate(game, aim, dials[0], profile, nearby)
    else:
        best = _best_of_several_rates(game, aim, patches, profile, nearby)
    least_gain = _LEAST_GAIN * game.yardstick(aim)
    for solved in game.solved_profiles:
        is_within_reach = np.array_equal(changed(profile, dials, solved[dials]), solved)
        if is_within_reach and game.worth(aim, solved) > game.worth(aim, best) + least_gain:
            best = solved
    return best if game.worth(aim, best) > game.worth(aim, profile) + least_gain else profile


def payoff_at(game: Game, aim: Objective, profile: Profile) -> Payoff:
    """Its regime is which patches are empty, and which are at a limit of the law. A present value has no cliffs."""
    if game.discounts:
        return Payoff(game.worth(aim, profile), regime=())
    limits = [game.limit_met(patch, profile) for patch in game.patches]
    return Payoff(game.worth(aim, profile), (*game.empty(profile), *limits))


def rates_to_try(game: Game, dial: int, profile: Profile, nearby: bool) -> np.ndarray:
    """For a patch with one rate. Close limits can lie between two rates of the grid, so one between them is added."""
    rates = grid(game.lowest_rate, game.highest_rate, profile[dial], nearby)
    if not game.can_be_overruled:
        return rates

    def limit_met(rate: float) -> int:
        return game.limit_met(game.patches[dial], changed(profile, [dial], rate))

    between = []
    for low, high in pairwise(rates):
        if limit_met(low) < 0 < limit_met(high):
            between.append(bisect(limit_met, low, high, xtol=_NARROWEST_GAP))
    return np.union1d(rates, between)


def _best_single_rate(game: Game, aim: Objective, dial: int, profile: Profile, nearby: bool) -> Profile:
    def evaluate(rate: float) -> Payoff:
        return payoff_at(game, aim, changed(profile, [dial], rate))

    rates = rates_to_try(game, dial, profile, nearby)
    return changed(profile, [dial], line_maximum(evaluate, rates))


def _best_of_several_rates(
    game: Game, aim: Objective, patches: tuple[str, ...], profile: Profile, nearby: bool
) -> Profile:
    if (aim, patches) not in game.climbers:
        climber = PresentValueOptimiser if game.discounts else SteadyStateOptimiser
        game.climbers[aim, patches] = climber(game, aim, patches)
    climb = game.climbers[aim, patches]

    starts = [profile]
    if not nearby:
        starts += _far_starts(game, aim, patches, profile)
    candidates = list(starts)
    doubtful = []
    for start in starts:
        top, is_reached = climb(start)
        candidates.append(top)
        if not is_reached:
            doubtful += [start, top]

    # Where a climb went over a cliff, the best rates may lie at its edge.
    if doubtful and not nearby:
        candidates.append(_evolved(game, aim, game.dials(patches), game.best_of(aim, doubtful)))
    return game.best_of(aim, candidates)


def _evolved(game: Game, aim: Objective, dials: list[int], start: Profile) -> Profile:
    def worth(rates: np.ndarray) -> float:
        return game.worth(aim, changed(start, dials, rates))

    rounds = _EVOLUTION_ROUNDS + _EVOLUTION_ROUNDS_PER_RATE * len(dials)
    rates = best_by_evolution(game, worth, start[dials], rounds)
    return changed(start, dials, rates)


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


def _far_starts(game: Game, aim: Objective, patches: tuple[str, ...], profile: Profile) -> list[Profile]:
    """Each way of hunting, in all the patches and in each; a shoot-out; and the best of an even scatter."""
    groups = [patches]
    if len(patches) > 1:
        groups += [(patch,) for patch in patches]
    regimes = REGIMES if game.by_stage else SINGLE_RATES
    hunts = [_hunted_as(game, regime, group, profile) for group, regime in product(groups, regimes)]
    shoot_outs = [changed(profile, game.dials(group), game.highest_rate) for group in groups]
    return hunts + shoot_outs + _best_of_scatter(game, aim, game.dials(patches), profile)


def _hunted_as(game: Game, regime: Sequence[float], patches: tuple[str, ...], profile: Profile) -> Profile:
    """The patches hunted in this way, more lightly if it would empty one of them."""
    for strength in _STRENGTHS:
        rates = np.tile(regime, len(patches)) * strength
        hunted = _at_rates(game, profile, game.dials(patches), rates)
        if not game.empties_any(patches, hunted):
            break
    return hunted


def _at_rates(game: Game, profile: Profile, dials: list[int], rates: np.ndarray) -> Profile:
    """The profile with some dials set to take these shares in the steady state."""
    fixed = game.in_rates
    in_rates = changed(fixed.profile(game.rates(profile)), dials, fixed.clipped(rates))
    return changed(profile, dials, game.profile(fixed.rates(in_rates))[dials])


def _best_of_scatter(game: Game, aim: Objective, dials: list[int], profile: Profile) -> list[Profile]:
    # Cubing crowds the points towards the low rates, where herds can last.
    points = qmc.Sobol(len(dials), rng=0).random(_SCATTER_TRIED) ** 3
    span = game.highest_rate - game.lowest_rate
    scattered = [changed(profile, dials, game.lowest_rate + span * point) for point in points]
    scattered.sort(key=lambda each: -game.worth(aim, each))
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
