"""What an engine is built from: the landowners' rules, the starting state and any model class of a user's own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from alces.abm.ecology.state import MOOSE, State
from alces.abm.errors import InputError, kind_of
from alces.abm.ledger import Year
from alces.abm.parameters.manager import MANAGER, OWN_RULE
from alces.abm.parameters.overrides import has_manager
from alces.abm.random.streams import EVERY_SOURCE
from alces.abm.rules.base import FromYear, informed
from alces.abm.rules.own import FileRule, given_rules, ruled_by
from alces.abm.rules.planned import FollowsPlan
from alces.abm.rules.registry import ADAPTIVE_RULES, licensing_rule, routine_rule
from alces.abm.rules.routine import Quota
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario, phases
from alces.abm.scenario.managers import under_own_manager, unmanaged
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import SteadyState, steady_state
from alces.analysis.keys.formulas import reads_the_year
from alces.analysis.optimise.following import rule_following
from alces.analysis.optimise.methods import as_planned_by, find_optimum, licensed, managers_optimum, methods_for

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel, Seed


# --- A model class of a user's own in an ensemble: checking it, naming it, and making sure that no animal goes missing


OWN_GENERATOR = (
    "Your model class refers to a random generator of its own. The seed does not govern it, and workers repeat its "
    "numbers, so the replicates may not be independent. Draw from model.random or model.rng instead."
)


@dataclass(frozen=True)
class OwnModel:
    """A user's subclass of one of the Mesa models."""

    source: Any
    """The class, or the file that it is loaded from wherever it is needed."""

    @classmethod
    def checked(cls, source: object, scenario: Scenario, engine: str) -> "OwnModel":
        """Return the user's model, after refusing one that cannot run this scenario on this engine."""
        own = cls(source)
        if not isinstance(own.kind, type) or not hasattr(own.kind, "check_for"):
            given = kind_of(own.kind)
            raise InputError(
                f"model must be a subclass of alces.SeasonalMesaModel or alces.LogisticMesaModel, not {given}."
            )
        own.kind.check_for(scenario)
        if engine != "agents":
            raise InputError(f"{own.name} acts on single animals, so the cohorts cannot run it. Use the agents engine.")
        return own

    @property
    def kind(self) -> Any:
        return self.source.function if isinstance(self.source, FileRule) else self.source

    @property
    def name(self) -> str:
        return str(self.kind.__name__)

    @property
    def deaths(self) -> tuple[str, ...]:
        """The names in results of its own causes of death."""
        from alces.abm.agents.tally import measure_of

        return tuple(map(measure_of, self.kind.causes))


def idle_manager_class(kind: Any, scenarios: Iterable[Scenario]) -> list[str]:
    """Warn that a model class has a class of managers, but no scenario has a manager."""
    from alces.abm.agents.manager import Manager

    if kind.manager_class is Manager or any(map(has_manager, scenarios)):
        return []
    return [f"{kind.__name__}.manager_class plays no part: there is no manager. Set manager.rule."]


def audited_year(model: "ForestModel") -> Year:
    """Step a user's model, and refuse a year whose results would not add up."""
    name = type(model).__name__
    year = model.year + 1
    before = _living(model)
    model.step()
    if model.year != year or model.season != model.seasons[-1]:
        raise InputError(f"A step of {name} must be one year: call super().step() once.")
    model.update_record()

    for cause in sorted(model.tally.unknown_causes):
        raise InputError(f"A moose died of {cause!r}, which has no rows in the results. Add it to {name}.causes.")
    expected = before + sum(record.net_growth for record in model.record.patches.values())
    if _living(model) != expected:
        raise InputError(
            f"Year {year} of {name} ends with {_living(model):,} moose, but its births and deaths leave {expected:,}. "
            "Let moose come by calve() and go by die(cause), within the year, as in after_season."
        )
    return model.record


def _living(model: "ForestModel") -> int:
    return sum(map(model.survivors, model.parameters.patches))


# --- Everything that a run needs from outside the forest: the landowners' plans and the starting herd


@dataclass(frozen=True)
class Setup:
    """What an engine is built from."""

    scenario: Scenario
    rules: dict[str, Rule]
    state: State
    horizon: int = 0
    """The years that present values cover, where that is more than those of the run."""
    model: OwnModel | None = None
    sources: frozenset[str] = EVERY_SOURCE
    """The kinds of chance that cohorts draw. The others stay at their averages, as in the deterministic model."""
    decisions: tuple[str, ...] | None = None
    """If the table `decisions` is wanted: the entries of the rules' memory that it is to have."""

    def row_index(self) -> RowIndex:
        """Return the rows of its results."""
        return RowIndex(self.scenario, self.model.deaths if self.model else ())


def build_model(setup: Setup, rng: "Seed", log: bool, collect: bool, may_run_users_code: bool = True) -> "ForestModel":
    """Return a setup's Mesa model: the user's own class, or else the built-in one with these options."""
    if setup.model:
        own: ForestModel = setup.model.kind(setup, rng=rng, log=log)
        return own
    return setup.scenario.agents(
        setup.rules, setup.state, rng, log=log, collect=collect, may_run_users_code=may_run_users_code
    )


def with_average_families(scenario: Scenario) -> Scenario:
    """Return the scenario as cohorts can run it."""
    if not any(params.follows_families for params in phases(scenario).values()):
        return scenario
    return load_scenario(scenario, {"moose.average_families": True})


def default_goal(scenario: Scenario) -> str:
    """Return the goal of the first optimising landowner, or else profit."""
    for owner in scenario.landowners.values():
        if owner.rule == "optimised":
            return owner.goal
    return "profit"


def _optimised_rule(params: Scenario, name: str) -> Rule:
    """Return the rule by which an optimising owner follows its optimum."""
    owner = params.landowners[name]
    if owner.scope == "own":
        from alces.analysis.equilibria.own_plans import own_optimum

        optimum = own_optimum(params, name)
    else:
        optimum = find_optimum(as_planned_by(params, name), params.goal_of(name))
    if owner.follow == "replan":
        return methods_for(as_planned_by(params, name)).replanning_rule(optimum, owner.replan_years)
    return rule_following(params, optimum, owner.follow)


def _managers_plans(params: Scenario) -> dict[str, Rule]:
    """Return the rule of a manager who plans anew as it goes. Any other follows from its keys."""
    manager = params.manager
    if manager.rule == FollowsPlan.name:
        return {MANAGER: _plan_rule(params, MANAGER)}
    if manager.rule != "optimised" or manager.follow != "replan":
        return {}
    return {MANAGER: methods_for(unmanaged(params)).replanning_rule(managers_optimum(params), manager.replan_years)}


def _plan_rule(params: Scenario, name: str) -> Rule:
    from alces.analysis.planning.rule import plan_rule

    return plan_rule(params.seasonal(), name)


def planners(scenario: Scenario) -> list[str]:
    """Return the tables, such as `manager`, whose rule is `plan` in any year."""
    tables = []
    for params in phases(scenario).values():
        keys = {f"landowners.{name}": owner for name, owner in params.landowners.items()} | {"manager": params.manager}
        tables += [table for table, planner in keys.items() if planner.rule == FollowsPlan.name]
    return list(dict.fromkeys(tables))


def refuse_plans(scenario: Scenario, what: str) -> None:
    """Refuse the rule `plan` for work that needs the solver to follow it."""
    if tables := planners(scenario):
        raise InputError(
            f'{what} needs rules that the solver can follow, and {tables[0]}.rule = "{FollowsPlan.name}" rests on a '
            "fit to all the years before. Use run, compare or sweep, or another rule."
        )


def _learning_rule(params: Scenario, name: str) -> Rule:
    from alces.analysis.equilibria.learners import learning_rule

    return informed(params, learning_rule(params, name))


def planned_rules(params: Scenario, own: Mapping[str, Rule]) -> dict[str, Rule]:
    """Return the users' own rules, and a rule for each landowner who needs the solver."""
    rules = {name: rule for name, rule in own.items() if name != MANAGER or params.manager.rule == OWN_RULE}
    for name, owner in params.landowners.items():
        if name in own:
            continue
        if (owner.rule == "optimised" and owner.scope == "own") or owner.rule in ("best_response", "reciprocate"):
            refuse_plans(params, f"The rule of {name}")
        if owner.rule == "optimised":
            rules[name] = _optimised_rule(params, name)
        elif owner.rule == FollowsPlan.name:
            rules[name] = _plan_rule(params, name)
        elif owner.rule in ADAPTIVE_RULES:
            rules[name] = _learning_rule(params, name)
    return rules


def _with_planned_keys(scenario: Scenario, own: Mapping[str, Rule]) -> Scenario:
    """Return the scenario with what optimising owners choose besides the harvest: their fertility control."""
    settings = {}
    for year, params in phases(scenario).items():
        prefix = f"changes.{year}." if year > 1 else ""
        for name, owner in params.landowners.items():
            if owner.rule == "optimised" and name not in own:
                for key, value in (
                    methods_for(as_planned_by(params, name)).keys_planned_for(params.goal_of(name)).items()
                ):
                    settings[prefix + key] = value
    return load_scenario(scenario, settings)


def _checked_rules(scenario: Scenario, rules: Mapping[str, Rule]) -> dict[str, Rule]:
    """Return the user's own rules under the scenario's spelling. One for `all` gives way to an owner's own."""
    own: dict[str, Rule] = {}
    named: set[str] = set()
    for given, rule in sorted(given_rules(rules).items(), key=lambda each: str(each[0]).casefold() != ALL):
        names = ruled_by(given, scenario.landowners)
        whose = "the manager" if names == [MANAGER] else repr(names[0] if len(names) == 1 else given)
        if not callable(rule):
            raise InputError(f"The rule for {whose} must be a function, not {kind_of(rule)}.")
        if named.intersection(names):
            raise InputError(f"Two rules are given for {whose}. Give one.")
        if str(given).casefold() != ALL:
            named.update(names)
        own.update(dict.fromkeys(names, rule))
    return own


def _rule_of_keys(params: Scenario, name: str) -> Rule:
    if name != MANAGER:
        return routine_rule(params, name)
    return licensing_rule(params) if params.manager.rule else Quota({})


class ResolvedRules:
    """The landowners' rules in each phase of a scenario, with the solver's plans made, and where they lead.

    `rules` are the user's own, by landowner or under `MANAGER`. Phases that begin after `years` are left out.
    """

    def __init__(
        self,
        scenario: Scenario,
        rules: Mapping[str, Rule] | None,
        years: int,
        stability: bool = True,
    ) -> None:
        own = _checked_rules(scenario, rules or {})
        if MANAGER in own:
            scenario = under_own_manager(scenario)
        self.scenario = _with_planned_keys(licensed(scenario), own)
        self.phases = {year: params for year, params in phases(self.scenario).items() if year <= years}
        self._rules = {year: planned_rules(params, own) for year, params in self.phases.items()}
        for year, rules_then in self._rules.items():
            rules_then |= _managers_plans(phases(scenario)[year])
        self._at_least = years if own else 0
        self._stability = stability
        self._steady: dict[int, SteadyState] = {}

    def steady_state(self, phase: int, start: State | None = None) -> SteadyState:
        """Return the deterministic steady state of the phase that begins in a year. It is remembered."""
        if phase not in self._steady:
            params = self.phases[phase]
            row_index = RowIndex(self.scenario)
            self._steady[phase] = steady_state(
                params, self._rules[phase], start, self._at_least, self._stability, row_index
            )
        return self._steady[phase]

    def starting_state(self) -> State:
        """Return the steady state if the scenario asks for it.

        A herd that dies out, or whose owners learn or plan, starts from its initial stock.
        """
        initial = self.scenario.initial_state()
        learning = any(owner.rule in ADAPTIVE_RULES for owner in self.phases[1].landowners.values())
        never_rests = learning or planners(self.phases[1]) or reads_the_year(self.scenario)
        if self.scenario.start == "initial_stock" or never_rests:
            return initial
        steady = self.steady_state(1)
        if not steady.converged:
            return initial
        refilled = {patch: initial.moose[patch] for patch in steady.empty}
        return steady.state.with_blocks({MOOSE: steady.state.moose | refilled})

    def setup(self, start: State | None = None, horizon: int = 0) -> Setup:
        return Setup(self.scenario, self._rules_over_time(), start or self.starting_state(), horizon)

    def _rules_over_time(self) -> dict[str, Rule]:
        """Return one rule for each owner who needs one, which changes with the phases."""
        if len(self.phases) == 1:
            return self._rules[1]
        rules: dict[str, Rule] = {}
        for name in (*self.scenario.landowners, MANAGER):
            if any(name in planned for planned in self._rules.values()):
                by_year = {}
                for year, params in self.phases.items():
                    by_year[year] = self._rules[year].get(name) or _rule_of_keys(params, name)
                rules[name] = FromYear(by_year)
        return rules
