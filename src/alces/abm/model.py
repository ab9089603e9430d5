"""The seasonal model in Mesa: the definition that the cohorts and the twin are checked against."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from alces.abm import ecology
from alces.abm.agents.forest import ForestModel, Group, Key
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.chance import generator
from alces.abm.classes import FEMALE, MALE, Herd, classes_of, initial_herd
from alces.abm.record import PatchYear, Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import STAGES, SeasonalScenario
from alces.abm.wolves import Predators


class SeasonalModel(ForestModel):
    """Moose, wolf packs and landowners. A step runs from just before one hunt to just before the next."""

    def __init__(
        self,
        scenario: SeasonalScenario,
        *,
        rules: Mapping[str, Rule] | None = None,
        herd: Herd | None = None,
        rng: int | np.random.SeedSequence | None = None,
        log: bool = False,
        collect: bool = True,
    ) -> None:
        super().__init__(scenario, rules, rng, log, collect)
        self.classes = classes_of(scenario.moose)
        self.oldest = self.classes.oldest
        self.predators = Predators(scenario, self.surroundings.streams)
        members = self.predators.population.packs if self.predators.population else {}
        for name, pack in scenario.wolves.packs.items():
            self.packs.append(WolfPack(self, name, pack.territory, members.get(name)))
        for patch, counts in self.surroundings.conditions.starting_herd(herd or initial_herd(scenario)).items():
            for each, count in zip(self.classes.all, counts, strict=True):
                for _ in range(count):
                    Moose(self, each.sex, each.age, patch)

    def step(self) -> None:
        self.autumn()
        self.winter()
        self.spring()
        self.summer()

    def autumn(self) -> None:
        """The count and the hunt."""
        world = self.surroundings
        world.begin_year()
        stock = {patch: self.count(patch) for patch in world.now.patches}
        self.record = Year({patch: PatchYear.begin(stages) for patch, stages in stock.items()})
        world.management.observe(world.year, world.now, stock)
        for landowner in self.landowners:
            landowner.hunt()

    def winter(self) -> None:
        self._migrate()
        self.record.wolves = self.predators.early_winter(self.surroundings.now)
        for pack in self.packs:
            pack.kills = 0
        self._wolves_hunt("winter")
        self._natural_deaths("winter")

    def spring(self) -> None:
        last_autumn = {patch: sum(record.stock.values()) for patch, record in self.record.patches.items()}
        self._return_and_age()
        self.predators.spring(self.surroundings.now, last_autumn)
        for patch, stock in last_autumn.items():
            self._calve(patch, stock)

    def summer(self) -> None:
        self._wolves_hunt("summer")
        self._natural_deaths("summer")
        self.surroundings.end_year(self.record)
        self._close_books()

    def count(self, patch: str) -> dict[str, int]:
        """The animals that are in a patch now, by stage."""
        counts = dict.fromkeys(STAGES, 0)
        for key, stage, group in self.occupied_groups():
            if key[1] == patch:
                counts[stage] += len(group)
        return counts

    def _migrate(self) -> None:
        world, records = self.surroundings, self.record.patches
        for (home, *_), _, group in list(self.occupied_groups()):
            for host, chance in world.conditions.migration(home).items():
                migrants = self.pick(group, chance, world.streams.migration)
                for moose in migrants:
                    moose.migrate(host)
                records[home].net_visitors -= len(migrants)
                records[host].net_visitors += len(migrants)
        for patch, record in records.items():
            record.winter_stock = self.count(patch)

    def _wolves_hunt(self, season: str) -> None:
        """Every pack's risks follow from the prey at the start of the season; then they hunt in turn."""
        now = self.surroundings.now
        strengths = self.predators.strengths(now, season)
        risks = []
        for pack in self.packs:
            pack.territory = now.wolves.packs[pack.name].territory
            prey: Counter[tuple[str, str]] = Counter()
            for (_, place, sex, _), stage, group in self.occupied_groups():
                prey[stage, sex] += len(group) * (place in pack.territory)
            strength = strengths[pack.name]
            risks.append({k: ecology.predation_risk(now, season, k[0], n, strength) for k, n in prey.items()})
        for pack, its_risks in zip(self.packs, risks, strict=True):
            pack.hunt(its_risks)

    def _natural_deaths(self, season: str) -> None:
        world = self.surroundings
        for (home, place, sex, age), stage, group in self.occupied_groups():
            age_factor = self.classes.all[self.classes.index[sex, age]].survival
            chance = world.conditions.mortality(season, place, stage, age_factor)
            dying = self.pick(group, chance, world.streams.mortality)
            for moose in dying:
                moose.die("natural")
            self.record.patches[home].natural_deaths[stage] += len(dying)

    def _return_and_age(self) -> None:
        older: dict[Key, Group] = defaultdict(dict)
        for (home, place, sex, age), group in self.groups.items():
            if place != home:
                for moose in group.values():
                    moose.patch = home
            older[home, home, sex, min(age + 1, self.oldest[sex])].update(group)
        self.groups = older
        self.birthdays += 1

    def _calve(self, patch: str, last_autumn: int) -> None:
        world = self.surroundings
        calves = world.conditions.calves_per_cow(patch, self.count(patch), last_autumn)
        mothers = []
        for each in self.classes.all:
            chance = calves * each.fecundity / ecology.CALVING_CHANCES
            for _ in range(ecology.CALVING_CHANCES):
                mothers += self.pick(self.groups[patch, patch, each.sex, each.age], chance, world.streams.calving)
        female = generator(world.streams.calving).random(len(mothers)) < world.conditions.female_share()
        for mother, is_female in zip(mothers, female.tolist(), strict=True):
            mother.calve(FEMALE if is_female else MALE)
        self.record.patches[patch].births = len(mothers)
