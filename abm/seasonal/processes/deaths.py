"""The causes of death besides hunters and wolves."""

from collections.abc import Callable

from alces.abm.arithmetic import ByStage, Value
from alces.abm.ecology.classes import AgeClass
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.processes.base import CauseOfDeath


class NaturalDeath(CauseOfDeath):
    """Death from hunger, cold, disease and age."""

    cause = "natural"
    measure = "natural_deaths"
    stream = "mortality"

    def conditions_among(self, conditions: Conditions, season: str, count: Callable[[str], ByStage]) -> Conditions:
        return conditions.among(season, count)

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.mortality(season, patch, animal)

    def frailty(self, conditions: Conditions, season: str, home: str) -> float:
        return conditions.params.patches[home].mortality if season == "winter" else 1.0


class BearPredation(CauseOfDeath):
    """Bears take calves in their first weeks, before the summer's other deaths."""

    cause = "bears"
    measure = "bear_kills"

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.bears.calf_risk > 0

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.params.bears.calf_risk if animal.stage == "calf" else 0


class Traffic(CauseOfDeath):
    """Cars and trains kill where an animal winters, before the winter's other deaths."""

    cause = "traffic"
    measure = "traffic_deaths"

    def is_on(self, params: SeasonalParameters) -> bool:
        return any(any(params.traffic_risk(patch).values()) for patch in params.patches)

    def risk(self, conditions: Conditions, season: str, patch: str, animal: AgeClass) -> Value:
        return conditions.params.traffic_risk(patch)[animal.stage]
