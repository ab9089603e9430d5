"""Checked, frozen parameters, and the TOML files that hold them."""

from alces.abm.scenario.fields import ALL, GOALS, STAGES
from alces.abm.scenario.loading import Scenario, ScenarioLike, builtin_names, load_scenario, parse_scenario, phases
from alces.abm.scenario.logistic import LogisticScenario
from alces.abm.scenario.seasonal import SeasonalScenario

__all__ = [
    "ALL",
    "GOALS",
    "STAGES",
    "LogisticScenario",
    "Scenario",
    "ScenarioLike",
    "SeasonalScenario",
    "builtin_names",
    "load_scenario",
    "parse_scenario",
    "phases",
]
