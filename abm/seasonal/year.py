"""The order of the year, which the agents, the cohorts, the twin and the solver all follow.

A new process or cause of death is one file in `processes`, and an entry here.
"""

from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import Section
from alces.abm.seasonal.processes.base import CauseOfDeath, Process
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

# Each process with its season, in the order of the year.
Steps = list[tuple[str, Process]]


def steps_of(now: SeasonalParameters) -> Steps:
    """The processes that are on."""
    return [(season, process) for season, processes in YEAR.items() for process in processes if process.is_on(now)]


def process_sections() -> dict[str, type[Section]]:
    """The tables of keys that processes bring to a scenario."""
    sections: dict[str, type[Section]] = {}
    for process in PROCESSES:
        sections |= process.sections
    return sections
