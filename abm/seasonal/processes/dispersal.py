"""One-year-olds settle in other patches for good."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import pick
from alces.abm.arithmetic import Value, less, total
from alces.abm.ledger.record import Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import SEXES
from alces.abm.seasonal.groups import at_home
from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel

_AGE = 1


def _note_settlers(record: Year, old_home: str, new_home: str, settlers: Value) -> None:
    record.patches[old_home].add("emigrants", settlers)
    record.patches[new_home].add("immigrants", settlers)


class Dispersal(Process):
    """All choose before any moves, so that none is sent on from its new home."""

    tallies = ("emigrants", "immigrants")

    def is_on(self, now: SeasonalParameters) -> bool:
        return now.has_dispersal

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.named("dispersal")
        yearlings = [(group, dict(group.members)) for group in model.register.groups() if group.age == _AGE]
        for group, staying in yearlings:
            for new_home, chance in model.conditions.dispersal(group.home, group.sex).items():
                settlers = pick(staying, chance, stream)
                for moose in settlers:
                    del staying[moose.unique_id]
                    moose.settle(new_home)
                _note_settlers(model.record, group.home, new_home, len(settlers))

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        draws = year.streams.named("dispersal")
        for sex in SEXES:
            yearlings = year.classes.number_of(sex, _AGE)
            arrivals: dict[str, list[Value]] = {patch: [] for patch in year.patches}
            for home in year.patches:
                counts = year.groups[at_home(home)]
                for new_home, chance in year.conditions.dispersal(home, sex).items():
                    settlers = draws.binomial(counts[yearlings], chance)
                    counts[yearlings] = less(counts[yearlings], settlers)
                    arrivals[new_home].append(settlers)
                    _note_settlers(year.record, home, new_home, settlers)
            for home, newcomers in arrivals.items():
                counts = year.groups[at_home(home)]
                counts[yearlings] = total([counts[yearlings], *newcomers])
