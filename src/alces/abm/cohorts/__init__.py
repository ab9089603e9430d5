"""The year computed on counts: drawn for many replicates at once, or as expected values."""

from collections.abc import Mapping

from alces.abm.chance import Streams
from alces.abm.classes import Herd
from alces.abm.cohorts.logistic import LogisticCohorts
from alces.abm.cohorts.seasonal import SeasonalCohorts
from alces.abm.rules.view import Rule
from alces.abm.scenario import LogisticScenario, Scenario

Cohorts = SeasonalCohorts | LogisticCohorts


def build_cohorts(scenario: Scenario, rules: Mapping[str, Rule], herd: Herd, streams: Streams) -> Cohorts:
    if isinstance(scenario, LogisticScenario):
        return LogisticCohorts(scenario, rules, herd, streams)
    return SeasonalCohorts(scenario, rules, herd, streams)
