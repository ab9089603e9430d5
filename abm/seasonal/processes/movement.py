"""Moose that move: to a winter range and back, or for good."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import Group, pick
from alces.abm.arithmetic import Value, less, total
from alces.abm.ledger import Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import SEXES
from alces.abm.seasonal.processes.base import Process, at_home
from alces.abm.seasonal.processes.families import females_of

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


# --- To the winter range, and home again


def note_migrants(record: Year, home: str, host: str, migrants: Value) -> None:
    """Note in the record that some animals winter away from home."""
    sending = record.patches[home]
    receiving = record.patches[host]
    sending.net_visitors = sending.net_visitors - migrants
    receiving.net_visitors = receiving.net_visitors + migrants


class Migration(Process):
    """Some animals winter in another patch. Each decides anew each winter."""

    def is_on(self, params: SeasonalParameters) -> bool:
        return not params.has_habits

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.migration
        by_home = {home: model.conditions.migration(home, model.count(home)) for home in model.params.patches}
        for group in list(model.register.groups()):
            for host, chance in by_home[group.home].items():
                chances = model.register.chances(group.members, "chance_of_migrating", host, usual=chance)
                migrants = pick(group.members, chances, stream)
                model.let_migrate(migrants, host)
                note_migrants(model.record, group.home, host, len(migrants))
        self.count_in_winter(model)

    def count_in_winter(self, model: "SeasonalModel") -> None:
        for patch, record in model.record.patches.items():
            record.winter_stock = model.count(patch)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        draws = year.streams.migration
        for home in year.patches:
            left = year.classes.by_stage(year.groups[at_home(home)]) if year.conditions.own("winters_in") else None
            for host, chance in year.conditions.migration(home, left).items():
                going = year.send(home, host, chance, draws)
                note_migrants(year.record, home, host, total(going))
        for whereabouts, counts in year.groups.items():
            year.add_to(year.patches[whereabouts.patch].winter_stock, counts)


class ReturnAndAge(Process):
    """Migrants go home, and all grow a year older."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.register.return_and_age()

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.bring_home(into=year.classes.next)


# --- Each animal keeps to one winter range, and a calf goes with its mother


class MigrationByHabit(Migration):
    """Each animal keeps to one winter range. On counts, habits can only be yearly choices at the scenario's shares."""

    tallies = ("migrants",)

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.has_habits

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        if model.params.follows_families:
            self._follow_habits(model)
        else:
            super().on_agents(model, season)
        for group in model.register.groups():
            if group.patch != group.home:
                model.record.patches[group.home].add("migrants", len(group.members))

    def on_counts(self, year: "CohortYear", season: str) -> None:
        super().on_counts(year, season)
        for whereabouts, counts in year.groups.items():
            if whereabouts.patch != whereabouts.home:
                year.patches[whereabouts.home].add("migrants", total(counts))

    def _follow_habits(self, model: "SeasonalModel") -> None:
        groups = list(model.register.groups())
        for group in groups:
            if group.stage != "calf":
                _take_up_habits(model, group)
        for group in groups:
            if group.stage == "calf":
                _follow_mothers(model, group)
                _take_up_habits(model, group)
        for group in groups:
            _set_out(model, group)
        self.count_in_winter(model)


def _take_up_habits(model: "SeasonalModel", group: Group) -> None:
    """Give a winter range to those without one. Unless habits are inherited, a yearling also makes up its own mind."""
    all_choose = group.stage == "yearling" and model.params.moose.migration == "for_life"
    staying = {number: moose for number, moose in group.members.items() if all_choose or moose.winter_range is None}
    if not staying:
        return
    for host, chance in model.conditions.migration(group.home).items():
        chances = model.register.chances(staying, "chance_of_migrating", host, usual=chance)
        for moose in pick(staying, chances, model.surroundings.streams.migration):
            moose.winter_range = host
            del staying[moose.unique_id]
    for moose in staying.values():
        moose.winter_range = group.home


def _follow_mothers(model: "SeasonalModel", calves: Group) -> None:
    """Give each calf its mother's winter range. An orphan keeps the range that its mother had."""
    females = females_of(model, calves.home)
    for calf in calves.members.values():
        if calf.mother_id in females:
            calf.winter_range = females[calf.mother_id].winter_range


def _set_out(model: "SeasonalModel", group: Group) -> None:
    """Send a group's animals to their winter ranges. A way whose share in `winters_in` is 0 is closed to all."""
    for host in model.conditions.migration(group.home):
        migrants = [moose for moose in group.members.values() if moose.winter_range == host]
        model.let_migrate(migrants, host)
        note_migrants(model.record, group.home, host, len(migrants))


# --- One-year-olds settle in other patches for good


_AGE = 1


def _note_settlers(record: Year, old_home: str, new_home: str, settlers: Value) -> None:
    record.patches[old_home].add("emigrants", settlers)
    record.patches[new_home].add("immigrants", settlers)


class Dispersal(Process):
    """Some one-year-olds move to another patch for good. All choose before any moves, so that none moves twice."""

    tallies = ("emigrants", "immigrants")

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.has_dispersal

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.named("dispersal")
        yearlings = [(group, dict(group.members)) for group in model.register.groups() if group.age == _AGE]
        for group, staying in yearlings:
            for new_home, chance in model.conditions.dispersal(group.home, group.sex).items():
                settlers = pick(staying, chance, stream)
                for moose in settlers:
                    del staying[moose.unique_id]
                    moose.disperse(new_home)
                _note_settlers(model.record, group.home, new_home, len(settlers))

    def on_counts(self, year: "CohortYear", season: str) -> None:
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
