"""Each animal keeps to one winter range, and a calf goes with its mother."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import Group, pick
from alces.abm.arithmetic import total
from alces.abm.parameters import SeasonalParameters
from alces.abm.seasonal.processes.families import females_of
from alces.abm.seasonal.processes.migration import Migration, note_migrants

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel


class MigrationByHabit(Migration):
    """On average, habits are yearly choices at the scenario's shares. That is all that counts can do."""

    tallies = ("migrants",)

    def is_on(self, now: SeasonalParameters) -> bool:
        return now.has_habits

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        if model.now.follows_families:
            self._follow_habits(model)
        else:
            super().on_agents(model, season)
        for group in model.register.groups():
            if group.patch != group.home:
                model.record.patches[group.home].add("migrants", len(group.members))

    def on_counts(self, year: "HuntingYear", season: str) -> None:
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
    """Founders and settlers have none yet. Unless habits are inherited, a yearling also makes up its own mind."""
    all_choose = group.stage == "yearling" and model.now.moose.migration == "for_life"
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
    """An orphan keeps the range that its mother had."""
    females = females_of(model, calves.home)
    for calf in calves.members.values():
        if calf.mother_id in females:
            calf.winter_range = females[calf.mother_id].winter_range


def _set_out(model: "SeasonalModel", group: Group) -> None:
    """A way whose share in `winters_in` is 0 is closed to all."""
    for host in model.conditions.migration(group.home):
        migrants = [moose for moose in group.members.values() if moose.winter_range == host]
        for moose in migrants:
            moose.migrate(host)
        note_migrants(model.record, group.home, host, len(migrants))
