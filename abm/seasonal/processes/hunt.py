"""The landowners' hunt: where the animals are while it lasts, and the tally of those that it really took."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import Group, pick
from alces.abm.arithmetic import Value, less
from alces.abm.ecology.classes import Classes
from alces.abm.ecology.state import Block
from alces.abm.ledger import PatchYear, SharedHunt, Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.processes.base import Process, at_home
from alces.abm.seasonal.processes.families import females_of

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose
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
                before_and_after = zip(year.on_grounds[patch], year.count_classes(patch), strict=True)
                note_carcasses(record, year.classes, [before - after for before, after in before_and_after])


# --- Some animals are on a neighbour's ground while the hunt lasts


_STREAM = "roaming"


def _note_grounds(year: Year, classes: Classes, on_grounds: Block) -> None:
    """Note in the record which animals each patch's hunters meet."""
    for patch, record in year.patches.items():
        counts = on_grounds[patch]
        young = classes.young(counts) if record.young_stock else None
        record.shared_hunt = SharedHunt(classes.by_stage(counts), young, dict.fromkeys(record.stock, 0))


class Roaming(Process):
    """Some animals are in another patch when the count and the hunt begin. Which of them is drawn anew each autumn."""

    precedes_count = True

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.shares_the_hunt

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for home in model.params.patches:
            followers = self._calves_with_mothers(model, home)
            for group in list(model.register.groups_from(home)):
                self._roam(model, group, followers)
            for calf, mother in followers.items():
                if mother.patch != home:
                    model.register.move([calf], mother.patch)
        model.on_grounds = {patch: model.count_classes(patch) for patch in model.params.patches}
        model.tally.harvest_is_by_ground = True
        _note_grounds(model.record, model.classes, model.on_grounds)

    def _calves_with_mothers(self, model: "SeasonalModel", home: str) -> dict["Moose", "Moose"]:
        """Return each calf that has a mother to follow, with her."""
        if not model.params.follows_families:
            return {}
        females = females_of(model, home)
        groups = [group for group in model.register.groups_from(home) if group.stage == "calf"]
        calves = [calf for group in groups for calf in group.members.values()]
        return {calf: females[calf.mother_id] for calf in calves if calf.mother_id in females}

    def _roam(self, model: "SeasonalModel", group: Group, followers: dict["Moose", "Moose"]) -> None:
        stream = model.surroundings.streams.named(_STREAM)
        staying = {number: moose for number, moose in group.members.items() if moose not in followers}
        for ground, chance in model.conditions.roaming(group.home).items():
            roaming = pick(staying, chance, stream)
            for moose in roaming:
                del staying[moose.unique_id]
            model.register.move(roaming, ground)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        draws = year.streams.named(_STREAM)
        for home in year.patches:
            for ground, chance in year.conditions.roaming(home).items():
                year.send(home, ground, chance, draws)
        year.on_grounds = {patch: year.count_classes(patch) for patch in year.patches}
        _note_grounds(year.record, year.classes, year.on_grounds)


class ReturnFromHunt(Process):
    """Those that the hunt has spared go home."""

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.shares_the_hunt

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for group in model.register.groups():
            if group.patch != group.home:
                model.register.move(list(group.members.values()), group.home)
        model.tally.harvest_is_by_ground = False

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.bring_home(into=range(len(year.classes.all)))
        for patch, record in year.patches.items():
            if record.shared_hunt:
                shot = list(map(less, year.autumn[patch], year.groups[at_home(patch)]))
                record.shared_hunt.harvest_by_home = year.classes.by_stage(shot)
