"""The wolves' own year. Both engines keep them as counts."""

from typing import TYPE_CHECKING

from alces.abm.ecology.packs import POACHED
from alces.abm.ecology.predators import Predators
from alces.abm.ledger import Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


class WolfCensus(Process):
    """Wolves are counted. The packs' year of kills begins."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.record.wolves = model.predators.count()
        for pack in model.packs:
            pack.kills = 0
            if pack.name == NEW_PACK:
                pack.territory = model.params.new_pack.territory

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.record.wolves = year.predators.count()


def _poach(predators: Predators, year: Year) -> None:
    wanted = {patch: each.conduct.wolves_wanted for patch, each in year.patches.items() if each.conduct.has_owner}
    for patch, killed in predators.poach(wanted).items():
        year.patches[patch].add(POACHED, killed)


class Poaching(Process):
    """Landowners kill wolves illegally."""

    tallies = (POACHED,)

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.living_wolves

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        _poach(model.predators, model.record)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        _poach(year.predators, year.record)


class WolfCull(Process):
    """The wolves above the target are shot."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.record.wolves = model.predators.cull(model.record.wolves)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.record.wolves = year.predators.cull(year.record.wolves)


class WolfBreeding(Process):
    """Wolves die, disperse and settle, and pairs have pups."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.predators.renew()

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.predators.renew()
