"""From the user's files to a fitted herd for each area. `fit` and `plan` both start here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.values import whole_number
from alces.abm.scenario import SeasonalScenario
from alces.analysis.execution.workers import Progress
from alces.analysis.fitting.doubts import about_way_of_counting, coverage_notes, doubts, doubts_about_records
from alces.analysis.fitting.estimates import herd_rows, index_rows
from alces.analysis.fitting.observations import Observations, fitted_and_later
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.priors import REGISTER_METHOD_CHANGES
from alces.analysis.fitting.region import patch_names
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.records.areas import areas_of_own_files
from alces.analysis.records.counts import Surveys, surveys_by_area
from alces.analysis.records.reading import RecordSource, parsed_files, read_records
from alces.analysis.records.records import Records
from alces.analysis.records.weights import MeanWeight, mean_weights
from alces.analysis.requests import texts
from alces.analysis.requests.studies import RecordsRequest

MOST_AREAS = 50

_PLAUSIBLE_YEARS = range(1900, 2100)
_LARGEST_SEED = 2**128

Files: TypeAlias = Sequence[RecordSource] | RecordSource
Areas = Sequence[str | int] | str | int | None


@dataclass(frozen=True)
class RecordsToFit:
    """What to read and how to fit it, as `alces.fit` documents."""

    files: Files
    areas: Areas
    columns: Mapping[str, str] | None
    since: int | None
    until: int | None
    keep_all: bool
    method_changes: Sequence[int] | None
    seed: int
    surveys: Surveys | None = None
    closed: Sequence[int] = ()
    planned_since: int | None = None
    earlier: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """By area, the records of a plan that is revised."""

    def __post_init__(self) -> None:
        if not self.paths:
            raise InputError("Give the files with the harvest and the sightings.")
        whole_number("seed", self.seed, 0, _LARGEST_SEED)
        _check_year("since", self.since)
        _check_year("until", self.until)
        _check_year("planned-since", self.planned_since)
        for name, years in (("method-change", self.method_changes), ("closed", self.closed)):
            for year in () if years is None else years:
                _check_year(name, year)

    @classmethod
    def of(cls, request: RecordsRequest) -> "RecordsToFit":
        """Return the part of a command's request that says what to fit."""
        options = ("files", "area", "columns", "since", "until", "keep_all", "method_changes", "seed", "surveys")
        return replace(cls(*(vars(request)[name] for name in options)), closed=_as_years(request.closed))

    @property
    def paths(self) -> list[RecordSource]:
        """The files, as a list."""
        is_one = isinstance(self.files, str | Mapping | pd.DataFrame | pd.Series) or not isinstance(
            self.files, Iterable
        )
        return [self.files] if is_one else list(self.files)  # type: ignore[arg-type, list-item]

    @property
    def area_names(self) -> list[str | None]:
        """The areas that were asked for, or else those that came in files of their own. None is the only area."""
        if isinstance(self.areas, str) or (self.areas is not None and not np.iterable(self.areas)):
            return [str(self.areas)]
        if self.areas is not None and (asked := list(self.areas)):  # type: ignore[arg-type]
            return [str(area) for area in asked]
        downloaded = areas_of_own_files(parsed_files(self.paths, self.columns).indexes)
        return [area.label for area in downloaded] if len(downloaded) > 1 else [None]


def _as_years(given: Iterable[int] | int | str | None) -> list[int]:
    """Return one year, several, or text such as "2020-2022" as a list."""
    if isinstance(given, str):
        return texts.years("closed", [given])
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) else [given]


@dataclass(frozen=True)
class FittedArea:
    """One area's records, and the posterior that they give."""

    records: Records
    posterior: Posterior
    later: Observations
    """The years after those fitted."""
    rng: np.random.Generator
    """For further draws. Each area has its own, so that it comes out the same alone as in a region."""
    method_changes: Sequence[int] | None = None
    """As the user gave them."""

    def notes(self) -> list[str]:
        """Return notes on what was read, skipped and fitted."""
        model = self.posterior.model
        return [*self.records.notes, *coverage_notes(self.records, model.observed, self.later, model.method_changes)]

    def weights(self) -> dict[str, MeanWeight]:
        """Return the mean carcass weights up to the last year fitted."""
        return mean_weights(self.records, until=int(self.posterior.years[-1]))

    @cached_property
    def doubts(self) -> list[str]:
        """Warnings about the records and the fit."""
        fit = self.posterior
        of_counting = about_way_of_counting(self.records, fit.model.observed, self.method_changes)
        return [*doubts(self.records, fit, herd_rows(fit), index_rows(fit)), *of_counting]


def _check_year(name: str, year: int | None) -> None:
    if year is not None and year not in _PLAUSIBLE_YEARS:
        raise InputError(f"{name} must be a year such as 2014, not {year!r}.")


def read_areas(request: RecordsToFit) -> dict[str, Records]:
    """Read each area's records, and return them by the name of its patch."""
    names = request.area_names
    if len(names) > MOST_AREAS:
        raise InputError(f"A region is limited to {MOST_AREAS} areas.")
    records = []
    for name, surveys in zip(names, surveys_by_area(request.surveys, names), strict=True):
        earlier = request.earlier.get(str(name))
        records.append(
            read_records(request.paths, name, request.columns, request.keep_all, surveys, request.closed, earlier)
        )
    labels = [each.area for each in records]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"--area names {label} twice.")
    for one, other in pairwise(records):
        if one.table.equals(other.table):
            raise InputError(f"The files do not tell {one.area} from {other.area}. A region needs a column `area`.")
    return dict(zip(patch_names(labels), records, strict=True))


def common_years(request: RecordsToFit, records: Mapping[str, Records]) -> range:
    """Return the years that are fitted in every area. The areas of a region are all fitted up to the same autumn."""
    periods = [fitted_and_later(each, request.since, request.until)[0].years for each in records.values()]
    first = max(int(years[0]) for years in periods)
    last = min(int(years[-1]) for years in periods)
    if first > last:
        raise InputError("The areas have no year of records in common, so they cannot be fitted as one region.")
    return range(first, last + 1)


def fit_areas(
    request: RecordsToFit, records: Mapping[str, Records], template: SeasonalScenario, progress: Progress | None
) -> dict[str, FittedArea]:
    """Fit each area. For `progress`, the reading counts as one step, and all that follows the fits as another."""
    until = common_years(request, records)[-1] if len(records) > 1 else request.until
    periods = {patch: fitted_and_later(each, request.since, until) for patch, each in records.items()}
    method_changes = request.method_changes
    if method_changes is None:
        method_changes = REGISTER_METHOD_CHANGES if any(each.register for each in records.values()) else ()

    fitted = {}
    for done, (patch, (observed, later)) in enumerate(periods.items(), start=1):
        if progress:
            progress(done, len(records) + 2)
        rng = np.random.default_rng(int(request.seed))
        model = StateSpaceModel(observed, template, list(method_changes), planned_since=request.planned_since)
        try:
            fit = posterior(model, rng)
        except SolverError as error:
            raise SolverError(
                " ".join([str(error), *doubts_about_records(records[patch], list(observed.years))])
            ) from None
        fitted[patch] = FittedArea(records[patch], fit, later, rng, request.method_changes)
    if progress:
        progress(len(records) + 1, len(records) + 2)
    return fitted


def report_done(areas: Mapping[str, FittedArea], progress: Progress | None) -> None:
    """Report the last step of the progress that `fit_areas` began."""
    if progress:
        progress(len(areas) + 2, len(areas) + 2)


def records_table(areas: Mapping[str, FittedArea]) -> pd.DataFrame:
    """Return the records as one table, which gives the same fits if it is read back."""
    tables = [area.records.table.reset_index() for area in areas.values()]
    if len(tables) == 1:
        return tables[0]
    for table, area in zip(tables, areas.values(), strict=True):
        table.insert(0, "area", area.records.area)
    return pd.concat(tables, ignore_index=True)


def fitted_as_flags(areas: Mapping[str, FittedArea]) -> dict[str, object]:
    """Return the flags that fit the saved records again.

    Those have gaps for the years left out, so the rest are kept.
    """
    fits = [area.posterior for area in areas.values()]
    said_none = any(area.method_changes is not None for area in areas.values())
    return {
        "area": [area.records.area for area in areas.values()],
        "since": min(int(fit.years[0]) for fit in fits),
        "until": int(fits[0].years[-1]),
        "keep_all": True,
        "method_change": fits[0].model.method_changes or (texts.NO_YEARS if said_none else None),
    }
