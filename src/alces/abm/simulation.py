"""What every engine keeps track of besides the animals."""

from collections.abc import Mapping
from typing import Generic, TypeVar

from alces.abm.accounts import settle
from alces.abm.chance import Streams
from alces.abm.management import Management
from alces.abm.record import Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import LogisticScenario, SeasonalScenario, phases
from alces.abm.weather import Conditions

S = TypeVar("S", SeasonalScenario, LogisticScenario)


class Surroundings(Generic[S]):
    """The calendar, the parameters now in force, the weather and the landowners' decisions."""

    def __init__(self, scenario: S, rules: Mapping[str, Rule], streams: Streams) -> None:
        self.year = 0
        self.streams = streams
        self._phases = phases(scenario)
        self.now: S = self._phases[1]  # type: ignore[assignment]
        self.conditions = Conditions(scenario, streams)
        self.management = Management(scenario, rules, streams)

    def begin_year(self) -> None:
        self.year += 1
        self.now = self._phases.get(self.year, self.now)  # type: ignore[assignment]
        self.conditions.advance(self.now)

    def end_year(self, record: Year) -> None:
        settle(self.now, record.patches)
        self.management.close(record)
