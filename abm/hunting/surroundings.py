"""What every engine keeps track of besides the animals."""

from collections.abc import Mapping
from typing import Generic, TypeVar

from alces.abm.chance.streams import Streams
from alces.abm.ecology.weather import Winters
from alces.abm.hunting.management import Management
from alces.abm.ledger.accounts import settle
from alces.abm.ledger.record import Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.schedule import phases
from alces.abm.rules.view import Rule

P = TypeVar("P", bound=Parameters)


class Surroundings(Generic[P]):
    """The calendar, the parameters now in force, the weather and the landowners' decisions."""

    def __init__(self, parameters: P, rules: Mapping[str, Rule], streams: Streams) -> None:
        self.year = 0
        self.streams = streams
        self._phases = phases(parameters)
        self.now = self._phases[1]
        self.winters = Winters(self.now, streams)
        self.management = Management(self.now, rules, streams)

    def reschedule(self, parameters: P) -> None:
        """Follow these parameters' changes from next year on."""
        self._phases = phases(parameters)

    def begin_year(self) -> None:
        self.year += 1
        self.now = self._phases.get(self.year, self.now)
        self.winters.advance(self.now)

    def end_year(self, record: Year) -> None:
        settle(self.now, record.patches)
        if record.timed:
            settle(self.now, record.timed)
        self.management.counts.hear_of(record)
