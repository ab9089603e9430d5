"""Running options from the same herd through the same winters. One that fails does not stop the others."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.errors import AlcesError, InputError
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.caveats import scenario_warnings
from alces.analysis.ensemble.estimates import leaders
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, try_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules, Setup
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import Capabilities
from alces.analysis.results.words import herd_in_words
from alces.analysis.studies.drift import drift_advice
from alces.analysis.studies.options.option import Option, scenario_of
from alces.analysis.studies.options.paired import by_replicate, paired_rows
from alces.analysis.studies.options.start import first_year_rules, shared_herd

DEFAULT_REPLICATES = {"agents": 16, "cohorts": 1000}
# Between the two halves of the years after burn-in, as a share of the herd.
_LARGE_DRIFT = 0.05
_CLEARLY_STANDARD_ERRORS = 3
_RANKED = ("profit", "present_value_profit")


@dataclass(frozen=True)
class OptionRuns:
    rows: pd.DataFrame
    failed: dict[str, str]
    """The options that are left out, each with the reason."""
    warnings: list[str]
    trends: dict[str, str]
    """Shrinking or growing, for each option whose herd has not settled."""
    leaders: dict[str, list[str]]
    """For the profit and its present value: the best option, and those that cannot be told from it."""
    herd: State
    """What the options start from."""
    apart: list[str]
    """The options that start from a herd of their own."""


def run_options(
    base: Scenario,
    options: Mapping[str, Option],
    settings: Settings,
    pool: Workers,
    progress: Progress | None,
    work: Capabilities,
    held: Sequence[str] = (),
    horizon: int = 0,
) -> OptionRuns:
    """`held` names patches whose outcomes are also wanted together. For `horizon`, see `Setup`."""
    scenarios = {name: _named_scenario(name, option, base) for name, option in options.items()}
    herd = first_year_rules(base).starting_state()

    setups: dict[str, Setup] = {}
    failed: dict[str, AlcesError] = {}
    for name, scenario in scenarios.items():
        try:
            plans = ResolvedRules(scenario, options[name].rules, max(settings.years, horizon), stability=False)
            setups[name] = plans.setup(shared_herd(scenario, base, herd), horizon)
        except AlcesError as error:
            failed[name] = error

    finished, failed_on_the_way = _run_each(setups, settings, pool, progress)
    failed.update(failed_on_the_way)
    if not finished:
        raise next(iter(failed.values()))

    warnings = [f"{name} failed and is left out. {error}" for name, error in failed.items()]
    compared = [scenarios[name] for name in finished]
    years = max(settings.years, horizon)
    uses = [use_of(base, work, years)]
    for name in finished:
        use = use_of(scenarios[name], work, years, options[name].rules)
        uses.append(use._replace(replaced=frozenset(options[name].settings)))
    warnings += scenario_warnings(uses)
    trends = _trends(finished, scenarios)
    warnings += _drift_warning(trends, finished)
    own_herds = {name: setups[name].state for name in finished if setups[name].state is not herd}
    warnings += _own_herd_warning(own_herds)
    warnings += _unlike_warnings(compared)
    values = {name: by_replicate(outcomes, scenarios[name], held) for name, outcomes in finished.items()}
    reasons = {name: str(error) for name, error in failed.items()}
    best = {measure: leaders({name: each[ALL, measure] for name, each in values.items()}) for measure in _RANKED}
    return OptionRuns(paired_rows(values), reasons, warnings, trends, best, herd, list(own_herds))


def _named_scenario(name: str, option: Option, base: Scenario) -> Scenario:
    try:
        return scenario_of(option, base)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _run_each(
    setups: Mapping[str, Setup],
    settings: Settings,
    pool: Workers,
    progress: Progress | None,
) -> tuple[dict[str, Outcomes], dict[str, AlcesError]]:
    """The ensembles that finished, and those that failed."""
    in_order = list(setups.values())
    check_setups(in_order, settings, pool, kept=len(in_order))
    ensembles = try_ensembles(in_order, settings, pool, progress)
    finished = {}
    failed = {}
    for name, ensemble in zip(setups, ensembles, strict=True):
        if isinstance(ensemble, AlcesError):
            failed[name] = ensemble
        else:
            finished[name] = ensemble
    return finished, failed


def _trends(finished: Mapping[str, Outcomes], scenarios: Mapping[str, Scenario]) -> dict[str, str]:
    trends = {}
    for name, outcomes in finished.items():
        row = RowIndex(scenarios[name]).rows[ALL, "stock", ALL]
        drift = outcomes.summary.drift
        least = max(_LARGE_DRIFT * outcomes.summary.window.mean[row], _CLEARLY_STANDARD_ERRORS * drift.se[row])
        if abs(drift.mean[row]) > least:
            trends[name] = "shrinking" if drift.mean[row] < 0 else "growing"
    return trends


def _drift_warning(trends: Mapping[str, str], finished: Mapping[str, Outcomes]) -> list[str]:
    """An option that uses up the herd looks better than it is, and one that builds it up looks worse."""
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
    patch_counts = {len(scenario.patches) for scenario in scenarios}
    discount_rates = {scenario.economy.discount_rate for scenario in scenarios}
    warnings = []
    if len(patch_counts) > 1:
        warnings.append("Scenarios with different numbers of patches do not meet the same winters.")
    if len(discount_rates) > 1:
        warnings.append("Each present value is at its own scenario's discount rate, and these differ.")
    return warnings
