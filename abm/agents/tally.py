"""The year's births and deaths, noted one by one, so that those of a user's own making are in the record too."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

from alces.abm.ledger.record import Year
from alces.abm.parameters.fields import ALL

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose

HUNTED = "hunted"


def measure_of(cause: str) -> str:
    """The name in results of a cause of death that has no other."""
    return f"{cause}_deaths"


class Tally:
    """`measures` gives the name in results of each cause that the model knows, besides the hunt."""

    def __init__(self, measures: Mapping[str, str]) -> None:
        self.measures = {HUNTED: "harvest", **measures}
        self.births: Counter[str] = Counter()
        """By home patch."""
        self.deaths: Counter[tuple[str, str, str]] = Counter()
        """By home patch, cause and stage."""
        self.shot: dict[str, Counter[tuple[str, int]]] = defaultdict(Counter)
        """By home patch, and then by sex and age."""

    def add_death(self, moose: "Moose", cause: str) -> None:
        self.deaths[moose.home, cause, moose.stage] += 1
        if cause == HUNTED:
            self.shot[moose.home][moose.sex, moose.age] += 1

    def clear(self) -> None:
        self.births.clear()
        self.deaths.clear()
        self.shot.clear()

    def unknown_causes(self) -> list[str]:
        return sorted({cause for _, cause, _ in self.deaths} - set(self.measures))

    def enter_in(self, year: Year) -> None:
        """Make the record say what has really happened so far."""
        measures = {cause: measure_of(cause) for cause in self.unknown_causes()} | self.measures
        for patch, record in year.patches.items():
            record.births = self.births[patch]
            for cause, measure in measures.items():
                by_stage = {stage: self._died(patch, cause, stage) for stage in record.stock}
                if cause == HUNTED:
                    record.harvest = dict(by_stage)
                else:
                    record.deaths[measure] = dict(by_stage)

    def _died(self, patch: str, cause: str, stage: str) -> int:
        if stage == ALL:
            return sum(number for key, number in self.deaths.items() if key[:2] == (patch, cause))
        return self.deaths[patch, cause, stage]
