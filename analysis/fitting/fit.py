"""`fit`: a scenario, a history of the herd and next year's quota, from hunting records."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import whole_number
from alces.abm.parameters.common import flatten
from alces.abm.scenario.writing import format_value
from alces.analysis.ensemble.workers import Progress
from alces.analysis.fitting import doubts, estimates, findings
from alces.analysis.fitting.forecast import Future, hindcast
from alces.analysis.fitting.posterior import posterior
from alces.analysis.fitting.quota import Target, quota
from alces.analysis.fitting.reading import Records, read_records
from alces.analysis.fitting.scenario import fitted_scenario, template
from alces.analysis.fitting.series import USUAL_YEARS, Series, fitted_and_later
from alces.analysis.fitting.statespace import Model
from alces.analysis.results.again import command_line
from alces.analysis.results.folders import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.values import plain
from alces.analysis.results.words import spans

# From 2018 Norwegian hunters also report moose seen earlier the same day. Areas changed over three seasons.
REGISTER_METHOD_CHANGES = (2018, 2019, 2020)


def _coverage_notes(records: Records, series: Series, later: Series, changes: list[int]) -> list[str]:
    table, notes = records.table, [f"Fitted {spans(series.years)} for {records.area}."]
    reported = table.index[table.filter(regex="shot_|seen_").notna().any(axis=1)]
    if skipped := [year for year in reported if year not in (*series.years, *later.years)]:
        notes.append(
            f"Skipped {spans(skipped)}. The fit begins with a year that has both harvest and sightings, at most "
            f"{USUAL_YEARS} years back unless --since says otherwise."
        )
    for what, values in (("harvest", series.harvest), ("sighting index", series.indices[:, 0])):
        if gaps := list(series.years[np.isnan(values)]):
            notes.append(
                f"No {what} is reported for {spans(gaps)}. That is a gap, which the fit estimates, and not a zero."
            )
    if records.area_changed:
        notes.append("The area changed, so each harvest is scaled to the area of the last year fitted.")
    if changed := [year for year in changes if year in (*series.years[1:], *later.years)]:
        notes.append(f"The sighting index may jump in {spans(changed)}, when the way of counting changed.")
    return notes


def _score(table: pd.DataFrame) -> dict[str, Any] | None:
    scored = table[table.measure == "sighting_index"].dropna()
    if not len(scored):
        return None
    errors = {name: scored[name].abs().median() for name in ("error", "naive_error")}
    return {"years": list(scored.year), **errors, "covered": scored.observed.between(scored.low, scored.high).sum()}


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
    """Fit the seasonal model to tables of moose shot and seen. The result's `scenario` is the fitted one.

    `columns` maps your headers to the documented names. Years after `until` are used for a hindcast.
    `winter_herd` and `bulls_per_cow` are the targets of next year's quota: numbers, or shares of last
    winter's such as "90%". `overrides` changes prices and the values that the priors are centred on.
    """
    files = [files] if isinstance(files, str | PathLike) else list(files)
    if not files:
        raise InputError("Give the files with the harvest and the sightings.")
    base, rng = template(overrides), np.random.default_rng(whole_number("seed", seed, 0, 2**128))
    targets = Target.read("winter-herd", winter_herd, "."), Target.read("bulls-per-cow", bulls_per_cow)
    if not 0 < margin < 1:
        raise InputError(f"margin must be a share between 0 and 1, such as 0.1 for 10%, not {margin}.")
    for name, year in (("since", since), ("until", until), *(("method-change", each) for each in method_changes or ())):
        if year is not None and year not in range(1900, 2100):
            raise InputError(f"{name} must be a year such as 2014, not {year!r}.")
    report = progress or (lambda done, total: None)
    records = read_records(files, None if area is None else str(area), columns, keep_all)
    series, later = fitted_and_later(records, since, until)
    changes = list((REGISTER_METHOD_CHANGES if records.register else ()) if method_changes is None else method_changes)
    report(1, 3)
    fitted = posterior(Model(series, base, changes), rng)
    report(2, 3)
    autumn = Future(fitted, rng).next_autumn()
    advice, facts = quota(fitted, autumn, *targets, margin)
    notes = records.notes + _coverage_notes(records, series, later, changes)
    tables = {
        "rows": estimates.herd_rows(fitted),
        "parameters": estimates.parameter_rows(fitted),
        "indices": estimates.against_records(fitted),
        "quota": advice,
        "records": records.table.reset_index(),
    }
    summary: dict[str, Any] = {"area": records.area, "since": series.years[0], "until": series.years[-1]}
    summary |= {"effort": records.effort, "notes": notes, "noises": fitted.noises, "quota": facts}
    summary |= {"pools_yearlings": records.pools_yearlings, "area_changed": records.area_changed}
    if len(later.years):
        tables["hindcast"] = hindcast(fitted, later, rng)
        summary["hindcast"] = _score(tables["hindcast"])
    report(3, 3)
    summary = plain(summary)
    flags = {name: summary[name] for name in ("area", "since", "until")} | {"keep_all": True, "method_change": changes}
    flags |= {"winter_herd": str(targets[0]), "bulls_per_cow": str(targets[1]), "margin": margin, "seed": seed}
    flags["set"] = [f"{key}={format_value(value)}" for key, value in flatten(overrides or {}).items()]
    said = findings.findings(tables, summary, targets)
    scenario, again = fitted_scenario(fitted, autumn, records.area), command_line("fit", "records.csv", **flags)
    return Result(
        "fit", scenario, {"seed": seed}, tables, summary, said, doubts.warnings(records, fitted, tables), again
    )
