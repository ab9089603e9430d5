"""`plan`: each year's harvest by sex and age, for a target herd and sex ratio."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.carried import FittedHerd
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.region import Migration, checked_migration, said_of
from alces.analysis.fitting.request import (
    FittedArea,
    RecordsToFit,
    common_years,
    fit_areas,
    fitted_as_flags,
    read_areas,
    records_table,
    report_done,
)
from alces.analysis.fitting.rows import HerdHistory, region_rows
from alces.analysis.fitting.scenario import landscape_scenario
from alces.analysis.fitting.targets import RegionTargets
from alces.analysis.planning.caveats import area_caveats, general_caveats
from alces.analysis.planning.course import Course
from alces.analysis.planning.findings import findings
from alces.analysis.planning.limits import HarvestLimits
from alces.analysis.planning.outlook import area_outlook, far_margin
from alces.analysis.planning.projection import Projection, project
from alces.analysis.planning.scenario import pack_keys, planned_scenario, settling_years
from alces.analysis.planning.settings import PlanKeys
from alces.analysis.planning.summary import PlanSummary
from alces.analysis.planning.tables import harvest_table, licence_table, name_in_tables, plan_rows, sighting_table
from alces.analysis.requests.studies import PlanRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import spans
from alces.analysis.studies.runner import Runner

MOST_YEARS = 10


@dataclass(frozen=True)
class _Asked:
    """The checked options. Those by area are by patch."""

    years: range
    targets: RegionTargets
    base_year: int
    limits: HarvestLimits
    migration: Migration
    settling: Mapping[str, int]
    keys: PlanKeys
    request: PlanRequest


def compute(request: PlanRequest, runner: Runner) -> ResultData:
    """Fit each area's records, and plan its harvests."""
    to_fit = RecordsToFit.of(request)
    length = whole_number("years", request.years, 1, MOST_YEARS)
    keys = PlanKeys.read(request.overrides, request.quota_fill)
    hunting = keys.template.hunting
    limits = HarvestLimits(
        request.calf_share, request.yearling_share, request.max_harvest, hunting.quota_fill, hunting.cow_calf_rule
    )
    records = read_areas(to_fit)
    labels = {patch: each.area for patch, each in records.items()}
    first_year = common_years(to_fit, records).stop
    period = range(first_year, first_year + length)
    asked = _Asked(
        years=period,
        targets=RegionTargets.read(request.winter_herd, request.bulls_per_cow, request.margin, labels),
        base_year=_checked_base_year(request.base_year, to_fit, records),
        limits=limits,
        migration=checked_migration(request.winters_in, labels),
        settling=settling_years(request.new_pack, labels, period),
        keys=keys,
        request=request,
    )

    areas = fit_areas(to_fit, records, keys.template, runner.progress)
    result = _result(areas, asked)
    report_done(areas, runner.progress)
    return result


def _checked_base_year(year: int | None, request: RecordsToFit, records: Mapping[str, Records]) -> int:
    fitted = common_years(request, records)
    if year is not None and year not in fitted:
        raise InputError(f"base-year must be a year that is fitted ({spans(fitted)}), not {year!r}.")
    return fitted[-1] if year is None else int(year)


def _courses(areas: Mapping[str, FittedArea], asked: _Asked, revises: bool) -> dict[str, Course]:
    """Just before the plan's first hunt."""
    bases = {patch: area.posterior.left[asked.base_year - area.posterior.years[0]] for patch, area in areas.items()}
    targets = asked.targets.by_patch(bases)
    return {patch: Course(area, targets[patch], bases[patch], asked.limits, revises) for patch, area in areas.items()}


def _result(areas: Mapping[str, FittedArea], asked: _Asked) -> ResultData:
    kept = _courses(areas, asked, revises=False)
    revised = _courses(areas, asked, revises=True)
    herds = {patch: FittedHerd.ahead(area, len(asked.years)) for patch, area in areas.items()}
    future = asked.keys.future | pack_keys(asked.settling, asked.years[0])
    landscape = landscape_scenario(herds, asked.migration, future)
    projection = project(kept, landscape, len(asked.years))
    project(revised, landscape, len(asked.years))

    tables = {
        "rows": plan_rows(kept),
        "harvest": harvest_table(kept),
        "licences": licence_table(kept),
        "sightings": sighting_table(kept, asked.targets.margin),
        "revised": plan_rows(revised),
        "history": region_rows({patch: HerdHistory.fitted(area.posterior) for patch, area in areas.items()}),
        "records": records_table(areas),
    }
    summary = _summary(areas, asked, landscape, projection, revised)
    sentences = findings(summary, tables["harvest"])
    if asked.request.check:
        verdicts, tables["checks"] = _checks(areas)
        sentences += verdicts
    warnings = [caveat.text for caveat in summary.caveats if caveat.is_warning]
    for patch, area in areas.items():
        warnings += said_of(patch, area.doubts(), areas)
    return ResultData(
        command="plan",
        scenario=planned_scenario(landscape, kept, asked.years),
        settings={"seed": asked.request.seed},
        tables=tables,
        summary=plain(summary),
        findings=sentences,
        warnings=warnings + asked.keys.warnings(has_new_pack=bool(asked.settling)),
        again=_rerun_command(areas, asked),
    )


def _checks(areas: Mapping[str, FittedArea]) -> tuple[list[str], pd.DataFrame]:
    """Each fit's verdict, and the checks behind it."""
    verdicts = []
    tables = []
    for patch, area in areas.items():
        diagnosis = checked(area.posterior, area.rng)
        verdicts += said_of(patch, [diagnosis.verdict], areas)
        tables.append(diagnosis.tables["checks"].assign(patch=name_in_tables(patch, areas)))
    return verdicts, pd.concat(tables, ignore_index=True)


def _summary(
    areas: Mapping[str, FittedArea],
    asked: _Asked,
    landscape: SeasonalScenario,
    kept: Projection,
    revised: Mapping[str, Course],
) -> PlanSummary:
    margin = asked.targets.margin
    outlooks = []
    caveats = []
    notes = []
    for patch, area in areas.items():
        course = kept.courses[patch]
        outlook = area_outlook(area.records.area, name_in_tables(patch, revised), course, revised[patch], margin)
        outlooks.append(outlook)
        caveats += area_caveats(area, course, outlook, kept.wolf_tolls[patch])
        notes += said_of(patch, area.notes(), areas)
    return PlanSummary(
        area=listed(outlook.area for outlook in outlooks),
        first_year=asked.years[0],
        last_year=asked.years[-1],
        base_year=asked.base_year,
        effort=next(iter(areas.values())).records.effort,
        margin=margin,
        far_margin=far_margin(margin),
        limits=asked.limits,
        areas=outlooks,
        caveats=[*caveats, *general_caveats(landscape, revised)],
        notes=notes,
    )


def _rerun_command(areas: Mapping[str, FittedArea], asked: _Asked) -> str:
    """Return the command with the values that the plan really used."""
    request = replace(asked.request, base_year=asked.base_year, winters_in=asked.migration, overrides=asked.keys.given)
    new_pack = [f"{patch}={year}" for patch, year in asked.settling.items()]
    return request.rerun_command(**fitted_as_flags(areas), **asked.targets.as_flags(), new_pack=new_pack)
