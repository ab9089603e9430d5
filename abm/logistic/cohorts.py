"""The logistic model on counts."""

from collections.abc import Mapping

from alces.abm.arithmetic import NEARLY_ZERO, Value, absolute, floor, is_zero, less, minimum
from alces.abm.ecology.classes import Census
from alces.abm.ecology.state import MOOSE, State
from alces.abm.hunting.management import Surroundings
from alces.abm.ledger import Year
from alces.abm.logistic.year import Events, VitalRates, logistic_year
from alces.abm.parameters import LogisticParameters
from alces.abm.parameters.fields import ALL
from alces.abm.random.streams import Streams
from alces.abm.rules.view import Rule


class LogisticCohorts:
    """The logistic model on one count: an array over replicates, an expected value or a symbol."""

    def __init__(
        self, parameters: LogisticParameters, rules: Mapping[str, Rule], state: State, streams: Streams
    ) -> None:
        self.surroundings = Surroundings(parameters, rules, streams)
        self._patch = parameters.patch
        (stock,) = state.moose[self._patch]
        self.state = state.with_blocks({MOOSE: {self._patch: [streams.parameters.whole(stock)]}})

    def advance(self) -> Year:
        world = self.surroundings
        stock, record = logistic_year(world, self.survivors(self._patch), self.state.blocks, self._live, self._hunt)
        self.state = State({MOOSE: {self._patch: [stock]}, **world.next_stocks})
        return record

    def survivors(self, patch: str) -> Value:
        (stock,) = self.state.moose[patch]
        return stock

    def census(self) -> Census:
        return {}

    def release(self) -> None:
        """Counts hold nothing that needs freeing."""

    def _hunt(self, stock: Value, alive: Value) -> Value:
        return self.surroundings.management.harvest(self._patch, {ALL: stock}, {ALL: alive})[ALL]

    def _live(self, stock: Value, chances: VitalRates) -> Events:
        """Draw a step's births and deaths.

        The causes exclude each other, so each acts on those that the others spared.
        """
        streams = self.surroundings.streams
        wolves = streams.predation.binomial(stock, chances.wolves)
        spared = 1 - chances.wolves + NEARLY_ZERO
        traffic = streams.mortality.binomial(stock - wolves, minimum(chances.traffic / spared, 1.0))
        spared = absolute(spared - chances.traffic) + NEARLY_ZERO
        natural = streams.mortality.binomial(stock - wolves - traffic, minimum(chances.natural / spared, 1.0))
        # A formula can ask for more than one young each: then the whole number is certain, and one more may come.
        certain = floor(chances.birth) if self.surroundings.equations else 0
        births = streams.calving.binomial(stock, less(chances.birth, certain))
        if not is_zero(certain):
            births = births + stock * certain
        return Events(births, natural, traffic, wolves)
