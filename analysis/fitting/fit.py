"""`fit`: a scenario, a history of the herd and next year's quota, from hunting records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.carried import FittedHerd
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.estimates import count_rows, herd_rows, index_rows, parameter_rows
from alces.analysis.fitting.findings import findings
from alces.analysis.fitting.forecast import Forecast
from alces.analysis.fitting.hindcast import hindcast, hindcast_score
from alces.analysis.fitting.quota import advise_quota
from alces.analysis.fitting.region import checked_migration, said_of
from alces.analysis.fitting.request import (
    FittedArea,
    RecordsToFit,
    fit_areas,
    fitted_as_flags,
    read_areas,
    records_table,
    report_done,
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
from alces.analysis.fitting.targets import RegionTargets, WinterTargets
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import FIT
from alces.analysis.requests.studies import FitRequest
from alces.analysis.results.result import ResultData
from alces.analysis.studies.runner import Runner

# The scenario has the rates that are expected over so many years.
_YEARS_CARRIED = 5


@dataclass(frozen=True)
class _AreaOutcome:
    herd: FittedHerd
    tables: dict[str, pd.DataFrame]
    summary: FitSummary
    findings: list[str]
    warnings: list[str]


def compute(request: FitRequest, runner: Runner) -> ResultData:
    """Fit each area's records, and advise next year's quota."""
    to_fit = RecordsToFit.of(request)
    template = template_scenario(request.overrides)
    with_future = as_asked(template, request.overrides)
    records = read_areas(to_fit)
    labels = {patch: each.area for patch, each in records.items()}
    targets = RegionTargets.read(request.winter_herd, request.bulls_per_cow, request.margin, labels)
    request = replace(request, winters_in=checked_migration(request.winters_in, labels))

    areas = fit_areas(to_fit, records, template, runner.progress)
    result = _result(areas, request, targets, key_warnings([Use(with_future, FIT)]))
    report_done(areas, runner.progress)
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


def _result(
    areas: Mapping[str, FittedArea], request: FitRequest, asked: RegionTargets, of_keys: list[str]
) -> ResultData:
    targets = asked.by_patch({patch: area.posterior.left[-1] for patch, area in areas.items()})
    outcomes = {patch: _outcome(area, targets[patch], request.check) for patch, area in areas.items()}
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
    if len(areas) > 1 and not request.winters_in:
        warnings.append("No moose are taken to winter in another area. Give --winters-in before you use game.")
    return ResultData(
        command="fit",
        scenario=_scenario({patch: outcome.herd for patch, outcome in outcomes.items()}, request),
        settings={"seed": request.seed},
        tables={**_tables(outcomes), "records": records_table(areas)},
        summary=summary_for_users(summaries),
        findings=answers + details,
        warnings=warnings,
        again=request.rerun_command(**fitted_as_flags(areas), **asked.as_flags()),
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


def _scenario(herds: Mapping[str, FittedHerd], request: FitRequest) -> SeasonalScenario:
    future = future_keys(request.overrides)
    if len(herds) > 1:
        return landscape_scenario(herds, request.winters_in, future)
    (herd,) = herds.values()
    return halved_scenario(herd, future)
