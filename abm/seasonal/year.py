"""The order of the year, which the agents, the cohorts and the solver all follow.

A further process needs only to be imported here. It says itself where it belongs, with `follows`.
"""

from collections.abc import Mapping

from alces.abm.ecology.state import Block
from alces.abm.ecology.weather import Winters
from alces.abm.equations import YearEquations
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import Section
from alces.abm.random.streams import Streams
from alces.abm.seasonal.conditions import CERTAIN, Conditions, Factors, Laws
from alces.abm.seasonal.processes.base import CauseOfDeath, Process, Stock
from alces.abm.seasonal.processes.calving import Calving
from alces.abm.seasonal.processes.deaths import BearPredation, NaturalDeath, Traffic
from alces.abm.seasonal.processes.families import FirstMothers, OrphanDeath, Orphaning
from alces.abm.seasonal.processes.hunt import Hunt, ReturnFromHunt, Roaming
from alces.abm.seasonal.processes.movement import Dispersal, Migration, MigrationByHabit, ReturnAndAge
from alces.abm.seasonal.processes.predation import NewPackPredation, Predation
from alces.abm.seasonal.processes.wolves import Poaching, WolfBreeding, WolfCensus, WolfCull
from alces.abm.subclasses import subclasses_of

YEAR: dict[str, tuple[Process, ...]] = {
    "autumn": (
        FirstMothers(),
        Roaming(),
        Hunt(),
        Orphaning(),
        ReturnFromHunt(),
    ),
    "winter": (
        Migration(),
        MigrationByHabit(),
        Traffic(),
        WolfCensus(),
        Poaching(),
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


def _add_further_processes() -> None:
    """Put each imported process that says what it `follows` in its place."""
    for kind in subclasses_of(Process):  # type: ignore[type-abstract]
        for season, earlier in vars(kind).get("follows", {}).items():
            place = [type(process) for process in YEAR[season]].index(earlier) + 1
            YEAR[season] = (*YEAR[season][:place], kind(), *YEAR[season][place:])


_add_further_processes()

PROCESSES = [process for processes in YEAR.values() for process in processes]
CAUSES = {process.measure: process for process in PROCESSES if isinstance(process, CauseOfDeath)}

_STOCKS = [process for process in PROCESSES if isinstance(process, Stock)]
# A process that acts in two seasons still replaces a law only once.
_WITH_LAWS = list({type(process): process for process in PROCESSES if isinstance(process, Laws)}.values())

# Each process with its season, in the order of the year.
Steps = list[tuple[str, Process]]


def steps_of(params: SeasonalParameters) -> Steps:
    """Return the processes that are on, each with its season, in the order of the year."""
    return [(season, process) for season, processes in YEAR.items() for process in processes if process.is_on(params)]


def initial_stocks(params: SeasonalParameters) -> dict[str, Block]:
    """Return the starting block of each `Stock` that is on."""
    stocks = [stock for stock in _STOCKS if stock.is_on(params)]
    return {stock.name: {patch: [stock.initial(params, patch)] for patch in params.patches} for stock in stocks}


def conditions_of(
    params: SeasonalParameters,
    blocks: Mapping[str, Block],
    winters: Winters | None = None,
    factors: Factors = CERTAIN,
    equations: YearEquations | None = None,
) -> Conditions:
    """Return a year's conditions, by default in average weather. A stock that `blocks` lacks has its initial value."""
    stocks = {name: blocks.get(name, initial) for name, initial in initial_stocks(params).items()}
    laws = [process for process in _WITH_LAWS if process.is_on(params)]
    return Conditions(params, winters or Winters(params, Streams()), factors, stocks, laws, equations)


def process_sections() -> dict[str, type[Section]]:
    """Return the tables of keys that processes bring to a scenario."""
    sections: dict[str, type[Section]] = {}
    for process in PROCESSES:
        sections |= process.sections
    return sections
