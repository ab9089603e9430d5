"""The order of the year, which the agents, the cohorts, the twin and the solver all follow.

A new process or cause of death is one file in `processes`, and an entry here.
"""

from collections.abc import Mapping

from alces.abm.chance.streams import Streams
from alces.abm.ecology.state import Block
from alces.abm.ecology.weather import Winters
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import Section
from alces.abm.seasonal.conditions import CERTAIN, Conditions, Factors, Laws
from alces.abm.seasonal.processes.base import CauseOfDeath, Process, Stock
from alces.abm.seasonal.processes.bears import BearPredation
from alces.abm.seasonal.processes.calving import Calving
from alces.abm.seasonal.processes.dispersal import Dispersal
from alces.abm.seasonal.processes.families import FirstMothers, OrphanDeath, Orphaning
from alces.abm.seasonal.processes.habits import MigrationByHabit
from alces.abm.seasonal.processes.hunt import Hunt
from alces.abm.seasonal.processes.migration import Migration, ReturnAndAge
from alces.abm.seasonal.processes.natural_death import NaturalDeath
from alces.abm.seasonal.processes.new_pack import NewPackPredation
from alces.abm.seasonal.processes.predation import Predation
from alces.abm.seasonal.processes.traffic import Traffic
from alces.abm.seasonal.processes.wolves import WolfBreeding, WolfCull

YEAR: dict[str, tuple[Process, ...]] = {
    "autumn": (
        FirstMothers(),
        Hunt(),
        Orphaning(),
    ),
    "winter": (
        Migration(),
        MigrationByHabit(),
        Traffic(),
        WolfCull(),
        Predation(),
        NewPackPredation(),
        NaturalDeath(),
        OrphanDeath(),
    ),
    "spring": (
        ReturnAndAge(),
        Dispersal(),
        WolfBreeding(),
        Calving(),
    ),
    "summer": (
        BearPredation(),
        Predation(),
        NewPackPredation(),
        NaturalDeath(),
    ),
}

PROCESSES = [process for processes in YEAR.values() for process in processes]
CAUSES = {process.measure: process for process in PROCESSES if isinstance(process, CauseOfDeath)}

_STOCKS = [process for process in PROCESSES if isinstance(process, Stock)]
# A process that acts in two seasons still replaces a law only once.
_WITH_LAWS = list({type(process): process for process in PROCESSES if isinstance(process, Laws)}.values())


# Each process with its season, in the order of the year.
Steps = list[tuple[str, Process]]


def steps_of(now: SeasonalParameters) -> Steps:
    """The processes that are on."""
    return [(season, process) for season, processes in YEAR.items() for process in processes if process.is_on(now)]


def initial_stocks(params: SeasonalParameters) -> dict[str, Block]:
    """Return the starting block of each `Stock` that is on."""
    stocks = [stock for stock in _STOCKS if stock.is_on(params)]
    return {stock.name: {patch: [stock.initial(params, patch)] for patch in params.patches} for stock in stocks}


def conditions_of(
    params: SeasonalParameters, blocks: Mapping[str, Block], winters: Winters | None = None, factors: Factors = CERTAIN
) -> Conditions:
    """Return a year's conditions, by default in average weather. A stock that `blocks` lacks has its initial value."""
    stocks = {name: blocks.get(name, initial) for name, initial in initial_stocks(params).items()}
    laws = [process for process in _WITH_LAWS if process.is_on(params)]
    return Conditions(params, winters or Winters(params, Streams()), factors, stocks, laws)


def process_sections() -> dict[str, type[Section]]:
    """The tables of keys that processes bring to a scenario."""
    sections: dict[str, type[Section]] = {}
    for process in PROCESSES:
        sections |= process.sections
    return sections
