"""`fit`: a scenario, a history of the herd and next year's quota, from hunting records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import whole_number
from alces.abm.parameters.common import flatten
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.workers import Progress
from alces.analysis.fitting.coverage import coverage_notes
from alces.analysis.fitting.doubts import doubts
from alces.analysis.fitting.estimates import herd_rows, index_rows, parameter_rows
from alces.analysis.fitting.findings import findings
from alces.analysis.fitting.forecast import Forecast
from alces.analysis.fitting.hindcast import HindcastScore, hindcast, hindcast_score
from alces.analysis.fitting.observations import Observations, fitted_and_later
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.quota import QuotaOutlook, advise_quota
from alces.analysis.fitting.reading import read_records
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.scenario import fitted_scenario, template_scenario
from alces.analysis.fitting.statespace import StateSpaceModel
from alces.analysis.fitting.summary import FitSummary
from alces.analysis.fitting.targets import WinterTargets
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.work import FIT
from alces.analysis.results.again import command_line
from alces.analysis.results.folders import PathArg
from alces.analysis.results.result import Result
from alces.analysis.solver.interrupts import interruptible

# From 2018 Norwegian hunters also report moose seen earlier the same day. Areas changed over three seasons.
REGISTER_METHOD_CHANGES = (2018, 2019, 2020)

_PLAUSIBLE_YEARS = range(1900, 2100)
_LARGEST_SEED = 2**128
# Reading, fitting and looking ahead.
_STEPS = 3


@dataclass(frozen=True)
class _FitOptions:
    targets: WinterTargets
    overrides: Mapping[str, object]
    seed: int


@interruptible()
def fit(
    files: Sequence[PathArg] | PathArg,
    area: str | int | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    method_changes: Sequence[int] | None = None,
    winter_herd: float | str | None = None,
    bulls_per_cow: float | str | None = None,
    margin: float = 0.1,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Fit the seasonal model to tables of moose shot and seen, and advise next year's quota.

    Args:
        files: One or more CSV, xlsx or xls files, which together hold the harvest and the sightings.
        area: The area's name or number, if the files hold several.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit. By default the fit goes at most 25 years back.
        until: The last year to fit. Later years are used for a hindcast.
        keep_all: Also use years that look only partly reported.
        method_changes: Years in which the way of counting changed, so that the sighting index may jump.
            By default 2018 to 2020 for the Norwegian register's files, and otherwise none.
        winter_herd: The herd that next year's hunt should leave: a number, or a share of last winter's
            such as "90%". By default as last winter.
        bulls_per_cow: The sex ratio that it should leave, given in the same way.
        margin: Coming within this share of a target counts as reaching it.
        overrides: New values by dotted key, for prices and for the rates that the priors are centred on.
        seed: For the draws behind the intervals.
        progress: Called with the number of steps done and the number in all.

    Returns:
        A result whose `scenario` is the fitted one, and whose `rows` are the herd by year, with 90% intervals.
        Its other tables are `parameters`, `indices`, `quota`, `records` and, if there are later years, `hindcast`.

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
    files = [files] if isinstance(files, str | PathLike) else list(files)
    if not files:
        raise InputError("Give the files with the harvest and the sightings.")
    overrides = overrides or {}
    template = template_scenario(overrides)
    rng = np.random.default_rng(whole_number("seed", seed, 0, _LARGEST_SEED))
    targets = WinterTargets.read(winter_herd, bulls_per_cow, margin)
    _check_year("since", since)
    _check_year("until", until)
    for year in method_changes or ():
        _check_year("method-change", year)
    report = progress or _no_report

    records = read_records(files, None if area is None else str(area), columns, keep_all)
    observed, later = fitted_and_later(records, since, until)
    if method_changes is None:
        method_changes = REGISTER_METHOD_CHANGES if records.register else ()
    report(1, _STEPS)

    fitted = posterior(StateSpaceModel(observed, template, list(method_changes)), rng)
    report(2, _STEPS)

    result = _result(records, fitted, later, _FitOptions(targets, overrides, seed), rng)
    report(3, _STEPS)
    return result


def _no_report(done: int, total: int) -> None:
    pass


def _check_year(name: str, year: int | None) -> None:
    if year is not None and year not in _PLAUSIBLE_YEARS:
        raise InputError(f"{name} must be a year such as 2014, not {year!r}.")


def _result(
    records: Records,
    fitted: Posterior,
    later: Observations,
    options: _FitOptions,
    rng: np.random.Generator,
) -> Result:
    next_autumn = Forecast(fitted, rng).next_autumn()
    advice = advise_quota(fitted, next_autumn, options.targets)
    tables = {
        "rows": herd_rows(fitted),
        "parameters": parameter_rows(fitted),
        "indices": index_rows(fitted),
        "quota": advice.table,
        "records": records.table.reset_index(),
    }
    has_later_years = len(later.years) > 0
    score = None
    if has_later_years:
        tables["hindcast"] = hindcast(fitted, later, rng)
        score = hindcast_score(tables["hindcast"])
    summary = _summary(records, fitted, later, advice.outlook, score)
    return Result(
        command="fit",
        scenario=fitted_scenario(fitted, next_autumn, records.area),
        settings={"seed": options.seed},
        tables=tables,
        summary=summary.for_users(has_later_years),
        findings=findings(tables, summary, options.targets),
        warnings=key_warnings([Use(fitted.model.template, FIT)])
        + doubts(records, fitted, tables["rows"], tables["indices"]),
        again=_command_line(summary, fitted.model.method_changes, options),
    )


def _summary(
    records: Records,
    fitted: Posterior,
    later: Observations,
    outlook: QuotaOutlook,
    score: HindcastScore | None,
) -> FitSummary:
    model = fitted.model
    return FitSummary(
        area=records.area,
        since=int(fitted.years[0]),
        until=int(fitted.years[-1]),
        effort=records.effort,
        notes=[*records.notes, *coverage_notes(records, model.observed, later, model.method_changes)],
        noises=fitted.noises,
        quota=outlook,
        pools_yearlings=records.pools_yearlings,
        area_changed=records.area_changed,
        hindcast=score,
    )


def _command_line(summary: FitSummary, method_changes: list[int], options: _FitOptions) -> str:
    """The saved records already have gaps for the years that were left out, so all that remain are kept."""
    return command_line(
        "fit",
        "records.csv",
        area=summary.area,
        since=summary.since,
        until=summary.until,
        keep_all=True,
        method_change=method_changes,
        winter_herd=str(options.targets.herd),
        bulls_per_cow=str(options.targets.sex_ratio),
        margin=options.targets.margin,
        seed=options.seed,
        set=[f"{key}={format_value(value)}" for key, value in flatten(options.overrides).items()],
    )
