"""The landowners' hunt."""

from typing import TYPE_CHECKING

from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


class Hunt(Process):
    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for landowner in model.landowners:
            landowner.hunt()

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        for patch in year.patches:
            year.hunt(patch)
