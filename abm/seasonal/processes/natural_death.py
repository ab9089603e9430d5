"""Death from hunger, cold, disease and age."""

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import AgeClass
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.processes.base import CauseOfDeath


class NaturalDeath(CauseOfDeath):
    cause = "natural"
    measure = "natural_deaths"
    stream = "mortality"

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.mortality(season, patch, animal)

    def frailty(self, conditions: Conditions, season: str, home: str) -> float:
        return conditions.now.patches[home].mortality if season == "winter" else 1.0
