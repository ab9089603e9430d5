"""The wolves' own year. Both engines keep them as counts."""

from typing import TYPE_CHECKING

from alces.abm.parameters.enemies import NEW_PACK
from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


class WolfCull(Process):
    """Wolves are counted, and those above the target are shot. The packs' year of kills begins."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.record.wolves = model.predators.count_and_cull(model.now)
        for pack in model.packs:
            pack.kills = 0
            if pack.name == NEW_PACK:
                pack.territory = model.now.new_pack.territory

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        year.record.wolves = year.predators.count_and_cull(year.now)


class WolfBreeding(Process):
    """Wolves die, disperse and settle, and pairs have pups."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.predators.renew(model.now, model.record.autumn_totals())

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        year.predators.renew(year.now, year.last_autumn)
