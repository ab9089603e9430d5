"""The two kinds of scenario. Whatever differs between the models is a method here, or on their parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NoReturn, Self

import numpy as np
from pydantic import create_model, model_validator

from alces.abm.arithmetic import TINY, ByStage, Value
from alces.abm.ecology.classes import classes_of
from alces.abm.ecology.packs import POACHED, WOLF_MEASURES
from alces.abm.ecology.state import MOOSE, Block, State
from alces.abm.equations import YearEquations
from alces.abm.errors import InputError
from alces.abm.hunting.licences import COMPLIANCE, LICENCE_COUNTS
from alces.abm.hunting.surveys import SURVEY_COST
from alces.abm.ledger import GOAL_MEASURES, MONEY
from alces.abm.logistic.cohorts import LogisticCohorts
from alces.abm.logistic.year import equations_at, natural_growth
from alces.abm.parameters import LogisticParameters, Parameters, SeasonalParameters
from alces.abm.parameters.common import SharedLandowner, SharedParameters, require_patches
from alces.abm.parameters.equations import UTILITY
from alces.abm.parameters.fields import ALL, GOALS, STAGES, YOUNG, Name, Section, Table, about
from alces.abm.parameters.logistic import LogisticLandowner
from alces.abm.parameters.manager import OWN_RULE, LogisticManager, SeasonalManager, SharedManager
from alces.abm.parameters.overrides import has_manager, phases
from alces.abm.parameters.seasonal import SeasonalLandowner
from alces.abm.random.streams import Streams
from alces.abm.rules.base import NamedRule
from alces.abm.rules.registry import RULES, rule_named
from alces.abm.rules.view import Rule
from alces.abm.seasonal.cohorts import CohortYear, SeasonalCohorts
from alces.abm.seasonal.year import CAUSES, initial_stocks, process_sections, steps_of

# --- Each model's parameters, completed with what the registries of rules and processes bring


def _in_words(rules: list[type[NamedRule]]) -> str:
    names = [rule.name for rule in rules if not rule.learns]
    if len(names) < len(rules):
        names.append("a learning rule")
    return f"{', '.join(names[:-1])} or {names[-1]}"


def _suits_its_rule(owner: Any) -> Any:
    rule_named(owner.rule).check(owner)
    return owner


def with_rules(name: str, module: str, owner: type[SharedLandowner], model: str) -> Any:
    """Return the class of a landowner who can name each of the model's rules, and has their keys."""
    rules = [rule for rule in RULES.values() if model in rule.models]
    names: Any = Literal[tuple(rule.name for rule in rules)]
    own_keys = dict.fromkeys(rule.keys for rule in rules if rule.keys)
    validators: Any = {"_suits_its_rule": model_validator(mode="after")(_suits_its_rule)}
    return create_model(
        name,
        __base__=(*own_keys, owner),
        __module__=module,
        __validators__=validators,
        rule=(names, about(_in_words(rules), "", "proportional")),
    )


def manager_with_rules(name: str, manager: type[SharedManager], model: str) -> Any:
    """Return the class of a manager who can name each rule that suits an owner of all patches, and has their keys."""
    rules = [rule for rule in RULES.values() if model in rule.models and not (rule.learns or rule.needs_licences)]
    names: Any = Literal[(*(rule.name for rule in rules), OWN_RULE, None)]
    own_keys = dict.fromkeys(rule.keys for rule in rules if rule.keys)
    meaning = f"The rule that licences follow: {_in_words(rules)}. Unset, there is no manager"
    return create_model(
        name, __base__=(*own_keys, manager), __module__=__name__, rule=(names, about(meaning, "", None))
    )


def _manager_suits_its_rule(scenario: Any) -> Any:
    manager = scenario.manager
    require_patches("manager.patches", manager.patches, scenario.patches)
    if manager.rule in RULES:
        for patch in scenario.patches:
            try:
                RULES[manager.rule].check(manager.in_patch(patch))
            except ValueError as error:
                raise ValueError(f"manager: {error}{f' for {patch}' if manager.patches else ''}") from None
    return scenario


# The names that results already use, for a measure, a goal, a column of `replicates` or a block of the state.
_RESERVED = re.compile(
    "|".join([*MONEY, *CAUSES, *WOLF_MEASURES, *LICENCE_COUNTS, COMPLIANCE, POACHED, UTILITY, MOOSE])
    + "|births|occupied|orphans|migrants|emigrants|immigrants|winter_stock|collapsed|extinct|bulls_per_cow"
    + "|calves_per_cow|years_without_hunt|years_occupied|total_hunting_cost|pigou_tax|wolf_value|fertility_control"
    + f"|(stock|harvest)_({'|'.join([*STAGES, *YOUNG])}|rate|sd|cv|against_last)"
    + r"|present_value\w*|\w*shadow_price|patch|replicate|option|area_km2"
)


def _names_are_free(scenario: Any) -> Any:
    for table in ("stocks", "measures"):
        for name in getattr(scenario, table):
            is_of_surveys = name == SURVEY_COST and scenario.surveys
            if _RESERVED.fullmatch(name) or name.casefold() in GOALS or is_of_surveys:
                raise ValueError(f"{table}.{name}: results already use that name. Choose another")
    return scenario


def completed(parameters: type[SharedParameters], owner: Any, manager: Any, sections: dict[str, type[Section]]) -> Any:
    """Return the class of parameters that has that landowner and that manager, and further tables of keys."""
    tables = sections | {"manager": manager}
    fields: Any = {name: (section, section.model_validate({})) for name, section in tables.items()}
    landowners = parameters.model_fields["landowners"]
    fields["landowners"] = (Table[Name, owner], about(landowners.description or ""))
    checks = (_names_are_free, _manager_suits_its_rule)
    validators: Any = {check.__name__: model_validator(mode="after")(check) for check in checks}
    return create_model(f"Complete{parameters.__name__}", __base__=parameters, __validators__=validators, **fields)


# --- The two models. Whatever differs between them is a method here, or on their parameters


SeasonalOwner = with_rules("SeasonalOwner", __name__, SeasonalLandowner, "seasonal")
LogisticOwner = with_rules("LogisticOwner", __name__, LogisticLandowner, "logistic")
SeasonalLicensor = manager_with_rules("SeasonalLicensor", SeasonalManager, "seasonal")
LogisticLicensor = manager_with_rules("LogisticLicensor", LogisticManager, "logistic")

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel, Seed

    _Seasonal = SeasonalParameters
    _Logistic = LogisticParameters
else:
    _Seasonal = completed(SeasonalParameters, SeasonalOwner, SeasonalLicensor, process_sections())
    _Logistic = completed(LogisticParameters, LogisticOwner, LogisticLicensor, {})


@dataclass(frozen=True)
class Measures:
    """What a model's results have rows for."""

    by_stage: tuple[str, ...]
    whole_herd: tuple[str, ...]
    wolves: tuple[str, ...]
    timed: tuple[str, ...] = ()
    """Those whose present value depends on when in the year they come. Their extra rows are not shown."""
    young: tuple[str, ...] = ()
    """The sexes of the young that have rows for their stock, harvest and harvest rate."""
    tallies: tuple[str, ...] = ()
    """What processes count besides deaths."""
    stocks: tuple[str, ...] = ()
    """The names of the `Stock`s, and of the user's own. Their row for all patches is the mean by area."""
    shares: tuple[str, ...] = ()
    """What is true or false of a patch in a year. Its row for all patches is that mean too."""
    own: tuple[str, ...] = ()
    """The user's measures, whose row for all patches is that mean too."""
    utility: tuple[str, ...] = ()
    """The owners' utility, if they have one. Each one's is shared among its patches by area, and so adds up."""


def _money_without(measure: str) -> tuple[str, ...]:
    return tuple(name for name in MONEY if name != measure)


def _own_stocks(params: Parameters) -> dict[str, Block]:
    """Return the starting block of each of the user's own stocks."""
    return YearEquations(params, params.formulas).stocks if params.stocks else {}


def _with_own(measures: Measures, params: Parameters) -> Measures:
    """Return a model's measures with those of any surveys and manager, and the user's own."""
    if params.surveys:
        measures = replace(measures, tallies=(*measures.tallies, SURVEY_COST))
    if has_manager(params):
        measures = replace(measures, tallies=(*measures.tallies, *LICENCE_COUNTS), shares=(COMPLIANCE,))
    utility = (UTILITY,) if UTILITY in params.formulas.laws else ()
    return replace(measures, own=tuple(params.measures), utility=utility)


class SeasonalScenario(_Seasonal):
    """Calves, yearlings, cows and bulls through the four seasons."""

    stock_title: ClassVar[str] = "Autumn stock (moose)"
    times_extermination: ClassVar[bool] = False
    """Whether its results tell how long it takes to shoot a herd out."""

    def seasonal(self, refusal: str = "") -> Self:
        """Return the scenario, for work that only this model allows.

        The other model raises an InputError with `refusal`.
        """
        return self

    def logistic(self, refusal: str = "This is for the logistic model.") -> NoReturn:
        raise InputError(refusal)

    def initial_state(self) -> State:
        """Return the state that the keys describe: each patch's initial stock of moose, and any other stocks."""
        classes = classes_of(self.moose)
        moose = {}
        for name, patch in self.patches.items():
            moose[name] = [count * self.scale for count in classes.spread(patch.initial_stock)]
        return State({MOOSE: moose, **self.initial_stocks()})

    def initial_stocks(self) -> dict[str, Block]:
        """Return the starting block of each `Stock` that is on in any year, and of each of the user's own."""
        by_year = reversed(phases(self).values())
        return {name: block for params in by_year for name, block in initial_stocks(params).items()} | _own_stocks(self)

    def count(self, state: State, patch: str) -> ByStage:
        """Return a patch's moose by stage, and its calves and yearlings by sex as well."""
        classes = classes_of(self.moose)
        return classes.by_stage(state.moose[patch]) | classes.young(state.moose[patch])

    def on_grounds(self, state: State) -> State:
        """Return the state with the moose that each patch's hunters meet on average in place of its own herd."""
        if not self.shares_the_hunt:
            return state
        year = CohortYear(self, state)
        year.spread_out()
        return state.with_blocks({MOOSE: year.on_grounds})

    def state_with(self, counts: Mapping[str, Mapping[str, float]], like: State | None = None) -> State:
        """Return a state with these moose, by patch and target.

        What a count does not tell is as in `like`, or else as at the start: the ages in a target, and other stocks.
        """
        classes = classes_of(self.moose)
        like = like or self.initial_state().with_blocks({MOOSE: dict.fromkeys(counts, [0.0] * len(classes.all))})
        moose = {patch: classes.spread_like(numbers, like.moose[patch]) for patch, numbers in counts.items()}
        return like.with_blocks({MOOSE: moose})

    def mean_for(self, target: str, values: State, state: State, patch: str) -> float:
        """Return the mean of `values`, which has one for each class, over a target's animals in `state`."""
        members = classes_of(self.moose).targets[target]
        animals = [state.moose[patch][member] + TINY for member in members]
        return float(np.average([values.moose[patch][member] for member in members], weights=animals))

    def slaughter_weight(self, state: State, patch: str) -> Value:
        """Return the kilograms of meat on a patch's living moose."""
        return classes_of(self.moose).carcass_weight(state.moose[patch])

    @property
    def heaviest_carcass(self) -> float:
        """The slaughter weight of the heaviest class, in kg."""
        return max(classes_of(self.moose).weights)

    def expected_growth(self, count: float) -> float:
        """Return what a rule reads as `view.growth` in average weather: nothing, since the hunt is instant."""
        return 0.0

    def row_measures(self) -> Measures:
        """Return what its results have rows for, in any of its years."""
        deaths = []
        for measure, cause in CAUSES.items():
            if any(cause.is_on(params) for params in phases(self).values()):
                deaths.append(measure)
        tallies = [
            name for params in phases(self).values() for _, process in steps_of(params) for name in process.tallies
        ]
        is_shared = any(params.shares_the_hunt for params in phases(self).values())
        of_the_hunt = ("hunted_stock", "harvest", "harvest_by_home") if is_shared else ("harvest",)
        measures = Measures(
            by_stage=("stock", *of_the_hunt, *deaths, "winter_stock"),
            whole_herd=("births", *_money_without("crop_income")),
            wolves=WOLF_MEASURES if self.living_wolves else (),
            tallies=tuple(dict.fromkeys(tallies)),
            stocks=tuple(self.initial_stocks()),
            young=YOUNG if any(params.hunts_by_sex for params in phases(self).values()) else (),
        )
        return _with_own(measures, self)

    def cohorts(self, rules: Mapping[str, Rule], state: State, streams: Streams) -> SeasonalCohorts:
        """Return the model on counts: drawn for many replicates at once, or as expected values."""
        return SeasonalCohorts(self, rules, state, streams)

    def agents(self, rules: Mapping[str, Rule], state: State, rng: "Seed", **options: bool) -> "ForestModel":
        """Return the Mesa model. The `options` are those of its class."""
        from alces.abm.seasonal.model import SeasonalModel

        return SeasonalModel(self, rules=rules, state=state, rng=rng, **options)


class LogisticScenario(_Logistic):
    """One stock without stages, in continuous time."""

    stock_title: ClassVar[str] = "Stock (animals)"
    times_extermination: ClassVar[bool] = True

    def seasonal(self, refusal: str = "This is for the seasonal model.") -> NoReturn:
        raise InputError(refusal)

    def logistic(self, refusal: str = "") -> Self:
        return self

    def initial_state(self) -> State:
        return State({MOOSE: {self.patch: [self.initial_total(self.patch)]}, **self.initial_stocks()})

    def initial_stocks(self) -> dict[str, Block]:
        return _own_stocks(self)

    def count(self, state: State, patch: str) -> ByStage:
        return {ALL: state.herd(patch)}

    def on_grounds(self, state: State) -> State:
        return state

    def expected_growth(self, count: float) -> float:
        control = self.owner.fertility_control
        return float(natural_growth(self, count, self.moose.growth_rate, control, equations_at(self)))

    def row_measures(self) -> Measures:
        measures = Measures(
            by_stage=("stock", "harvest", "predation", "natural_deaths"),
            whole_herd=("births", "traffic_deaths", "occupied", *_money_without("transfers")),
            wolves=(),
            timed=tuple(GOAL_MEASURES.values()),
            stocks=tuple(self.stocks),
        )
        return _with_own(measures, self)

    def cohorts(self, rules: Mapping[str, Rule], state: State, streams: Streams) -> LogisticCohorts:
        return LogisticCohorts(self, rules, state, streams)

    def agents(self, rules: Mapping[str, Rule], state: State, rng: "Seed", **options: bool) -> "ForestModel":
        from alces.abm.logistic.model import LogisticModel

        return LogisticModel(self, rules=rules, state=state, rng=rng, **options)


Scenario = SeasonalScenario | LogisticScenario
Cohorts = SeasonalCohorts | LogisticCohorts

MODELS: dict[str, type[Scenario]] = {
    "seasonal": SeasonalScenario,
    "logistic": LogisticScenario,
}
