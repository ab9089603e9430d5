"""The kinds of process that a year is made of. A new one subclasses `Process`, `CauseOfDeath` or `Stock`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from alces.abm.agents.register import pick
from alces.abm.arithmetic import ByStage, Value, minimum
from alces.abm.ecology.classes import AgeClass
from alces.abm.ecology.state import Block
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import Section
from alces.abm.seasonal.conditions import Conditions, Laws

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


# --- Counts of animals by where they belong and where they are


class Whereabouts(NamedTuple):
    """Where a group of animals belongs, and where it is now."""

    home: str
    patch: str


# Counts by class.
Groups = dict[Whereabouts, list[Value]]


def at_home(patch: str) -> Whereabouts:
    return Whereabouts(patch, patch)


# --- What a process must be able to do


class Process(ABC):
    """Something that happens in a year. It says what it does to single animals, and what to counts."""

    sections: ClassVar[Mapping[str, type[Section]]] = {}
    """Tables of keys that it brings to every seasonal scenario. Each key needs a default."""
    tallies: ClassVar[tuple[str, ...]] = ()
    """Measures that it adds to with `PatchYear.add`. They have rows wherever it is on."""

    follows: ClassVar[Mapping[str, type["Process"]]] = {}
    """For a process that the built-in year does not list: its seasons, each with the process that it comes after."""

    precedes_count: ClassVar[bool] = False
    """Whether it happens so early in the autumn that the owners have not yet counted."""

    def is_on(self, params: SeasonalParameters) -> bool:
        """Return whether it happens under these parameters. If not it is skipped, and a cause of death has no rows."""
        return True

    @abstractmethod
    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        """Happen to single animals."""

    @abstractmethod
    def on_counts(self, year: "CohortYear", season: str) -> None:
        """Happen with the same distribution to counts: arrays over replicates, expected values or symbols."""


class Stock(Process, Laws):
    """A quantity that each patch has besides its moose, such as browse. It is a block of the state.

    Give its `name`, `initial` and `next`, and override any of the `Laws` that it acts on. It then serves the agents,
    the cohorts and the solver, and has rows in results. Its values must not be negative.
    """

    name: ClassVar[str]
    """That of its block, and its measure in results."""

    @abstractmethod
    def initial(self, params: SeasonalParameters, patch: str) -> float:
        """Return the value that a patch starts with."""

    @abstractmethod
    def next(self, conditions: Conditions, patch: str, record: PatchYear) -> Value:
        """Return next year's value in a patch, from what has happened there so far this year."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.stocks[self.name] = self._next_block(model.conditions, model.record)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.stocks[self.name] = self._next_block(year.conditions, year.record)

    def _next_block(self, conditions: Conditions, year: Year) -> Block:
        """Note this year's values in the record, and return next year's."""
        for patch, record in year.patches.items():
            record.add(self.name, conditions.stock(self.name, patch))
        return {patch: [self.next(conditions, patch, record)] for patch, record in year.patches.items()}


class CauseOfDeath(Process):
    """Each animal dies with a chance of its own. Only `risk` and the two names need be given."""

    cause: ClassVar[str]
    """Its name in the log, and that of its random stream."""
    measure: ClassVar[str]
    """Its name in results."""

    @property
    def stream(self) -> str:
        return self.cause

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        """Return the chance that it kills an animal that is in `patch` this season."""
        raise NotImplementedError(f"{type(self).__name__} gives no risk")

    def frailty(self, conditions: Conditions, season: str, home: str) -> float:
        """Return a factor on the risk of the animals that belong to `home`, wherever they are."""
        return 1.0

    def conditions_among(self, conditions: Conditions, season: str, count: Callable[[str], ByStage]) -> Conditions:
        """Return the conditions that `risk` is given. `count` gives a patch's animals before any of them dies."""
        return conditions

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.named(self.stream)
        conditions = self.conditions_among(model.conditions, season, model.count)
        for group in model.register.groups():
            animal = model.classes.of(group.sex, group.age)
            risk = self.risk(conditions, season, group.patch, animal)
            risk = _multiplied(risk, self.frailty(model.conditions, season, group.home))
            risks = model.register.chances(group.members, "chance_of_death", self.cause, usual=risk)
            model.let_die(pick(group.members, risks, stream), self.cause)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        stream = year.streams.named(self.stream)
        conditions = self.conditions_among(year.conditions, season, year.count)
        risks = {}
        for patch in year.patches:
            risks[patch] = [self.risk(conditions, season, patch, animal) for animal in year.classes.all]
        for whereabouts in year.groups:
            frailty = self.frailty(year.conditions, season, whereabouts.home)
            own_risks = [_multiplied(risk, frailty) for risk in risks[whereabouts.patch]]
            year.kill(whereabouts, own_risks, stream, self.measure)


def _multiplied(risk: Value, factor: float) -> Value:
    """Return a risk times a factor. A certain death, as at the greatest age, stays certain."""
    if factor == 1 or (isinstance(risk, float) and risk == 1):
        return risk
    return minimum(risk * factor, 1.0)
