"""Scenarios: a model with its parameters, from the built-ins and from TOML files."""

from alces.abm.parameters.fields import ALL, GOALS, STAGES
from alces.abm.parameters.overrides import phases
from alces.abm.scenario.loading import ScenarioLike, builtin_names, load_scenario, parse_scenario
from alces.abm.scenario.models import LogisticScenario, Scenario, SeasonalScenario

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
