"""What the two Mesa models share: the register of animals, the log and the data collector."""

from collections import Counter
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, ClassVar

import mesa
import numpy as np
import pandas as pd
from mesa.agent import AgentSet

from alces.abm.agents import crowds
from alces.abm.agents.books import Books
from alces.abm.agents.collector import data_collector
from alces.abm.agents.landowner import Landowner
from alces.abm.agents.manager import Manager
from alces.abm.agents.moose import Life, Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.agents.register import Register
from alces.abm.agents.stepping import Stepper
from alces.abm.agents.tally import Tally, measure_of
from alces.abm.ecology.classes import Census, Classes
from alces.abm.errors import InputError
from alces.abm.hunting.management import Surroundings
from alces.abm.inputs.values import choose, whole_number
from alces.abm.ledger import Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import SEXES
from alces.abm.parameters.overrides import has_manager
from alces.abm.random.streams import Streams
from alces.abm.rules.view import Rule

OLDEST_IN_CENSUS = 20

Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | np.random.BitGenerator | None

# Mesa 3.3 numbers agents from this table, which keeps every model alive and knows nothing of a copy.
_MESAS_ID_COUNTERS: Any = getattr(mesa.Agent, "_ids", None)

_INTERNALS = {
    *("active_landowners", "active_packs", "holders", "checked_patches", "retire", "pack", "patch"),
    *("register", "animals", "count", "count_classes", "survivors", "census", "fair_game", "classes", "families"),
    *("record", "tally", "deaths", "death_measures", "update_record", "open_books", "close_books", "owners_books"),
    *("surroundings", "params", "conditions", "factors", "predators", "stocks"),
    *("advance", "autumn", "winter", "spring", "summer", "seasons", "release", "reseed", "runs", "check_for"),
    *("appoint_manager", "on_grounds", "may_run_users_code", "new_ids", "let_calve", "let_die", "let_migrate"),
}


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """Return a seed from anything that Mesa takes for `rng`.

    A generator is drawn from, so two models that share one differ.
    """
    if isinstance(seed, np.random.SeedSequence):
        return seed
    if isinstance(seed, np.random.Generator | np.random.BitGenerator):
        return np.random.SeedSequence(np.random.default_rng(seed).integers(2**32, size=4))
    if isinstance(seed, list | tuple | np.ndarray):
        return np.random.SeedSequence([whole_number("seed", part, 0, 2**128) for part in seed])
    return np.random.SeedSequence(None if seed is None else whole_number("seed", seed, 0, 2**128))


class _Constants:
    """`model.constants`. Unlike a property, it gives way to an attribute of that name that a subclass sets."""

    def __get__(self, model: "ForestModel | None", kind: type | None = None) -> Any:
        return self if model is None else model.surroundings.params.constants


class ForestModel(mesa.Model):
    """Moose, wolf packs and landowners. A step is a year."""

    seasons: ClassVar[tuple[str, ...]]
    """The parts of a step, which `pass_season` takes one at a time."""
    death_measures: ClassVar[Mapping[str, str]]
    """The name in results of each built-in cause of death."""

    moose_class: ClassVar[type[Moose]] = Moose
    landowner_class: ClassVar[type[Landowner]] = Landowner
    pack_class: ClassVar[type[WolfPack]] = WolfPack
    manager_class: ClassVar[type[Manager]] = Manager
    causes: ClassVar[tuple[str, ...]] = ()
    """Causes of death of a user's own."""

    classes: Classes | None = None
    """The classes of sex and age, in a model that has them."""
    manager: Manager | None = None
    """Who issues licences, if the scenario has `manager.rule`."""
    constants = _Constants()
    """The scenario's `constants` that are in force, by name."""

    def __init__(
        self,
        parameters: Parameters,
        rules: Mapping[str, Rule],
        oldest: Mapping[str, int],
        rng: Seed,
        log: bool,
        collect: bool,
        may_run_users_code: bool,
    ) -> None:
        rng = seed_sequence(rng)
        super().__init__(rng=rng)
        self.may_run_users_code = may_run_users_code
        """Whether a user's code may meet the agents. If not, moose are in the register but not in Mesa's agent sets."""
        self._present_seed = rng
        self.parameters = parameters
        self.surroundings: Surroundings[Any] = Surroundings(parameters, rules, Streams(rng))
        self.register = Register(oldest)
        self.deaths: list[Life] | None = [] if log else None
        self.record = Year({})
        self.tally = Tally(self._measures_by_cause())
        self.season = self.seasons[-1]
        """The season that is going on, or else the last one that has passed."""
        self.holders: dict[str, Landowner] = {}
        """Who hunts each patch. One whose landowner has been removed is missing."""
        self.active_landowners: dict[int, Landowner] = {}
        self.active_packs: dict[int, WolfPack] = {}
        self._last_id = 0
        self._stepper = Stepper()
        self.owners_books = Books(self)
        for name, held in parameters.holdings().items():
            self.landowner_class(self, name, held)
        self.appoint_manager()
        self.datacollector = data_collector(parameters, self.causes)
        self._collect = collect

    let_calve = crowds.let_calve
    let_die = crowds.let_die
    let_migrate = crowds.let_migrate

    def new_ids(self, count: int) -> range:
        first = self._last_id + 1
        self._last_id += count
        return range(first, first + count)

    def register_agent(self, agent: Any) -> None:
        """Enter a new agent. It is numbered from a counter of the model's own, as in later versions of Mesa."""
        if _MESAS_ID_COUNTERS is not None:
            _MESAS_ID_COUNTERS.pop(self, None)
        mesa.Model.register_agent(self, agent)
        (agent.unique_id,) = self.new_ids(1)
        if type(agent) is not Moose:
            self._stepper.add(agent)

    def deregister_agent(self, agent: Any) -> None:
        mesa.Model.deregister_agent(self, agent)
        if type(agent) is not Moose:
            self._stepper.discard(agent)

    def __dir__(self) -> list[str]:
        """List the members for tab completion, without those that only the model's own year uses."""
        return [name for name in super().__dir__() if name not in _INTERNALS]

    @property
    def landowners(self) -> list[Landowner]:
        """The landowners that are in the model now."""
        return list(self.active_landowners.values())

    @property
    def packs(self) -> list[WolfPack]:
        """The packs that are in the model now."""
        return list(self.active_packs.values())

    @property
    def year(self) -> int:
        """The latest year that has begun, counted from 1."""
        return self.surroundings.year

    @property
    def moose(self) -> Any:
        """An AgentSet of the living moose, empty after an extinction."""
        if self.may_run_users_code:
            return self.agents.select(agent_type=Moose)
        return AgentSet(sorted(self.register, key=attrgetter("unique_id")), random=self.random)

    def animals(self, patch: str, stage: str | None = None) -> list[Moose]:
        """Return the animals that are in a patch now: all, or a stage, or one sex of it such as "male_calf"."""
        animals: list[Moose] = []
        for group in self.register.groups_in([patch]):
            if stage in (None, group.stage, f"{group.sex}_{group.stage}"):
                animals += group.members.values()
        return animals

    def fair_game(self, patch: str, target: str) -> list[Moose]:
        """Return the animals of a target that the law lets a hunter shoot now."""
        return self.animals(patch, target)

    def life_histories(self) -> pd.DataFrame:
        """One row for each animal that has lived. `died` and `cause` are empty for the living."""
        if self.deaths is None:
            raise InputError("No log was kept; build the model with log=True.")
        lives = self.deaths + [moose.life() for moose in self.moose]
        table = pd.DataFrame(lives, columns=list(Life._fields))
        table = table.astype({"mother_id": "Int64", "died": "Int64"})
        return table.sort_values("id", ignore_index=True)

    def pass_season(self, season: str) -> None:
        raise NotImplementedError

    def after_season(self, season: str) -> None:
        """The place for a process of a user's own."""

    def appoint_manager(self) -> None:
        """Add the manager's agent, once, if the scenario has a manager in any year."""
        licensing = self.surroundings.management.licensing
        if has_manager(self.parameters) and licensing.officer is None and not licensing.is_vacant:
            self.manager_class(self)

    def retire(self, pack: WolfPack) -> None:
        """Forget a pack that has been removed."""
        self.active_packs.pop(pack.unique_id, None)

    def checked_patches(self, patches: str | tuple[str, ...]) -> tuple[str, ...]:
        """Return the scenario's spelling of these patches' names, and refuse any that it lacks."""
        names = (patches,) if isinstance(patches, str) else patches
        known = self.parameters.patches
        return tuple(name if name in known else choose("patch", name, known) for name in names)

    def advance(self) -> Year:
        """Run a year, and return its record."""
        self.step()
        return self.record

    def survivors(self, patch: str) -> int:
        """Return the number of moose that are in a patch now."""
        return sum(len(group.members) for group in self.register.groups_in([patch]))

    def census(self) -> Census:
        """Return the living moose by home patch, sex and age. The last age holds the older ones too."""
        counts = Counter((moose.home, moose.sex, min(moose.age, OLDEST_IN_CENSUS)) for moose in self.register)
        census = {}
        for patch in self.parameters.patches:
            for sex in SEXES:
                for age in range(OLDEST_IN_CENSUS + 1):
                    census[patch, sex, age] = counts[patch, sex, age]
        return census

    def release(self) -> None:
        """Free a finished model's animals now, without waiting for Python's cycle collector."""
        self.remove_all_agents()
        for group in self.register.groups():
            group.members.clear()

    def update_record(self) -> None:
        """Bring a finished year's record and accounts up to date with what a user's code has done since."""
        self.owners_books.settle()

    def reseed(self, seed: Seed) -> None:
        """Draw from now on as a new model with this seed would."""
        sequence = seed_sequence(seed)
        self._present_seed = sequence
        self.surroundings.streams.reseed(sequence)
        fresh = mesa.Model(rng=sequence)
        self.rng.bit_generator.state = fresh.rng.bit_generator.state
        self.random.setstate(fresh.random.getstate())

    def reset_rng(self, rng: Seed = None) -> None:
        """Mesa's way to reseed. It reaches every process, and without a seed starts again from the present one."""
        self.reseed(self._present_seed if rng is None else rng)

    def reset_randomizer(self, seed: Seed = None) -> None:
        """The same as `reset_rng`, since the model has one seed for all its generators."""
        self.reset_rng(seed)

    def open_books(self) -> None:
        """Begin a year."""
        self._stepper.begin_year()

    def close_books(self) -> None:
        """End the year: the owners add up their accounts, agents step, and the data collector takes its row."""
        self.owners_books.close()
        self._stepper.step_all()
        self.update_record()
        if self.steps < self.year:
            self._count_as_a_step()
        else:
            self._collect_data()

    def _count_as_a_step(self) -> None:
        """Let Mesa count a year that was taken season by season, so that its clock and its events keep up."""
        whole_year = self._user_step  # type: ignore[has-type]
        self._user_step = self._collect_data
        try:
            self._wrapped_step()
        finally:
            self._user_step = whole_year

    def _collect_data(self) -> None:
        if self._collect:
            self.datacollector.collect(self)

    def _measures_by_cause(self) -> dict[str, str]:
        return dict(self.death_measures) | {cause: measure_of(cause) for cause in self.causes}
