"""Running options from the same herd through the same winters, and their paired differences."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.errors import AlcesError, InputError
from alces.abm.inputs.values import listed
from alces.abm.ledger import Objective
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.rules.own import with_manager
from alces.abm.rules.routine import Comply
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, phases
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.decisions import logged_tables, with_zeros_filled_in
from alces.analysis.ensemble.drift import drift_advice
from alces.analysis.ensemble.estimates import difference, estimate, leaders
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import KeptRecords, Outcomes, try_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, Setup
from alces.analysis.ensemble.tables import SHARES_OF_REPLICATES, replicates_table, years_table
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import Capabilities
from alces.analysis.policies.options import Option, first_year_rules, rules_of, scenario_of, shared_herd
from alces.analysis.results.rows import stacked
from alces.analysis.results.words import herd_in_words

DEFAULT_REPLICATES = {"agents": 16, "cohorts": 1000}
# Between the two halves of the years after burn-in, as a share of the herd.
_LARGE_DRIFT = 0.05
_CLEARLY_STANDARD_ERRORS = 3
_RANKED = ("profit", "present_value_profit", "utility")


@dataclass(frozen=True)
class OptionRuns:
    """The options' ensembles, compared replicate by replicate."""

    rows: pd.DataFrame
    failed: dict[str, str]
    """The options that are left out, each with the reason."""
    warnings: list[str]
    trends: dict[str, str]
    """Shrinking or growing, for each option whose herd has not settled."""
    leaders: dict[str, list[str]]
    """For the profit, its present value and any utility: the best option, and those that cannot be told from it."""
    herd: State
    """What the options start from."""
    apart: list[str]
    """The options that start from a herd of their own."""
    yearly_tables: dict[str, pd.DataFrame]
    """The tables `years`, `replicates` and `decisions`, if those were asked for."""
    kept: dict[str, KeptRecords]
    scenarios: list[Scenario]
    """Of the options that did not fail."""


class Shared(NamedTuple):
    """The user's own code that all the options run with."""

    manager: Rule | None = None
    """For those that have none of their own."""
    model: OwnModel | None = None
    entries: tuple[str, ...] = ()
    """Of the rules' memory, for the table `decisions`."""


_NOTHING_SHARED = Shared()


def run_options(
    base: Scenario,
    options: Mapping[str, Option],
    settings: Settings,
    pool: Workers,
    progress: Progress | None,
    capabilities: Capabilities,
    held: Sequence[str] = (),
    horizon: int = 0,
    yearly: bool = False,
    shared: Shared = _NOTHING_SHARED,
) -> OptionRuns:
    """Run the options with common random numbers. One that fails is left out, with a warning.

    `held` names patches whose outcomes are also wanted together. For `horizon`, see `Setup`.
    """
    scenarios = {name: _named_scenario(name, option, base) for name, option in options.items()}
    rules = {name: rules_of(option, shared.manager) for name, option in options.items()}
    herd = _common_herd(base, shared.manager, scenarios, rules)

    setups: dict[str, Setup] = {}
    failed: dict[str, AlcesError] = {}
    for name, scenario in scenarios.items():
        try:
            resolved = ResolvedRules(scenario, rules[name], max(settings.years, horizon), stability=False)
            if shared.model:
                shared.model.kind.check_for(scenario)
            setup = resolved.setup(shared_herd(scenario, base, herd), horizon)
            setups[name] = replace(setup, model=shared.model, decisions=shared.entries if yearly else None)
        except AlcesError as error:
            failed[name] = error

    finished, failed_on_the_way = _run_each(setups, settings, pool, progress, yearly)
    failed.update(failed_on_the_way)
    if not finished:
        raise next(iter(failed.values()))

    warnings = [f"{name} failed and is left out. {error}" for name, error in failed.items()]
    compared = [scenarios[name] for name in finished]
    years = max(settings.years, horizon)
    uses = [use_of(base, capabilities, years, with_manager(None, shared.manager), shared.model)]
    for name in finished:
        use = use_of(scenarios[name], capabilities, years, rules[name], shared.model)
        uses.append(use._replace(replaced=frozenset(options[name].settings)))
    if any(use.capabilities.own_code for use in uses):  # it can read the constants of every option
        uses = [use._replace(capabilities=replace(use.capabilities, own_code=True)) for use in uses]
    warnings += scenario_warnings(uses)
    trends = _trends(finished, scenarios)
    warnings += _drift_warning(trends, finished)
    own_herds = {name: setups[name].state for name in finished if setups[name].state is not herd}
    warnings += _own_herd_warning(own_herds)
    warnings += _unlike_warnings(compared)
    values = {name: by_replicate(outcomes, scenarios[name], held) for name, outcomes in finished.items()}
    reasons = {name: str(error) for name, error in failed.items()}
    ranked = [measure for measure in _RANKED if all((ALL, measure) in each for each in values.values())]
    best = {measure: leaders({name: each[ALL, measure] for name, each in values.items()}) for measure in ranked}
    by_year = _yearly_tables(finished, setups) if yearly else {}
    kept = {name: outcomes.kept for name, outcomes in finished.items()}
    return OptionRuns(
        paired_rows(values), reasons, warnings, trends, best, herd, list(own_herds), by_year, kept, compared
    )


def _common_herd(
    base: Scenario, manager: Rule | None, scenarios: Mapping[str, Scenario], rules: Mapping[str, Mapping[str, Rule]]
) -> State:
    """Return the base's starting herd or, if only the options bring the licences that it needs, the first option's."""
    first_year = phases(base)[1]
    complies = any(owner.rule == Comply.name for owner in first_year.landowners.values())
    lacks_licences = first_year.manager.rule == OWN_RULE or (complies and not first_year.manager.rule)
    if manager or not lacks_licences:
        return first_year_rules(base, manager).starting_state()
    first = next(iter(scenarios))
    return ResolvedRules(scenarios[first], rules[first], years=1, stability=False).starting_state()


def _yearly_tables(finished: Mapping[str, Outcomes], setups: Mapping[str, Setup]) -> dict[str, pd.DataFrame]:
    """Return the tables `years`, `replicates` and `decisions` as `run` has them, with the option in a first column."""
    tables: dict[str, dict[str, pd.DataFrame]] = {"years": {}, "replicates": {}, "decisions": {}}
    for name, outcomes in finished.items():
        assert outcomes.sample is not None
        row_index = setups[name].row_index()
        deterministic = _deterministic_path(setups[name], len(outcomes.sample))
        tables["years"][name] = years_table(outcomes.summary, outcomes.sample, row_index, deterministic=deterministic)
        tables["replicates"][name] = replicates_table(outcomes, row_index)
        for kind, table in logged_tables(outcomes.kept.decisions, setups[name]).items():
            tables.setdefault(kind, {})[name] = table
    joined = {name: stacked(parts, "option") for name, parts in tables.items()}
    return joined | {"decisions": with_zeros_filled_in(joined["decisions"])}


def _deterministic_path(setup: Setup, years: int) -> np.ndarray:
    """Return an option's deterministic values by year and row. They are NaN if its rule works only with noise."""
    try:
        values, _ = path(setup.scenario, setup.rules, setup.state, years)
    except AlcesError:
        return np.full((years, setup.row_index().size), np.nan)
    return setup.row_index().widened(values)


def _named_scenario(name: str, option: Option, base: Scenario) -> Scenario:
    """Return an option's scenario, with the option's name on any error."""
    try:
        return scenario_of(option, base)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _run_each(
    setups: Mapping[str, Setup],
    settings: Settings,
    pool: Workers,
    progress: Progress | None,
    yearly: bool,
) -> tuple[dict[str, Outcomes], dict[str, AlcesError]]:
    """Return the ensembles that finished, and the errors of those that failed."""
    in_order = list(setups.values())
    check_setups(in_order, settings, pool, kept=len(in_order))
    ensembles = try_ensembles(in_order, settings, pool, progress, keep_sample=yearly)
    finished = {}
    failed = {}
    for name, ensemble in zip(setups, ensembles, strict=True):
        if isinstance(ensemble, AlcesError):
            failed[name] = ensemble
        else:
            finished[name] = ensemble
    return finished, failed


def _trends(finished: Mapping[str, Outcomes], scenarios: Mapping[str, Scenario]) -> dict[str, str]:
    """Return "shrinking" or "growing" for each option whose herd clearly drifts after burn-in."""
    trends = {}
    for name, outcomes in finished.items():
        row = RowIndex(scenarios[name]).rows[ALL, "stock", ALL]
        drift = outcomes.summary.drift
        least = max(_LARGE_DRIFT * outcomes.summary.window.mean[row], _CLEARLY_STANDARD_ERRORS * drift.se[row])
        if abs(drift.mean[row]) > least:
            trends[name] = "shrinking" if drift.mean[row] < 0 else "growing"
    return trends


def _drift_warning(trends: Mapping[str, str], finished: Mapping[str, Outcomes]) -> list[str]:
    """Warn of drift, since an option that uses up the herd looks better than it is."""
    moving = [f"{trend} under {name}" for name, trend in trends.items()]
    if not moving:
        return []
    shrinking = [finished[name].summary for name, trend in trends.items() if trend == "shrinking"]
    advice = drift_advice(any(summary.collapse_share for summary in shrinking))
    return [
        f"After burn-in the herd is still {listed(moving)}. The means give no value to the herd that is left, so they "
        f"depend on the years chosen. {advice}"
    ]


def _own_herd_warning(own_herds: Mapping[str, State]) -> list[str]:
    apart = [f"{name} ({herd_in_words(herd)})" for name, herd in own_herds.items()]
    if not apart:
        return []
    return [f"{listed(apart)}: started from a herd of its own, which present values reflect too."]


def _unlike_warnings(scenarios: Collection[Scenario]) -> list[str]:
    """Warn of differences between the scenarios that make the comparison unfair."""
    patch_counts = {len(scenario.patches) for scenario in scenarios}
    discount_rates = {scenario.economy.discount_rate for scenario in scenarios}
    warnings = []
    if len(patch_counts) > 1:
        warnings.append("Scenarios with different numbers of patches do not meet the same winters.")
    if len(discount_rates) > 1:
        warnings.append("Each present value is at its own scenario's discount rate, and these differ.")
    return warnings


# --- The outcomes, paired replicate by replicate


_ADDED_OVER_PATCHES = (
    "stock",
    "harvest",
    "revenue",
    "profit",
    "surplus",
    "present_value_harvest",
    "present_value_revenue",
    "present_value_profit",
    "present_value_surplus",
)

ByReplicate = dict[tuple[str, str], np.ndarray]
"""Every replicate's value, by patch and measure."""


class _PairedRow(NamedTuple):
    """A row of a comparison's main table."""

    option: str
    patch: str
    measure: str
    stage: str
    mean: float
    se: float
    low: float
    high: float
    difference: float = math.nan
    difference_low: float = math.nan
    difference_high: float = math.nan


def holding_name(patches: Sequence[str]) -> str:
    """Return what stands in the column `patch` for several patches together."""
    return "+".join(patches)


def by_replicate(outcomes: Outcomes, scenario: Scenario, held: Sequence[str]) -> ByReplicate:
    """Return every replicate's outcomes. Several `held` patches are also added up, under one name."""
    measures = {measure: outcomes[measure] for measure in outcomes.names}
    harvest_if_any = np.where(measures["harvest"] > 0, measures["harvest"], np.nan)
    measures["harvest_cv"] = measures["harvest_sd"] / harvest_if_any

    values: ByReplicate = {}
    for place, patch in enumerate([*scenario.patches, ALL]):
        for measure, by_patch in measures.items():
            values[patch, measure] = by_patch[place]

    if len(held) > 1:
        holding = holding_name(held)
        for measure in _ADDED_OVER_PATCHES:
            values[holding, measure] = np.sum([values[patch, measure] for patch in held], axis=0)
        for goal in scenario.own_goals():
            combined = Objective.of(scenario, goal, held).combined
            for measure in (goal, f"present_value_{goal}"):
                values[holding, measure] = combined(values[patch, measure] for patch in held)
        values[holding, "collapsed"] = np.max([values[patch, "collapsed"] for patch in held], axis=0)
    return values


def paired_rows(options: Mapping[str, ByReplicate]) -> pd.DataFrame:
    """Return each option's mean outcomes, and their paired differences from the first option's."""
    first, *others = options
    rows = _rows_of(first, options[first], reference={})
    for name in others:
        rows += _rows_of(name, options[name], reference=options[first])
    return pd.DataFrame(rows).dropna(subset="mean", ignore_index=True)


def _rows_of(option: str, outcomes: ByReplicate, reference: ByReplicate) -> list[_PairedRow]:
    rows = []
    for (patch, measure), values in outcomes.items():
        is_share = measure in SHARES_OF_REPLICATES
        own = estimate(values, is_share)
        row = _PairedRow(option, patch, measure, ALL, own.mean, own.se, own.low, own.high)
        if (patch, measure) in reference:
            gap = difference(values, reference[patch, measure], is_share)
            row = row._replace(difference=gap.mean, difference_low=gap.low, difference_high=gap.high)
        rows.append(row)
    return rows


def by_option(rows: pd.DataFrame, measure: str, patch: str = ALL) -> pd.DataFrame:
    """Return the paired rows of one measure, indexed by option."""
    wanted = (rows.patch == patch) & (rows.measure == measure)
    return rows[wanted].set_index("option")
