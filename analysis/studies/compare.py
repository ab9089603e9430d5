"""`compare`: several rules or scenarios under the same winters."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import AlcesError, InputError
from alces.abm.parameters.common import flatten
from alces.abm.rules.own import rule_names
from alces.abm.scenario import ALL, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.writing import format_value, to_toml
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.caveats import overruled_warnings
from alces.analysis.ensemble.estimates import difference, estimate
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.plans import Plans, Setup
from alces.analysis.ensemble.runner import Outcomes, try_ensembles
from alces.analysis.ensemble.tables import SHARES_OF_REPLICATES
from alces.analysis.ensemble.tally import OUTCOMES
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.result import KEYS, Result, command_line, plain
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import listed, number, percent
from alces.analysis.studies.options import (
    MOST_OPTIONS,
    STANDARD_RULES,
    Option,
    first_year_plans,
    named_option,
    scenario_of,
    shared_herd,
)

DEFAULT_REPLICATES = {"agents": 16, "cohorts": 1000}
_ADDITIVE = (*OUTCOMES[:5], *(name for name in OUTCOMES if name.startswith("present_value")), "collapsed")
_COLUMNS = ["mean", "se", "low", "high", "difference", "difference_low", "difference_high"]


def study_settings(
    engine: str, replicates: int | None, years: int | None, burn_in: int | None, seed: int | None
) -> Settings:
    default = DEFAULT_REPLICATES.get(engine.casefold(), 1)
    return Settings.checked(engine, default if replicates is None else replicates, years, burn_in, seed)


def _each(outcomes: Outcomes, scenario: Scenario, held: Sequence[str]) -> dict[tuple[str, str], np.ndarray]:
    """Every replicate's value, by patch and measure. Several `held` patches are also added up, under one name."""
    measures = {name: outcomes[name] for name in OUTCOMES}
    harvest = measures["harvest"]
    measures["harvest_cv"] = measures["harvest_sd"] / np.where(harvest > 0, harvest, np.nan)
    places = enumerate([*scenario.patches, ALL])
    each = {(patch, name): values[place] for place, patch in places for name, values in measures.items()}
    for name in _ADDITIVE if len(held) > 1 else ():
        parts = np.array([each[patch, name] for patch in held])
        each["+".join(held), name] = parts.max(axis=0) if name == "collapsed" else parts.sum(axis=0)
    return each


def paired_rows(ran: Mapping[str, tuple[Scenario, Outcomes]], held: Sequence[str]) -> pd.DataFrame:
    """Each option's outcomes, and their differences from the first option's."""
    each = {name: _each(outcomes, scenario, held) for name, (scenario, outcomes) in ran.items()}
    first, rows = next(iter(each.values())), []
    for name, measures in each.items():
        for (patch, measure), values in measures.items():
            is_share, gap = measure in SHARES_OF_REPLICATES, (np.nan,) * 3
            if measures is not first and (patch, measure) in first:
                paired = difference(values, first[patch, measure], is_share)
                gap = paired.mean, paired.low, paired.high
            rows.append((name, patch, measure, ALL, *estimate(values, is_share), *gap))
    return pd.DataFrame(rows, columns=["option", *KEYS, *_COLUMNS]).dropna(subset="mean", ignore_index=True)


def run_options(
    base: Scenario,
    options: Mapping[str, Option],
    settings: Settings,
    pool: Workers,
    progress: Progress | None,
    held: Sequence[str] = (),
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The rows, the options that failed with their reasons, and warnings."""
    scenarios = {}
    for name, option in options.items():
        try:
            scenarios[name] = scenario_of(option, base)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    herd = first_year_plans(base).starting_herd()
    setups: dict[str, Setup] = {}
    failed: dict[str, AlcesError] = {}
    for name, scenario in scenarios.items():
        try:
            plans = Plans(scenario, options[name].rules, settings.years, stability=False)
            setups[name] = plans.setup(shared_herd(scenario, base, herd))
        except AlcesError as error:
            failed[name] = error
    check_setups(list(setups.values()), settings, pool, kept=len(setups))
    ran = {}
    for name, outcome in zip(setups, try_ensembles(list(setups.values()), settings, pool, progress), strict=True):
        if isinstance(outcome, AlcesError):
            failed[name] = outcome
        else:
            ran[name] = scenarios[name], outcome
    if not ran:
        raise next(iter(failed.values()))
    warnings = [f"{name} failed and is left out. {error}" for name, error in failed.items()]
    warnings += dict.fromkeys(said for scenario, _ in ran.values() for said in overruled_warnings(scenario))
    if apart := [name for name in ran if setups[name].herd is not herd]:
        warnings.append(f"{listed(apart)}: started from a herd of its own, which present values reflect too.")
    if len({len(scenario.patches) for scenario, _ in ran.values()}) > 1:
        warnings.append("Scenarios with different numbers of patches do not meet the same winters.")
    if len({scenario.economy.discount_rate for scenario, _ in ran.values()}) > 1:
        warnings.append("Each present value is at its own scenario's discount rate, and these differ.")
    return paired_rows(ran, held), {name: str(error) for name, error in failed.items()}, warnings


def overall(rows: pd.DataFrame, measure: str, patch: str = ALL) -> pd.DataFrame:
    return rows[(rows.patch == patch) & (rows.measure == measure)].set_index("option")


def _findings(rows: pd.DataFrame) -> list[str]:
    profit, risk, variation = (overall(rows, measure) for measure in ("profit", "collapsed", "harvest_cv"))
    first, best = profit.index[0], profit.loc[profit["mean"].idxmax()]
    sentence = f"The highest mean profit is under {best.name}: {number(best['mean'])} NOK a year"
    if np.isfinite(best.difference_low):
        sentence += (
            f", {number(best.difference)} more than under {first} (95% interval {number(best.difference_low)} to "
            f"{number(best.difference_high)})"
        )
    findings = [f"{sentence}."]
    unclear = profit[(profit.difference_low < 0) & (profit.difference_high > 0)]
    if len(unclear):
        findings.append(f"The profit under {listed(unclear.index)} cannot be told from that under {first}.")
    risky = risk[risk["mean"] > 0].sort_values("mean", ascending=False)
    if len(risky):
        shares = listed(f"{percent(share)} under {name}" for name, share in risky["mean"].items())
        rest = ", and in none under the others" if len(risky) < len(risk) else ""
        findings.append(f"The share of replicates in which a herd collapsed is {shares}{rest}.")
    else:
        findings.append(f"No herd collapsed under any option; each risk is below {percent(risk.high.max())}.")
    if variation["mean"].round(3).nunique() > 1:
        calm, wild = variation["mean"].idxmin(), variation["mean"].idxmax()
        findings.append(
            f"The harvest varies least from year to year under {calm} ({percent(variation['mean'][calm])} of its "
            f"mean) and most under {wild} ({percent(variation['mean'][wild])})."
        )
    return findings


def describe(options: Mapping[str, Option]) -> pd.DataFrame:
    """What each option changes, as `--option` takes it."""
    rows = []
    for name, option in options.items():
        parts = [f"{key}={format_value(plain(value))}" for key, value in flatten(option.settings).items()]
        parts += [f"{owner}={origin}" for owner, origin in rule_names(option.rules).items()]
        rows.append((name, load_scenario(option.scenario).name if option.scenario else "", "; ".join(parts)))
    return pd.DataFrame(rows, columns=["option", "scenario", "changes"])


def _again(options: Mapping[str, Option], settings: Settings) -> tuple[str, dict[str, str]]:
    specs, files = [], {}
    for number_, row in enumerate(describe(options).itertuples(), start=1):
        parts = [row.changes] if row.changes else []
        if other := options[row.option].scenario:
            files[f"option_{number_}.toml"] = to_toml(load_scenario(other))
            parts.insert(0, f"scenario=option_{number_}.toml")
        specs.append(f"{row.option}: {'; '.join(parts)}".strip())
    return command_line("compare", SCENARIO_FILE, option=specs, **asdict(settings)), files


def compare(
    scenario: ScenarioLike,
    options: Mapping[str, Option | Mapping[str, Any] | str] | Sequence[str] | None = None,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str = "cohorts",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run alternatives from the same herd through the same winters. Differences are from the first.

    `options` lists named rules (current, proportional, quota, threshold, optimised, winter_herd, none), or
    maps your own names to such a rule, to a dictionary of scenario keys, or to an `Option`.
    """
    base, pool = load_scenario(scenario), Workers(workers, scheduler)
    settings = study_settings(engine, replicates, years, burn_in, seed)
    options = STANDARD_RULES if options is None else options
    given = options if isinstance(options, Mapping) else {name: name for name in options}
    if not 2 <= len(given) <= MOST_OPTIONS:
        raise InputError(f"Give from 2 to {MOST_OPTIONS} different options to compare, not {len(given)}.")
    chosen = {
        str(name): each
        if isinstance(each, Option)
        else named_option(base, each)
        if isinstance(each, str)
        else Option(each)
        for name, each in given.items()
    }
    rows, failed, warnings = run_options(base, chosen, settings, pool, progress)
    summary = {"reference": rows.option.iloc[0], "failed": failed, "discount_rate": base.economy.discount_rate}
    again, files = _again(chosen, settings)
    tables = {"rows": rows, "options": describe(chosen)}
    return Result(
        "compare", base, asdict(settings), tables, summary, _findings(rows), warnings, again, attachments=files
    )
