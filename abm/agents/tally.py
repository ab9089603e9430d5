"""The births and deaths of single animals, on their way into the year's record.

`Moose.calve` and `Moose.die` note every event here, whether a built-in process or a user's code caused it. Nothing
else writes an agent model's births, harvest or deaths.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from alces.abm.arithmetic import ByStage
from alces.abm.ecology.classes import ADULT_AGE, Classes, stage_of
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters.fields import ALL

HUNTED = "hunted"


def measure_of(cause: str) -> str:
    """Return the name in results of a user's own cause of death."""
    return f"{cause}_deaths"


class Tally:
    """The events that have not yet been entered in the record.

    `measures` gives the name in results of each cause of death that the model knows, besides the hunt.
    """

    def __init__(self, measures: Mapping[str, str]) -> None:
        self.measures = measures
        self.births: dict[str, int] = defaultdict(int)
        """By home patch."""
        self.deaths: dict[str, dict[tuple[str, str, str, int], int]] = defaultdict(partial(defaultdict, int))
        """By cause, and then by home patch, present patch, sex and age."""
        self.harvest_is_by_ground = False
        """Whether a shared hunt is going on, so that an animal that is shot belongs to the patch where it falls."""
        self.unknown_causes: set[str] = set()
        """Those that animals have died of, and that are not in `measures`."""

    def clear(self) -> None:
        self.births.clear()
        self.deaths.clear()

    def take_births(self) -> int:
        """Return the births since the last call, for a caller that keeps the record itself."""
        births = sum(self.births.values())
        self.births.clear()
        return births

    def take_deaths(self, cause: str) -> int:
        """Return the deaths from one cause since the last call, for a caller that keeps the record itself."""
        return sum(self.deaths.pop(cause, {}).values())

    def enter_in(self, year: Year, classes: Classes | None) -> bool:
        """Add the waiting events to the record, and return whether there were any.

        `classes` gives the animals' stages and carcass weights. It is None in a model without stages.
        """
        if not self.births and not self.deaths:
            return False
        for patches in (year.patches, *year.timings):
            for home, number in self.births.items():
                patches[home].births += number
            for cause, died in self.deaths.items():
                for (home, patch, sex, age), number in died.items():
                    stage = stage_of(sex, age) if classes else ALL
                    if cause != HUNTED:
                        self._deaths_by_stage(patches[home], cause)[stage] += number
                        continue
                    ground = patches[patch if self.harvest_is_by_ground else home]
                    ground.harvest[stage] += number
                    if classes:
                        _enter_carcasses(ground, classes, sex, age, number)
                    if shared_hunt := patches[home].shared_hunt:
                        shared_hunt.harvest_by_home[stage] += number
        self.clear()
        return True

    def _deaths_by_stage(self, record: PatchYear, cause: str) -> ByStage:
        """Return the record's own table of the deaths from a cause."""
        if cause not in self.measures:
            self.unknown_causes.add(cause)
        measure = self.measures.get(cause) or measure_of(cause)
        if measure not in record.deaths:
            record.deaths[measure] = dict.fromkeys(record.stock, 0)
        return record.deaths[measure]


def _enter_carcasses(record: PatchYear, classes: Classes, sex: str, age: int, number: int) -> None:
    """Add the sex of young that were shot, and the carcasses' weight, where the record keeps those."""
    if record.young_harvest and age < ADULT_AGE:
        record.young_harvest[f"{sex}_{stage_of(sex, age)}"] += number
    if record.meat is not None:
        record.meat[stage_of(sex, age)] += number * classes.weights[classes.number_of(sex, age)]
