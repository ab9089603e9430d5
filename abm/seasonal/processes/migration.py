"""To the winter range, and home again."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import pick
from alces.abm.arithmetic import Value, less, total
from alces.abm.ledger.record import Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.groups import Groups, Whereabouts, at_home
from alces.abm.seasonal.processes.base import Process

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


def note_migrants(record: Year, home: str, host: str, migrants: Value) -> None:
    sending = record.patches[home]
    receiving = record.patches[host]
    sending.net_visitors = sending.net_visitors - migrants
    receiving.net_visitors = receiving.net_visitors + migrants


class Migration(Process):
    """Each animal decides anew each winter."""

    def is_on(self, now: SeasonalParameters) -> bool:
        return not now.has_habits

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.migration
        for group in list(model.register.groups()):
            for host, chance in model.conditions.migration(group.home).items():
                chances = model.register.chances(group.members, "chance_of_migrating", host, usual=chance)
                migrants = pick(group.members, chances, stream)
                for moose in migrants:
                    moose.migrate(host)
                note_migrants(model.record, group.home, host, len(migrants))
        self.count_in_winter(model)

    def count_in_winter(self, model: "SeasonalModel") -> None:
        for patch, record in model.record.patches.items():
            record.winter_stock = model.count(patch)

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        draws = year.streams.migration
        for home in year.patches:
            for host, chance in year.conditions.migration(home).items():
                staying = year.groups[at_home(home)]
                going = [draws.binomial(count, chance) for count in staying]
                year.groups[at_home(home)] = list(map(less, staying, going))
                year.groups[Whereabouts(home, host)] = going
                note_migrants(year.record, home, host, total(going))
        for whereabouts, counts in year.groups.items():
            year.add_to(year.patches[whereabouts.patch].winter_stock, counts)


class ReturnAndAge(Process):
    """Migrants go home, and all grow a year older."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.register.return_and_age()

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        older: Groups = {at_home(patch): [0] * len(year.classes.all) for patch in year.patches}
        for whereabouts, counts in year.groups.items():
            herd = older[at_home(whereabouts.home)]
            for count, next_class in zip(counts, year.classes.next, strict=True):
                herd[next_class] = total([herd[next_class], count])
        year.groups = older
