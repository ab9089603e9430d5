"""The seasonal year on counts by patch, sex and age."""

from collections.abc import Callable, Mapping

from alces.abm import ecology
from alces.abm.arithmetic import ByStage, Value, is_zero, minimum, total
from alces.abm.chance import Streams
from alces.abm.classes import FEMALE, MALE, Herd, classes_of
from alces.abm.record import PatchYear, Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import SeasonalScenario
from alces.abm.simulation import Surroundings
from alces.abm.weather import Conditions
from alces.abm.wolves import Predators

# Counts by class for each home patch and the patch where those animals are now.
Groups = dict[tuple[str, str], list[Value]]
Hunt = Callable[[str, ByStage], ByStage]


def _less(count: Value, lost: Value) -> Value:
    return count if is_zero(lost) else count - lost


class HuntingYear:
    """One year, from just before an autumn's hunt to just before the next.

    The counts may be arrays over replicates, expected values or the solver's symbols; `streams`
    decides whether events are drawn or averaged.
    """

    def __init__(
        self,
        now: SeasonalScenario,
        herd: Herd,
        streams: Streams | None = None,
        conditions: Conditions | None = None,
        predators: Predators | None = None,
    ) -> None:
        self.now = now
        self.classes = classes_of(now.moose)
        self.streams = streams or Streams()
        self.conditions = conditions or Conditions(now, self.streams)
        self.predators = predators or Predators(now, self.streams)
        self.groups: Groups = {(patch, patch): list(counts) for patch, counts in herd.items()}
        self.patches = {patch: PatchYear.begin(self.classes.by_stage(counts)) for patch, counts in herd.items()}

    def run(self, hunt: Hunt) -> tuple[Herd, Year]:
        """Next autumn's herd and the year's record. `hunt` gives a patch's harvest from its stock."""
        for patch, record in self.patches.items():
            record.harvest = hunt(patch, record.stock)
            self._remove_by_stage(self.groups[patch, patch], record.harvest)
        return self._after_hunt()

    def run_at_rates(self, rates: Mapping[str, ByStage]) -> tuple[Herd, Year]:
        """The same for exact harvest rates, in a form that stays smooth where a stage is empty."""
        for patch, record in self.patches.items():
            record.effort = rates[patch]
            record.harvest = {stage: rates[patch][stage] * count for stage, count in record.stock.items()}
            counts = self.groups[patch, patch]
            counts[:] = (n * (1 - rates[patch][c.stage]) for n, c in zip(counts, self.classes.all, strict=True))
        return self._after_hunt()

    def run_leaving(self, survivors: Herd) -> Herd:
        """Next autumn's herd after a hunt that left these animals, as records by sex and age give it."""
        self.groups = {(patch, patch): list(counts) for patch, counts in survivors.items()}
        return self._after_hunt()[0]

    def _after_hunt(self) -> tuple[Herd, Year]:
        last_autumn = {patch: total(record.stock.values()) for patch, record in self.patches.items()}
        self._migrate()
        wolves = self.predators.early_winter(self.now)
        self._survive("winter")
        self._return_and_age()
        self.predators.spring(self.now, last_autumn)
        for patch in self.patches:
            self._calve(patch, last_autumn[patch])
        self._survive("summer")
        return {patch: self.groups[patch, patch] for patch in self.patches}, Year(self.patches, wolves)

    def _remove_by_stage(self, counts: list[Value], harvest: ByStage) -> None:
        for stage, members in self.classes.members.items():
            if not is_zero(harvest[stage]):
                shot = self.streams.hunt.share_out(harvest[stage], [counts[member] for member in members])
                for member, number in zip(members, shot, strict=True):
                    counts[member] = counts[member] - number

    def _migrate(self) -> None:
        for home, record in self.patches.items():
            staying = self.groups[home, home]
            for host, chance in self.conditions.migration(home).items():
                going = self.groups[home, host] = [self.streams.migration.binomial(n, chance) for n in staying]
                staying[:] = map(_less, staying, going)
                migrants = total(going)
                record.net_visitors = record.net_visitors - migrants
                self.patches[host].net_visitors = self.patches[host].net_visitors + migrants
        for (_, place), counts in self.groups.items():
            self._add(self.patches[place].winter_stock, counts)

    def _add(self, tally: ByStage, counts: list[Value]) -> None:
        for stage, number in self.classes.by_stage(counts).items():
            tally[stage] = total([tally[stage], number])

    def _risks(self, season: str) -> dict[str, dict[tuple[str, str], Value]]:
        """For each patch with wolves, the chance by stage and sex that some pack kills an animal there."""
        risks: dict[str, dict[tuple[str, str], Value]] = {}
        strengths = self.predators.strengths(self.now, season)
        for name, pack in self.now.wolves.packs.items():
            inside = [counts for (_, place), counts in self.groups.items() if place in pack.territory]
            for kind, members in self.classes.kinds.items():
                present = 0
                if self.now.wolves.response == "saturating":
                    present = total(counts[member] for counts in inside for member in members)
                risk = ecology.predation_risk(self.now, season, kind[0], present, strengths[name])
                for place in pack.territory:
                    earlier = risks.setdefault(place, {}).get(kind, 0)
                    risks[place][kind] = risk if is_zero(earlier) else 1 - (1 - earlier) * (1 - risk)
        return risks

    def _survive(self, season: str) -> None:
        """Wolves first, then natural death."""
        risks = self._risks(season)
        for (home, place), counts in self.groups.items():
            if place in risks:
                chances = [risks[place][each.stage, each.sex] for each in self.classes.all]
                killed = list(map(self.streams.predation.binomial, counts, chances))
                counts[:] = map(_less, counts, killed)
                self._add(self.patches[home].predation, killed)
            chances = [self.conditions.mortality(season, place, c.stage, c.survival) for c in self.classes.all]
            died = list(map(self.streams.mortality.binomial, counts, chances))
            counts[:] = map(_less, counts, died)
            self._add(self.patches[home].natural_deaths, died)

    def _return_and_age(self) -> None:
        older: Groups = {(patch, patch): [0] * len(self.classes.all) for patch in self.patches}
        for (home, _), counts in self.groups.items():
            herd = older[home, home]
            for count, following in zip(counts, self.classes.next, strict=True):
                herd[following] = total([herd[following], count])
        self.groups = older

    def _calve(self, patch: str, last_autumn: Value) -> None:
        counts, draws = self.groups[patch, patch], self.streams.calving
        spring = self.classes.by_stage(counts)
        calves = self.conditions.calves_per_cow(patch, spring, last_autumn)
        born = total(
            draws.binomial(
                ecology.CALVING_CHANCES * total(counts[member] for member in members),
                minimum(calves * (factor / ecology.CALVING_CHANCES), 1.0),
            )
            for factor, members in self.classes.mothers.items()
        )
        females = draws.binomial(born, self.conditions.female_share())
        counts[self.classes.index[FEMALE, 0]] = females
        counts[self.classes.index[MALE, 0]] = born - females
        self.patches[patch].births = born


class SeasonalCohorts:
    """The seasonal model run year after year on counts."""

    def __init__(self, scenario: SeasonalScenario, rules: Mapping[str, Rule], herd: Herd, streams: Streams) -> None:
        self.surroundings = Surroundings(scenario, rules, streams)
        self.predators = Predators(scenario, streams)
        self.herd = self.surroundings.conditions.starting_herd(herd)

    def advance(self) -> Year:
        world = self.surroundings
        world.begin_year()
        year = HuntingYear(world.now, self.herd, world.streams, world.conditions, self.predators)
        world.management.observe(world.year, world.now, {name: p.stock for name, p in year.patches.items()})
        self.herd, record = year.run(world.management.harvest)
        world.end_year(record)
        return record

    def census(self) -> dict[tuple[str, str, int], Value]:
        """The herd by patch, sex and age. The last age of each sex holds the older animals too."""
        classes = classes_of(self.surroundings.now.moose).all
        return {
            (patch, each.sex, each.age): count
            for patch, counts in self.herd.items()
            for each, count in zip(classes, counts, strict=True)
        }
