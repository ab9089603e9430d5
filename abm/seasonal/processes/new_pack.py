"""A pack that settles, and kills its fill among the animals that the other packs have left."""

from typing import TYPE_CHECKING

from alces.abm.ecology.predation import new_pack_risks
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.enemies import NEW_PACK
from alces.abm.parameters.fields import STAGES
from alces.abm.seasonal.processes.base import Process
from alces.abm.seasonal.processes.predation import Predation

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


class NewPackPredation(Process):
    def is_on(self, now: SeasonalParameters) -> bool:
        return now.new_pack.hunts

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for pack in model.packs:
            if pack.name == NEW_PACK:
                herds = [model.count(patch) for patch in pack.territory]
                prey = {stage: sum(herd[stage] for herd in herds) for stage in STAGES}
                risks = new_pack_risks(model.now, season, prey)
                pack.hunt({kind: risks[kind.stage] for kind in model.classes.kinds})

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        territory = set(year.now.new_pack.territory)
        inside = [whereabouts for whereabouts in year.groups if whereabouts.patch in territory]
        prey = dict.fromkeys(STAGES, 0)
        for whereabouts in inside:
            year.add_to(prey, year.groups[whereabouts])
        by_stage = new_pack_risks(year.now, season, prey)
        risks = [by_stage[animal.stage] for animal in year.classes.all]
        for whereabouts in inside:
            year.kill(whereabouts, risks, year.streams.named(NEW_PACK), Predation.measure)
