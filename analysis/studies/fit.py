"""`alces fit`: a scenario, a history of the herd and next year's quota, from hunting records.

The files are read in `analysis/records`, and the model is in `analysis/fitting`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, SeasonalScenario
from alces.analysis.fitting.areas import (
    FittedArea,
    RecordsToFit,
    fit_areas,
    fitted_as_flags,
    read_areas,
    records_table,
    report_done,
)
from alces.analysis.fitting.checks import checked
from alces.analysis.fitting.estimates import (
    HerdHistory,
    count_rows,
    herd_rows,
    herd_trend,
    index_rows,
    parameter_rows,
    region_rows,
)
from alces.analysis.fitting.hindcast import HindcastScore, hindcast, hindcast_score
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.fitting.posterior import Forecast
from alces.analysis.fitting.quota import QuotaOutlook, advise_quota
from alces.analysis.fitting.region import checked_migration, found_of, said_of
from alces.analysis.fitting.scenario import (
    FittedHerd,
    as_asked,
    future_keys,
    halved_scenario,
    landscape_scenario,
    template_scenario,
)
from alces.analysis.fitting.targets import RegionTargets, Target, WinterTargets
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import FIT
from alces.analysis.requests.studies import FitRequest
from alces.analysis.results.findings import Finding, coded
from alces.analysis.results.result import Draft, ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import about, percent, spans, whole_percent
from alces.analysis.studies.runner import Runner

# The scenario has the rates that are expected over so many years.
_YEARS_CARRIED = 5


def compute(request: FitRequest, runner: Runner) -> ResultData:
    """Fit each area's records, and advise next year's quota."""
    to_fit = RecordsToFit.of(request)
    template = template_scenario(request.overrides)
    with_future = as_asked(template, request.overrides)
    records = read_areas(to_fit)
    labels = {patch: each.area for patch, each in records.items()}
    targets = RegionTargets.read(request, labels)
    request = replace(request, winters_in=checked_migration(request.winters_in, labels))

    areas = fit_areas(to_fit, records, template, runner.progress)
    result = _result(areas, request, targets, key_warnings([Use(with_future, FIT)]))
    report_done(areas, runner.progress)
    return result


def _area_draft(area: FittedArea, targets: WinterTargets, check: bool) -> Draft:
    """Return one area's tables, summary, findings and warnings."""
    records = area.records
    fitted = area.posterior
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
    findings = _findings(tables, summary, targets)
    last_winter = fitted.left[-1]
    findings.insert(1, Finding("fit.target", targets.in_words(last_winter, last_winter)))
    if check:
        diagnosis = checked(fitted, area.rng)
        tables |= diagnosis.tables
        findings.insert(0, diagnosis.verdict)
    warnings = [*targets.queries(last_winter), *area.doubts]
    return Draft(tables, summary.for_users(has_later_years="hindcast" in tables), findings, warnings)


def _result(
    areas: Mapping[str, FittedArea], request: FitRequest, asked: RegionTargets, of_keys: list[str]
) -> ResultData:
    """Return the result for all the areas, with each one's answer before any details."""
    herds = {patch: FittedHerd.ahead(area, _YEARS_CARRIED) for patch, area in areas.items()}
    targets = asked.by_patch({patch: area.posterior.left[-1] for patch, area in areas.items()})
    drafts = {patch: _area_draft(area, targets[patch], request.check) for patch, area in areas.items()}
    answers = []
    details = []
    warnings = list(of_keys)
    for patch, draft in drafts.items():
        answer, *rest = found_of(patch, draft.findings, areas)
        answers.append(answer)
        details += rest
        warnings += said_of(patch, draft.warnings, areas)
    if len(areas) > 1 and not request.winters_in:
        warnings.append("No moose are taken to winter in another area. Give --winters-in before you use game.")
    return ResultData(
        command="fit",
        scenario=_scenario(herds, request),
        settings={"seed": request.seed},
        tables={**_tables(drafts, areas), "records": records_table(areas)},
        summary=_region_summary({patch: draft.summary for patch, draft in drafts.items()}),
        findings=answers + details,
        warnings=warnings,
        again=request.rerun_command(**fitted_as_flags(areas), **asked.as_flags()),
    )


def _tables(drafts: Mapping[str, Draft], areas: Mapping[str, FittedArea]) -> dict[str, pd.DataFrame]:
    """Return the areas' tables together. In a region, each has a column `patch`."""
    if len(drafts) == 1:
        return next(iter(drafts.values())).tables
    parts: dict[str, list[pd.DataFrame]] = {}
    for patch, draft in drafts.items():
        for name, table in draft.tables.items():
            parts.setdefault(name, []).append(table.assign(patch=patch))
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    tables["rows"] = region_rows({patch: HerdHistory.fitted(area.posterior) for patch, area in areas.items()})
    return tables


def _scenario(herds: Mapping[str, FittedHerd], request: FitRequest) -> SeasonalScenario:
    """Return the fitted scenario: a patch for each area of a region, or one area as two halves."""
    future = future_keys(request.overrides)
    if len(herds) > 1:
        return landscape_scenario(herds, request.winters_in, future)
    (herd,) = herds.values()
    return halved_scenario(herd, future)


@dataclass(frozen=True)
class FitSummary:
    """The single numbers of one area's fit."""

    area: str
    since: int
    until: int
    effort: str
    notes: list[str]
    noises: dict[str, float]
    quota: QuotaOutlook
    pools_yearlings: bool
    area_changed: bool
    hindcast: HindcastScore | None

    def for_users(self, has_later_years: bool) -> dict[str, Any]:
        """Return it as `Result.summary`, which names a hindcast only if one was made."""
        summary = plain(self)
        if not has_later_years:
            del summary["hindcast"]
        return summary


def _region_summary(by_patch: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """Return one area's own summary, or for a region one that has each area's under `areas`."""
    summaries = list(by_patch.values())
    if len(summaries) == 1:
        return summaries[0]
    return {
        "area": listed(summary["area"] for summary in summaries),
        "since": min(summary["since"] for summary in summaries),
        "until": summaries[0]["until"],
        "areas": [{"patch": patch, **summary} for patch, summary in by_patch.items()],
    }


# --- The findings


_NAMES = {
    "fecundity": "fecundity at low density",
    "density": "density dependence",
    "mortality": "natural mortality",
    "female_share": "the calves' sex ratio",
    "calf_visibility": "how visible calves are",
    "bull_visibility": "how visible bulls are",
    "index_response": "how closely sightings follow the herd",
}
# A target is out of reach if the advised harvest misses it by more than this share.
_OUT_OF_REACH = 0.05
# A quota is abrupt if it is this share off the recent harvest.
_ABRUPT = 0.5


def _findings(tables: Mapping[str, pd.DataFrame], summary: FitSummary, targets: WinterTargets) -> list[Finding]:
    """Say how large the herd is and what to shoot, and then how sure that is."""
    herd, trend = _herd(tables["rows"], summary.since, summary.until)
    outlook = summary.quota
    answer = " ".join([herd, *_advice(tables["quota"], summary, targets), *_out_of_reach(outlook)])
    harvest = tables["quota"].set_index("stage").harvest.to_dict()
    parameters = tables["parameters"]
    undetermined = list(parameters.parameter[~parameters.determined])
    return [
        Finding("fit.quota", answer, year=outlook.year, harvest=harvest),
        *coded("fit.abrupt", _abrupt(tables["quota"], targets)),
        *coded("fit.chances", _chances(outlook, targets), herd=outlook.chance_herd, ratio=outlook.chance_ratio),
        Finding("fit.trend", trend, change=float(herd_trend(tables["rows"]).value)),
        *coded("fit.undetermined", _undetermined(undetermined), parameters=undetermined),
        *coded("fit.hindcast", _hindcast(summary.hindcast)),
    ]


def _herd(rows: pd.DataFrame, first: int, last: int) -> Iterator[str]:
    """Yield a sentence on the last autumn's herd, and one on its trend."""
    whole_herd = rows[rows.stage == ALL].set_index(["measure", "year"])
    stock = whole_herd.loc["stock", last]
    rate = whole_herd.loc["harvest_rate", last]
    herd, low, high = (about(moose, stock.high - stock.value) for moose in (stock.value, stock.low, stock.high))
    yield (
        f"Before the hunt of {last} there were about {herd} moose (90% interval {low} to "
        f"{high}), and {whole_percent(rate.value)} of them were shot ({whole_percent(rate.low)} to "
        f"{whole_percent(rate.high)})."
    )
    change, least, most = (percent(float(share), signed=True, digits=0) for share in herd_trend(rows))
    calves = whole_herd.value["calves_per_cow", last]
    bulls = whole_herd.value["bulls_per_cow", last]
    yield (
        f"Since {first} the herd has changed by {change} ({least} to {most}). Before the hunt of {last} it had "
        f"{calves:.2f} calves and {bulls:.2f} bulls per cow, counting yearlings as cows and bulls."
    )


def _undetermined(parameters: list[str]) -> Iterator[str]:
    """Say which parameters rest on the priors."""
    names = [_NAMES[name] for name in parameters]
    if names:
        yield f"The records do not determine {listed(names)}. Those rest on the priors (what was assumed beforehand)."


def _hindcast(score: HindcastScore | None) -> Iterator[str]:
    """Say how well the years that were held back are predicted."""
    if score is not None:
        yield (
            f"With the harvests of {spans(score.years)} as a plan's quotas, the predicted sighting index misses the "
            f"records by a median of {score.error:.3f} on the log scale, against {score.naive_error:.3f} "
            f"for repeating the last one fitted. Its 90% interval holds {score.covered} of {len(score.years)}."
        )
        ratios = [f"{ratio:.2f} for {INDEX_NAMES[name]}" for name, ratio in score.against_naive.items()]
        of_average = [f"{ratio:.2f}" for ratio in score.average_against_naive.values()]
        of_model = [f"{ratio:.2f}" for ratio in score.model_against_naive.values()]
        yield (
            f"Its mean error, as a share of that from repeating the last record, is {listed(ratios)}. An exponential "
            f"average of the records fitted, with no model, gives {listed(of_average)}. The prediction leans on such "
            f"an average, and the model alone gives {listed(of_model)}."
        )


def _as_share(target: Target) -> str:
    return f" ({100 * target.value:.4g}% of last winter's)" if target.relative else ""


def _advice(table: pd.DataFrame, summary: FitSummary, targets: WinterTargets) -> Iterator[str]:
    """Say what to shoot for the target."""
    outlook = summary.quota
    shot = table.set_index("stage").harvest
    aim = (
        f"For a winter herd of {outlook.target_winter_herd:,.0f} moose{_as_share(targets.herd)} with "
        f"{outlook.target_bulls_per_cow:.2f} bulls per cow after the hunt{_as_share(targets.sex_ratio)}"
    )
    if not shot[ALL]:
        yield f"{aim}, shoot nothing: the herd is not expected to exceed that."
        return
    yield (
        f"{aim}, shoot {shot[ALL]:,.0f} in {outlook.year}: {shot['calf']:,.0f} calves, {shot['yearling']:,.0f} "
        f"yearlings ({outlook.male_yearlings:,.0f} of them male), {shot['cow']:,.0f} cows and "
        f"{shot['bull']:,.0f} bulls."
    )
    if summary.pools_yearlings:
        males = shot["bull"] + outlook.male_yearlings
        females = shot[ALL] - shot["calf"] - males
        yield (
            f"With yearlings counted as adults, as in the records, that is {shot['calf']:,.0f} calves, "
            f"{females:,.0f} females and {males:,.0f} males."
        )


def _abrupt(table: pd.DataFrame, targets: WinterTargets) -> Iterator[str]:
    """Say so if the quota is far from the recent harvests."""
    whole = table.set_index("stage").loc[ALL]
    holds_the_herd = targets.herd.relative and targets.herd.value == 1
    if not holds_the_herd and abs(whole.harvest - whole.recent_harvest) > _ABRUPT * whole.recent_harvest:
        yield (
            f"That makes the whole change in one hunt, after harvests of about {whole.recent_harvest:,.0f} a year. "
            "`alces plan` spreads it over several years."
        )


def _chances(outlook: QuotaOutlook, targets: WinterTargets) -> Iterator[str]:
    """Say how likely the quota is to reach the target."""
    yield (
        f"The chance of coming within {100 * outlook.margin:g}% of the target is "
        f"{whole_percent(outlook.chance_herd)} for the herd, {whole_percent(outlook.chance_ratio)} for the sex "
        f"ratio and {whole_percent(outlook.chance_both)} for both. The chance of a herd at least that large is "
        f"{whole_percent(outlook.chance_herd_at_least)}."
    )
    given_as_shares = []
    if targets.herd.relative:
        given_as_shares.append("the herd")
    if targets.sex_ratio.relative:
        given_as_shares.append("the sex ratio")
    if given_as_shares:
        yield (
            f"For {listed(given_as_shares)}, those chances are of the change from last winter, which the records show "
            "much better than the level. Give the target as a number for the chance of reaching that number."
        )


def _out_of_reach(outlook: QuotaOutlook) -> Iterator[str]:
    """Say so if one hunt cannot reach a target."""
    if abs(outlook.winter_herd / outlook.target_winter_herd - 1) > _OUT_OF_REACH:
        yield f"That herd cannot be reached in one hunt; this harvest leaves about {outlook.winter_herd:,.0f}."
    if abs(outlook.bulls_per_cow / outlook.target_bulls_per_cow - 1) > _OUT_OF_REACH:
        yield f"That sex ratio cannot be reached in one hunt; this harvest leaves about {outlook.bulls_per_cow:.2f}."
