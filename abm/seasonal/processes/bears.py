"""Bears take calves in their first weeks, before the summer's other deaths."""

from alces.abm.arithmetic import Value
from alces.abm.ecology.classes import AgeClass
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.processes.base import CauseOfDeath


class BearPredation(CauseOfDeath):
    cause = "bears"
    measure = "bear_kills"

    def is_on(self, now: SeasonalParameters) -> bool:
        return now.bears.calf_risk > 0

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.now.bears.calf_risk if animal.stage == "calf" else 0
