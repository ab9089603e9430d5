"""One seasonal year on counts by patch, sex and age."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from alces.abm.arithmetic import ByStage, Value, is_zero, ratio, total
from alces.abm.chance.draws import Expected
from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ecology.predators import Predators
from alces.abm.hunting.targets import whole_stages
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import SEXES_OF
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.groups import Groups, Whereabouts, at_home
from alces.abm.seasonal.year import CAUSES, Steps, steps_of

# A patch's harvest by target, from its name and its huntable stock.
Harvest = Callable[[str, ByStage], ByStage]


def _stage_rate(rates: ByStage, stock: ByStage, stage: str) -> Value:
    """The share of a whole stage that rates by target take."""
    if stage in rates:
        return rates[stage]
    female, male = SEXES_OF[stage]
    return rates[female] + (rates[male] - rates[female]) * ratio(stock[male], stock[stage])


class HuntingYear:
    """One year, from just before an autumn's hunt to just before the next.

    The counts may be arrays over replicates, expected values or the solver's symbols; `streams`
    decides whether events are drawn or averaged. Without `by_sex`, the young are counted and hunted by stage alone.
    """

    hunt: Callable[[str], None]
    """Takes this year's harvest from a patch."""

    def __init__(
        self,
        now: SeasonalParameters,
        herd: Herd,
        streams: Streams | None = None,
        conditions: Conditions | None = None,
        predators: Predators | None = None,
        steps: Steps | None = None,
        by_sex: bool = True,
    ) -> None:
        self.now = now
        self.autumn = herd
        self._steps = steps or steps_of(now)
        self.classes = classes_of(now.moose)
        self.streams = streams or Streams()
        self.conditions = conditions or Conditions.average(now)
        self.predators = predators or Predators(now, self.streams)
        self.groups: Groups = {at_home(patch): list(counts) for patch, counts in herd.items()}
        self.patches = {patch: PatchYear.begin(self.classes.by_stage(counts), CAUSES) for patch, counts in herd.items()}
        if by_sex:
            for patch, record in self.patches.items():
                record.young_stock = self.classes.young(herd[patch])
        self.record = Year(self.patches)
        self.last_autumn = self.record.autumn_totals()

    def run(self, harvest: Harvest) -> tuple[Herd, Year]:
        """Next autumn's herd, and the year's record."""
        return self._follow_year(partial(self._shoot_numbers, harvest))

    def run_at_rates(self, rates: Mapping[str, ByStage]) -> tuple[Herd, Year]:
        """The same for exact harvest rates by target, in a form that stays smooth where a stage is empty."""
        return self._follow_year(partial(self._shoot_shares, rates))

    def run_leaving(self, survivors: Herd) -> Herd:
        """Next autumn's herd after a hunt that left these animals, as records by sex and age give it."""
        herd, _ = self._follow_year(partial(self._leave, survivors))
        return herd

    def _follow_year(self, hunt: Callable[[str], None]) -> tuple[Herd, Year]:
        self.hunt = hunt
        for season, process in self._steps:
            process.on_counts(self, season)
        del self.hunt  # it refers back to this year, which would then wait for the cycle collector
        herd = {patch: self.groups[at_home(patch)] for patch in self.patches}
        return herd, self.record

    def _shoot_numbers(self, harvest: Harvest, patch: str) -> None:
        record = self.patches[patch]
        taken = harvest(patch, record.huntable)
        record.harvest = whole_stages(taken)
        counts = self.groups[at_home(patch)]
        for target, wanted in taken.items():
            if is_zero(wanted):
                continue
            members = self.classes.targets[target]
            present = [counts[member] for member in members]
            shot = self.streams.hunt.share_out(wanted, present)
            for member, number in zip(members, shot, strict=True):
                counts[member] = counts[member] - number

    def _shoot_shares(self, rates: Mapping[str, ByStage], patch: str) -> None:
        record = self.patches[patch]
        stock = record.huntable
        record.effort = {stage: _stage_rate(rates[patch], stock, stage) for stage in record.stock}
        record.harvest = whole_stages({target: rate * stock[target] for target, rate in rates[patch].items()})
        counts = self.groups[at_home(patch)]
        for target, rate in rates[patch].items():
            for member in self.classes.targets[target]:
                counts[member] = counts[member] * (1 - rate)

    def _leave(self, survivors: Herd, patch: str) -> None:
        self.groups[at_home(patch)] = list(survivors[patch])

    def kill(self, whereabouts: Whereabouts, risks: Sequence[Value], draws: Expected, measure: str) -> None:
        """Let each animal of a group die with its class's risk."""
        counts = self.groups[whereabouts]
        deaths = self.patches[whereabouts.home].deaths[measure]
        for number, animal in enumerate(self.classes.all):
            dead = draws.binomial(counts[number], risks[number])
            if not is_zero(dead):
                counts[number] = counts[number] - dead
                deaths[animal.stage] = total((deaths[animal.stage], dead))

    def add_to(self, tally: ByStage, counts: Sequence[Value]) -> None:
        """Add counts by class to a tally by stage."""
        for stage, number in self.classes.by_stage(counts).items():
            tally[stage] = total([tally[stage], number])
