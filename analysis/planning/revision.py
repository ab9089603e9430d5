"""Revising a plan: what is kept from last year's, and what has changed since."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.values import listed
from alces.abm.parameters.common import flatten
from alces.abm.scenario import ALL
from alces.analysis.fitting.areas import FittedArea
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.fitting.region import patch_called
from alces.analysis.planning.outlook import AreaOutlook
from alces.analysis.requests.declaration import options_in
from alces.analysis.requests.studies import SEX_RATIO_OPTIONS, PlanRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.loading import read_results
from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number, percent, relative, spans

_OF_THE_RECORDS = ("area", "since", "method_changes")
_OF_THE_PLAN = (
    *("winter_herd", *SEX_RATIO_OPTIONS, "base_year", "planned_since", "margin"),
    *("calf_share", "yearling_share", "max_harvest", "max_change", "winters_in", "new_pack"),
)
_BY_AREA = ("winter_herd", *SEX_RATIO_OPTIONS, "new_pack", "winters_in")
_FILL = "hunting.quota_fill"
_SLIGHT = 0.02


@dataclass(frozen=True)
class EarlierPlan:
    """The plan that is revised."""

    result: ResultData

    @classmethod
    def read(cls, given: object) -> "EarlierPlan":
        if not isinstance(given, ResultData | str | PathLike):
            raise InputError(f"revise takes a plan or the folder that it was saved in, not {kind_of(given)}.")
        result = given if isinstance(given, ResultData) else read_results(given)
        if result.command != PlanRequest.command:
            raise InputError(f"revise takes a plan, and this is the result of `alces {result.command}`.")
        return cls(result)

    @property
    def years(self) -> range:
        return range(self.result.summary["first_year"], self.result.summary["last_year"] + 1)

    @property
    def records(self) -> dict[str, pd.DataFrame]:
        """Each area's records, by year."""
        table = self.result.tables["records"].set_index("year")
        if "area" not in table:
            return {self.result.summary["areas"][0]["area"]: table}
        return {str(area): rows.drop(columns="area") for area, rows in table.groupby("area", sort=False)}

    @cached_property
    def _options(self) -> dict[str, Any]:
        return {"planned_since": self.years[0]} | options_in(PlanRequest, self.result.again)

    def carried_into(self, request: PlanRequest) -> PlanRequest:
        """Return a request with this plan's options in place of those that were not given."""
        options = self._options
        if any(vars(request)[name] is not None for name in SEX_RATIO_OPTIONS):
            options = {name: value for name, value in options.items() if name not in SEX_RATIO_OPTIONS}
        kept = [name for name in (*_OF_THE_RECORDS, *_OF_THE_PLAN) if name in options and vars(request)[name] is None]
        keys = dict(options.get("overrides", {}))
        if request.quota_fill is not None:
            keys.pop(_FILL, None)
        carried = {name: options[name] for name in kept} | self._for_other_areas(request)
        keep_all = request.keep_all or self.result.summary.get("keep_all", False)
        return replace(request, **carried, keep_all=keep_all, overrides=keys | flatten(request.overrides))

    def _for_other_areas(self, request: PlanRequest) -> dict[str, Any]:
        """Return each option that the request gives for some areas, with this plan's values for the others."""
        options = self._options
        labels = dict(zip(self.result.scenario.patches if self.result.scenario else (), self.records, strict=True))
        merged = {}
        for name in _BY_AREA:
            given = vars(request)[name]
            if not (isinstance(given, Mapping) and given):
                continue
            flag = name.replace("_", "-")
            given = {patch_called(flag, str(area), labels): value for area, value in given.items()}
            if name in SEX_RATIO_OPTIONS and name not in options and len(given) < len(labels):
                (before,) = (each.replace("_", "-") for each in SEX_RATIO_OPTIONS if each in options)
                raise InputError(
                    f"The plan has its sex ratios as --{before}. Use that, or give --{flag} for every area."
                )
            merged[name] = self._by_patch(options.get(name), labels) | given
        return merged

    def _by_patch(self, value: object, labels: Mapping[str, str]) -> dict[str, object]:
        """Return one of its options by patch. A number of moose for the whole region is shared out as it was."""
        if value is None or isinstance(value, Mapping):
            return dict(value or {})
        if value is self._options.get("winter_herd") and not str(value).endswith("%"):
            targets = [round(area["target_winter_herd"]) for area in self.result.summary["areas"]]
            return dict(zip(labels, targets, strict=True))
        return dict.fromkeys(labels, value)

    def changed_by(self, request: PlanRequest) -> list[str]:
        """Return the flags of a request that differ from this plan's."""
        options = self._options
        given = [name for name in _OF_THE_PLAN if vars(request)[name] not in (None, options.get(name))]
        if request.quota_fill not in (None, self.result.summary["limits"]["quota_fill"]):
            given.append("quota_fill")
        keys = [
            key for key, value in flatten(request.overrides).items() if options.get("overrides", {}).get(key) != value
        ]
        return [*(f"--{name.replace('_', '-')}" for name in given), *keys]

    def check_news(self, area: str, last_year: int) -> None:
        """Refuse an area that is not in the plan, or whose records end before it began."""
        self.outlook_of(area)
        if last_year < self.years[0]:
            raise InputError(
                f"The plan begins in {self.years[0]}, and the records of {area} end with {last_year}, so there is "
                f"nothing to revise it by. Add the hunt of {self.years[0]} to the files."
            )

    def outlook_of(self, area: str) -> Mapping[str, Any]:
        """Return what it said of an area, as its summary has it."""
        outlooks = {each["area"]: each for each in self.result.summary["areas"]}
        if area not in outlooks:
            raise InputError(f"The plan that is revised is for {listed(outlooks)}, and not for {area}.")
        return outlooks[area]


# --- What the earlier plan expected, beside what is known now


def revision_table(earlier: EarlierPlan, area: FittedArea, outlook: AreaOutlook, harvest: pd.DataFrame) -> pd.DataFrame:
    """Return an area's rows of the table `revision`. `harvest` is the new plan's table, for that area."""
    before = earlier.outlook_of(outlook.area)
    old = {
        name: table[table.patch == before["patch"]] for name, table in earlier.result.tables.items() if "patch" in table
    }
    fit = area.posterior
    since = [int(year) for year in fit.years if year in earlier.years]
    shot = pd.Series(np.median(fit.shot.sum(axis=1), axis=-1).round(), fit.years)
    harvests = pd.concat([shot, harvest[harvest.planned].set_index("year")[ALL]])
    winters = pd.Series(np.median(fit.left.sum(axis=1), axis=-1), fit.years)
    seen = np.exp(fit.model.observed.log_indices)

    rows = []
    for planned in old["harvest"][old["harvest"].planned].itertuples():
        rows.append((planned.year, "harvest", planned.all, np.nan, np.nan, harvests.get(planned.year, np.nan)))
    for row in old["sightings"][old["sightings"].year.isin(since)].itertuples():
        rows.append((row.year, row.measure, row.value, row.low, row.high, seen.loc[row.year, row.measure]))
    herds = pd.concat([old["history"].query("year == year.max()"), old["rows"][old["rows"].year.isin(since)]])
    for row in herds[(herds.measure == "winter_stock") & (herds.stage == ALL)].itertuples():
        rows.append((row.year, row.measure, row.value, row.low, row.high, winters.get(row.year, np.nan)))

    table = pd.DataFrame(rows, columns=["year", "measure", "before", "low", "high", "now"])
    table.insert(0, "patch", outlook.patch)
    return table.sort_values("year", kind="stable", ignore_index=True)


def revision_finding(table: pd.DataFrame, first_year: int, earlier: EarlierPlan, changed: list[str]) -> Finding:
    """Say how an area's harvest has changed from the earlier plan's, and why."""
    rows = table.set_index(["measure", "year"])
    if ("harvest", first_year) in rows.index:
        before, now = rows.loc[("harvest", first_year), ["before", "now"]]
        change = f"The earlier plan had {before:,.0f} moose for {first_year}, and this one has {now:,.0f}."
        values = {"before": float(before), "now": float(now)}
    else:
        change = f"The plan for {spans(earlier.years)} has run out, and this one goes on with its targets."
        values = {}
    past = table[table.year < first_year].dropna(subset="now")
    reasons = [*_about_hunts(past), *_about_sightings(past), *_about_herd(past)]
    if changed:
        reasons.append(f"You have also changed {listed(changed)}.")
    return Finding("plan.revision", " ".join([change, *reasons]), **values)


def _about_hunts(past: pd.DataFrame) -> Iterator[str]:
    hunts = past[past.measure == "harvest"]
    planned, shot = hunts.before.sum(), hunts.now.sum()
    against = "as planned" if planned == shot else f"against {planned:,.0f} planned"
    yield f"In {spans(hunts.year)} hunters shot {shot:,.0f}, {against}."


def _about_sightings(past: pd.DataFrame) -> Iterator[str]:
    seen = past[past.measure.isin(INDEX_NAMES) & (past.year == past.year.max())]
    parts = []
    for row in seen.itertuples():
        verdict = "" if row.low <= row.now <= row.high else ", outside its 90% interval"
        name = "a sighting index of" if row.measure == "sighting_index" else ""
        found = f"{name} {number(row.now)}" if name else f"{number(row.now)} {INDEX_NAMES[row.measure]}"
        parts.append(f"{found} ({number(row.before)} expected{verdict})")
    if parts:
        yield f"In {past.year.max()} they had {listed(parts)}."


def _about_herd(past: pd.DataFrame) -> Iterator[str]:
    """Tell a change in the herd's course from one in the estimate of its size."""
    herds = past[past.measure == "winter_stock"]
    if len(herds) < 2:
        return
    first, last = herds.iloc[0], herds.iloc[-1]
    expected, found = (relative(last[when], first[when]) for when in ("before", "now"))
    yield (
        f"So the winter herd has changed by about {percent(found, signed=True, digits=0)} since {first.year}, where "
        f"{percent(expected, signed=True, digits=0)} was expected."
    )
    if abs(relative(first.now, first.before)) > _SLIGHT:
        yield f"The new records also put that of {first.year} at {first.now:,.0f}, and not {first.before:,.0f}."
