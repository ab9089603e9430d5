"""The families of rules that are searched among: their decision variables, and the option at each setting of them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from alces.abm.errors import FormulaError, InputError, SolverError
from alces.abm.inputs.values import choose
from alces.abm.parameters.fields import LARGEST
from alces.abm.rules.own import rule_name
from alces.abm.scenario import Scenario, load_scenario, phases
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.keys.ranges import Ranges, check_keys, whole_keys
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.routine import ROUTINE_RULES, RuleSettings, routine_settings
from alces.analysis.policies.objectives import TuningObjective
from alces.analysis.policies.options import Option, first_year_rules, unscheduled

MOST_VARIABLES = 30
# So that two steps either way from the middle reach the ends.
_STEPS_IN_RANGE = 4


class DecisionVariable(NamedTuple):
    """A parameter that the search chooses. The search moves its position, which counts steps from its start."""

    key: str
    start: float
    step: float
    low: float
    high: float
    whole: bool = False

    def at(self, position: float) -> float:
        """Return the value at a position, to four significant digits, so that it can be written down exactly."""
        exact = self.start + self.step * position
        rounded = float(f"{exact:.4g}")
        value = min(max(rounded, self.low), self.high)
        return round(value) if self.whole else value

    def position_of(self, value: float) -> float:
        return (value - self.start) / self.step


def variables_over(ranges: Ranges, whole_keys: Collection[str] = ()) -> list[DecisionVariable]:
    """Return a variable for each key, which starts in the middle of its range."""
    variables = []
    for key, (low, high) in ranges.items():
        middle = (low + high) / 2
        step = (high - low) / _STEPS_IN_RANGE
        variables.append(DecisionVariable(key, middle, step, low, high, whole=key in whole_keys))
    return variables


def values_at(variables: Sequence[DecisionVariable], positions: Iterable[float]) -> dict[str, float]:
    return {variable.key: variable.at(position) for variable, position in zip(variables, positions, strict=True)}


def positions_of(variables: Sequence[DecisionVariable], values: Mapping[str, float]) -> np.ndarray:
    return np.array([variable.position_of(values[variable.key]) for variable in variables])


# --- The families


DEFAULT_RULE = "threshold"

# A variable's step is a share of its start, but one that starts near zero must be able to move too.
_STEP_SHARE = 0.2
_LEAST_STEP = 1e-3
_LEAST_RATE_STEP = 0.01
_LEAST_STEP_PER_MOOSE = {"quota": 0.005, "threshold": 0.02}
_EXCESS_STEP_SHARE = 0.25
_LEAST_EXCESS_SHARE = 0.01
_STAGES_LEFT_OUT = (
    "There are too many landowners to tune every stage, so those that the deterministic optimum spares stay unhunted. "
    "Tune one --owner to try them."
)


@dataclass(frozen=True)
class KeyFamily:
    """Rules whose decision variables are scenario keys."""

    variables: list[DecisionVariable]
    start: RuleSettings
    """The keys that put the landowners on the rule."""
    scenario: Scenario | None
    """In place of the base, if that has scheduled changes which would undo the rule."""
    warnings: Sequence[str] = ()

    def option(self, values: dict[str, float]) -> Option:
        return Option({**self.start, **values}, scenario=self.scenario)


@dataclass(frozen=True)
class OwnRuleFamily:
    """Rules whose decision variables are the parameters of a user's function, and any dotted keys of the scenario."""

    variables: list[DecisionVariable]
    rule: Callable
    owners: list[str]
    scenario: Scenario | None
    warnings: Sequence[str] = ()

    def option(self, values: dict[str, float]) -> Option:
        keys = {key: value for key, value in values.items() if "." in key}
        with_values = partial(self.rule, **{name: value for name, value in values.items() if name not in keys})
        # Saved results name it after the function that it came from.
        vars(with_values)["origin"] = rule_name(self.rule)
        return Option(keys, dict.fromkeys(self.owners, with_values), scenario=self.scenario)


RuleFamily = KeyFamily | OwnRuleFamily


def rule_family(
    base: Scenario,
    rule: str | Callable | None,
    ranges: Ranges,
    objective: TuningObjective,
    years: int,
) -> RuleFamily:
    """Return the rules to search among. With ranges and no rule, the landowners keep the rules that they have."""
    if ranges and not rule:
        return KeyFamily(_key_variables(base, ranges), start={}, scenario=None)

    without_changes = unscheduled(base, objective.owners)
    if callable(rule):
        if not ranges:
            raise InputError("Give each parameter of your own rule a range, with --vary NAME=LOW:HIGH.")
        keys = {key: ends for key, ends in ranges.items() if "." in key}
        check_keys(base, keys)
        return OwnRuleFamily(variables_over(ranges, whole_keys(base, keys)), rule, objective.owners, without_changes)

    routine = choose("rule", rule or DEFAULT_RULE, ROUTINE_RULES)
    start = _holding_the_optimum(base, routine, objective, years, every_stage=True)
    variables = _all_variables(base, routine, start, ranges)
    if len(variables) <= MOST_VARIABLES:
        return KeyFamily(variables, start, without_changes)
    start = _holding_the_optimum(base, routine, objective, years, every_stage=False)
    return KeyFamily(_all_variables(base, routine, start, ranges), start, without_changes, [_STAGES_LEFT_OUT])


def _all_variables(base: Scenario, rule: str, start: RuleSettings, ranges: Ranges) -> list[DecisionVariable]:
    """Return the variables of a routine rule, and those that the user gave ranges for."""
    variables = [variable for variable in _routine_variables(base, rule, start) if variable.key not in ranges]
    return variables + _key_variables(load_scenario(base, start), ranges)


def _key_variables(scenario: Scenario, ranges: Ranges) -> list[DecisionVariable]:
    check_keys(scenario, ranges)
    return variables_over(ranges, whole_keys(scenario, ranges))


def _holding_the_optimum(
    base: Scenario, rule: str, objective: TuningObjective, years: int, every_stage: bool
) -> RuleSettings:
    """Return the keys of the rule that holds the deterministic optimum of the last year. The search starts there."""
    reached = [phase for year, phase in phases(base).items() if year <= years]
    last_phase = reached[-1]
    try:
        values = RowIndex(last_phase).values(find_optimum(last_phase, objective.solved_goal).year)
    except (SolverError, FormulaError):
        if not last_phase.formulas:
            raise
        # A search needs no optimum, so it starts from the first year of the scenario's own rules.
        setup = first_year_rules(last_phase).setup()
        (values,), _ = path(setup.scenario, setup.rules, setup.state, years=1)
    return routine_settings(last_phase, rule, values, objective.owners, every_stage)


def _routine_variables(base: Scenario, rule: str, start: RuleSettings) -> list[DecisionVariable]:
    """Return a variable for each number of a routine rule."""
    least_step = _least_step(base, rule)
    highest = 1.0 if rule == "proportional" else LARGEST
    variables = []
    for key, value in start.items():
        given_by_stage = any(other.startswith(f"{key}.") for other in start)
        if isinstance(value, str) or given_by_stage:
            continue
        if key.endswith(".excess_share"):
            variables.append(
                DecisionVariable(key, value, _EXCESS_STEP_SHARE * value, low=_LEAST_EXCESS_SHARE, high=1.0)
            )
        else:
            step = max(_STEP_SHARE * value, least_step, _LEAST_STEP)
            variables.append(DecisionVariable(key, value, step, low=0.0, high=highest))
    return variables


def _least_step(base: Scenario, rule: str) -> float:
    """Return the smallest step for a rule's number, so that one which starts at zero can move."""
    if rule == "proportional":
        return _LEAST_RATE_STEP
    herds = [base.initial_total(patch) for patch in base.patches]
    mean_herd = float(np.mean(herds)) / base.scale
    return _LEAST_STEP_PER_MOOSE[rule] * mean_herd
