"""IPOPT over the steady-state equations, for several rates at once."""

import casadi
import numpy as np

from alces.abm.arithmetic import ratio
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.hunting.law import sparing_cows
from alces.abm.ledger.accounts import goal_value
from alces.abm.ledger.record import Year
from alces.abm.scenario import STAGES
from alces.analysis.equilibria.players import Aim, Game, Profile, changed
from alces.analysis.solver.ipopt import converged, ipopt, onto_bounds
from alces.analysis.solver.seasonal.problem import hunting_limits

# How far the payoff may fall short of IPOPT's, as a share of `Game.yardstick`.
_SHORTFALL = 1e-5


class Climber:
    """Finds locally best rates in some patches.

    The unknowns are the herd, in units of its typical size, and then the whole profile, with rates in the
    patches that are searched: in a steady state, any strategy comes to a rate.
    The constraints are that the herd does not grow, and then the law's limits in each of the patches.
    """

    def __init__(self, game: Game, aim: Aim, patches: tuple[str, ...]) -> None:
        self._game = game
        self._aim = aim
        self._patches = patches
        vector = game.settler.vector
        typical = casadi.DM(vector.typical)

        herd = casadi.SX.sym("herd", vector.size)
        rates = casadi.SX.sym("rates", game.rates_per_patch * len(game.patches))
        animals = vector.unpack(herd * typical)

        # A single rate that is shot as it stands has the law as its bounds. Otherwise the law is constraints.
        constrained = patches if game.by_stage or game.spares_cows or game.strategy.reacts else ()
        stage_rates = self._stage_rates(animals, casadi.vertsplit(rates))
        following, year = game.settler.year(animals, stage_rates, constrained)
        limits = self._legal_limits(year, constrained)
        self._limit_count = len(limits)

        value = sum(goal_value(aim.goal, year.patches[patch]) for patch in aim.patches) / game.yardstick(aim)
        growth = casadi.vertcat(*vector.entries(following)) / typical - herd
        problem = {
            "x": casadi.vertcat(herd, rates),
            "f": -casadi.SX(value),
            "g": casadi.vertcat(growth, *limits),
        }
        self._solver = ipopt(problem, max_iter=80, tol=1e-9)

    def __call__(self, start: Profile) -> tuple[Profile, bool]:
        """A local optimum, and whether the herd really goes there. It may be unstable, or beyond a cliff."""
        game = self._game
        vector = game.settler.vector
        empty = game.empty(start)
        dials = game.dials([patch for patch in self._patches if patch not in empty])
        if not dials:
            return start, True

        herd = game.state(start) / vector.typical
        searched = game.dials(self._patches)
        in_rates = game.in_rates.profile(game.rates(start))
        first = changed(start, searched, in_rates[searched])
        found = self._solver(x0=np.concatenate([herd, first]), **self._bounds(first, dials, empty))
        if not converged(self._solver):
            return start, False

        unknowns = found["x"].full().ravel()
        rates = onto_bounds(unknowns[vector.size :])
        steady_herd = vector.unpack(unknowns[: vector.size] * vector.typical)
        holding_it = game.profile(game.in_rates.rates(rates), steady_herd)
        profile = changed(start, dials, holding_it[dials])
        promised = -float(found["f"])
        reached = game.worth(self._aim, profile) / game.yardstick(self._aim)
        return profile, reached > promised - _SHORTFALL

    def _stage_rates(self, herd: Herd, rates: list[casadi.SX]) -> list[casadi.SX]:
        """One for each stage of each patch."""
        game = self._game
        if game.by_stage:
            return rates
        stage_rates: list[casadi.SX] = []
        for patch, rate in zip(game.patches, rates, strict=True):
            by_stage = dict.fromkeys(STAGES, rate)
            if game.spares_cows and patch in self._patches:
                stock = classes_of(game.scenario.moose).by_stage(herd[patch])
                shot = sparing_cows(game.scenario, {stage: rate * count for stage, count in stock.items()})
                by_stage["cow"] = ratio(shot["cow"], stock["cow"])
            stage_rates += by_stage.values()
        return stage_rates

    def _legal_limits(self, year: Year, patches: tuple[str, ...]) -> list[casadi.SX]:
        vector = self._game.settler.vector
        limits = []
        for patch in patches:
            # All the classes of a patch have the same typical size.
            typical = vector.typical[vector.part(patch)][0]
            limits += [limit / typical for limit in hunting_limits(self._game.scenario, year.patches[patch])]
        return limits

    def _bounds(self, start: Profile, dials: list[int], empty: list[str]) -> dict[str, np.ndarray]:
        """Only the rates at `dials` move. An empty patch stays empty, and its constraints are lifted."""
        game = self._game
        vector = game.settler.vector
        class_is_alive = np.repeat([patch not in empty for patch in vector.patches], vector.width)
        limits_per_patch = self._limit_count // len(self._patches)
        limit_applies = np.repeat([patch not in empty for patch in self._patches], limits_per_patch)

        least_herd = np.zeros(vector.size)
        most_herd = np.where(class_is_alive, np.inf, 0)
        least_growth = np.where(class_is_alive, 0, -np.inf)
        most_growth = np.where(class_is_alive, 0, np.inf)
        least_limit = np.full(self._limit_count, -np.inf)
        most_limit = np.where(limit_applies, 0, np.inf)
        return {
            "lbx": np.concatenate([least_herd, changed(start, dials, game.lowest_rate)]),
            "ubx": np.concatenate([most_herd, changed(start, dials, game.highest_rate)]),
            "lbg": np.concatenate([least_growth, least_limit]),
            "ubg": np.concatenate([most_growth, most_limit]),
        }
