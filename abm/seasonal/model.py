"""The seasonal model in Mesa: the definition that the cohorts are checked against."""

from collections.abc import Mapping
from types import MappingProxyType

from alces.abm.agents.forest import ForestModel, Seed
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.ecology.calving import Families
from alces.abm.ecology.classes import Classes, classes_of
from alces.abm.ecology.predators import Predators
from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.errors import InputError
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import STAGES
from alces.abm.parameters.overrides import phases
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.rules.view import Rule
from alces.abm.seasonal.cohorts import CohortYear
from alces.abm.seasonal.conditions import draw_factors, in_whole_animals
from alces.abm.seasonal.processes.families import without_calf
from alces.abm.seasonal.processes.hunt import note_carcasses
from alces.abm.seasonal.year import CAUSES, YEAR, conditions_of


class SeasonalModel(ForestModel):
    """Moose, wolf packs and landowners. A step runs from just before one hunt to just before the next."""

    classes: Classes
    seasons = tuple(YEAR)
    death_measures = MappingProxyType({process.cause: measure for measure, process in CAUSES.items()})

    def __init__(
        self,
        parameters: SeasonalParameters,
        *,
        rules: Mapping[str, Rule],
        state: State,
        rng: Seed = None,
        log: bool = False,
        collect: bool = True,
        may_run_users_code: bool = True,
    ) -> None:
        self.classes = classes_of(parameters.moose)
        super().__init__(parameters, rules, self.classes.oldest, rng, log, collect, may_run_users_code)
        streams = self.surroundings.streams
        self.factors = draw_factors(parameters, streams)
        self.stocks = {name: block for name, block in state.blocks.items() if name != MOOSE}
        self.conditions = conditions_of(self.params, self.stocks, self.surroundings.winters, self.factors)
        self.predators = Predators(parameters, streams)
        self._families: dict[str, Families] | None = None
        self._add_packs(parameters)
        self._add_moose(in_whole_animals(parameters, state, self.factors, streams).moose)

    @property
    def params(self) -> SeasonalParameters:
        """The parameters in force this year."""
        return self.surroundings.params

    @property
    def next_season(self) -> str:
        """The season that is to pass next: autumn, winter, spring or summer."""
        return self.seasons[(self.seasons.index(self.season) + 1) % len(self.seasons)]

    def step(self) -> None:
        """Run a year, or what `pass_season` has left of one."""
        for season in self.seasons[self.seasons.index(self.next_season) :]:
            self.pass_season(season)

    def autumn(self) -> None:
        """Draw the weather, and let the owners count and hunt."""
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
        """Take a quarter of a step. `season` must be `next_season`."""
        seasons = {"autumn": self.autumn, "winter": self.winter, "spring": self.spring, "summer": self.summer}
        if season != self.next_season:
            raise InputError(f"The next season is {self.next_season}, not {season!r}.")
        seasons[season]()

    def retire(self, pack: WolfPack) -> None:
        super().retire(pack)
        population = self.predators.population
        if population and population.packs.get(pack.name) is pack.members:
            population.packs.pop(pack.name, None)

    def count(self, patch: str) -> dict[str, int]:
        """Return the animals that are in a patch now, by stage."""
        counts = dict.fromkeys(STAGES, 0)
        for group in self.register.groups_in([patch]):
            counts[group.stage] += len(group.members)
        return counts

    def count_classes(self, patch: str) -> list[int]:
        """Return the animals that are in a patch now, by class of sex and age."""
        counts = [0] * len(self.classes.all)
        for group in self.register.groups_in([patch]):
            counts[self.classes.number_of(group.sex, group.age)] += len(group.members)
        return counts

    @property
    def families(self) -> dict[str, Families]:
        """This year's mothers and calves on average, by patch."""
        if self._families is None:
            autumn = State.of_moose(self._autumn_herd)
            self._families = CohortYear(self.params, autumn, None, self.conditions, self.predators).families
        return self._families

    def fair_game(self, patch: str, target: str) -> list[Moose]:
        animals = self.animals(patch, target)
        if self.params.hunting.spare_mothers and self.classes.has_mothers(target):
            return without_calf(self, patch, animals)
        return animals

    def _let_happen(self, season: str) -> None:
        """Let a season's processes act, and then any of the user's own."""
        self.season = season
        for process in YEAR[season]:
            if not process.precedes_count and process.is_on(self.params):
                process.on_agents(self, season)
                self.tally.enter_in(self.record, self.classes)
        self.after_season(season)
        self.tally.enter_in(self.record, self.classes)

    def _begin_year(self) -> None:
        """Take up scheduled changes, draw the weather, open the year's record, and let the owners count."""
        world = self.surroundings
        last_year = world.params
        world.begin_year()
        if world.params is not last_year:
            self.classes = classes_of(world.params.moose)
            self._add_new_pack(world.params)  # a branch can bring one
            self._move_packs(last_year)
        self.tally.clear()
        self.stocks |= world.next_stocks
        world.open_equations(self.stocks, self._wolves_by_patch)
        self.conditions = conditions_of(world.params, self.stocks, world.winters, self.factors, world.equations)
        self._autumn_herd: Block = {patch: self.count_classes(patch) for patch in world.params.patches}
        self.on_grounds = self._autumn_herd
        """The animals in each patch when the hunt begins."""
        self._families = None
        self.record = Year({})
        for patch, counts in self._autumn_herd.items():
            record = PatchYear.begin(self.classes.by_stage(counts), self.tally.measures.values())
            record.young_stock = self.classes.young(counts)
            note_carcasses(record, self.classes, shot=[0] * len(counts))
            self.record.patches[patch] = record
        if world.equations:
            world.equations.records = self.record.patches
        for process in YEAR["autumn"]:
            if process.precedes_count and process.is_on(world.params):
                process.on_agents(self, "autumn")
        stock = {patch: record.huntable for patch, record in self.record.patches.items()}
        world.management.observe(world.year, world.params, stock, self._wolves_by_patch)
        world.management.enter_conduct(self.record)
        self.predators.begin_year(world.params, self.record.autumn_totals())
        self.open_books()

    def _wolves_by_patch(self, params: SeasonalParameters) -> dict[str, float]:
        """Return the wolves that hunt in each patch, from the packs that are there.

        A user may have added or removed some.
        """
        wolves = dict.fromkeys(params.patches, 0.0)
        for pack in self.packs:
            if pack.name == NEW_PACK:
                territory = params.new_pack.territory if params.new_pack.hunts else ()
            else:
                territory = pack.territory if params.wolves.pressure else ()
            for patch in territory:
                wolves[patch] += params.wolves.demography.reference_size if pack.size is None else pack.size
        return {patch: params.scale * number for patch, number in wolves.items()}

    def _add_packs(self, parameters: SeasonalParameters) -> None:
        population = self.predators.population
        for name, pack in self.params.wolves.packs.items():
            members = population.packs[name] if population else None
            self.pack_class(self, name, pack.territory, members)
        self._has_had_new_pack = False
        self._add_new_pack(parameters)

    def _add_new_pack(self, parameters: SeasonalParameters) -> None:
        """Add the agent of `new_pack`, once, if it has a territory in any year."""
        if not self._has_had_new_pack and any(params.new_pack.territory for params in phases(parameters).values()):
            self._has_had_new_pack = True
            self.pack_class(self, NEW_PACK, self.params.new_pack.territory)

    def _move_packs(self, last_year: SeasonalParameters) -> None:
        """Move the packs whose territory the scenario changes this year.

        Any other stays where a user may have put it.
        """
        for pack in self.packs:
            scheduled = self.params.wolves.packs.get(pack.name)
            if scheduled and scheduled.territory != last_year.wolves.packs[pack.name].territory:
                pack.territory = scheduled.territory

    def _add_moose(self, herd: Block) -> None:
        for patch, counts in herd.items():
            for each, count in zip(self.classes.all, counts, strict=True):
                for _ in range(count):
                    self.moose_class(self, each.sex, each.age, patch)
