"""The game: each owner picks a strategy, and is paid what all the strategies lead to.

That is the yearly value of the steady state or, with a discount rate, the present value from the starting herd.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from alces.abm.arithmetic import ratio
from alces.abm.ecology.state import State
from alces.abm.errors import FormulaError
from alces.abm.ledger import Objective, Year, at_discount_rate
from alces.abm.rules.view import Rule
from alces.abm.scenario import STAGES, Scenario, SeasonalScenario, load_scenario
from alces.analysis.dynamics.links import mixing_matrix
from alces.analysis.dynamics.present_values import perpetuity
from alces.analysis.dynamics.sizes import own_goal_size, own_value_of_a_moose
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.equilibria.strategies import RATES, STRATEGIES
from alces.analysis.keys.formulas import refuse_jumps
from alces.analysis.optimise.methods import for_solver
from alces.analysis.optimise.search import herd_units

# The players' variables, patch after patch: one for each, or one for each stage. In fixed rates, a variable is a rate.
Profile = np.ndarray

# The harvest rate to start from, for an owner whose rule has none.
USUAL_RATE = 0.1

# A herd that still moves by more than _CREEP of its size after so many years has no steady state.
_CREEP = 1e-5
_MOST_YEARS = 4000
_TOLERANCE = 1e-9
_PROFILES_REMEMBERED = 50_000
_NUMBERS_REMEMBERED = 5_000_000
_AT_LIMIT = 1e-7


class _Destination(NamedTuple):
    """The steady state that a profile leads to."""

    state: np.ndarray
    values: np.ndarray | None
    """The steady year's values. None if the herd does not settle."""
    is_slow: bool


def played_scenario(scenario: Scenario) -> SeasonalScenario:
    """Return the scenario as a game has it: seasonal, and with nothing chosen by sex."""
    seasonal = for_solver(scenario.seasonal("A game needs the seasonal model, as in conflict, koppang or valley."))
    if seasonal.hunting.by_sex:
        return load_scenario(seasonal, {"hunting.by_sex": False})
    return seasonal


def steady_scenario(scenario: Scenario) -> SeasonalScenario:
    """Return the played scenario without discounting, for a game whose payoffs are yearly values."""
    return at_discount_rate(played_scenario(scenario), 0)


def changed(profile: Profile, variables: Sequence[int], rates: np.ndarray | float) -> Profile:
    """Return a copy of the profile, with new rates at some variables."""
    result = profile.copy()
    result[list(variables)] = rates
    return result


def _objective_of(scenario: SeasonalScenario, name: str) -> Objective:
    """Return what an owner seeks. The social surplus counts all patches, and any other goal the owner's own."""
    goal = scenario.goal_of(name)
    counted = tuple(scenario.patches) if goal == "social" else scenario.holdings()[name]
    own_rate = scenario.value_for(name, "discount_rate") if name in scenario.with_own_values("discount_rate") else None
    return Objective.of(scenario, goal, counted)._replace(discount_rate=own_rate)


class Game:
    """A scenario's landowners as players, with the payoff of any profile.

    Those in `others` follow the rules given there.

    They choose from one of `STRATEGIES`. Play begins from the herd `start`, or else from the initial stock.
    """

    def __init__(
        self,
        scenario: Scenario,
        others: Mapping[str, Rule] | None = None,
        strategy: str = RATES,
        start: State | None = None,
    ) -> None:
        self.scenario = played_scenario(scenario)
        self.discounts = self.scenario.economy.discount_rate > 0
        self.own_rates = self.scenario.with_own_values("discount_rate")
        """The owners who do not discount at the common rate."""
        self.anybody_discounts = self.discounts or bool(self.own_rates)
        self._at_other_rates: dict[float, Game] = {}
        self.start_state = start or self.scenario.initial_state()
        # With hunting by sex, which the optimising owners who are not playing go by.
        self.as_given = for_solver(scenario.seasonal())
        self.before_licences = scenario.seasonal()
        """With any optimised manager still free to answer a change of other keys."""
        self.others = dict(others or {})

        # An owner hunts in its holding. Its objective may count other patches too.
        self.holdings = self.scenario.holdings()
        self.objectives = {name: _objective_of(self.scenario, name) for name in self.holdings}
        self.players = [name for name in self.holdings if name not in self.others]
        for name in self.players:
            refuse_jumps(self.scenario, self.objectives[name].goal)
        self.patches = [patch for name in self.players for patch in self.holdings[name]]

        units = herd_units(self.scenario, self.joint.goal)
        self.typical_stock: dict[str, float] = dict(zip(self.scenario.patches, units.tolist(), strict=True))
        self.strategy = STRATEGIES[strategy](self.scenario, self.typical_stock)
        hunting = self.scenario.hunting
        self.by_stage = hunting.by_stage
        self.lowest_rate, self.highest_rate = self.strategy.bounds()
        self.spares_cows = hunting.cow_calf_rule and not self.by_stage
        # Whether a limit of the law can overrule a patch's one variable, within the variable's own bounds.
        has_limits = hunting.min_rate > 0 or hunting.max_rate < 1
        self.can_be_overruled = has_limits and not self.by_stage and (self.spares_cows or self.strategy.reacts)

        self.is_large = self.scenario.has_many_patches
        """Whether best responses are searched for among an owner's neighbours."""
        # Rates that nothing can overrule need no count of the ground, which ties each herd to its neighbours' too.
        is_overruled = hunting.cow_calf_rule or hunting.spare_mothers or (has_limits and self.by_stage)
        has_effort = any(self.scenario.by_patch("hunting_day_cost").values())  # none is spent on an empty ground
        exact = self.patches if self.is_large and not (self.strategy.reacts or is_overruled or has_effort) else ()
        controls = Controls(self.patches, exact, self.strategy.wanted)
        self.dynamics = Dynamics(self.scenario, self.others, controls, units=units)
        self.layout = self.dynamics.layout
        self.rates_per_patch = self.dynamics.controls_per_patch
        self.start_vector = self.layout.pack(self.start_state)
        self.perpetuity = perpetuity(self.scenario)
        """The payoff that 1 a year for ever comes to."""
        remembered = min(_PROFILES_REMEMBERED, _NUMBERS_REMEMBERED // self.layout.size)
        self._present_values = lru_cache(maxsize=remembered)(self._discount)
        self._known_states: dict[tuple[float, ...], np.ndarray] = {}
        self._long_run = lru_cache(maxsize=remembered)(self._destination)
        # Compiled optimisers by aim and patches, which are slow to build and so are kept with their game.
        self.optimisers: dict[tuple[Objective, tuple[str, ...]], Callable[[Profile], tuple[Profile, bool]]] = {}
        self.neighbourhoods: dict[tuple[Objective, tuple[str, ...]], Any] = {}
        self._courses = lru_cache(maxsize=2)(self._course)
        self._first_variables = {patch: self.rates_per_patch * number for number, patch in enumerate(self.patches)}

    def valuing(self, objective: Objective) -> tuple["Game", Objective]:
        """Return the game whose common discount rate is the objective's, and the objective as that game has it."""
        rate = objective.discount_rate
        if rate is None:
            return self, objective
        if rate not in self._at_other_rates:
            scenario = at_discount_rate(self.as_given, rate)
            self._at_other_rates[rate] = Game(scenario, self.others, self.strategy.name, self.start_state)
        return self._at_other_rates[rate], objective._replace(discount_rate=None)

    def forget_searches(self) -> None:
        """Let go of all that searches have built and found, but not of the compiled year."""
        self.optimisers.clear()
        self.neighbourhoods.clear()
        self._long_run.cache_clear()
        self._present_values.cache_clear()

    def discounts_for(self, objective: Objective) -> bool:
        """Return whether an objective's payoff is a present value."""
        return self.discounts if objective.discount_rate is None else objective.discount_rate > 0

    def variables(self, patches: Sequence[str]) -> list[int]:
        """Return the places in a profile of these patches' decision variables."""
        variables: list[int] = []
        for patch in patches:
            first = self._first_variables[patch]
            variables.extend(range(first, first + self.rates_per_patch))
        return variables

    def own_variables(self, player: str) -> list[int]:
        return self.variables(self.holdings[player])

    def clipped(self, rates: np.ndarray) -> np.ndarray:
        """Return the nearest rates that are allowed."""
        return np.clip(rates, self.lowest_rate, self.highest_rate)

    def by_patch(self, profile: Profile) -> dict[str, list[float]]:
        """Return each patch's decision variables, with one for each stage."""
        table = self.dynamics.by_target(profile.tolist())
        return {patch: list(by_stage.values()) for patch, by_stage in table.items()}

    def rules(self, profile: Profile) -> dict[str, Rule]:
        """Return every owner's rule, for the simulator."""
        played = self.strategy.rule(self.by_patch(profile))
        return self.others | dict.fromkeys(self.players, played)

    def rates(self, profile: Profile) -> dict[str, dict[str, float]]:
        """Return the shares that a profile asks for in its steady state, by patch and stage."""
        by_patch = self._shares_wanted(profile) if self.strategy.reacts else self.by_patch(profile)
        return {patch: dict(zip(STAGES, shares, strict=True)) for patch, shares in by_patch.items()}

    def profile(self, rates: Mapping[str, Mapping[str, float]], state: State | None = None) -> Profile:
        """Return the profile that takes these shares of `herd`, or else of the herd that they lead to.

        With one variable for a patch, its first stage stands for all.
        """
        if state is None:
            state = (
                self.in_rates.steady_state(self.in_rates.profile(rates)) if self.strategy.reacts else self.start_state
            )
        on_grounds = self.scenario.on_grounds(state)
        variables = []
        for patch in self.patches:
            stock = self.scenario.count(on_grounds, patch)
            variables += self.strategy.taking(patch, rates[patch], stock)[: self.rates_per_patch]
        return self.clipped(np.array(variables))

    @cached_property
    def in_rates(self) -> "Game":
        """The same game in fixed rates."""
        return Game(self.as_given, self.others, RATES, self.start_state) if self.strategy.reacts else self

    def steady_vector(self, profile: Profile) -> np.ndarray:
        """Return the state that a profile leads to, as a vector."""
        return self._long_run(tuple(profile)).state

    def course(self, profile: Profile, years: int) -> np.ndarray:
        """Return the state in each of the first years as a column. For one year, it is the steady state."""
        return self._courses(tuple(profile), years)

    def _course(self, profile: tuple[float, ...], years: int) -> np.ndarray:
        if years == 1:
            return self._long_run(profile).state[:, np.newaxis]
        return np.vstack(
            [self.start_vector, self.dynamics.trajectory(self.start_vector, years - 1, np.array(profile))]
        ).T

    def note_steady_state(self, profile: Profile, state: State) -> None:
        """Note a steady state that the solver has found.

        Where density hardly acts, a rate's last digits would decide the herd.
        """
        self._known_states[tuple(profile)] = self.layout.pack(state)

    @property
    def solved_profiles(self) -> list[Profile]:
        """The profiles whose steady states have been noted. A search cannot hit on their last digits."""
        return [np.array(profile) for profile in self._known_states]

    def is_slow(self, profile: Profile) -> bool:
        """Return whether the herd is still on its way after all the years that are followed."""
        return self._long_run(tuple(profile)).is_slow

    def steady_state(self, profile: Profile) -> State:
        """Return the state that a profile leads to."""
        vector = self.steady_vector(profile)
        if self.scenario.formulas and not np.isfinite(vector).all():
            raise FormulaError(
                "The game has no solution, since at some owners' harvests the herd grows without limit, or a formula "
                "has no value."
            )
        return self.layout.unpack(vector)

    def empty(self, profile: Profile) -> list[str]:
        """Return the patches in which the herd dies out."""
        return self.layout.empty(self.steady_vector(profile))

    def empty_grounds(self, profile: Profile) -> list[str]:
        """Return the patches in which nothing is left to hunt, not even visitors."""
        empty = self.empty(profile)
        if not empty or not self.scenario.shares_the_hunt:
            return empty
        lasting = (hosts for home, hosts in self.scenario.links.hunted_in.items() if home not in empty)
        visited = {ground for hosts in lasting for ground, share in hosts.items() if share}
        return [patch for patch in empty if patch not in visited]

    def empties_any(self, patches: Sequence[str], profile: Profile) -> bool:
        return not set(patches).isdisjoint(self.empty(profile))

    def payoff(self, objective: Objective, profile: Profile) -> float:
        """Return the present value if there is a discount rate, and otherwise the steady state's yearly value."""
        if self.discounts_for(objective):
            game, _ = self.valuing(objective)
            return self._summed(objective, game._present_values(tuple(profile)))
        return self.yearly(objective, profile)

    def yearly(self, objective: Objective, profile: Profile) -> float:
        """Return the value of a year in the steady state; -∞ where the herd does not converge."""
        return self._summed(objective, self._long_run(tuple(profile)).values)

    def _summed(self, objective: Objective, values: np.ndarray | None) -> float:
        value = np.nan if values is None else float(self.dynamics.value_of(objective, values))
        return -np.inf if np.isnan(value) else value

    def best_of(self, objective: Objective, profiles: Sequence[Profile]) -> Profile:
        """Return the first of the profiles that pay most."""
        return max(profiles, key=lambda profile: self.payoff(objective, profile))

    def steady_year(self, profile: Profile) -> Year:
        """Return the record of a year in a profile's steady state."""
        _, year = self.dynamics.year(self.steady_state(profile), profile.tolist())
        return year

    def share_shot(self, patch: str, profile: Profile) -> float:
        """Return the share of a patch's herd that is really shot. If it dies out, the share of its initial stock."""
        destination = self._long_run(tuple(profile))
        state, values = destination.state, destination.values
        if patch in self.empty_grounds(profile):
            state, values = self.start_vector, None
        if values is None:
            values = self.dynamics.values(state, profile)
        shot = self._summed(Objective("count", (patch,)), values)
        return float(ratio(shot, self._totals_met(state)[self.layout.numbers[patch]]))

    def _totals_met(self, state: np.ndarray) -> np.ndarray:
        """Return the number of animals on each patch's ground."""
        herds = self.layout.herds(state)
        return self._mixing @ herds if self.scenario.shares_the_hunt else herds

    @cached_property
    def _mixing(self) -> np.ndarray:
        return mixing_matrix(self.scenario)

    def limit_met(self, patch: str, profile: Profile) -> int:
        """-1 where the least share allowed overrules a patch's one rate, 1 where the greatest does, and else 0."""
        hunting = self.scenario.hunting
        if not self.can_be_overruled:
            return 0
        share = self.share_shot(patch, profile)
        if share > hunting.max_rate - _AT_LIMIT:
            return 1
        return -1 if share < hunting.min_rate + _AT_LIMIT else 0

    def payoff_scale(self, objective: Objective) -> float:
        """Return a typical size of a payoff, for telling gains from rounding."""
        if objective.discount_rate is not None:
            game, objective = self.valuing(objective)
            return game.payoff_scale(objective)
        if size := own_goal_size(self.scenario, objective):
            return size * self.perpetuity
        harvest = USUAL_RATE * sum(self.typical_stock[patch] for patch in objective.patches) * self.perpetuity
        if objective.goal == "count":
            return harvest
        heaviest_moose = self.scenario.economy.meat_price * self.scenario.heaviest_carcass
        return harvest * (own_value_of_a_moose(self.scenario) or max(heaviest_moose, 1))

    @cached_property
    def joint(self) -> Objective:
        """What a single owner of it all would seek: the owners' goal if they agree on it, otherwise profit."""
        goals = {objective.goal for objective in self.objectives.values()}
        goal = goals.pop() if len(goals) == 1 else "profit"
        return Objective.of(self.scenario, goal, self.scenario.patches)

    @property
    def social(self) -> Objective:
        """What a planner would seek."""
        return Objective("social", self.joint.patches)

    @cached_property
    def present(self) -> Profile:
        """The profile that comes nearest to the scenario's own rates, where it has any."""
        rates = {}
        for name in self.players:
            for patch in self.holdings[name]:
                rates[patch] = self._present_rates(name)
        return self.profile(rates)

    def tidied(self, profile: Profile) -> Profile:
        """Return the profile with the highest rate in each patch that it empties.

        With discounting, the way there counts.
        """
        if self.anybody_discounts:
            return profile
        profile = self.as_enforced(profile, self.patches)
        empty = self.empty(profile)
        emptied_by_players = [patch for patch in self.empty_grounds(profile) if patch in self.patches]
        tidy = changed(profile, self.variables(emptied_by_players), self.highest_rate)
        return tidy if self.empty(tidy) == empty else profile

    def as_enforced(self, profile: Profile, patches: Sequence[str]) -> Profile:
        """Return the profile with each rate that a limit overrules replaced by the one that just meets the limit."""
        if self.anybody_discounts or self.strategy.reacts:
            return profile
        enforced = profile
        for patch in patches:
            if self.limit_met(patch, profile) and patch not in self.empty_grounds(profile):
                record = self.steady_year(profile).patches[patch]
                enforced = changed(
                    enforced, self.variables([patch]), ratio(record.harvest["calf"], record.hunted_stock["calf"])
                )
        return enforced if self.empty(enforced) == self.empty(profile) else profile

    def _present_rates(self, player: str) -> dict[str, float]:
        """Return the shares of the herd that the owner really shoots."""
        hunting = self.scenario.hunting
        intended = self.scenario.landowners[player].rate or dict.fromkeys(STAGES, USUAL_RATE)
        fill = self.scenario.value_for(player, "quota_fill")
        real = {stage: intended[stage] * hunting.count_bias * fill for stage in STAGES}
        if self.by_stage:
            return real
        mean_rate = float(np.mean(list(real.values())))
        return dict.fromkeys(STAGES, mean_rate)

    def _shares_wanted(self, profile: Profile) -> dict[str, list[float]]:
        """Return the shares that a strategy asks for of the steady herd, or of the starting herd if that dies out."""
        empty = self.empty_grounds(profile)
        at_start = self.scenario.on_grounds(self.start_state)
        steady = self.scenario.on_grounds(self.steady_state(profile))
        shares = {}
        for patch, variables in self.by_patch(profile).items():
            met = at_start if patch in empty else steady
            stock = self.scenario.count(met, patch)
            wanted = self.strategy.wanted(patch, variables, stock)
            if self.by_stage:
                shares[patch] = [float(ratio(wanted[stage], stock[stage])) for stage in STAGES]
            else:
                shares[patch] = [float(ratio(sum(wanted.values()), met.herd(patch)))] * len(STAGES)
        return shares

    def _discount(self, profile: tuple[float, ...]) -> np.ndarray:
        values, _ = self.dynamics.present_values(self.start_vector, np.array([profile]))
        return values

    def _destination(self, profile: tuple[float, ...]) -> _Destination:
        """Follow the herd from the start. Where it moves too slowly for that, its steady state is solved for."""
        controls = np.array(profile)
        state, converged = self.dynamics.steady_state(self.start_vector, controls, _TOLERANCE, _MOST_YEARS)
        solved = self._known_state_ahead(state, profile)
        if solved is not None:
            converged = False
        elif not converged:
            solved = self.dynamics.steady_state_near(state, controls)
        if solved is not None:
            state = solved
        elif not converged and not self._only_creeps(state, controls):
            return _Destination(state, None, is_slow=True)
        return _Destination(state, self.dynamics.values(state, controls), is_slow=not converged)

    def _known_state_ahead(self, state: np.ndarray, profile: tuple[float, ...]) -> np.ndarray | None:
        """Return the solver's steady state, if this herd only seems to rest elsewhere because it moves so slowly."""
        known = self._known_states.get(profile)
        vector = self.layout
        if known is None or vector.distance(state, known) < _CREEP or vector.empty(state) != vector.empty(known):
            return None
        rates = np.array(profile)
        halfway = (state + known) / 2
        return known if self._only_creeps(state, rates) and self._only_creeps(halfway, rates) else None

    def _only_creeps(self, state: np.ndarray, controls: np.ndarray) -> bool:
        return bool(self.layout.distance(state, self.dynamics.next_state(state, controls)) < _CREEP)
