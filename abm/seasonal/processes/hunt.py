"""The landowners' hunt, and the tally of the animals that it really took."""

from typing import TYPE_CHECKING

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import Classes
from alces.abm.ledger.record import PatchYear
from alces.abm.seasonal.groups import at_home
from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


def _tally(record: PatchYear, classes: Classes, before: list[Value], after: list[Value]) -> None:
    note_carcasses(record, classes, [present - left for present, left in zip(before, after, strict=True)])


def note_carcasses(record: PatchYear, classes: Classes, shot: list[Value]) -> None:
    """Note the sexes of the young that were shot, and the carcasses' weight where it goes by age."""
    record.young_harvest = classes.young(shot)
    if classes.weighed_by_age:
        record.meat = classes.carcass_weight(shot)


class Hunt(Process):
    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        before = {patch: model.count_classes(patch) for patch in model.record.patches}
        for landowner in model.landowners:
            landowner.hunt()
        for patch, record in model.record.patches.items():
            _tally(record, model.classes, before[patch], model.count_classes(patch))

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        for patch, record in year.patches.items():
            year.hunt(patch)
            if record.young_stock or year.classes.weighed_by_age:
                _tally(record, year.classes, year.autumn[patch], year.groups[at_home(patch)])
