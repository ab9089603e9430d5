"""Best responses: the rates in some patches that are best for an aim, while the other rates stay."""

from collections.abc import Callable, Sequence
from itertools import product

import casadi
import numpy as np
from cmaes import CMA
from scipy.stats import qmc

from alces.abm.ledger.accounts import goal_value
from alces.abm.scenario import STAGES
from alces.analysis.equilibria.line import grid, line_maximum
from alces.analysis.equilibria.players import Aim, Game, Profile
from alces.analysis.solver.ipopt import converged, ipopt, onto_bounds
from alces.analysis.solver.seasonal.problem import hunting_limits
from alces.analysis.solver.seasonal.search import REGIMES, SINGLE_RATES

_SAMPLE = 64


def changed(profile: Profile, dials: Sequence[int], values: np.ndarray | float) -> Profile:
    result = profile.copy()
    result[list(dials)] = values
    return result


def evolve(worth: Callable[[np.ndarray], float], start: np.ndarray, low: float, high: float, rounds: int) -> np.ndarray:
    """CMA-ES near `start`, for where there are no derivatives. Its seed is fixed, so the answer is too."""
    strategy, best = CMA(start.astype(float), 0.01, seed=0), (worth(start), start)
    for _ in range(rounds):
        asked = [strategy.ask() for _ in range(strategy.population_size)]
        tried = [(worth(inside), inside) for inside in np.clip(asked, low, high)]
        strategy.tell([(x, min(-value, 1e30)) for x, (value, _) in zip(asked, tried, strict=True)])
        best = max(best, *tried, key=lambda pair: pair[0])
    return best[1]


class _Climber:
    """IPOPT over the steady-state equations, for several rates at once."""

    def __init__(self, game: Game, aim: Aim, patches: tuple[str, ...]) -> None:
        self.game, self.aim, self.dials = game, aim, game.dials(patches)
        vector, unlimited = game.settler.vector, patches if game.width > 1 else ()
        herd, rates = casadi.SX.sym("herd", vector.size), casadi.SX.sym("rates", game.width * len(game.patches))
        stages = [rate for rate in casadi.vertsplit(rates) for _ in range(len(STAGES) // game.width)]
        following, year = game.settler.year(vector.unpack(herd * casadi.DM(vector.typical)), stages, unlimited)
        limits = [
            limit / vector.typical[vector.part(patch)][0]
            for patch in unlimited
            for limit in hunting_limits(game.scenario, year.patches[patch])
        ]
        value = sum(goal_value(aim.goal, year.patches[patch]) for patch in aim.patches) / game.yardstick(aim)
        growth = casadi.vertcat(*vector.entries(following)) / casadi.DM(vector.typical) - herd
        self._limits, self._patches = len(limits), patches
        problem = {"x": casadi.vertcat(herd, rates), "f": -casadi.SX(value), "g": casadi.vertcat(growth, *limits)}
        self._solver = ipopt(problem, max_iter=80, tol=1e-9)

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """A local optimum, and whether the herd really goes there. It may be unstable, or beyond a cliff."""
        game, vector = self.game, self.game.settler.vector
        empty = game.empty(start)
        alive = np.repeat([patch not in empty for patch in vector.patches], vector.width)
        dials = game.dials([patch for patch in self._patches if patch not in empty])
        if not dials:
            return start, True
        herd = game.state(start) / vector.typical
        binding = np.repeat([patch not in empty for patch in self._patches], self._limits // len(self._patches))
        found = self._solver(
            x0=np.concatenate([herd, start]),
            lbx=np.concatenate([np.zeros(vector.size), changed(start, dials, game.low)]),
            ubx=np.concatenate([np.where(alive, np.inf, 0), changed(start, dials, game.high)]),
            lbg=np.concatenate([np.where(alive, 0, -np.inf), np.full(self._limits, -np.inf)]),
            ubg=np.where(np.concatenate([alive, binding]), 0, np.inf),
        )
        if not converged(self._solver):
            return start, False
        profile = changed(start, dials, onto_bounds(found["x"].full().ravel()[vector.size :])[dials])
        return profile, game.worth(self.aim, profile) / game.yardstick(self.aim) > -float(found["f"]) - 1e-5


def _starts(game: Game, aim: Aim, patches: tuple[str, ...], profile: Profile) -> list[Profile]:
    """Each way of hunting, in each patch and in all; a shoot-out; and the best of an even scatter."""
    regimes = REGIMES if game.width > 1 else SINGLE_RATES
    starts, dials = [], game.dials(patches)
    for group, regime in product(dict.fromkeys([patches, *((patch,) for patch in patches)]), regimes):
        ways = [np.tile(regime, len(group)) * strength for strength in (1, 0.5, 0.2)]
        tries = [changed(profile, game.dials(group), np.clip(way, game.low, game.high)) for way in ways]
        starts.append(next((each for each in tries if not set(group) & set(game.empty(each))), tries[-1]))
    starts += [changed(profile, game.dials(group), game.high) for group in (patches, *((p,) for p in patches))]
    scatter = qmc.Sobol(len(dials), rng=0).random(_SAMPLE) ** 3
    scattered = [changed(profile, dials, game.low + (game.high - game.low) * point) for point in scatter]
    return starts + sorted(scattered, key=lambda each: -game.worth(aim, each))[:2]


def best_response(game: Game, aim: Aim, patches: tuple[str, ...], profile: Profile, nearby: bool = False) -> Profile:
    """Searched over all rates, or only `nearby`. It is never worse than `profile`."""
    dials = game.dials(patches)
    if len(dials) == 1:

        def evaluate(rate: float) -> tuple[float, tuple[str, ...]]:
            trial = changed(profile, dials, rate)
            return game.worth(aim, trial), tuple(game.empty(trial))

        found = [changed(profile, dials, line_maximum(evaluate, grid(game.low, game.high, profile[dials[0]], nearby)))]
    else:
        if (aim, patches) not in game.memory:
            game.memory[aim, patches] = _Climber(game, aim, patches)
        starts = [profile, *([] if nearby else _starts(game, aim, patches, profile))]
        climbs = list(map(game.memory[aim, patches], starts))
        found = starts + [each for each, _ in climbs]
        doubtful = [
            each for start, (end, real) in zip(starts, climbs, strict=True) if not real for each in (start, end)
        ]
        if doubtful and not nearby:
            base = max(doubtful, key=lambda each: game.worth(aim, each))
            edge = evolve(
                lambda x: game.worth(aim, changed(base, dials, x)),
                base[dials],
                game.low,
                game.high,
                25 + 8 * len(dials),
            )
            found.append(changed(base, dials, edge))
    best = max(found, key=lambda each: game.worth(aim, each))
    return best if game.worth(aim, best) > game.worth(aim, profile) + 1e-9 * game.yardstick(aim) else profile


def own_response(game: Game, player: str, profile: Profile, nearby: bool = False) -> Profile:
    return best_response(game, game.aims[player], game.aims[player].patches, profile, nearby)
