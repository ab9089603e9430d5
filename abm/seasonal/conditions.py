"""This year's vital rates: the scenario's, moved by the weather and by uncertain parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from alces.abm.arithmetic import NEARLY_ZERO, ByStage, Value, looked_up, minimum, times, total
from alces.abm.ecology.calving import CALVING_CHANCES, crowded, fecundity
from alces.abm.ecology.classes import AgeClass, classes_of
from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.ecology.weather import Winters
from alces.abm.equations import CHANCE, Bounds, YearEquations, animals
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import UNCERTAIN
from alces.abm.random.draws import generator
from alces.abm.random.streams import PARAMETERS, Streams

# By name in UNCERTAIN.
Factors = Mapping[str, Value]
CERTAIN: Factors = dict.fromkeys(UNCERTAIN, 1.0)
_ALL_SHARES = Bounds(0, 1, "that is the sum of the shares that leave, and it must not exceed 1")


def draw_factors(parameters: SeasonalParameters, streams: Streams) -> Factors:
    """Return each replicate's factors on the uncertain parameters: a random row of `uncertainty.draws`."""
    if not streams.draws(PARAMETERS) or not parameters.uncertainty.draws:
        return CERTAIN
    rows = np.array(parameters.uncertainty.draws)
    picked = generator(streams.parameters).integers(len(rows), size=streams.size)
    return {name: looked_up(column, picked) for name, column in zip(UNCERTAIN, rows.T, strict=True)}


def in_whole_animals(parameters: SeasonalParameters, state: State, factors: Factors, streams: Streams) -> State:
    """Return each replicate's starting state, with its counts rounded at random. Without noise it is unchanged."""
    if not streams.random:
        return state
    classes = classes_of(parameters.moose).all
    moose: Block = {}
    for patch, counts in state.moose.items():
        expected = [count * factors[each.stage] for count, each in zip(counts, classes, strict=True)]
        moose[patch] = [streams.parameters.whole(count) for count in expected]
    return state.with_blocks({MOOSE: moose})


def _in_turn(shares: Mapping[str, Value]) -> dict[str, Value]:
    """Turn the share that goes to each patch into the chance of going there for those that are still left."""
    chances = {}
    staying = 1.0
    for patch, going in shares.items():
        chances[patch] = minimum(going / (staying + NEARLY_ZERO), 1.0)
        staying = staying * (1 - chances[patch])
    return chances


class Laws:
    """The built-in laws that a process can replace. Each method is given the usual value, and returns the one to use.

    Write them with `alces.abm.arithmetic`, so that they serve agents, cohorts and the solver alike.
    """

    def calves_per_cow(self, conditions: "Conditions", patch: str, usual: Value) -> Value:
        """Return this spring's mean number of calves for a cow in her prime."""
        return usual

    def mortality(self, conditions: "Conditions", season: str, patch: str, animal: AgeClass, usual: Value) -> Value:
        """Return the chance of a natural death this season, for an animal that is in `patch`."""
        return usual


@dataclass(frozen=True)
class Conditions:
    """All that this year's vital rates depend on, with a method for each rate."""

    params: SeasonalParameters
    winters: Winters
    factors: Factors
    stocks: Mapping[str, Block]
    """The processes' own blocks of the state, as they were when the year began."""
    laws: Sequence[Laws]
    """The processes that may replace a law, in the order of the year."""
    equations: YearEquations | None = None
    own_survival: Mapping[tuple[str, str], Value] = field(default_factory=dict)
    """By patch and stage, what the user's formulas give for the season at hand. See `among`."""

    def own(self, law: str) -> YearEquations | None:
        """Return the user's equations, if one of them replaces this law anywhere."""
        return self.equations if self.equations and law in self.equations.formulas.laws else None

    def stock(self, name: str, patch: str) -> Value:
        """Return a `Stock`'s value in a patch. It is held through the year."""
        (value,) = self.stocks[name][patch]
        return value

    @property
    def _most_calves(self) -> float:
        """The calves per cow at which the most fertile age always has twins."""
        return CALVING_CHANCES / max([1.0, *self.params.moose.fecundity_by_age.values()])

    def max_fecundity(self, patch: str) -> Value:
        """Return this year's calves per cow at low density."""
        moose = self.params.moose
        ceiling = self._most_calves
        share_of_ceiling = self.winters.moved(patch, moose.max_fecundity / ceiling, -self.params.weather.calving)
        here = ceiling * self.params.patches[patch].fecundity
        return minimum(here * share_of_ceiling * self.factors["fecundity"], ceiling)

    def calves_per_cow(self, patch: str, spring: ByStage, last_autumn: Value) -> Value:
        """Return this year's calves per cow, from the patch's herd in spring and last autumn."""
        equations = self.own("calves_per_cow")
        if equations and equations.formulas.find("calves_per_cow", patch):
            calves = self._own_calves(equations, patch, spring, last_autumn)
        else:
            room = self.factors["density"]
            calves = fecundity(self.params, patch, self.max_fecundity(patch), spring, last_autumn, room)
        for law in self.laws:
            calves = law.calves_per_cow(self, patch, calves)
        return calves

    def _own_calves(self, equations: YearEquations, patch: str, spring: ByStage, last_autumn: Value) -> Value:
        """Return the formula's calves per cow, times the factor by which all else moves the built-in ones."""
        params = self.params
        maximum = params.moose.max_fecundity
        calves = equations.replaced(
            "calves_per_cow",
            patch,
            partial(fecundity, params, patch, maximum, spring, last_autumn),
            local=animals(spring),
            bounds=Bounds(0, self._most_calves, f"a cow bears from 0 to {self._most_calves:.3g} calves"),
            applies_to=spring["cow"] if params.moose.first_calving_age > 1 else spring["cow"] + spring["yearling"],
        )
        factor = self.max_fecundity(patch) / maximum if maximum else params.patches[patch].fecundity
        if self.factors is not CERTAIN:
            crowding = partial(crowded, params, patch, spring, last_autumn)
            factor = factor * crowding(1.0) / crowding(self.factors["density"])
        return times(calves, factor)

    def female_share(self, patch: str) -> Value:
        """Return the share of a patch's calves that are female."""
        usual = self.params.patches[patch].female_share or self.params.moose.female_share
        return minimum(usual * self.factors["female_share"], 1.0)

    def among(self, season: str, count: Callable[[str], ByStage]) -> "Conditions":
        """Return the conditions with any formulas for survival worked out, from the animals now in each patch."""
        law = f"{season}_survival"
        equations = self.own(law)
        if not equations:
            return self
        usual = getattr(self.params.moose, law)
        survival = {}
        for patch in self.params.patches:
            present = count(patch)
            local = animals(present)
            for stage, number in present.items():
                if equations.formulas.find(law, patch, stage):
                    survival[patch, stage] = equations.replaced(
                        law, patch, usual[stage], part=stage, local=local, bounds=CHANCE, applies_to=number
                    )
        return replace(self, own_survival=survival)

    def mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """Return the chance of a natural death this season, for an animal that is in `patch`."""
        if (patch, animal.stage) in self.own_survival:
            risk = self._own_mortality(season, patch, animal)
        else:
            risk = self._usual_mortality(season, patch, animal)
        for law in self.laws:
            risk = law.mortality(self, season, patch, animal, risk)
        return risk

    def _usual_mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """Return the scenario's own chance of a natural death, in this year's weather."""
        moose = self.params.moose
        if season == "summer":
            return 1 - moose.summer_survival[animal.stage]
        if not animal.survival:
            return 1.0
        usual = 1 - moose.winter_survival[animal.stage] * animal.survival
        this_winter = self.winters.moved(patch, usual, self.params.weather.survival)
        if self.factors is CERTAIN:
            return this_winter
        return minimum(this_winter * self.factors["mortality"], 1.0)

    def _own_mortality(self, season: str, patch: str, animal: AgeClass) -> Value:
        """Return a formula's chance of death, times the factor by which the weather moves the built-in one."""
        survival = self.own_survival[patch, animal.stage]
        if season == "summer":
            return 1 - survival
        if not animal.survival:
            return 1.0
        usual = 1 - self.params.moose.winter_survival[animal.stage] * animal.survival
        factor = self.winters.moved(patch, usual, self.params.weather.survival) / usual if usual else 1.0
        risk = 1 - times(survival, animal.survival)
        return minimum(times(times(risk, factor), self.factors["mortality"]), 1.0)

    def roaming(self, home: str) -> dict[str, Value]:
        """Return the chance of being in each other patch during the hunt, for an animal that is in no earlier one."""
        return _in_turn({ground: share for ground, share in self.params.links.hunted_in[home].items() if share})

    def migration(self, home: str, after_hunt: ByStage | None = None) -> dict[str, Value]:
        """Return the chance of wintering in each other patch, for an animal that has not gone to an earlier one.

        A formula needs the herd that is left `after_hunt`.
        """
        shares = self.params.links.winters_in[home]
        usually_leaving = min(sum(shares.values()), 1.0)
        weathers_effect = self.params.weather.migration if self.params.moose.migration == "each_winter" else 0
        leaving = self.winters.moved(home, usually_leaving, weathers_effect)
        if equations := self.own("winters_in"):
            assert after_hunt is not None
            factor = leaving / usually_leaving if usually_leaving else 1.0
            own = self._own_shares(equations, home, after_hunt)
            return _in_turn({host: times(share, factor) for host, share in own.items()})
        return _in_turn({host: leaving * (share / usually_leaving) for host, share in shares.items() if share})

    def _own_shares(self, equations: YearEquations, home: str, herd: ByStage) -> dict[str, Value]:
        """Return the share of a herd that winters in each other patch, by a formula or else by the key."""
        usual = self.params.links.winters_in[home]
        by_formula = [
            host for host in self.params.patches if host != home and equations.formulas.find("winters_in", home, host)
        ]
        shares: dict[str, Value] = {host: share for host, share in usual.items() if share or host in by_formula}
        animals_left = total(herd.values())
        for host in by_formula:
            shares[host] = equations.replaced(
                "winters_in",
                home,
                usual.get(host, 0),
                part=host,
                local=animals(herd),
                bounds=CHANCE,
                applies_to=animals_left,
            )
        if by_formula and len(shares) > 1:
            formula = equations.formulas.find("winters_in", home, by_formula[-1])
            assert formula
            inputs = {f"the share in {host}": share for host, share in shares.items()}
            equations.check(formula, [home], total(shares.values()), inputs, _ALL_SHARES, animals_left)
        return shares

    def dispersal(self, home: str, sex: str) -> dict[str, Value]:
        """Return the chance of settling in each other patch, for a yearling that has not gone to an earlier one."""
        shares = self.params.links.disperses_to[home]
        return _in_turn({patch: by_sex[sex] for patch, by_sex in shares.items() if by_sex[sex]})
