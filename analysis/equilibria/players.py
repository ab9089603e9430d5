"""The game: each owner picks a strategy, and is paid what all the strategies lead to.

That is the yearly value of the steady state or, with a discount rate, the present value from the starting herd.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from alces.abm.arithmetic import ratio
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ledger.record import Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import STAGES, Scenario, SeasonalScenario, load_scenario
from alces.analysis.equilibria.discounting import Discounter
from alces.analysis.equilibria.strategies import RATES, STRATEGIES
from alces.analysis.solver.seasonal.scaling import herd_units
from alces.analysis.solver.seasonal.settling import Settler

# The players' dials, patch after patch: one for each, or one for each stage. In fixed rates, a dial is a rate.
Profile = np.ndarray

# The harvest rate to start from, for an owner whose rule has none.
USUAL_RATE = 0.1

# A herd that still moves by more than _CREEP of its size after so many years has no steady state.
_CREEP = 1e-5
_MOST_YEARS = 4000
_TOLERANCE = 1e-9
_PROFILES_REMEMBERED = 50_000
_AT_LIMIT = 1e-7


class Aim(NamedTuple):
    """A goal, summed over some patches."""

    goal: str
    patches: tuple[str, ...]


class _Destination(NamedTuple):
    """Where a profile leads."""

    state: np.ndarray
    payoffs: dict[str, np.ndarray] | None
    """For each goal, by patch. None if the herd does not settle."""
    is_slow: bool


def played_scenario(scenario: Scenario) -> SeasonalScenario:
    """Players choose nothing by sex."""
    seasonal = scenario.seasonal("A game needs the seasonal model, as in conflict, koppang or valley.")
    if seasonal.hunting.by_sex:
        return load_scenario(seasonal, {"hunting.by_sex": False})
    return seasonal


def steady_scenario(scenario: Scenario) -> SeasonalScenario:
    """The same without discounting, for a game whose payoffs are yearly values."""
    seasonal = played_scenario(scenario)
    if seasonal.economy.discount_rate:
        return load_scenario(seasonal, {"economy.discount_rate": 0})
    return seasonal


def changed(profile: Profile, dials: Sequence[int], rates: np.ndarray | float) -> Profile:
    """A copy of the profile, with new rates at some dials."""
    result = profile.copy()
    result[list(dials)] = rates
    return result


def _aim_of(scenario: SeasonalScenario, name: str) -> Aim:
    """The social surplus is everybody's. Any other goal counts the owner's own patches."""
    goal = scenario.landowners[name].goal
    counted = tuple(scenario.patches) if goal == "social" else scenario.holdings()[name]
    return Aim(goal, counted)


class Game:
    """The owners in `others` follow the rules given there. All the rest are players.

    They choose from one of `STRATEGIES`. Play begins from the herd `start`, or else from the initial stock.
    """

    def __init__(
        self,
        scenario: Scenario,
        others: Mapping[str, Rule] | None = None,
        strategy: str = RATES,
        start: Herd | None = None,
    ) -> None:
        self.scenario = played_scenario(scenario)
        self.discounts = self.scenario.economy.discount_rate > 0
        self.start_herd = start or self.scenario.initial_herd()
        # With hunting by sex, which the optimising owners who are not playing go by.
        self.as_given = scenario.seasonal()
        self.others = dict(others or {})

        # An owner hunts in its holding. Its aim may count other patches too.
        self.holdings = self.scenario.holdings()
        self.aims = {name: _aim_of(self.scenario, name) for name in self.holdings}
        self.players = [name for name in self.holdings if name not in self.others]
        self.patches = [patch for name in self.players for patch in self.holdings[name]]

        units = herd_units(self.scenario, self.joint.goal)
        self.typical_stock: dict[str, float] = dict(zip(self.scenario.patches, units.tolist(), strict=True))
        self.strategy = STRATEGIES[strategy](self.scenario, self.typical_stock)
        hunting = self.scenario.hunting
        self.by_stage = hunting.by_stage
        self.rates_per_patch = len(STAGES) if self.by_stage else 1
        self.lowest_rate, self.highest_rate = self.strategy.bounds()
        self.spares_cows = hunting.cow_calf_rule and not self.by_stage
        # Whether a limit of the law can overrule a patch's one dial, within the dial's own bounds.
        has_limits = hunting.min_rate > 0 or hunting.max_rate < 1
        self.can_be_overruled = has_limits and not self.by_stage and (self.spares_cows or self.strategy.reacts)

        self.settler = Settler(
            self.scenario, self.patches, self.others, _TOLERANCE, _MOST_YEARS, self.strategy.wanted, units
        )
        self.start = self.settler.vector.pack(self.start_herd)
        self._present_values = lru_cache(maxsize=_PROFILES_REMEMBERED)(self._discount)
        self._known_states: dict[tuple[float, ...], np.ndarray] = {}
        self._long_run = lru_cache(maxsize=_PROFILES_REMEMBERED)(self._settle)
        # Compiled optimisers by aim and patches, which are slow to build and so are kept with their game.
        self.climbers: dict[tuple[Aim, tuple[str, ...]], Callable[[Profile], tuple[Profile, bool]]] = {}

    def dials(self, patches: Sequence[str]) -> list[int]:
        """Where these patches' rates are in a profile."""
        dials: list[int] = []
        for patch in patches:
            first = self.rates_per_patch * self.patches.index(patch)
            dials.extend(range(first, first + self.rates_per_patch))
        return dials

    def own_dials(self, player: str) -> list[int]:
        return self.dials(self.holdings[player])

    def clipped(self, rates: np.ndarray) -> np.ndarray:
        """The nearest rates that are allowed."""
        return np.clip(rates, self.lowest_rate, self.highest_rate)

    def by_patch(self, profile: Profile) -> dict[str, list[float]]:
        """Each patch's dials, with one for each stage."""
        rows = self._for_each_stage(profile).reshape(-1, len(STAGES)).tolist()
        return dict(zip(self.patches, rows, strict=True))

    def rules(self, profile: Profile) -> dict[str, Rule]:
        """Every owner's rule, for the simulator."""
        played = self.strategy.rule(self.by_patch(profile))
        return self.others | dict.fromkeys(self.players, played)

    def rates(self, profile: Profile) -> dict[str, dict[str, float]]:
        """The shares that a profile asks for in its steady state, by patch and stage."""
        rates = {}
        for patch, dials in self.by_patch(profile).items():
            shares = self._shares_wanted(patch, profile) if self.strategy.reacts else dials
            rates[patch] = dict(zip(STAGES, shares, strict=True))
        return rates

    def profile(self, rates: Mapping[str, Mapping[str, float]], herd: Herd | None = None) -> Profile:
        """The profile that takes these shares of `herd`, or else of the herd that they lead to.

        With one dial for a patch, its first stage stands for all.
        """
        if herd is None:
            herd = self.in_rates.herd(self.in_rates.profile(rates)) if self.strategy.reacts else self.start_herd
        dials = []
        for patch in self.patches:
            stock = classes_of(self.scenario.moose).by_stage(herd[patch])
            dials += self.strategy.taking(patch, rates[patch], stock)[: self.rates_per_patch]
        return self.clipped(np.array(dials))

    @cached_property
    def in_rates(self) -> "Game":
        """The same game in fixed rates."""
        return Game(self.as_given, self.others, RATES, self.start_herd) if self.strategy.reacts else self

    @cached_property
    def discounter(self) -> Discounter:
        return Discounter(self.settler)

    def state(self, profile: Profile) -> np.ndarray:
        """The herd that a profile leads to, as the solver's vector."""
        return self._long_run(tuple(profile)).state

    def note_steady_state(self, profile: Profile, herd: Herd) -> None:
        """One that the solver has found. Where density hardly acts, the rates' last digits would decide the herd."""
        self._known_states[tuple(profile)] = self.settler.vector.pack(herd)

    @property
    def solved_profiles(self) -> list[Profile]:
        """Those whose steady states have been noted. A search cannot hit on their last digits."""
        return [np.array(profile) for profile in self._known_states]

    def is_slow(self, profile: Profile) -> bool:
        """Whether the herd is still on its way after all the years that are followed."""
        return self._long_run(tuple(profile)).is_slow

    def herd(self, profile: Profile) -> Herd:
        return self.settler.vector.unpack(self.state(profile))

    def empty(self, profile: Profile) -> list[str]:
        """The patches in which the herd dies out."""
        return self.settler.vector.empty(self.state(profile))

    def empties_any(self, patches: Sequence[str], profile: Profile) -> bool:
        return not set(patches).isdisjoint(self.empty(profile))

    def worth(self, aim: Aim, profile: Profile) -> float:
        """The payoff: the present value if there is a discount rate, and else the yearly value."""
        if self.discounts:
            return self._summed(aim, self._present_values(tuple(profile)))
        return self.yearly(aim, profile)

    def yearly(self, aim: Aim, profile: Profile) -> float:
        """The value of a year in the steady state. Minus infinity where the herd does not settle."""
        return self._summed(aim, self._long_run(tuple(profile)).payoffs)

    def _summed(self, aim: Aim, payoffs: dict[str, np.ndarray] | None) -> float:
        if payoffs is None:
            return -np.inf
        by_patch = dict(zip(self.settler.vector.patches, payoffs[aim.goal].ravel(), strict=True))
        return float(sum(by_patch[patch] for patch in aim.patches))

    def best_of(self, aim: Aim, profiles: Sequence[Profile]) -> Profile:
        """The first of those that are worth most."""
        return max(profiles, key=lambda profile: self.worth(aim, profile))

    def steady_year(self, profile: Profile) -> Year:
        _, year = self.settler.year(self.herd(profile), self._for_each_stage(profile).tolist())
        return year

    def share_shot(self, patch: str, profile: Profile) -> float:
        """The share of a patch's herd that is really shot. If it dies out, the share of its initial stock."""
        destination = self._long_run(tuple(profile))
        vector = self.settler.vector
        dies_out = patch in self.empty(profile)
        if destination.payoffs and not dies_out:
            place = vector.patches.index(patch)
            return float(destination.payoffs["count"].ravel()[place] / vector.totals(destination.state)[place])
        herd = self.start_herd if dies_out else self.herd(profile)
        _, year = self.settler.year(herd, self._for_each_stage(profile).tolist())
        record = year.patches[patch]
        return float(ratio(record.whole("harvest"), record.whole("stock")))

    def limit_met(self, patch: str, profile: Profile) -> int:
        """-1 where the least share allowed overrules a patch's one rate, 1 where the greatest does, and else 0."""
        hunting = self.scenario.hunting
        if not self.can_be_overruled:
            return 0
        share = self.share_shot(patch, profile)
        if share > hunting.max_rate - _AT_LIMIT:
            return 1
        return -1 if share < hunting.min_rate + _AT_LIMIT else 0

    @property
    def years_worth(self) -> float:
        """The payoff that 1 a year for ever comes to."""
        return 1 / (1 - self.scenario.discount_factor) if self.discounts else 1.0

    def yardstick(self, aim: Aim) -> float:
        """A typical size of a payoff, for telling gains from rounding."""
        moose = self.scenario.moose
        harvest = USUAL_RATE * sum(self.typical_stock[patch] for patch in aim.patches) * self.years_worth
        if aim.goal == "count":
            return harvest
        heaviest_moose = self.scenario.economy.meat_price * max(classes_of(moose).weights)
        return harvest * max(heaviest_moose, 1)

    @cached_property
    def joint(self) -> Aim:
        """What a single owner of it all would seek: the owners' goal if they agree on it, otherwise profit."""
        goals = {aim.goal for aim in self.aims.values()}
        goal = goals.pop() if len(goals) == 1 else "profit"
        return Aim(goal, tuple(self.scenario.patches))

    @property
    def social(self) -> Aim:
        """What a planner would seek."""
        return Aim("social", self.joint.patches)

    @cached_property
    def present(self) -> Profile:
        """What comes nearest to the scenario's own rates, where it has any."""
        rates = {}
        for name in self.players:
            for patch in self.holdings[name]:
                rates[patch] = self._present_rates(name)
        return self.profile(rates)

    def tidied(self, profile: Profile) -> Profile:
        """All rates that empty a patch come to the same; name them by the highest. On the way there they differ."""
        if self.discounts:
            return profile
        profile = self.as_enforced(profile, self.patches)
        empty = self.empty(profile)
        emptied_by_players = [patch for patch in empty if patch in self.patches]
        tidy = changed(profile, self.dials(emptied_by_players), self.highest_rate)
        return tidy if self.empty(tidy) == empty else profile

    def as_enforced(self, profile: Profile, patches: Sequence[str]) -> Profile:
        """All rates that a limit overrules come to the same; name them by the one that just meets it."""
        if self.discounts or self.strategy.reacts:
            return profile
        enforced = profile
        for patch in patches:
            if self.limit_met(patch, profile) and patch not in self.empty(profile):
                record = self.steady_year(profile).patches[patch]
                enforced = changed(enforced, self.dials([patch]), ratio(record.harvest["calf"], record.stock["calf"]))
        return enforced if self.empty(enforced) == self.empty(profile) else profile

    def _present_rates(self, player: str) -> dict[str, float]:
        """The shares of the herd that the owner really shoots."""
        hunting = self.scenario.hunting
        intended = self.scenario.landowners[player].rate or dict.fromkeys(STAGES, USUAL_RATE)
        real = {stage: intended[stage] * hunting.count_bias * hunting.quota_fill for stage in STAGES}
        if self.by_stage:
            return real
        mean_rate = float(np.mean(list(real.values())))
        return dict.fromkeys(STAGES, mean_rate)

    def _for_each_stage(self, profile: Profile) -> np.ndarray:
        return np.repeat(profile, len(STAGES) // self.rates_per_patch)

    def _shares_wanted(self, patch: str, profile: Profile) -> list[float]:
        """Of the steady herd, or of the starting herd if that dies out."""
        herd = self.start_herd if patch in self.empty(profile) else self.herd(profile)
        stock = classes_of(self.scenario.moose).by_stage(herd[patch])
        wanted = self.strategy.wanted(patch, self.by_patch(profile)[patch], stock)
        if not self.by_stage:
            return [float(ratio(sum(wanted.values()), sum(stock.values())))] * len(STAGES)
        return [float(ratio(wanted[stage], stock[stage])) for stage in STAGES]

    def _discount(self, profile: tuple[float, ...]) -> dict[str, np.ndarray]:
        return self.discounter.present_values(self._for_each_stage(np.array(profile)), self.start)

    def _settle(self, profile: tuple[float, ...]) -> _Destination:
        rates = self._for_each_stage(np.array(profile))
        (state,), (settled,) = self.settler.settle(rates[np.newaxis], self.start)
        solved = self._known_state_ahead(state, profile)
        if solved is not None:
            settled = False
        elif not settled:
            solved = self.settler.solved_from(state, rates)
        if solved is not None:
            state = solved
        elif not settled and not self._only_creeps(state, rates):
            return _Destination(state, None, is_slow=True)
        payoffs = self.settler.values_at(state[np.newaxis], rates[np.newaxis])
        return _Destination(state, payoffs, is_slow=not settled)

    def _known_state_ahead(self, state: np.ndarray, profile: tuple[float, ...]) -> np.ndarray | None:
        """The solver's steady state, if this herd only seems to rest elsewhere because it moves so slowly."""
        known = self._known_states.get(profile)
        vector = self.settler.vector
        if known is None or vector.distance(state, known) < _CREEP or vector.empty(state) != vector.empty(known):
            return None
        rates = self._for_each_stage(np.array(profile))
        halfway = (state + known) / 2
        return known if self._only_creeps(state, rates) and self._only_creeps(halfway, rates) else None

    def _only_creeps(self, state: np.ndarray, rates: np.ndarray) -> bool:
        vector = self.settler.vector
        following, _ = self.settler.year(vector.unpack(state), rates.tolist())
        return bool(vector.distance(state, vector.pack(following)) < _CREEP)
