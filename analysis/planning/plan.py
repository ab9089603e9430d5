"""`plan`: each year's harvest by sex and age, for a target herd and sex ratio."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import whole_number
from alces.abm.scenario import SeasonalScenario
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.carried import FittedHerd
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.region import Migration, checked_migration, migration_again, said_of
from alces.analysis.fitting.request import (
    Areas,
    Files,
    FitRequest,
    FittedArea,
    common_years,
    fit_areas,
    options_again,
    read_areas,
    records_table,
    report_done,
    settings_again,
)
from alces.analysis.fitting.rows import HerdHistory, region_rows
from alces.analysis.fitting.scenario import landscape_scenario
from alces.analysis.fitting.surveys import Surveys
from alces.analysis.fitting.targets import AreaTargets, RegionTargets
from alces.analysis.planning.caveats import area_caveats, general_caveats
from alces.analysis.planning.course import Course
from alces.analysis.planning.findings import findings
from alces.analysis.planning.limits import HarvestLimits
from alces.analysis.planning.outlook import area_outlook, far_margin
from alces.analysis.planning.projection import Projection, project
from alces.analysis.planning.scenario import NewPack, pack_keys, planned_scenario, settling_years
from alces.analysis.planning.settings import PlanKeys
from alces.analysis.planning.summary import PlanSummary
from alces.analysis.planning.tables import harvest_table, licence_table, name_in_tables, plan_rows, sighting_table
from alces.analysis.results.again import command_line
from alces.analysis.results.result import Result
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed, spans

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
    check: bool
    seed: int


@interruptible()
def plan(
    files: Files,
    area: Areas = None,
    *,
    years: int = 3,
    winter_herd: AreaTargets = None,
    bulls_per_cow: AreaTargets = None,
    base_year: int | None = None,
    margin: float = 0.1,
    calf_share: float | None = None,
    yearling_share: float | None = None,
    max_harvest: int | None = None,
    quota_fill: float | None = None,
    winters_in: Migration | None = None,
    new_pack: NewPack = None,
    columns: Mapping[str, str] | None = None,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    method_changes: Sequence[int] | None = None,
    surveys: Surveys | None = None,
    check: bool = False,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Plan each year's harvest by sex and age from hunting records, so that the herd reaches a target in even steps.

    Args:
        files: One or more CSV, xlsx or xls files or DataFrames, as for `fit`.
        area: The area's name or number, or a list of them for a region.
        years: The length of the plan, at most 10. It starts in the autumn after the last one fitted.
        winter_herd: The herd that the last hunt should leave: a number, or a share of last winter's such as "80%".
            By default as last winter. In a region a number is the total, and a dictionary gives each area its own.
        bulls_per_cow: The sex ratio that it should leave, given in the same way.
        base_year: Shares are of the winter after this year's hunt, so that a revised plan can keep its target.
        margin: Coming within this share of a target counts as reaching it.
        calf_share: The calves' share of the harvest. By default as in the last three years.
        yearling_share: The same for yearlings.
        max_harvest: The most that may be shot in a year, in each area.
        quota_fill: The share of the licences that hunters fill. By default all.
        winters_in: For each area of a region, the share of its herd that winters in each other one.
        new_pack: The year after whose hunt a further wolf pack settles, or such a year for each of some areas.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit.
        until: The last year to fit.
        keep_all: Also use years that look only partly reported.
        method_changes: Years in which the way of counting changed, as for `fit`.
        surveys: Counts of the winter herd, as for `fit`.
        check: Also test the fit, as for `fit`. That adds its verdict, and the table `checks`.
        overrides: New values by dotted key, as for `fit`, and for the keys of `new_pack`.
        seed: For the draws behind the intervals and chances.
        progress: Called with the number of steps done and the number in all.

    Returns:
        A result whose `scenario` carries the plan, and whose `rows` are the herd in each of its years if it is kept,
        with 90% intervals. Its other tables are `harvest`, `licences`, `sightings`, `revised`, `history` and `records`.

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
        >>> result = alces.plan("my-area.csv", years=3, winter_herd="80%")
        >>> result.tables["harvest"].year.tolist()
        [2025, 2026, 2027, 2028]
    """
    request = FitRequest(files, area, columns, since, until, keep_all, method_changes, seed, surveys)
    length = whole_number("years", years, 1, MOST_YEARS)
    keys = PlanKeys.read(overrides or {}, quota_fill)
    hunting = keys.template.hunting
    limits = HarvestLimits(calf_share, yearling_share, max_harvest, hunting.quota_fill, hunting.cow_calf_rule)

    records = read_areas(request)
    labels = {patch: each.area for patch, each in records.items()}
    first_year = common_years(request, records).stop
    period = range(first_year, first_year + length)
    asked = _Asked(
        years=period,
        targets=RegionTargets.read(winter_herd, bulls_per_cow, margin, labels),
        base_year=_checked_base_year(base_year, request, records),
        limits=limits,
        migration=checked_migration(winters_in, labels),
        settling=settling_years(new_pack, labels, period),
        keys=keys,
        check=check,
        seed=seed,
    )
    areas = fit_areas(request, records, keys.template, progress)
    result = _result(areas, asked)
    report_done(areas, progress)
    return result


def _checked_base_year(year: int | None, request: FitRequest, records: Mapping[str, Records]) -> int:
    fitted = common_years(request, records)
    if year is not None and year not in fitted:
        raise InputError(f"base-year must be a year that is fitted ({spans(fitted)}), not {year!r}.")
    return fitted[-1] if year is None else int(year)


def _courses(areas: Mapping[str, FittedArea], asked: _Asked, revises: bool) -> dict[str, Course]:
    """Just before the plan's first hunt."""
    bases = {patch: area.posterior.left[asked.base_year - area.posterior.years[0]] for patch, area in areas.items()}
    targets = asked.targets.by_patch(bases)
    return {patch: Course(area, targets[patch], bases[patch], asked.limits, revises) for patch, area in areas.items()}


def _result(areas: Mapping[str, FittedArea], asked: _Asked) -> Result:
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
    if asked.check:
        verdicts, tables["checks"] = _checks(areas)
        sentences += verdicts
    warnings = [caveat.text for caveat in summary.caveats if caveat.is_warning]
    for patch, area in areas.items():
        warnings += said_of(patch, area.doubts(), areas)
    return Result(
        command="plan",
        scenario=planned_scenario(landscape, kept, asked.years),
        settings={"seed": asked.seed},
        tables=tables,
        summary=plain(summary),
        findings=sentences,
        warnings=warnings + asked.keys.warnings(has_new_pack=bool(asked.settling)),
        again=_command_line(areas, asked),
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


def _command_line(areas: Mapping[str, FittedArea], asked: _Asked) -> str:
    return command_line(
        "plan",
        "records.csv",
        **options_again(areas),
        years=len(asked.years),
        **asked.targets.again(),
        base_year=asked.base_year,
        calf_share=asked.limits.calf_share,
        yearling_share=asked.limits.yearling_share,
        max_harvest=asked.limits.max_harvest,
        winters_in=migration_again(asked.migration),
        new_pack=[f"{patch}={year}" for patch, year in asked.settling.items()],
        check=asked.check,
        seed=asked.seed,
        set=settings_again(asked.keys.given),
    )
