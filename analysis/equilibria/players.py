"""The game: each owner picks fixed harvest rates, and is paid the steady state that they lead to."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from alces.abm.ecology.classes import Herd
from alces.abm.errors import InputError
from alces.abm.ledger.record import Year
from alces.abm.rules.proportional import Proportional
from alces.abm.rules.registry import ROUTINE_RULES, routine_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import STAGES, Scenario, SeasonalScenario, load_scenario
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.policies import at_rates, to_winter_herd
from alces.analysis.solver.seasonal.settling import Settler

# The players' rates, patch after patch: one for each, or one for each stage.
Profile = np.ndarray
# A herd that still moves by more than _CREEP of its typical size after so many years has no steady state.
_CREEP = 1e-5
_MOST_YEARS = 4000
_TOLERANCE = 1e-9


class Aim(NamedTuple):
    """A goal, summed over some patches."""

    goal: str
    patches: tuple[str, ...]


def steady_scenario(scenario: Scenario) -> SeasonalScenario:
    if not isinstance(scenario, SeasonalScenario):
        raise InputError("A game needs the seasonal model with two or more landowners, such as koppang or valley.")
    if scenario.economy.discount_rate:
        return load_scenario(scenario, {"economy.discount_rate": 0})  # type: ignore[return-value]
    return scenario


def standing_rule(scenario: SeasonalScenario, name: str) -> Rule:
    """What an owner who is not playing does. A learner stays at the rate that it starts from."""
    owner = scenario.landowners[name]
    if owner.rule in ROUTINE_RULES:
        return routine_rule(scenario, name)
    if owner.rule != "optimised":
        return Proportional(owner.rate or {})
    if owner.scope == "own":
        from alces.analysis.equilibria.equilibria import own_optimum

        optimum = own_optimum(scenario, name)
    else:
        optimum = find_optimum(scenario, owner.goal)
    return to_winter_herd(scenario, optimum) if owner.follow == "winter_herd" else at_rates(scenario, optimum.rates)


class Game:
    def __init__(self, scenario: Scenario, players: Sequence[str] | None = None) -> None:
        self.scenario = steady_scenario(scenario)
        holdings, hunting = self.scenario.holdings(), self.scenario.hunting
        self.players = list(holdings if players is None else players)
        self.aims = {name: Aim(self.scenario.landowners[name].goal, held) for name, held in holdings.items()}
        self.patches = [patch for name in self.players for patch in holdings[name]]
        self.width = len(STAGES) if hunting.by_stage else 1
        self.low, self.high = (0.0, 1.0) if hunting.by_stage else (hunting.min_rate, hunting.max_rate)
        self.others = {name: standing_rule(self.scenario, name) for name in holdings if name not in self.players}
        self.settler = Settler(self.scenario, self.patches, self.others, _TOLERANCE, _MOST_YEARS)
        self.memory: dict = {}
        self._outcome = lru_cache(maxsize=50_000)(self._settled)

    def dials(self, patches: Sequence[str]) -> list[int]:
        """Where these patches' rates are in a profile."""
        return [self.width * self.patches.index(patch) + stage for patch in patches for stage in range(self.width)]

    def by_stage(self, profile: Profile) -> np.ndarray:
        return np.repeat(profile, len(STAGES) // self.width)

    def rates(self, profile: Profile) -> dict[str, dict[str, float]]:
        rows = self.by_stage(profile).reshape(-1, len(STAGES)).tolist()
        return {patch: dict(zip(STAGES, row, strict=True)) for patch, row in zip(self.patches, rows, strict=True)}

    def profile(self, rates: dict[str, dict[str, float]]) -> Profile:
        listed = [rates[patch][stage] for patch in self.patches for stage in STAGES[: self.width]]
        return np.clip(listed, self.low, self.high)

    def _settled(self, profile: tuple[float, ...]) -> tuple[np.ndarray, dict[str, np.ndarray] | None]:
        rates = self.by_stage(np.array(profile))[None]
        herds, (settled,) = self.settler.settle(rates)
        if not settled:
            vector = self.settler.vector
            following = vector.pack(self.settler.year(vector.unpack(herds[0]), rates[0].tolist())[0])
            settled = (np.abs(following - herds[0]) / vector.typical).max() < _CREEP
        return herds[0], self.settler.values_at(herds, rates) if settled else None

    def state(self, profile: Profile) -> np.ndarray:
        return self._outcome(tuple(profile))[0]

    def empty(self, profile: Profile) -> list[str]:
        return self.settler.vector.empty(self.state(profile))

    def worth(self, aim: Aim, profile: Profile) -> float:
        """Minus infinity where the herd does not settle."""
        values, order = self._outcome(tuple(profile))[1], self.settler.vector.patches
        return float(sum(values[aim.goal][0, order.index(patch)] for patch in aim.patches)) if values else -np.inf

    def herd(self, profile: Profile) -> Herd:
        return self.settler.vector.unpack(self.state(profile))

    def steady_year(self, profile: Profile) -> Year:
        return self.settler.year(self.herd(profile), self.by_stage(profile).tolist())[1]

    def yardstick(self, aim: Aim) -> float:
        """A typical size of a payoff, for telling gains from rounding."""
        animals = 0.1 * self.scenario.moose.half_fecundity_stock * sum(map(self.scenario.area, aim.patches))
        price = max(self.scenario.economy.meat_price * max(self.scenario.moose.weight.values()), 1)
        return animals * (1 if aim.goal == "count" else price)

    @cached_property
    def joint(self) -> Aim:
        """What a single owner of it all would seek: the owners' goal if they agree on it, otherwise profit."""
        goals = {aim.goal for aim in self.aims.values()}
        return Aim(goals.pop() if len(goals) == 1 else "profit", tuple(self.scenario.patches))

    @cached_property
    def present(self) -> Profile:
        """The scenario's own rates, where it has any."""
        hunting = self.scenario.hunting
        rates: dict[str, dict[str, float]] = {}
        for name in self.players:
            given = self.scenario.landowners[name].rate or dict.fromkeys(STAGES, 0.1)
            real = {stage: rate * hunting.count_bias * hunting.quota_fill for stage, rate in given.items()}
            shared = real if self.width > 1 else dict.fromkeys(STAGES, float(np.mean(list(real.values()))))
            rates |= dict.fromkeys(self.aims[name].patches, shared)
        return self.profile(rates)

    def tidied(self, profile: Profile) -> Profile:
        """All rates that empty a patch come to the same; name them by the highest."""
        tidy = profile.copy()
        tidy[self.dials([patch for patch in self.empty(profile) if patch in self.patches])] = self.high
        return tidy if self.empty(tidy) == self.empty(profile) else profile
