"""`alces plan`: each year's harvest by sex and age, for a target herd and sex ratio."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.parameters.overrides import phases
from alces.abm.scenario import ALL, SeasonalScenario
from alces.analysis.fitting.areas import (
    FittedArea,
    RecordsToFit,
    common_years,
    fit_areas,
    fitted_as_flags,
    read_areas,
    records_table,
    report_done,
)
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.estimates import HerdHistory, region_rows
from alces.analysis.fitting.quota import USUAL_MAX_CHANGE, HarvestLimits
from alces.analysis.fitting.region import Migration, checked_migration, found_of, said_of
from alces.analysis.fitting.scenario import FittedHerd, landscape_scenario
from alces.analysis.fitting.targets import RegionTargets
from alces.analysis.planning.caveats import Caveat, area_caveats, general_caveats
from alces.analysis.planning.course import Course, course_of
from alces.analysis.planning.outlook import (
    AreaOutlook,
    area_outlook,
    far_margin,
    harvest_table,
    licence_table,
    name_in_tables,
    plan_rows,
    risky_side,
    sighting_table,
)
from alces.analysis.planning.projection import Outset, spared_by_wolves
from alces.analysis.planning.revision import EarlierPlan, revision_finding, revision_table
from alces.analysis.planning.scenario import MOST_YEARS, PlanKeys, new_pack_years, pack_keys, planned_scenario
from alces.analysis.records.records import Records
from alces.analysis.requests.studies import USUAL_PLAN_YEARS, PlanRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import percent, spans, whole_percent
from alces.analysis.studies.runner import Runner


@dataclass(frozen=True)
class _Asked:
    """A plan's options, checked. Those by area are by patch."""

    years: range
    targets: RegionTargets
    base_year: int
    limits: HarvestLimits
    migration: Migration
    new_packs: Mapping[str, int]
    """The year after whose hunt a further pack arrives."""
    keys: PlanKeys
    request: PlanRequest
    earlier: EarlierPlan | None
    changed: list[str]
    """The options that differ from the earlier plan's."""


@dataclass(frozen=True)
class PlanSummary:
    """The single numbers of a plan, as in `Result.summary`."""

    area: str
    """A region's areas, listed."""
    first_year: int
    last_year: int
    base_year: int
    """Targets that were given as shares are of the winter after this year's hunt."""
    effort: str
    margin: float
    """Coming within this share of a target counts as reaching it."""
    far_margin: float
    """Missing it by more than this share counts as far."""
    limits: HarvestLimits
    areas: list[AreaOutlook]
    caveats: list[Caveat]
    notes: list[str]
    """On what was read and skipped."""
    keep_all: bool


def compute(request: PlanRequest, runner: Runner) -> ResultData:
    """Fit each area's records, and plan its harvests."""
    earlier = None if request.revise is None else EarlierPlan.read(request.revise)
    changed = earlier.changed_by(request) if earlier else []
    if earlier:
        request = earlier.carried_into(request)
    to_fit = replace(
        RecordsToFit.of(request), planned_since=request.planned_since, earlier=earlier.records if earlier else {}
    )
    if request.years is not None:
        whole_number("years", request.years, 1, MOST_YEARS)
    keys = PlanKeys.read(request.overrides, request.quota_fill)
    limits = _limits(request, keys)
    records = read_areas(to_fit)
    labels = {patch: each.area for patch, each in records.items()}
    first_year = common_years(to_fit, records).stop
    if earlier:
        for patch, own in records.items():
            earlier.check_news(own.area, common_years(to_fit, {patch: own})[-1])
        years_left = len(range(first_year, earlier.years.stop))
        request = replace(request, revise=None, years=request.years or years_left or USUAL_PLAN_YEARS).completed({})

    period = range(first_year, first_year + int(request.years))
    base_year = _checked_base_year(request.base_year, to_fit, records)
    began = min(request.planned_since or first_year, first_year)
    has_begun = min(began, base_year + 1) < first_year
    asked = _Asked(
        years=period,
        targets=RegionTargets.read(request, labels),
        base_year=base_year,
        limits=replace(limits, continues=has_begun or request.max_change is not None),
        migration=checked_migration(request.winters_in, labels),
        new_packs=new_pack_years(request.new_pack, labels, range(began, period.stop)),
        keys=keys,
        request=request,
        earlier=earlier,
        changed=changed,
    )

    areas = fit_areas(to_fit, records, keys.template, runner.progress)
    result = _result(areas, asked)
    report_done(areas, runner.progress)
    return result


def _limits(request: PlanRequest, keys: PlanKeys) -> HarvestLimits:
    return HarvestLimits(
        calf_share=request.calf_share,
        yearling_share=request.yearling_share,
        max_harvest=request.max_harvest,
        quota_fill=keys.template.hunting.quota_fill,
        cow_calf_rule=keys.template.hunting.cow_calf_rule,
        max_change=USUAL_MAX_CHANGE if request.max_change is None else request.max_change,
    )


def _checked_base_year(year: int | None, request: RecordsToFit, records: Mapping[str, Records]) -> int:
    """Return the year whose winter herd the targets may be shares of. By default it is the last one fitted."""
    fitted = common_years(request, records)
    if year is not None and year not in fitted:
        raise InputError(f"base-year must be a year that is fitted ({spans(fitted)}), not {year!r}.")
    return fitted[-1] if year is None else int(year)


def _outsets(areas: Mapping[str, FittedArea], asked: _Asked) -> dict[str, Outset]:
    """Return what each area's plan starts from."""
    bases = {patch: area.posterior.left[asked.base_year - area.posterior.years[0]] for patch, area in areas.items()}
    targets = asked.targets.by_patch(bases)
    return {
        patch: Outset(area.posterior, area.rng, targets[patch], bases[patch], asked.limits)
        for patch, area in areas.items()
    }


def _planned(
    areas: Mapping[str, FittedArea], outsets: Mapping[str, Outset], asked: _Asked
) -> tuple[Course, SeasonalScenario]:
    """Return the plan's course, and the scenario that it starts from."""
    first_year = asked.years[0]
    herds = {patch: FittedHerd.ahead(area, len(asked.years)) for patch, area in areas.items()}
    calm = landscape_scenario(herds, asked.migration, {})
    settled = {patch: year for patch, year in asked.new_packs.items() if year < first_year}
    if settled:
        last_winter = landscape_scenario(herds, asked.migration, asked.keys.future | pack_keys(settled, first_year))
        hunts = {patch: (area.posterior.autumn[-1], area.posterior.left[-1]) for patch, area in areas.items()}
        spared = spared_by_wolves(phases(last_winter)[1], hunts)
        herds = {patch: replace(herd, autumn=herd.autumn * spared[patch]) for patch, herd in herds.items()}
        outsets = {patch: replace(outset, spared=spared[patch]) for patch, outset in outsets.items()}
    future = asked.keys.future | pack_keys(asked.new_packs, first_year)
    landscape = landscape_scenario(herds, asked.migration, future) if future else calm
    return course_of(outsets, landscape, calm, len(asked.years)), landscape


def _result(areas: Mapping[str, FittedArea], asked: _Asked) -> ResultData:
    """Carry the herds through the plan, both kept and revised each year, and return what comes of it."""
    outsets = _outsets(areas, asked)
    course, landscape = _planned(areas, outsets, asked)
    kept = course.kept.projections
    tables = {
        "rows": plan_rows(kept),
        "harvest": harvest_table(kept),
        "licences": licence_table(kept),
        "sightings": sighting_table(kept, asked.targets.margin),
        "revised": plan_rows(course.revised),
        "history": region_rows({patch: HerdHistory.fitted(area.posterior) for patch, area in areas.items()}),
        "records": records_table(areas),
    }
    if course.without_wolves:
        tables["without_wolves"] = harvest_table(course.without_wolves)
    summary = _summary(areas, asked, landscape, course)
    if asked.earlier:
        revisions = [
            revision_table(asked.earlier, area, outlook, _of_area(tables["harvest"], outlook))
            for area, outlook in zip(areas.values(), summary.areas, strict=True)
        ]
        tables["revision"] = pd.concat(revisions, ignore_index=True)
    findings = _findings(summary, tables, list(outsets.values()), asked)
    if asked.request.check:
        verdicts, tables["checks"] = _checks(areas)
        findings += verdicts
    return ResultData(
        command="plan",
        scenario=planned_scenario(landscape, kept, asked.years),
        settings={"seed": asked.request.seed},
        tables=tables,
        summary=plain(summary),
        findings=findings,
        warnings=list(_warnings(areas, outsets, summary, asked)),
        again=_rerun_command(areas, asked),
    )


def _of_area(table: pd.DataFrame, outlook: AreaOutlook) -> pd.DataFrame:
    return table[table.patch == outlook.patch]


def _warnings(
    areas: Mapping[str, FittedArea], outsets: Mapping[str, Outset], summary: PlanSummary, asked: _Asked
) -> Iterator[str]:
    """Yield the queries about the targets first, since a slip in those explains the rest."""
    for patch, outset in outsets.items():
        yield from said_of(patch, outset.targets.queries(outset.base), areas)
    yield from (caveat.text for caveat in summary.caveats if caveat.is_warning)
    for patch, area in areas.items():
        yield from said_of(patch, area.doubts, areas)
    settled = min(asked.new_packs.values(), default=summary.first_year)
    if settled < summary.first_year - 1:
        yield (
            f"The pack has hunted since {settled}. The plan takes its kills from last winter on, but the fit learns of "
            "the earlier ones only from the records, and slowly, so the herd may be smaller than it says. Once they "
            "show the pack in full, or if it has gone, give --new-pack none."
        )
    yield from asked.keys.warnings(has_new_pack=bool(asked.new_packs))


def _checks(areas: Mapping[str, FittedArea]) -> tuple[list[Finding], pd.DataFrame]:
    """Return each fit's verdict, and the table of the checks behind it."""
    verdicts = []
    tables = []
    for patch, area in areas.items():
        diagnosis = checked(area.posterior, area.rng)
        verdicts += found_of(patch, [diagnosis.verdict], areas)
        tables.append(diagnosis.tables["checks"].assign(patch=name_in_tables(patch, areas)))
    return verdicts, pd.concat(tables, ignore_index=True)


def _summary(
    areas: Mapping[str, FittedArea], asked: _Asked, landscape: SeasonalScenario, course: Course
) -> PlanSummary:
    """Return each area's outlook, with the caveats and the notes."""
    margin = asked.targets.margin
    outlooks = []
    caveats = []
    notes = []
    for patch, area in areas.items():
        kept = course.kept.projections[patch]
        outlook = area_outlook(area.records.area, name_in_tables(patch, areas), kept, course.revised[patch], margin)
        outlooks.append(outlook)
        caveats += area_caveats(area, kept, outlook, course.kept.wolf_tolls[patch])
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
        caveats=[*caveats, *general_caveats(landscape, course.revised)],
        notes=notes,
        keep_all=asked.request.keep_all,
    )


def _rerun_command(areas: Mapping[str, FittedArea], asked: _Asked) -> str:
    """Return the command with the values that the plan really used."""
    request = replace(asked.request, base_year=asked.base_year, winters_in=asked.migration, overrides=asked.keys.given)
    new_pack = [f"{patch}={year}" for patch, year in asked.new_packs.items()]
    return request.rerun_command(**fitted_as_flags(areas), **asked.targets.as_flags(), new_pack=new_pack)


# --- The findings, in a manager's words


def _findings(
    summary: PlanSummary, tables: Mapping[str, pd.DataFrame], outsets: list[Outset], asked: _Asked
) -> list[Finding]:
    """Say what to shoot in each area, what it is for, and how likely that is to be reached."""
    findings = [_about_region(summary, tables["harvest"])] if len(summary.areas) > 1 else []
    for outlook, outset in zip(summary.areas, outsets, strict=True):
        harvest = _of_area(tables["harvest"], outlook)
        advice = " ".join(_advice(summary, outlook, harvest))
        of_area = [Finding("plan.harvest", advice, harvest=list(harvest[harvest.planned][ALL]))]
        if asked.earlier:
            revision = _of_area(tables["revision"], outlook)
            of_area.append(revision_finding(revision, summary.first_year, asked.earlier, asked.changed))
        chances = {"kept": outlook.kept.chance_herd, "revised": outlook.revised.chance_herd}
        of_area += [
            Finding("plan.chances", _chances(summary, outlook), **chances),
            Finding("plan.target", outset.targets.in_words(outset.base, outset.fit.left[-1])),
        ]
        findings += found_of(outlook.patch, of_area, [each.patch for each in summary.areas])
    for caveat in summary.caveats:
        if caveat.kind == "further_wolves":
            calm = tables["without_wolves"]
            harvests = list(calm[(calm.patch == caveat.patch) & calm.planned][ALL])
            sentence = f"{caveat.text} Without them the plan would shoot {listed(f'{each:,}' for each in harvests)}."
            findings.append(Finding("plan.wolves", sentence, **caveat.numbers, without=harvests))
    return findings


def _about_region(summary: PlanSummary, harvests: pd.DataFrame) -> Finding:
    """Say what to shoot in all the areas together, and where that takes the sum of their herds."""
    harvest = harvests[harvests.patch == ALL]
    before = sum(outlook.last_winter_herd for outlook in summary.areas)
    after = sum(outlook.kept.winter_herd for outlook in summary.areas)
    sentence = (
        f"The whole region: {_harvests(summary, harvest)} That takes the sum of the {len(summary.areas)} areas' winter "
        f"herds from about {before:,.0f} to {after:,.0f} ({percent(after / before - 1, signed=True, digits=0)})."
    )
    return Finding("plan.region", sentence, harvest=list(harvest[harvest.planned][ALL]), before=before, after=after)


def _harvests(summary: PlanSummary, harvest: pd.DataFrame) -> str:
    before, first, *later = harvest[ALL]
    advice = f"Shoot {first:,} moose in {summary.first_year}, against {before:,} last year"
    if later:
        amount = f"{min(later):,}" if min(later) == max(later) else f"{min(later):,} to {max(later):,}"
        each = " a year" if len(later) > 1 else ""
        advice += f", and {amount}{each} in {spans(range(summary.first_year + 1, summary.last_year + 1))}"
    return f"{advice}."


def _advice(summary: PlanSummary, outlook: AreaOutlook, harvest: pd.DataFrame) -> Iterator[str]:
    """Say what to shoot in each year, and where that takes the herd."""
    yield _harvests(summary, harvest)

    end = outlook.kept
    change = percent(end.winter_herd / outlook.last_winter_herd - 1, signed=True, digits=0)
    yield (
        f"That takes the winter herd from about {outlook.last_winter_herd:,.0f} to {end.winter_herd:,.0f} ({change}), "
        f"and bulls per cow from {outlook.last_bulls_per_cow:.2f} to {end.bulls_per_cow:.2f}."
    )
    missed = {caveat.kind for caveat in summary.caveats if caveat.patch == outlook.patch}
    if "herd_out_of_reach" in missed:
        yield f"The target of {outlook.target_winter_herd:,.0f} moose cannot be reached."
    if "ratio_out_of_reach" in missed:
        yield f"The target of {outlook.target_bulls_per_cow:.2f} bulls per cow cannot be reached."


def _chances(summary: PlanSummary, outlook: AreaOutlook) -> str:
    """Say how likely the herd is to end near its target, and far from it."""
    kept, revised = outlook.kept, outlook.revised
    near = f"The chance of ending within {100 * summary.margin:g}% of the target is {whole_percent(kept.chance_herd)}"
    side = risky_side(outlook.last_winter_herd, kept.winter_herd, outlook.target_winter_herd)
    far = [whole_percent(end.chance_far_above if side == "above" else end.chance_far_below) for end in (kept, revised)]
    overshoot = f"That of ending over {100 * summary.far_margin:g}% {side} it is {far[0]}"
    if summary.first_year == summary.last_year:
        return f"{near}. {overshoot}."
    return (
        f"{near} if the plan is kept, and {whole_percent(revised.chance_herd)} if it is revised each year. "
        f"{overshoot} and {far[1]}."
    )
