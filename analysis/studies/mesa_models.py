"""The public Mesa models, which are built from a scenario and are there to be subclassed."""

import copy
import logging
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from alces.abm.agents.collector import is_extended, rows_taken
from alces.abm.agents.forest import ForestModel, Seed
from alces.abm.agents.landowner import Landowner
from alces.abm.agents.manager import Manager
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.agents.tally import HUNTED, measure_of
from alces.abm.errors import InputError
from alces.abm.ledger import Year
from alces.abm.logistic import model as logistic
from alces.abm.parameters.manager import MANAGER, OWN_RULE
from alces.abm.rules.base import FromYear
from alces.abm.rules.own import ruled_by, with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, ScenarioLike, load_scenario, phases
from alces.abm.scenario.loading import unusual_values
from alces.abm.scenario.managers import under_own_manager
from alces.abm.seasonal import model as seasonal
from alces.analysis.ensemble.settings import DEFAULT_YEARS
from alces.analysis.ensemble.setups import ResolvedRules, Setup, audited_year, idle_manager_class

_AGENT_CLASSES = {"moose_class": Moose, "landowner_class": Landowner, "pack_class": WolfPack, "manager_class": Manager}


def _plans(scenario: Scenario, rules: Mapping[str, Rule] | None) -> ResolvedRules:
    return ResolvedRules(scenario, rules, years=max([DEFAULT_YEARS, *scenario.changes]))


class _FromScenario(ForestModel):
    """What the two public Mesa models share: they are built from a scenario, and can be branched."""

    runs: ClassVar[str]
    """The `model` key of the scenarios that it is for."""

    # `seed` is among the keys, since Mesa 3.5's batch_run overwrites a parameter that the signature calls so.
    def __init__(
        self,
        scenario: ScenarioLike | Setup,
        *,
        rng: Seed = None,
        rules: Mapping[str, Rule] | None = None,
        manager: Rule | Mapping[str, Any] | None = None,
        log: bool = False,
        **keys: Any,
    ) -> None:
        seed = keys.pop("seed", None)
        if seed is not None and rng is not None:
            raise InputError("Give either seed or rng, not both.")
        if isinstance(manager, Mapping):  # a table of keys, as any other may be given
            keys = {"manager": manager, **keys}
            manager = None
        rules = with_manager(rules, manager)
        if isinstance(scenario, Setup):
            if keys or rules:
                raise InputError(f"In a run, give keys and rules to alces.run, not inside {type(self).__name__}.")
            setup = scenario
            loaded = setup.scenario
        else:
            loaded = load_scenario(scenario, keys)
            self.check_for(loaded)
            for warning in unusual_values([loaded]):
                logging.getLogger("alces").warning(warning)
            setup = _plans(loaded, rules).setup()
            for warning in idle_manager_class(type(self), [setup.scenario]):
                logging.getLogger("alces").warning(warning)
        self._own_rules = {name for given in rules for name in ruled_by(given, loaded.landowners)}
        self._as_given = under_own_manager(loaded) if MANAGER in self._own_rules else loaded
        build: Any = super().__init__
        collect = setup is not scenario
        build(
            setup.scenario,
            rules=setup.rules,
            state=setup.state,
            rng=rng if seed is None else seed,
            log=log,
            collect=collect,
        )

    @classmethod
    def check_for(cls, scenario: Scenario) -> None:
        """Refuse a class that is put together wrongly, or is for the other model."""
        name = cls.__name__
        if scenario.model != cls.runs:
            right = MODEL_CLASSES[scenario.model].__name__
            raise InputError(f"{name} is a {cls.runs} model, but the scenario is {scenario.model}. Use alces.{right}.")
        for attribute, base in _AGENT_CLASSES.items():
            given = getattr(cls, attribute)
            if not isinstance(given, type) or not issubclass(given, base):
                raise InputError(f"{name}.{attribute} must be a subclass of alces.{base.__name__}, not {given!r}.")
        if not isinstance(cls.causes, tuple | list) or len(set(cls.causes)) < len(cls.causes):
            raise InputError(f'{name}.causes must be a list of different names, such as ["disease"].')
        for cause in cls.causes:
            if not isinstance(cause, str) or not cause.isidentifier():
                raise InputError(f"{name}.causes: {cause!r} must be a word, with no spaces.")
            if cause in (HUNTED, *cls.death_measures) or measure_of(cause) in cls.death_measures.values():
                raise InputError(f"{name}.causes: {cause!r} is built in already, and has its rows.")

    def advance(self) -> Year:
        """Run a year of an ensemble. A collector of the user's is called after it, unless the step has done so."""
        before = rows_taken(self.datacollector)
        record = audited_year(self)
        if is_extended(self.datacollector) and rows_taken(self.datacollector) == before:
            self.datacollector.collect(self)
        return record

    def branch(self, keys: Mapping[str, Any] | None = None, *, seed: int | None = None) -> Self:
        """Return a copy that goes its own way from here. The original is left as it is.

        Args:
            keys: New values by dotted key, in force from the next year to begin, as if `changes` had them.
            seed: For the copy's random numbers from now on. By default it draws what the original would.

        Returns:
            The copy.
        """
        branch = copy.deepcopy(self)
        if keys:
            branch._change(keys)
        if seed is not None:
            branch.reseed(seed)
        return branch

    def _change(self, keys: Mapping[str, Any]) -> None:
        scheduled = {f"changes.{self.year + 1}.{key}": value for key, value in keys.items()}
        scenario = self._as_given = load_scenario(self._as_given, scheduled)
        management = self.surroundings.management
        own = {owner: rule for owner, rule in management.handed.items() if owner in self._own_rules}
        if isinstance(by_year := own.get(MANAGER), FromYear):
            year = next(year for year, params in phases(self.parameters).items() if params.manager.rule == OWN_RULE)
            own[MANAGER] = by_year.rules[year]
        if all(params.manager.rule != OWN_RULE for params in phases(scenario).values()):
            own.pop(MANAGER, None)
        setup = _plans(scenario, own).setup(start=scenario.initial_state())
        self.parameters = setup.scenario
        self.surroundings.reschedule(setup.scenario)
        management.hand(setup.rules)
        self.appoint_manager()


class SeasonalMesaModel(_FromScenario, seasonal.SeasonalModel):
    """Calves, yearlings, cows and bulls, with their hunters and wolves, as a Mesa model. A step is a year.

    A subclass can set `moose_class`, `landowner_class`, `pack_class`, `manager_class` and `causes`, and override
    `after_season`. It reads the scenario's constants as `constants`. Each agent's own `step` is called once a year.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        rng: The seed of the random numbers, which may also be given as `seed`. By default a new one.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        log: Keep every animal's life history, for `life_histories()`.
        **keys: New values by dotted key, as `mesa.batch_run` passes its parameters.

    Example:
        >>> model = alces.SeasonalMesaModel("koppang", seed=1, scale=0.2)
        >>> model.step()
        >>> without_wolves = model.branch({"wolves.pressure": 0})
        >>> without_wolves.step()
        >>> without_wolves.year, without_wolves.packs[0].kills
        (2, 0)
    """

    runs = "seasonal"


class LogisticMesaModel(_FromScenario, logistic.LogisticModel):
    """One stock without stages, as a Mesa model. It is used and subclassed as `SeasonalMesaModel` is.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        rng: The seed of the random numbers, which may also be given as `seed`. By default a new one.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        log: Keep every animal's life history, for `life_histories()`.
        **keys: New values by dotted key, as `mesa.batch_run` passes its parameters.

    Example:
        >>> model = alces.LogisticMesaModel("biomass", seed=1, scale=0.1)
        >>> model.step()
        >>> model.year
        1
    """

    runs = "logistic"


MODEL_CLASSES: dict[str, type[SeasonalMesaModel | LogisticMesaModel]] = {
    "seasonal": SeasonalMesaModel,
    "logistic": LogisticMesaModel,
}


def model(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
    log: bool = False,
) -> SeasonalMesaModel | LogisticMesaModel:
    """Build a Mesa model of a scenario.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        seed: For the random numbers. By default a new one.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        log: Keep every animal's life history, for `life_histories()`.

    Returns:
        The model, ready to step. A step is a year.

    Example:
        >>> model = alces.model("hedmark", seed=1)
        >>> model.step()
        >>> model.year, len(model.moose) > 1500
        (1, True)
    """
    loaded = load_scenario(scenario)
    return MODEL_CLASSES[loaded.model](loaded, rng=seed, rules=rules, manager=manager, log=log)
