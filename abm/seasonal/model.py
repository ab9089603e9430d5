"""The seasonal model in Mesa: the definition that the cohorts and the twin are checked against."""

from collections.abc import Mapping

from alces.abm.agents.forest import ForestModel, Seed
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.ecology.classes import Herd, classes_of
from alces.abm.ecology.predators import Predators
from alces.abm.ledger.record import PatchYear, Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.enemies import NEW_PACK
from alces.abm.parameters.fields import STAGES
from alces.abm.parameters.schedule import phases
from alces.abm.rules.view import Rule
from alces.abm.seasonal.conditions import Conditions, draw_factors, starting_herd
from alces.abm.seasonal.year import CAUSES, YEAR


class SeasonalModel(ForestModel):
    """Moose, wolf packs and landowners. A step runs from just before one hunt to just before the next."""

    seasons = tuple(YEAR)

    def __init__(
        self,
        parameters: SeasonalParameters,
        *,
        rules: Mapping[str, Rule],
        herd: Herd,
        rng: Seed = None,
        log: bool = False,
        collect: bool = True,
    ) -> None:
        self.classes = classes_of(parameters.moose)
        super().__init__(parameters, rules, self.classes.oldest, rng, log, collect)
        streams = self.surroundings.streams
        self.factors = draw_factors(parameters, streams)
        self.conditions = Conditions(self.now, self.surroundings.winters, self.factors)
        self.predators = Predators(parameters, streams)
        self._add_packs(parameters)
        self._add_moose(starting_herd(parameters, herd, self.factors, streams))

    @property
    def now(self) -> SeasonalParameters:
        """The parameters in force this year."""
        return self.surroundings.now

    def step(self) -> None:
        self.autumn()
        self.winter()
        self.spring()
        self.summer()

    def autumn(self) -> None:
        """The weather is drawn, and the owners count and hunt."""
        self._begin_year()
        self._let_happen("autumn")

    def winter(self) -> None:
        """Moose migrate, and fall to wolves and to the winter."""
        self._let_happen("winter")

    def spring(self) -> None:
        """Moose come home a year older. Wolves breed, and cows calve."""
        self._let_happen("spring")

    def summer(self) -> None:
        """Moose fall to wolves and other causes, and the owners close their accounts."""
        self._let_happen("summer")
        self.surroundings.end_year(self.record)
        self.close_books()

    def pass_season(self, season: str) -> None:
        seasons = {"autumn": self.autumn, "winter": self.winter, "spring": self.spring, "summer": self.summer}
        seasons[season]()

    def count(self, patch: str) -> dict[str, int]:
        """The animals that are in a patch now, by stage."""
        counts = dict.fromkeys(STAGES, 0)
        for group in self.register.groups():
            if group.patch == patch:
                counts[group.stage] += len(group.members)
        return counts

    def count_classes(self, patch: str) -> list[int]:
        """The same by class of sex and age."""
        counts = [0] * len(self.classes.all)
        for group in self.register.groups():
            if group.patch == patch:
                counts[self.classes.number_of(group.sex, group.age)] += len(group.members)
        return counts

    def _let_happen(self, season: str) -> None:
        for process in YEAR[season]:
            if process.is_on(self.now):
                process.on_agents(self, season)

    def _begin_year(self) -> None:
        world = self.surroundings
        world.begin_year()
        self.conditions = Conditions(world.now, world.winters, self.factors)
        stock = {patch: self.count(patch) for patch in world.now.patches}
        self.record = Year({patch: PatchYear.begin(stages, CAUSES) for patch, stages in stock.items()})
        for patch, record in self.record.patches.items():
            record.young_stock = self.classes.young(self.count_classes(patch))
            stock[patch] = record.huntable
        world.management.observe(world.year, world.now, stock, self.predators.wolves_by_patch)

    def _add_packs(self, parameters: SeasonalParameters) -> None:
        population = self.predators.population
        for name, pack in self.now.wolves.packs.items():
            members = population.packs[name] if population else None
            self.packs.append(WolfPack(self, name, pack.territory, members))
        if any(now.new_pack.territory for now in phases(parameters).values()):
            self.packs.append(WolfPack(self, NEW_PACK, self.now.new_pack.territory))

    def _add_moose(self, herd: Herd) -> None:
        for patch, counts in herd.items():
            for each, count in zip(self.classes.all, counts, strict=True):
                for _ in range(count):
                    Moose(self, each.sex, each.age, patch)
