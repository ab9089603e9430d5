"""Notes on which years a fit used, and how."""

from collections.abc import Iterator

from alces.analysis.fitting.observations import USUAL_YEARS, Observations
from alces.analysis.fitting.records import Records
from alces.analysis.fitting.weights import weight_notes
from alces.analysis.results.words import spans


def coverage_notes(
    records: Records,
    fitted: Observations,
    later: Observations,
    method_changes: list[int],
) -> Iterator[str]:
    yield f"Fitted {spans(fitted.years)} for {records.area}."

    used = [*fitted.years, *later.years]
    is_reported = records.table.filter(regex="shot_|seen_").notna().any(axis=1)
    skipped = [year for year in records.table.index[is_reported] if year not in used]
    if skipped:
        yield (
            f"Skipped {spans(skipped)}. The fit begins with a year that has both harvest and sightings, at most "
            f"{USUAL_YEARS} years back unless --since says otherwise."
        )

    for what, is_known in (("harvest", fitted.has_harvest), ("sighting index", fitted.has_sightings)):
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
