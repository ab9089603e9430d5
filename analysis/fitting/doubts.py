"""Warnings about the records and the fit, and notes on the years that it used."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.analysis.fitting.checks import FURTHEST_COUNT, count_residuals
from alces.analysis.fitting.estimates import herd_trend
from alces.analysis.fitting.observations import USUAL_YEARS, Observations, about_zeros
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.priors import NOISES, REGISTER_METHOD_CHANGES
from alces.analysis.records.columns import ENOUGH_HOURS, traits_of
from alces.analysis.records.incomplete import per_hectare
from alces.analysis.records.records import Records
from alces.analysis.records.weights import weight_notes
from alces.analysis.results.words import percent, relative, spans

_ODD_FACTOR = 3
# The square root of a Poisson count has a standard deviation of about a half.
_BEYOND_LUCK = 3
_NEIGHBOURS = 4
_MOST_LISTED = 5
_ODD_SPREADS = 4
# A generous allowance for animals that are seen more than once.
_SAMPLING_ALLOWANCE = 2
_TRENDS_APART = 0.2
_SUDDEN_FALL = 0.75
_UNFINISHED = 0.7
_SLOW_CHANGE = 2
_NOISES_OF_CHANGE = ("winter", "classes", "sightability", "pressure")


def doubts(records: Records, fit: Posterior, herd_rows: pd.DataFrame, index_rows: pd.DataFrame) -> list[str]:
    """Return all the warnings about an area's records and its fit."""
    return [
        *doubts_about_records(records, list(fit.years)),
        *_about_sightings(fit, herd_rows, index_rows),
        *_about_counts(records, fit),
        *_about_fit(fit),
    ]


def doubts_about_records(records: Records, years: Sequence[int]) -> Iterator[str]:
    """Warn of what looks wrong in the years that are fitted, before any fit."""
    yield from records.warnings
    yield from (note for note, last_year in records.partial_notes.items() if last_year >= years[0] - 1)
    yield from _about_gaps(records, years)
    yield from _about_reporting(records, years)
    thin = [year for year in records.thin_years if year in years]
    if thin:
        yield (
            f"The sightings of {spans(thin)} rest on too little effort to count in Sweden, where {ENOUGH_HOURS:,} "
            "hours are needed. They are used, with the larger error of so few moose seen."
        )
    odd = list(_odd_harvests(records, [year for year in years if year not in records.closed_years]))
    if odd:
        more = " and more" if len(odd) > _MOST_LISTED else ""
        yield f"The fit takes the harvest as exact, so check it: {'; '.join(odd[:_MOST_LISTED])}{more}."
    unread = [header for header in records.unknown if traits_of(header).kind in (None, "shot")]
    if unread and records.pools_yearlings:
        yield (
            f"No yearlings were found, and {listed(unread)} went unread. If that holds moose shot, the herd "
            "and the quota are too low: name it with --column."
        )


def _about_gaps(records: Records, years: Sequence[int]) -> Iterator[str]:
    """Warn of the numbers that the fit must guess."""
    blanks = {year: places for year, places in records.blanks.items() if year in years}
    if blanks:
        places = [place for year in sorted(blanks) for place in blanks[year]]
        more = " and more" if len(places) > _MOST_LISTED else ""
        yield (
            f"Some numbers are reported for {spans(blanks)}, but not all: {'; '.join(places[:_MOST_LISTED])}{more}. "
            "The fit estimates a blank, and does not take it for a zero."
        )
    last_reported = max(records.harvest.dropna().index, default=0)
    zeros = [year for year in records.zero_years if year in years or year > years[-1] >= last_reported]
    if zeros:
        yield about_zeros(zeros)

    explained = {*records.left_out, *records.partial_years, *zeros}
    has_none = records.table.filter(like="shot_").reindex(years).isna().all(axis=1)
    unreported = [year for year in has_none.index[has_none] if year not in explained]
    if unreported:
        yield f"No harvest is reported for {spans(unreported)}, so the herd and the quota rest on a guess at it."


def _about_reporting(records: Records, years: Sequence[int]) -> Iterator[str]:
    """Warn of changes in reporting that are too slight or too slow to be told from a change in the hunt."""
    by_year = {year: level for year, level in per_hectare(records).items() if year in years}
    sudden = []
    for before, year in pairwise(by_year):
        share = by_year[year].against(by_year[before])
        has_fallen = share.effort < _SUDDEN_FALL and share.harvest < _SUDDEN_FALL
        if has_fallen and not share.grounds > 1:
            sudden.append(year)
    if sudden:
        yield (
            f"Both effort and harvest fell by over a quarter in {spans(sudden)}. That is read as less hunting. If "
            "reports are missing instead, the herd and the quota are too low: empty those years' harvest."
        )
    if years[-1] not in sudden:
        yield from _about_last_season(records, years)
    if by_year:
        first, last = min(by_year), max(by_year)
        change = by_year[last].against(by_year[first])
        if all(share > _SLOW_CHANGE for share in change) or all(share < 1 / _SLOW_CHANGE for share in change):
            grounds = records.table.grounds
            yield (
                f"The reporting grounds went from {grounds[first]:.0f} in {first} to {grounds[last]:.0f} in {last}, "
                "and effort and harvest with them. That is read as a change in the herd. If it is one in reporting, "
                "the trend is wrong: give a later --since."
            )


def _about_last_season(records: Records, years: Sequence[int]) -> Iterator[str]:
    """Query a last harvest that is far below both of the two before it, in the classes that it gives."""
    last = years[-1]
    given = records.shot.columns[records.shot.loc[last].notna()]
    harvests = records.harvest if np.isfinite(records.harvest[last]) else records.shot[given].sum(axis=1, skipna=False)
    harvests = harvests.reindex(years).where(lambda shot: shot > 0).dropna()
    if last not in harvests or len(harvests) < 2:
        return
    hectares = records.hectares
    usual = (harvests * hectares[last] / hectares[harvests.index]).iloc[-3:-1].min()
    if harvests[last] < _UNFINISHED * usual and usual**0.5 - harvests[last] ** 0.5 > _BEYOND_LUCK / 3:
        before = harvests.index[-2]
        yield (
            f"The harvest given for {last} is {harvests[last]:,.0f}, against {harvests[before]:,.0f} in {before}. Is "
            f"that season unfinished? If it is, the herd and the quota are wrong: give --until {before}."
        )


def _odd_harvests(records: Records, years: list[int]) -> Iterator[str]:
    """Describe each harvest that is far from those of the years around it. A total counts where it stands alone."""
    shot = records.shot.assign(shot_total=records.harvest).reindex(years)
    for column in shot:
        counts = shot[column].dropna()
        given = counts.index
        if column == "shot_total":
            given = given.intersection(records.undivided_harvest.dropna().index)
        for year in given:
            around = _nearest_years(counts, year)
            if _is_odd(counts[year], around):
                usual = around.median()
                yield f"{column} is {counts[year]:,.0f} in {year}, against about {usual:,.0f} in the years around"


def _nearest_years(counts: pd.Series, year: int) -> pd.Series:
    others = counts.drop(year)
    nearest_first = np.argsort(np.abs(others.index - year), kind="stable")
    return others.iloc[nearest_first[:_NEIGHBOURS]]


def _is_odd(count: float, around: pd.Series) -> bool:
    """Return whether it is several times off the counts around it, and further than luck takes small numbers."""
    nearest = np.clip(count, around.min(), around.max())
    is_far = max(count, nearest) > _ODD_FACTOR * min(count, nearest)
    is_beyond_luck = abs(count**0.5 - nearest**0.5) > _BEYOND_LUCK
    return is_far and is_beyond_luck


def _about_sightings(fit: Posterior, herd_rows: pd.DataFrame, index_rows: pd.DataFrame) -> Iterator[str]:
    """Warn of outlying sightings, and of a herd whose trend goes against them."""
    index = index_rows[index_rows.measure == "sighting_index"]
    sampling = fit.model.observed.sampling.sighting_index.to_numpy()
    spread = np.sqrt(fit.noises["sighting_index"] ** 2 + _SAMPLING_ALLOWANCE * sampling)
    miss = np.abs(np.log(index.observed / index.value))
    odd_years = list(index.year[miss > _ODD_SPREADS * spread])
    if odd_years:
        yield f"The sightings of {spans(odd_years)} lie far from the rest and get little weight. Check those records."

    index_change = relative(index.value.iloc[-1], index.value.iloc[0])
    herd_change = float(herd_trend(herd_rows).value)
    are_opposite = index_change * herd_change < 0
    if are_opposite and abs(index_change - herd_change) > _TRENDS_APART:
        yield (
            f"The sighting index has changed by {percent(index_change, signed=True, digits=0)}, but the estimated "
            f"herd by {percent(herd_change, signed=True, digits=0)}. The fit puts that down to how easily moose are "
            "seen. If it is wrong in that, so are the trend and the quota."
        )


def _about_counts(records: Records, fit: Posterior) -> Iterator[str]:
    """Warn of counts that are not used, or that disagree with the other records."""
    surveyed = records.counts.index.union(records.ratios.dropna(how="all").index)
    unused = [year for year in surveyed if year not in fit.years]
    if unused:
        yield f"The count of {spans(unused)} is outside the years fitted, {spans(fit.years)}, and is not used."
    observed = fit.model.observed
    far = fit.years[observed.has_count][np.abs(count_residuals(fit)) > FURTHEST_COUNT]
    if len(far):
        yield (
            f"The count of {spans(far)} is far from what the harvest and the other records imply, and the fit is a "
            "compromise. Check that it is of the same area, and whether moose migrate in or out for the winter."
        )
    if not observed.has_sightings.any() and observed.log_ratios.isna().all(axis=None):
        yield "There are no sightings, so calves and bulls per cow rest on the harvest and the priors."


def about_way_of_counting(records: Records, observed: Observations, given: Sequence[int] | None) -> Iterator[str]:
    """Warn of Norway's change in the way of counting, if the fit does not allow for it. `given` is the user's years."""
    seen = observed.years[observed.has_sightings]
    spanned = [year for year in REGISTER_METHOD_CHANGES if len(seen) and seen[0] < year <= seen[-1]]
    first, *_ = REGISTER_METHOD_CHANGES
    usual = spans(REGISTER_METHOD_CHANGES)
    dropped = [year for year in spanned if given is not None and year not in given]
    if records.register and dropped:
        yield (
            f"--method-change takes the place of the register's {usual}, so a rise in the moose seen in "
            f"{spans(dropped)} is read as more moose. To keep those years, add --method-change {usual}."
        )
    if not records.register and given is None and first in spanned and records.effort == "hunter_days":
        yield (
            f"Norwegian hunters changed their way of counting in {usual}, and have reported more moose since. If these "
            f"records are Norwegian, the quota is too high: give --method-change {usual}. If not, give "
            "--method-change none."
        )


def _about_fit(fit: Posterior) -> Iterator[str]:
    """Warn of noises that are too large for a herd, and of a fit that did not converge."""
    if any(fit.noises[name] > _ODD_FACTOR * NOISES[name] for name in _NOISES_OF_CHANGE):
        yield (
            "The records change more abruptly than a herd can, perhaps because the area or its reporting changed. "
            "Look at the figure, and try a later --since."
        )
    if not fit.converged:
        yield "The fit had not quite settled after its last round, so treat its numbers as rough."


def coverage_notes(
    records: Records,
    fitted: Observations,
    later: Observations,
    method_changes: list[int],
) -> Iterator[str]:
    """Yield notes on which years the fit used, and how."""
    yield f"Fitted {spans(fitted.years)} for {records.area}."

    used = [*fitted.years, *later.years]
    is_reported = records.table.filter(regex="shot_|seen_").notna().any(axis=1)
    skipped = [year for year in records.table.index[is_reported] if year not in used]
    if skipped:
        yield (
            f"Skipped {spans(skipped)}. The fit begins with a year that has both harvest and sightings, at most "
            f"{USUAL_YEARS} years back unless --since says otherwise."
        )

    if fitted.is_closed.any():
        yield f"The hunt was closed in {spans(fitted.years[fitted.is_closed])}."
    has_some_harvest = fitted.has_harvest | fitted.shot.notna().any(axis=1).to_numpy()
    for what, is_known in (("harvest", has_some_harvest), ("sighting index", fitted.has_sightings)):
        explained = [*records.left_out, *(records.partial_years if what == "harvest" else [])]
        gaps = [year for year in fitted.years[~is_known] if year not in explained]
        if gaps and is_known.any():
            yield f"No {what} is reported for {spans(gaps)}. That is a gap, which the fit estimates, and not a zero."

    if fitted.other_deaths.notna().any():
        unreported = fitted.years[fitted.other_deaths.isna()]
        filled = f" Those of {spans(unreported)} are taken as the mean of the others." if len(unreported) else ""
        yield f"The other deaths are added to the natural mortality, and go on at their recent rate.{filled}"
    if records.seen_in_first_week:
        yield "The sightings are taken to be from the hunt's first week."

    yield from weight_notes(records, int(fitted.years[-1]))

    if records.area_changed:
        yield "The area changed, so each harvest is scaled to the area of the last year fitted."

    after_first_year = used[1:]
    jumps = [year for year in method_changes if year in after_first_year]
    if jumps:
        yield f"The sighting index may jump in {spans(jumps)}, when the way of counting changed."
