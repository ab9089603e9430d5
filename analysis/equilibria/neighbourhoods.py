"""Best responses among many patches. Each is searched for among the owner's neighbours, and then tried on the whole.

What an owner shoots reaches distant herds only weakly. So the search follows the herds that are hunted on its ground
or that trade many yearlings with it, while the others keep their course. That leaves the payoff's slope a little wrong,
and the error is measured on the whole landscape and added back. A response counts only for what it gains there.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress

import numpy as np

from alces.abm.ledger import Objective
from alces.abm.scenario import SeasonalScenario
from alces.analysis.dynamics.links import settling_matrix
from alces.analysis.dynamics.window import Window, years_followed
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.optimise.optimisers import Payoff, even_scatter, minimise_in_box, nearby_maximum, peaks_on_line
from alces.analysis.optimise.search import REGIMES, SINGLE_RATES

# The herds that are followed supply this share of the visitors on an owner's ground.
_VISITORS_FOLLOWED = 0.9
# A herd is followed too if the shares of yearlings that go there and that come from there multiply to more than this.
_ROUND_TRIP_FOLLOWED = 0.01
# A change of a variable by which the slope's error is measured.
_NUDGE = 1e-3
# As shares of `Game.payoff_scale`: the largest error of a slope that is not the work of a cliff, and how far below the
# best a peak may be and still be tried on the whole.
_LARGEST_TILT = 20
_RIVAL_PEAK = 0.1
_LEAST_PROMISE = 1e-7
_FIRST_STEP = 0.02
_DIFFERENCE_STEP = 1e-4
_STEPS_TO_RANK = 5
_MOST_STEPS = 40
_CLIMBS_FINISHED = 2
_SCATTER_TRIED = 32
# Stands for the infinite loss of a herd that has no payoff.
_GREATEST_LOSS = 1e6


def followed_patches(scenario: SeasonalScenario, patches: Sequence[str]) -> list[str]:
    """Return some patches, the homes of most of their visitors in the hunt, and those that return their yearlings."""
    visitors = {}
    for home, grounds in scenario.links.hunted_in.items():
        if home not in patches and (share := sum(grounds.get(patch, 0) for patch in patches)):
            visitors[home] = share * scenario.typical_stock(home)
    followed = list(patches)
    missing = _VISITORS_FOLLOWED * sum(visitors.values())
    for home in sorted(visitors, key=visitors.__getitem__, reverse=True):
        if missing > 0:
            followed.append(home)
            missing -= visitors[home]

    settling = settling_matrix(scenario)
    own = np.isin(list(scenario.patches), patches)
    round_trips = (settling[own] * settling[:, own].sum(axis=1)).max(axis=0)
    returning = compress(scenario.patches, round_trips > _ROUND_TRIP_FOLLOWED)
    return list(dict.fromkeys([*followed, *returning]))


class Neighbourhood:
    """An objective's payoff by the variables of some patches, in shares of `Game.payoff_scale`."""

    def __init__(self, game: Game, objective: Objective, patches: tuple[str, ...]) -> None:
        self._game = game
        self._objective = objective
        self._scale = game.payoff_scale(objective)
        self.variables = game.variables(patches)
        followed = followed_patches(game.scenario, patches)
        self._window = Window(game.dynamics, objective, followed, self.variables, game.start_vector)
        self._tilt = np.zeros(len(self.variables))
        """What the window leaves out of the payoff's slopes."""
        self._remembered = cache(self._in_window)

    def surround(self, steady: Profile, profile: Profile) -> None:
        """Let the herds outside keep the course that they have under `steady`, while the others play `profile`."""
        self._window.surround(self._game.course(steady, years_followed(self._game.dynamics)), profile)
        self._remembered.cache_clear()

    def forget_tilt(self) -> None:
        self._tilt[:] = 0

    def measure_tilt(self, profile: Profile) -> None:
        """Set the payoff's slopes at a profile to those on the whole landscape."""
        game = self._game
        self.surround(profile, profile)

        def error(tried: Profile) -> float:
            in_window, _ = self._remembered(tuple(tried[self.variables]))
            return game.payoff(self._objective, tried) / self._scale - in_window

        for place, variable in enumerate(self.variables):
            step = _NUDGE if profile[variable] < _NUDGE + game.lowest_rate else -_NUDGE
            tilt = (error(changed(profile, [variable], profile[variable] + step)) - error(profile)) / step
            self._tilt[place] = tilt if abs(tilt) < _LARGEST_TILT else 0

    def _in_window(self, rates: tuple[float, ...]) -> Payoff:
        value, regime = self._window.payoff(np.array(rates))
        return Payoff(value / self._scale, regime)

    def payoff(self, rates: np.ndarray) -> Payoff:
        value, regime = self._remembered(tuple(rates))
        return Payoff(value + float(self._tilt @ rates), regime)

    def best_nearby(self, rates: np.ndarray) -> np.ndarray:
        """Return the best variables that a local search reaches from these."""
        if len(rates) > 1:
            top, converged = self._climbed(rates, _MOST_STEPS)
            if converged:
                return top
            rates = top  # at a kink or a cliff, where only a search along each line gets further
        for place in range(len(rates)):
            bounds = (self._game.lowest_rate, self._game.highest_rate)
            rates = changed(rates, [place], nearby_maximum(self._along(rates, place), rates[place], bounds))
        return rates

    def peaks(self, rates: np.ndarray, on_the_line: np.ndarray | None) -> list[np.ndarray]:
        """Return the best variables over their whole range, and any that are nearly as good in another place.

        A single variable is first tried at each value `on_the_line`.
        """
        if on_the_line is not None:
            found = [np.array([rate]) for rate in peaks_on_line(self._along(rates, 0), on_the_line)]
        else:
            ranked = self._best_first([self._climbed(start, _STEPS_TO_RANK)[0] for start in self._far_starts(rates)])
            found = [self.best_nearby(start) for start in ranked[:_CLIMBS_FINISHED]]
        least = max(self.payoff(each).value for each in found) - _RIVAL_PEAK
        return [each for each in found if self.payoff(each).value >= least]

    def borne_out(self, profile: Profile, rates: np.ndarray) -> Profile:
        """Return the profile with these variables or, if they gain only in the window, with a part of the way to them.

        A feedback from outside can make the window overshoot. Its slope is right, so a step that is short enough gains.
        """
        game = self._game
        present = profile[self.variables]
        while self.payoff(rates).value > self.payoff(present).value + _LEAST_PROMISE:
            tried = changed(profile, self.variables, rates)
            gain = (game.payoff(self._objective, tried) - game.payoff(self._objective, profile)) / self._scale
            if gain > (self.payoff(rates).value - self.payoff(present).value) / 2:
                break
            halfway = (present + rates) / 2
            if gain > 0 and game.best_of(self._objective, [tried, changed(profile, self.variables, halfway)]) is tried:
                break
            rates = halfway
        return changed(profile, self.variables, rates)

    def _along(self, rates: np.ndarray, place: int) -> Callable[[float], Payoff]:
        return lambda rate: self.payoff(changed(rates, [place], rate))

    def _best_first(self, candidates: Sequence[np.ndarray]) -> list[np.ndarray]:
        return sorted(candidates, key=lambda rates: -self.payoff(rates).value)

    def _climbed(self, start: np.ndarray, most_steps: int) -> tuple[np.ndarray, bool]:
        """Return where L-BFGS-B gets to, and whether that is a smooth top."""

        def loss(rates: np.ndarray) -> float:
            return min(-self.payoff(rates).value, _GREATEST_LOSS)

        bounds = (self._game.lowest_rate, self._game.highest_rate)
        options = {"maxiter": most_steps, "maxls": 8, "eps": _DIFFERENCE_STEP, "ftol": 1e-10, "gtol": 1e-5}
        found = minimise_in_box(loss, start, bounds, has_gradient=False, unit=_FIRST_STEP, **options)
        return (found.point, found.converged) if found.loss <= loss(start) else (start, False)

    def _far_starts(self, rates: np.ndarray) -> list[np.ndarray]:
        """Return starts for a global search: each way of hunting, and the best shoot-out and point of a scatter."""
        game = self._game
        width = game.rates_per_patch
        regimes = REGIMES if game.by_stage else SINGLE_RATES
        hunts = [game.clipped(np.tile(regime, len(rates) // width)) for regime in regimes]
        groups = [range(len(rates)), *(range(first, first + width) for first in range(0, len(rates), width))]
        shoot_outs = [changed(rates, group, game.highest_rate) for group in groups]
        points = even_scatter(len(rates), _SCATTER_TRIED)
        scatter = list(game.lowest_rate + (game.highest_rate - game.lowest_rate) * points)
        return [*hunts, self._best_first(shoot_outs)[0], self._best_first(scatter)[0]]


def neighbourhood_of(game: Game, objective: Objective, patches: tuple[str, ...]) -> Neighbourhood:
    """Return the neighbourhood of some patches. It is slow to compile, and so is kept with its game."""
    game, objective = game.valuing(objective)
    if (objective, patches) not in game.neighbourhoods:
        game.neighbourhoods[objective, patches] = Neighbourhood(game, objective, patches)
    return game.neighbourhoods[objective, patches]
