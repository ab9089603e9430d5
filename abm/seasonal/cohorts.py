"""The seasonal model run year after year on counts."""

from collections.abc import Mapping

from alces.abm.arithmetic import ByStage, Value
from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Census, classes_of
from alces.abm.ecology.predators import Predators
from alces.abm.ecology.state import State
from alces.abm.errors import InputError
from alces.abm.hunting.surroundings import Surroundings
from alces.abm.ledger.record import Year
from alces.abm.parameters import Parameters, SeasonalParameters
from alces.abm.parameters.schedule import phases
from alces.abm.rules.view import Rule
from alces.abm.seasonal.conditions import draw_factors, in_whole_animals
from alces.abm.seasonal.counts import HuntingYear
from alces.abm.seasonal.year import conditions_of, steps_of


def refuse_families(parameters: Parameters) -> None:
    """Counts cannot be drawn with the distribution that individuals with mothers and habits have."""
    keys = [key for now in phases(parameters).values() if now.follows_families for key in now.family_keys()]
    if keys:
        raise InputError(
            f"Cohorts do not know who is whose mother, so they cannot run {', '.join(dict.fromkeys(keys))}. "
            "Set moose.average_families=true for the average effect, or use `alces run`, whose agents follow them."
        )


class SeasonalCohorts:
    def __init__(
        self, parameters: SeasonalParameters, rules: Mapping[str, Rule], state: State, streams: Streams
    ) -> None:
        if streams.random:
            refuse_families(parameters)
        self.surroundings = Surroundings(parameters, rules, streams)
        self.predators = Predators(parameters, streams)
        self.factors = draw_factors(parameters, streams)
        self.state = in_whole_animals(parameters, state, self.factors, streams)
        self._steps = steps_of(self.surroundings.now)
        # Any rule that is handed in may ask for the sexes, and the twin may stand for one phase of a longer run.
        in_any_phase = any(now.hunts_by_sex for now in phases(parameters).values())
        self._by_sex = in_any_phase or bool(rules) or not streams.random

    def advance(self, exact_rates: Mapping[str, ByStage] | None = None) -> Year:
        """Run a year, and return its record. For `exact_rates`, see `HuntingYear.run`."""
        world = self.surroundings
        last_year = world.now
        world.begin_year()
        if world.now is not last_year:
            self._steps = steps_of(world.now)
        conditions = conditions_of(world.now, self.state.blocks, world.winters, self.factors)
        year = HuntingYear(world.now, self.state, world.streams, conditions, self.predators, self._steps, self._by_sex)
        stock = {patch: record.huntable for patch, record in year.patches.items()}
        world.management.observe(world.year, world.now, stock, self.predators.wolves_by_patch)
        self.state, record = year.run(world.management.harvest, exact_rates)
        world.end_year(record)
        return record

    def survivors(self, patch: str) -> Value:
        return self.state.herd(patch)

    def census(self) -> Census:
        """The last age of each sex holds the older animals too."""
        classes = classes_of(self.surroundings.now.moose).all
        census = {}
        for patch, counts in self.state.moose.items():
            for each, count in zip(classes, counts, strict=True):
                census[patch, each.sex, each.age] = count
        return census

    def release(self) -> None:
        """Counts hold nothing that needs freeing."""
