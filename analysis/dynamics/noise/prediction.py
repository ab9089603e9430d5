"""How much a steady herd varies and how far noise moves its mean, or why that cannot be predicted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from alces.abm.ecology.state import State
from alces.abm.errors import FormulaError
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import listed
from alces.abm.parameters.manager import MANAGER
from alces.abm.rules.base import BuiltInRule, is_memoryless_rule
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.noise.expansion import Expansion, NoisyPeriod, is_near_a_cliff, remainder
from alces.analysis.dynamics.noise.shocks import Source
from alces.analysis.dynamics.steady import SteadyState
from alces.analysis.keys.formulas import rough_keys
from alces.analysis.results.words import percent, some_of

# --- What rules a prediction out before any is tried, and the kinks that a scenario has


def obstacles(scenario: Scenario, rules: Mapping[str, Rule], steady: SteadyState | None = None) -> Iterator[str]:
    """Yield what rules a prediction out. Each completes "The noise is not predicted, because"."""
    for name, rule in rules.items():
        owner = "the manager" if name == MANAGER else name
        if not isinstance(rule, BuiltInRule):
            yield f"{owner} follows a rule of your own, which may have kinks, a memory or random draws in it"
        elif not is_memoryless_rule(rule):
            yield f"{owner} learns or plans anew, so the harvest does not follow from the count alone"
    if scenario.surveys:
        yield "the rules act on surveys of earlier years"
    if scenario.manager.rule and scenario.hunting.count_delay and scenario.has_count_errors:
        yield "the manager and the owners each act on late counts with errors of their own"
    if scenario.living_wolves:
        yield "living packs form and die out, which is no small disturbance"
    if scenario.uncertain:
        yield "each replicate has its own parameters (uncertainty.draws), and so its own steady state"
    if scenario.follows_families:
        yield (
            f"the deterministic model does not know who is whose mother ({listed(scenario.family_keys())}); "
            "with moose.average_families=true it need not"
        )
    if steady is None:
        return
    if not steady.converged:
        yield "the deterministic model does not settle"
    lost = [patch for patch in steady.empty if scenario.initial_total(patch)]
    if lost or len(steady.empty) == len(scenario.patches):
        yield f"even in the deterministic model no herd is left in {some_of(lost or steady.empty)}"


def kinks(scenario: Scenario) -> list[str]:
    """Return what the scenario has that can bind in some years and not in others."""
    hunting = scenario.hunting
    owners = scenario.landowners.values()
    holds_a_herd = any(owner.rule == "optimised" and owner.follow == "winter_herd" for owner in owners)
    in_use = {
        "a threshold": holds_a_herd or any(owner.rule == "threshold" for owner in owners),
        "the manager's licences": scenario.manager.rule,
        "the cow-calf rule": hunting.cow_calf_rule,
        "a limit on the harvest rate": hunting.min_rate > 0 or hunting.max_rate < 1,
        "the hunters' capacity": hunting.capacity is not None,
        "the sparing of mothers": "hunting.spare_mothers" in scenario.family_keys(),
    }
    in_formulas = [f"a kink in {key}" for key in rough_keys(scenario)]
    return [name for name, is_on in in_use.items() if is_on] + in_formulas


# --- How much a steady herd varies and how far chance moves its mean, or why that cannot be told from the deterministic
# model


_MOST_SHOCKS = 6000
_SLOWEST_RETURN = 0.99
# A herd's standard deviation over its size.
_WIDEST = 0.2
# What a prediction may be out by: as shares of the variance, of the shift, and of the standard deviation.
_VARIANCE_ERROR = 0.08
_SHIFT_ERROR = 0.25
_NEGLIGIBLE_SHIFT = 0.01
_VARIANCE_TO_COME = 0.04
# As a share of a row's value.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Refusal:
    """Why the noise is not predicted."""

    reason: str
    """Completes "The noise is not predicted, because"."""

    @property
    def sentence(self) -> str:
        return f"The noise is not predicted, because {self.reason}."


@dataclass(frozen=True)
class Prediction:
    """The noise around a steady state.

    Each array is by row, in the row's units, and NaN where the approximation fails.
    """

    values: np.ndarray
    """The steady state."""
    sd: np.ndarray
    """Of single years."""
    shift_from_individuals: np.ndarray
    """As a share of `values`, it falls as 1/area."""
    shift_from_surroundings: np.ndarray
    """From the weather and count errors. As a share of `values`, it is the same on any area."""

    @property
    def shift(self) -> np.ndarray:
        """The mean less the steady state."""
        return self.shift_from_individuals + self.shift_from_surroundings


def predict(
    scenario: Scenario, rules: Mapping[str, Rule], steady: SteadyState, years: range | None = None
) -> Prediction | Refusal:
    """Predict what noise does around a deterministic steady state.

    Args:
        scenario: One phase of a scenario, with no changes to come.
        rules: The rules that do not follow from its keys alone, by landowner.
        steady: The deterministic model's steady state under them.
        years: The years that will be measured, counted from 0, of runs that begin at the steady state. It is
            refused if their spread has not built up by then. By default the long run.

    Returns:
        The prediction, or why there can be none.
    """
    reason = next(obstacles(scenario, rules, steady), None)
    if reason:
        return Refusal(reason)
    # Far out, a normal spread can give a herd below zero. What comes of that is judged as a failure.
    with np.errstate(all="ignore"):
        try:
            return _expanded(scenario, rules, steady.state, years)
        except FormulaError:
            return Refusal("a formula gives an impossible value within the range that the herd could stray over")


def _expanded(scenario: Scenario, rules: Mapping[str, Rule], state: State, years: range | None) -> Prediction | Refusal:
    """Expand the noise, and return the prediction for the rows in which it can be trusted."""
    period = NoisyPeriod(scenario, rules, state)
    if len(period.sources) > _MOST_SHOCKS:
        return Refusal(f"there are over {_MOST_SHOCKS:,} draws from one decision to the next, which would take long")
    expansion = Expansion(period)
    if not all(np.isfinite(part).all() for part in (*expansion.by_state, *expansion.by_shock)):
        return Refusal(_not_smooth(scenario))
    if expansion.radius >= _SLOWEST_RETURN:
        return Refusal("the steady state is unstable or nearly so, and a disturbance does not stay small")

    values = period.centre.rows[0, :, 0]
    rounding = _ROUNDING * _sizes(period.row_index, values)
    variance = np.sum([expansion.variance(source) for source in Source], axis=0)
    sd = np.where(variance > rounding**2, np.sqrt(variance), 0.0)
    herds = [row for row in period.row_index.across_patches("stock") if values[row] > 0]
    widest = np.max(sd[herds] / values[herds])
    if widest > _WIDEST:
        return Refusal(f"a herd would vary by {percent(widest)} of its size, which is no small disturbance")
    if is_near_a_cliff(expansion, herds):
        return Refusal("the herd strays too near a cliff, beyond which it would not come back")

    from_individuals = expansion.shift(Source.INDIVIDUALS)
    from_surroundings = expansion.shift(Source.SURROUNDINGS)
    shift = from_individuals + from_surroundings
    error = remainder(expansion)
    holds = np.abs(error.variance) <= _VARIANCE_ERROR * variance + rounding**2
    holds &= np.abs(error.shift) <= np.maximum(_SHIFT_ERROR * np.abs(shift), _NEGLIGIBLE_SHIFT * sd) + rounding
    stocks = [row for (_, measure, _), row in period.row_index.rows.items() if measure == "stock"]
    if not holds[stocks].all():
        return Refusal(_not_smooth(scenario))
    if years and np.any(expansion.variance_yet_to_come(years)[herds] > _VARIANCE_TO_COME * variance[herds]):
        return Refusal("the replicates are still spreading out in the years measured; raise --years and --burn-in")

    holds[_unpredictable_rows(period.row_index, scenario)] = False
    shifts = [
        np.where((sd == 0) & (np.abs(shift) <= rounding), 0.0, each) for each in (from_individuals, from_surroundings)
    ]
    return Prediction(values, *(np.where(holds, each, np.nan) for each in (sd, *shifts)))


def _sizes(row_index: RowIndex, values: np.ndarray) -> np.ndarray:
    """Return what each row's rounding errors go by.

    A total can be far smaller than its parts, as that of transfers is.
    """
    sizes = np.maximum(np.abs(values), 1)
    for patch, measure, stage in row_index.rows:
        if patch == ALL:
            rows = row_index.across_patches(measure, stage)
            sizes[rows[-1]] = sizes[rows].max()
    return sizes


def _unpredictable_rows(row_index: RowIndex, scenario: Scenario) -> list[int]:
    """Return the rows that cannot be predicted.

    Counts give the orphans' expected number where agents draw it. A breach is a kink, and a fine rests on one.
    """
    measures = ["orphans", "above_licences", "below_licences", COMPLIANCE]
    if scenario.manager.fines:
        measures += ["fines", "tax", "transfers", "profit", *row_index.own_goals]
    return [row for measure in measures if row_index.has(measure) for row in row_index.across_patches(measure)]


def _not_smooth(scenario: Scenario) -> str:
    """Return the reason for a refusal at a kink, with the keys that may have caused it."""
    named = kinks(scenario)
    if named:
        return f"the year is not smooth over the herd's range: {' or '.join(named)} can bind in some years only"
    return "the year is not smooth over the herd's range: a quota comes near the stock, or a stage near zero"
