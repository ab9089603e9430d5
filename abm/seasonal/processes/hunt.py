"""The landowners' hunt, and the tally of the animals that it really took."""

from typing import TYPE_CHECKING

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import Classes
from alces.abm.ledger import PatchYear
from alces.abm.seasonal.processes.base import Process, at_home

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


def note_carcasses(record: PatchYear, classes: Classes, shot: list[Value]) -> None:
    """Note the sexes of the young that were shot, and the carcasses' weight where it goes by age."""
    record.young_harvest = classes.young(shot)
    if classes.weighed_by_age:
        record.meat = classes.by_stage([weight * count for weight, count in zip(classes.weights, shot, strict=True)])


class Hunt(Process):
    """Each landowner shoots what its rule asks for and the law allows."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for patch, record in model.record.patches.items():
            record.conduct.has_owner = patch in model.holders
        for landowner in model.landowners:
            landowner.hunt()

    def on_counts(self, year: "CohortYear", season: str) -> None:
        for patch, record in year.patches.items():
            year.hunt(patch)
            if record.young_stock or year.classes.weighed_by_age:
                before_and_after = zip(year.autumn[patch], year.groups[at_home(patch)], strict=True)
                note_carcasses(record, year.classes, [before - after for before, after in before_and_after])
