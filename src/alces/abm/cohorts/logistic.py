"""The logistic model on counts."""

from collections.abc import Mapping

from alces.abm.arithmetic import Value, minimum
from alces.abm.chance import Streams
from alces.abm.classes import Herd
from alces.abm.ecology import VitalRates
from alces.abm.record import Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import LogisticScenario
from alces.abm.simulation import Surroundings
from alces.abm.steps import Events, logistic_year


class LogisticCohorts:
    def __init__(self, scenario: LogisticScenario, rules: Mapping[str, Rule], herd: Herd, streams: Streams) -> None:
        self.surroundings = Surroundings(scenario, rules, streams)
        self.herd = self.surroundings.conditions.starting_herd(herd)

    def advance(self) -> Year:
        ((patch, (stock,)),) = self.herd.items()
        stock, record = logistic_year(self.surroundings, stock, self._live, lambda shot: None)
        self.herd = {patch: [stock]}
        return record

    def census(self) -> dict[tuple[str, str, int], Value]:
        return {}

    def _live(self, stock: Value, chances: VitalRates) -> Events:
        """The causes of death exclude each other, so each is drawn among those that the others spared."""
        streams = self.surroundings.streams
        wolves = streams.predation.binomial(stock, chances.wolves)
        spared = 1 - chances.wolves + 1e-300
        traffic = streams.mortality.binomial(stock - wolves, minimum(chances.traffic / spared, 1.0))
        spared = abs(spared - chances.traffic) + 1e-300
        natural = streams.mortality.binomial(stock - wolves - traffic, minimum(chances.natural / spared, 1.0))
        return Events(streams.calving.binomial(stock, chances.birth), natural, traffic, wolves)
