"""`fit`: a scenario, a history of the herd and next year's quota, from hunting records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from alces.abm.scenario import SeasonalScenario
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.carried import FittedHerd
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.estimates import count_rows, herd_rows, index_rows, parameter_rows
from alces.analysis.fitting.findings import findings
from alces.analysis.fitting.forecast import Forecast
from alces.analysis.fitting.hindcast import hindcast, hindcast_score
from alces.analysis.fitting.quota import advise_quota
from alces.analysis.fitting.region import Migration, checked_migration, migration_again, said_of
from alces.analysis.fitting.request import (
    Areas,
    Files,
    FitRequest,
    FittedArea,
    fit_areas,
    options_again,
    read_areas,
    records_table,
    report_done,
    settings_again,
)
from alces.analysis.fitting.rows import HerdHistory, region_rows
from alces.analysis.fitting.scenario import (
    as_asked,
    future_keys,
    halved_scenario,
    landscape_scenario,
    template_scenario,
)
from alces.analysis.fitting.summary import FitSummary, summary_for_users
from alces.analysis.fitting.surveys import Surveys
from alces.analysis.fitting.targets import AreaTargets, RegionTargets, WinterTargets
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import FIT
from alces.analysis.results.again import command_line
from alces.analysis.results.result import Result

# The scenario has the rates that are expected over so many years.
_YEARS_CARRIED = 5


@dataclass(frozen=True)
class _FitOptions:
    targets: RegionTargets
    migration: Migration
    overrides: Mapping[str, object]
    seed: int
    check: bool


@dataclass(frozen=True)
class _AreaOutcome:
    herd: FittedHerd
    tables: dict[str, pd.DataFrame]
    summary: FitSummary
    findings: list[str]
    warnings: list[str]


@interruptible()
def fit(
    files: Files,
    area: Areas = None,
    *,
    columns: Mapping[str, str] | None = None,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    method_changes: Sequence[int] | None = None,
    surveys: Surveys | None = None,
    check: bool = False,
    winter_herd: AreaTargets = None,
    bulls_per_cow: AreaTargets = None,
    margin: float = 0.1,
    winters_in: Migration | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Fit the seasonal model to tables of moose shot and seen, and advise next year's quota.

    Args:
        files: One or more CSV, xlsx or xls files or DataFrames, which together hold the harvest and the sightings.
        area: The area's name or number, if the files hold several. A list of them makes a region.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit. By default the fit goes at most 25 years back.
        until: The last year to fit. Later years are used for a hindcast.
        keep_all: Also use years that look only partly reported.
        method_changes: Years in which the way of counting changed, so that the sighting index may jump.
            By default 2018 to 2020 for the Norwegian register's files, and otherwise none.
        surveys: Counts of the winter herd by the year of the hunt before them, such as `{2021: 900}`, or with a
            standard error `{2021: "900+-15%"}`. In a region the keys are "AREA:YEAR".
        check: Also make the diagnostics, and give a verdict.
        winter_herd: The herd that next year's hunt should leave: a number, or a share of last winter's
            such as "90%". By default as last winter. In a region a number is the total, and a dictionary gives
            each area its own.
        bulls_per_cow: The sex ratio that it should leave, given in the same way.
        margin: Coming within this share of a target counts as reaching it.
        winters_in: For each area of a region, the share of its herd that winters in each other one.
        overrides: New values by dotted key, for prices and for the rates that the priors are centred on.
        seed: For the draws behind the intervals.
        progress: Called with the number of steps done and the number in all.

    Returns:
        A result whose `scenario` is the fitted one, and whose `rows` are the herd by year, with 90% intervals.
        Its other tables are `parameters`, `indices`, `quota`, `records` and, if there are later years, `hindcast`.
        Counts of the herd add `counts`, and `check` adds `checks`, `retrospective`, `residuals` and `profile`.

    Example:
        >>> from pathlib import Path
        >>> records = '''year,shot_calves,shot_cows,shot_bulls,hunter_days,seen_bulls,seen_cows,seen_calves
        ... 2020,132,155,201,5178,884,1606,698
        ... 2021,135,172,223,5186,876,1780,657
        ... 2022,141,181,229,5044,747,1469,604
        ... 2023,132,158,183,5040,802,1578,612
        ... 2024,126,157,185,5004,811,1706,684
        ... 2025,123,155,187,4882,687,1439,499
        ... '''
        >>> _ = Path("my-area.csv").write_text(records)
        >>> result = alces.fit("my-area.csv", winter_herd="90%", seed=1)
        >>> result.summary["quota"]["year"]
        2026
        >>> round(result.value("harvest", year=2025))
        465
    """
    request = FitRequest(files, area, columns, since, until, keep_all, method_changes, seed, surveys)
    overrides = overrides or {}
    template = template_scenario(overrides)
    with_future = as_asked(template, overrides)

    records = read_areas(request)
    labels = {patch: each.area for patch, each in records.items()}
    targets = RegionTargets.read(winter_herd, bulls_per_cow, margin, labels)
    options = _FitOptions(targets, checked_migration(winters_in, labels), overrides, seed, check)

    areas = fit_areas(request, records, template, progress)
    result = _result(areas, options, key_warnings([Use(with_future, FIT)]))
    report_done(areas, progress)
    return result


def _outcome(area: FittedArea, targets: WinterTargets, check: bool) -> _AreaOutcome:
    records = area.records
    fitted = area.posterior
    herd = FittedHerd.ahead(area, _YEARS_CARRIED)
    next_autumn = Forecast(fitted, area.rng).next_autumn()
    advice = advise_quota(fitted, next_autumn, targets)
    tables = {
        "rows": herd_rows(fitted),
        "parameters": parameter_rows(fitted),
        "indices": index_rows(fitted),
        "quota": advice.table,
    }
    if fitted.model.observed.has_count.any():
        tables["counts"] = count_rows(fitted)
    score = None
    if len(area.later.years) and fitted.model.observed.has_sightings.any():
        tables["hindcast"] = hindcast(fitted, area.later, area.rng)
        score = hindcast_score(tables["hindcast"])
    summary = FitSummary(
        area=records.area,
        since=int(fitted.years[0]),
        until=int(fitted.years[-1]),
        effort=records.effort,
        notes=area.notes(),
        noises=fitted.noises,
        quota=advice.outlook,
        pools_yearlings=records.pools_yearlings,
        area_changed=records.area_changed,
        hindcast=score,
    )
    sentences = findings(tables, summary, targets)
    if check:
        diagnosis = checked(fitted, area.rng)
        tables |= diagnosis.tables
        sentences.insert(0, diagnosis.verdict)
    return _AreaOutcome(herd, tables, summary, sentences, area.doubts())


def _result(areas: Mapping[str, FittedArea], options: _FitOptions, of_keys: list[str]) -> Result:
    targets = options.targets.by_patch({patch: area.posterior.left[-1] for patch, area in areas.items()})
    outcomes = {patch: _outcome(area, targets[patch], options.check) for patch, area in areas.items()}
    answers = []
    details = []
    warnings = list(of_keys)
    summaries = {}
    for patch, outcome in outcomes.items():
        answer, *rest = said_of(patch, outcome.findings, areas)
        answers.append(answer)
        details += rest
        warnings += said_of(patch, outcome.warnings, areas)
        summaries[patch] = outcome.summary.for_users(has_later_years="hindcast" in outcome.tables)
    if len(areas) > 1 and not options.migration:
        warnings.append("No moose are taken to winter in another area. Give --winters-in before you use game.")
    return Result(
        command="fit",
        scenario=_scenario({patch: outcome.herd for patch, outcome in outcomes.items()}, options),
        settings={"seed": options.seed},
        tables={**_tables(outcomes), "records": records_table(areas)},
        summary=summary_for_users(summaries),
        findings=answers + details,
        warnings=warnings,
        again=_command_line(areas, options),
    )


def _tables(outcomes: Mapping[str, _AreaOutcome]) -> dict[str, pd.DataFrame]:
    """In a region, each has a column `patch`."""
    if len(outcomes) == 1:
        return next(iter(outcomes.values())).tables
    parts: dict[str, list[pd.DataFrame]] = {}
    for patch, outcome in outcomes.items():
        for name, table in outcome.tables.items():
            parts.setdefault(name, []).append(table.assign(patch=patch))
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    tables["rows"] = region_rows({patch: HerdHistory.fitted(each.herd.fit) for patch, each in outcomes.items()})
    return tables


def _scenario(herds: Mapping[str, FittedHerd], options: _FitOptions) -> SeasonalScenario:
    future = future_keys(options.overrides)
    if len(herds) > 1:
        return landscape_scenario(herds, options.migration, future)
    (herd,) = herds.values()
    return halved_scenario(herd, future)


def _command_line(areas: Mapping[str, FittedArea], options: _FitOptions) -> str:
    return command_line(
        "fit",
        "records.csv",
        **options_again(areas),
        **options.targets.again(),
        winters_in=migration_again(options.migration),
        check=options.check,
        seed=options.seed,
        set=settings_again(options.overrides),
    )
