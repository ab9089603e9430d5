"""The seasonal model on counts by patch, sex and age."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

from alces.abm.arithmetic import ByStage, Value, is_zero, less, minimum, ratio, total
from alces.abm.ecology.calving import Families, calves_in, mothers_left
from alces.abm.ecology.classes import Census, classes_of
from alces.abm.ecology.predators import Predators
from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.errors import InputError
from alces.abm.hunting.law import whole_stages
from alces.abm.hunting.management import Surroundings
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters import Parameters, SeasonalParameters
from alces.abm.parameters.fields import SEXES_OF
from alces.abm.parameters.overrides import phases
from alces.abm.random.draws import Expected
from alces.abm.random.streams import Streams
from alces.abm.rules.view import Rule
from alces.abm.seasonal.conditions import Conditions, draw_factors, in_whole_animals
from alces.abm.seasonal.processes.base import Groups, Whereabouts, at_home
from alces.abm.seasonal.year import CAUSES, Steps, conditions_of, steps_of

# --- One seasonal year on counts by patch, sex and age


# A patch's harvest by target, from its name and its huntable stock.
Harvest = Callable[[str, ByStage], ByStage]


def _stage_rate(rates: ByStage, stock: ByStage, stage: str) -> Value:
    """Return the share of a whole stage that rates by target take."""
    if stage in rates:
        return rates[stage]
    female, male = SEXES_OF[stage]
    return rates[female] + (rates[male] - rates[female]) * ratio(stock[male], stock[stage])


class CohortYear:
    """One year, from just before an autumn's hunt to just before the next.

    The counts may be arrays over replicates, expected values or the solver's symbols; `streams`
    decides whether events are drawn or averaged. Without `by_sex`, the young are counted and hunted by stage alone.
    """

    hunt: Callable[[str], None]
    """Takes this year's harvest from a patch."""

    def __init__(
        self,
        params: SeasonalParameters,
        state: State,
        streams: Streams | None = None,
        conditions: Conditions | None = None,
        predators: Predators | None = None,
        steps: Steps | None = None,
        by_sex: bool = True,
    ) -> None:
        self.params = params
        self._state = state
        self.autumn = herd = state.moose
        self._steps = steps or steps_of(params)
        self.classes = classes_of(params.moose)
        self.streams = streams or Streams()
        self.conditions = conditions or conditions_of(params, state.blocks)
        self.stocks = dict(self.conditions.stocks)
        """Next year's blocks of the stocks, once their processes have acted."""
        self.predators = predators or Predators(params, self.streams)
        if predators is None:
            self.predators.begin_year(params, state.herds())
        self.groups: Groups = {at_home(patch): list(counts) for patch, counts in herd.items()}
        self.visitors: dict[str, list[str]] = {}
        """By patch, the homes of the other groups that are in it now."""
        self.on_grounds = herd
        """The animals in each patch when the hunt begins."""
        self.patches = {patch: PatchYear.begin(self.classes.by_stage(counts), CAUSES) for patch, counts in herd.items()}
        if by_sex:
            for patch, record in self.patches.items():
                record.young_stock = self.classes.young(herd[patch])
        self.record = Year(self.patches)
        self.last_autumn = self.record.autumn_totals()
        self.orphan_shares: dict[str, Value] = {}

    @cached_property
    def families(self) -> dict[str, Families]:
        """Each patch's mothers and calves.

        A state does not say what last summer took, so that summer is worked backwards.
        """
        a_summer_on = self._summered(self.autumn)
        spring: Block = {}
        for patch, counts in self.autumn.items():
            spring[patch] = [count * ratio(count, left) for count, left in zip(counts, a_summer_on[patch], strict=True)]
        summered = self._summered(spring)
        families = {}
        for patch, counts in self.autumn.items():
            with_mother = mothers_left(self.classes, spring[patch], summered[patch])
            families[patch] = Families(self.classes, counts, with_mother)
        return families

    def _summered(self, herd: Block) -> Block:
        """Return what a summer leaves of a herd, on average."""
        summer = CohortYear(
            self.params, State.of_moose(herd), Streams(), self.conditions, self.predators, self._steps, by_sex=False
        )
        for season, process in self._steps:
            if season == "summer":
                process.on_counts(summer, season)
        return {patch: summer.groups[at_home(patch)] for patch in herd}

    def spread_out(self) -> None:
        """Let the animals go to where they are counted and hunted. Otherwise that is at home."""
        for season, process in self._steps:
            if process.precedes_count:
                process.on_counts(self, season)

    def run(self, harvest: Harvest, exact_rates: Mapping[str, ByStage] | None = None) -> tuple[State, Year]:
        """Return next autumn's state and the year's record.

        `harvest` gives the animals shot in a patch. An optimiser's patches take its `exact_rates` by target instead, in
        a form that stays smooth where a stage is empty. The optimiser must then keep to the law itself.
        """

        def hunt(patch: str) -> None:
            if exact_rates and patch in exact_rates:
                self._shoot_shares(patch, exact_rates[patch])
            else:
                self._shoot_numbers(harvest, patch)

        return self._follow_year(hunt)

    def run_leaving(self, survivors: Block) -> Block:
        """Return next autumn's moose after a hunt that left these animals, as records by sex and age give it."""
        state, _ = self._follow_year(partial(self._leave, survivors))
        return state.moose

    def _follow_year(self, hunt: Callable[[str], None]) -> tuple[State, Year]:
        """Let each process act in turn, with this way of hunting a patch."""
        self.hunt = hunt
        for season, process in self._steps:
            if not process.precedes_count:
                process.on_counts(self, season)
        del self.hunt  # it refers back to this year, which would then wait for the cycle collector
        herd = {patch: self.groups[at_home(patch)] for patch in self.patches}
        return self._state.with_blocks({MOOSE: herd, **self.stocks}), self.record

    def _shoot_numbers(self, harvest: Harvest, patch: str) -> None:
        """Take the numbers that `harvest` gives, picking each target's animals at random among its classes."""
        record = self.patches[patch]
        taken = harvest(patch, record.huntable)
        for target, wanted in taken.items():
            if is_zero(wanted):
                continue
            if self._spares(target):
                exposed = self._without_calf(patch, target)
            else:
                exposed = [counts[member] for counts, member in self._entries(patch, target)]
            # With visitors, the ground's count was added up in another order, and may be larger by a rounding error.
            if self._spares(target) or patch in self.visitors:
                wanted = taken[target] = minimum(wanted, total(exposed))
            self._remove(patch, target, self.streams.hunt.share_out(wanted, exposed))
        record.harvest = whole_stages(taken)

    def _shoot_shares(self, patch: str, asked: ByStage) -> None:
        """Take exact rates. An optimiser with a rate for each stage sees to it that enough females have no calf."""
        unlimited = self.params.hunting.by_stage
        record = self.patches[patch]
        stock = record.huntable
        rates = dict(asked)
        for target, rate in rates.items():
            if self._spares(target):
                shot = self._shoot_without_calf(patch, target, rate * stock[target], unlimited)
                rates[target] = rate if unlimited else ratio(shot, stock[target])
                continue
            spared = 1 - rate
            for counts, member in self._entries(patch, target):
                counts[member] = counts[member] * spared
        record.effort = {stage: _stage_rate(rates, stock, stage) for stage in record.stock}
        record.harvest = whole_stages({target: rate * stock[target] for target, rate in rates.items()})

    def _spares(self, target: str) -> bool:
        return self.params.hunting.spare_mothers and self.classes.has_mothers(target)

    def _entries(self, patch: str, target: str) -> list[tuple[list[Value], int]]:
        """Return where a target's animals in a patch are counted: each group's counts, with a place in them."""
        groups = self.groups_in(patch).values()
        return [(counts, member) for counts in groups for member in self.classes.targets[target]]

    def _remove(self, patch: str, target: str, shot: Sequence[Value]) -> None:
        """Take a number from each of a target's `_entries`."""
        for (counts, member), number in zip(self._entries(patch, target), shot, strict=True):
            counts[member] = counts[member] - number

    def _without_calf(self, patch: str, target: str) -> list[Value]:
        """Return the animals without a living calf in each of a target's `_entries`, once calves have been hunted."""
        left = self.count_classes(patch)
        members = self.classes.targets[target]
        exposed = []
        for home, counts in self.groups_in(patch).items():
            families = self.families[home]
            calves = calves_in(self.classes, families.as_hunted(self.on_grounds[patch], left))
            chances = families.chances_of_no_calf(calves)
            exposed += [self.streams.hunt.binomial(counts[member], chances[member]) for member in members]
        return exposed

    def _shoot_without_calf(self, patch: str, target: str, wanted: Value, unlimited: bool) -> Value:
        """Shoot among those that have no calf, and return the number shot."""
        exposed = self._without_calf(patch, target)
        self.patches[patch].beyond_sparing[target] = wanted - total(exposed)
        shot = wanted if unlimited else minimum(wanted, total(exposed))
        self._remove(patch, target, Expected().share_out(shot, exposed))
        return shot

    def _leave(self, survivors: Block, patch: str) -> None:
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

    def send(self, home: str, host: str, chance: Value, draws: Expected) -> list[Value]:
        """Let each animal that is at home go to another patch with some chance, and return those that go."""
        staying = self.groups[at_home(home)]
        going = [draws.binomial(count, chance) for count in staying]
        self.groups[at_home(home)] = list(map(less, staying, going))
        self.groups[Whereabouts(home, host)] = going
        self.visitors.setdefault(host, []).append(home)
        return going

    def bring_home(self, into: Sequence[int]) -> None:
        """Gather each herd in its own patch, with the animals of each class put `into` the class at that place."""
        gathered: Groups = {at_home(patch): [0] * len(into) for patch in self.patches}
        for whereabouts, counts in self.groups.items():
            herd = gathered[at_home(whereabouts.home)]
            for count, place in zip(counts, into, strict=True):
                herd[place] = total([herd[place], count])
        self.groups = gathered
        self.visitors = {}

    def groups_in(self, patch: str) -> dict[str, list[Value]]:
        """Return the counts by class of each group that is in a patch now, by its home."""
        return {home: self.groups[Whereabouts(home, patch)] for home in (patch, *self.visitors.get(patch, ()))}

    def count_classes(self, patch: str) -> list[Value]:
        """Return the animals that are in a patch now, visitors included, by class."""
        return [total(counts) for counts in zip(*self.groups_in(patch).values(), strict=True)]

    def count(self, patch: str) -> ByStage:
        """Return the animals that are in a patch now, visitors included, by stage."""
        return self.classes.by_stage(self.count_classes(patch))

    def add_to(self, tally: ByStage, counts: Sequence[Value]) -> None:
        """Add counts by class to a tally by stage."""
        for stage, number in self.classes.by_stage(counts).items():
            tally[stage] = total([tally[stage], number])


# --- The seasonal model run year after year on counts


def refuse_families(parameters: Parameters) -> None:
    """Refuse a scenario that follows mothers or habits.

    Counts cannot be drawn with the distribution that those give.
    """
    keys = [key for params in phases(parameters).values() if params.follows_families for key in params.family_keys()]
    if keys:
        raise InputError(
            f"Cohorts do not know who is whose mother, so they cannot run {', '.join(dict.fromkeys(keys))}. "
            "Set moose.average_families=true for the average effect, or use `alces run --engine agents`."
        )


class SeasonalCohorts:
    """The seasonal model on counts, year after year: for a block of replicates, as expected values, or on symbols."""

    def __init__(
        self, parameters: SeasonalParameters, rules: Mapping[str, Rule], state: State, streams: Streams
    ) -> None:
        if streams.random:
            refuse_families(parameters)
        self.surroundings = Surroundings(parameters, rules, streams)
        self.predators = Predators(parameters, streams)
        self.factors = draw_factors(parameters, streams)
        self.state = in_whole_animals(parameters, state, self.factors, streams)
        self._steps = steps_of(self.surroundings.params)
        # Any rule that is handed in may ask for the sexes, and the deterministic model may stand for one phase of a
        # longer run.
        in_any_phase = any(params.hunts_by_sex for params in phases(parameters).values())
        self._by_sex = in_any_phase or bool(rules or parameters.surveys) or not streams.random

    def advance(self, exact_rates: Mapping[str, ByStage] | None = None) -> Year:
        """Run a year, and return its record. For `exact_rates`, see `CohortYear.run`."""
        world = self.surroundings
        last_year = world.params
        world.begin_year()
        if world.params is not last_year:
            self._steps = steps_of(world.params)
        self.predators.begin_year(world.params, self.state.herds() if world.params.living_wolves else {})
        world.open_equations(self.state.blocks, self.predators.wolves_by_patch)
        conditions = conditions_of(world.params, self.state.blocks, world.winters, self.factors, world.equations)
        year = CohortYear(
            world.params, self.state, world.streams, conditions, self.predators, self._steps, self._by_sex
        )
        if world.equations:
            world.equations.records = year.patches
        year.spread_out()
        stock = {patch: record.huntable for patch, record in year.patches.items()}
        world.management.observe(world.year, world.params, stock, self.predators.wolves_by_patch)
        world.management.enter_conduct(year.record)
        self.state, record = year.run(world.management.harvest, exact_rates)
        world.end_year(record)
        if world.next_stocks:
            self.state = self.state.with_blocks(world.next_stocks)
        return record

    def survivors(self, patch: str) -> Value:
        return self.state.herd(patch)

    def census(self) -> Census:
        """Return the herd by patch, sex and age. The last age of each sex holds the older animals too."""
        classes = classes_of(self.surroundings.params.moose).all
        census = {}
        for patch, counts in self.state.moose.items():
            for each, count in zip(classes, counts, strict=True):
                census[patch, each.sex, each.age] = count
        return census

    def release(self) -> None:
        """Counts hold nothing that needs freeing."""
