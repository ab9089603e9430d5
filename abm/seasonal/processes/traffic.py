"""Cars and trains kill where an animal winters, before the winter's other deaths."""

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import AgeClass
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.processes.base import CauseOfDeath


class Traffic(CauseOfDeath):
    cause = "traffic"
    measure = "traffic_deaths"

    def is_on(self, now: SeasonalParameters) -> bool:
        return any(any(now.traffic_risk(patch).values()) for patch in now.patches)

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.now.traffic_risk(patch)[animal.stage]
