"""Surveys: what they tell of each herd, what they cost, and the records that they leave."""

from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from alces.abm.arithmetic import ByStage, Value, exp, total
from alces.abm.hunting.law import targets_for, whole_stages
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import STAGES, YOUNG
from alces.abm.parameters.surveys import COUNT, SIGHTINGS, Survey
from alces.abm.random.draws import Expected
from alces.abm.random.streams import MANAGEMENT, OF_A_SURVEY, Streams
from alces.abm.rules.view import Reading, Readings, YearOnFile

SURVEY_COST = "survey_cost"
YEARS_ON_FILE = 25

_CLASSES = targets_for(YOUNG)
# The share of the year's harvest that has been taken when the average moose is seen.
_SHOT_BY_THEN = {COUNT: 1.0, SIGHTINGS: 0.5}
# The error of each class's share, against that of the total.
_ERROR_OF_SHARES = 0.5


def lognormal_error(spread: float, draws: Expected) -> Value:
    """Return a factor with the mean 1, and `spread` as its coefficient of variation."""
    if not spread:
        return 1.0
    variance = np.log1p(spread**2)
    return exp(np.sqrt(variance) * draws.normal() - variance / 2)


def _share(part: Value, whole: Value, otherwise: float) -> Value:
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)


class Surveying:
    """The surveys of a run, which the landowners and the manager share.

    Args:
        params: Those of the first year.
        streams: Each survey has one of its own, so that adding another leaves its errors as they were.
        as_seen: Gives a number as rules get it.
        keeps_files: Whether to keep `YEARS_ON_FILE`, and not only the last year.
    """

    def __init__(
        self, params: Parameters, streams: Streams, as_seen: Callable[[Value], Value], keeps_files: bool
    ) -> None:
        self._streams = streams
        self._as_seen = as_seen
        self._year = 0
        self._latest: dict[str, dict[str, Reading]] = {patch: {} for patch in params.patches}
        """By patch and survey."""
        years = YEARS_ON_FILE if keeps_files else 1
        self.files: dict[str, deque[YearOnFile]] = {patch: deque(maxlen=years) for patch in params.patches}
        self._sightings: dict[str, Reading] = {}
        self._counts: dict[str, ByStage] = {}
        self._count_over_seen: dict[str, Value] = {}

    def told(self, params: Parameters, stock: Mapping[str, ByStage]) -> dict[str, ByStage]:
        """Return what the surveys tell of each herd. The first autumn's `stock` is surveyed as it stands, for free."""
        if not any(self._latest.values()):
            for patch, herd in stock.items():
                self._survey(params.surveys, patch, 0, herd, dict.fromkeys(herd, 0))
        return {patch: self._best_guess(patch) for patch in stock}

    def readings(self, patch: str) -> Readings:
        """Return a patch's results as they stand now."""
        return Readings(self._latest[patch], tuple(self.files[patch]))

    def carry_out(self, params: Parameters, year: int, record: Year) -> None:
        """Make the surveys that are due in a year whose hunt is over, and book their cost."""
        if year == self._year:  # a Mesa model closes its books anew after a user's changes
            return
        self._year = year
        due = {name: survey for name, survey in params.surveys.items() if survey.is_made_in(year)}
        cost = params.scale * sum(survey.cost for survey in due.values())
        for patch, share in zip(record.patches, params.area_shares(list(record.patches)), strict=True):
            of_patch = record.patches[patch]
            of_patch.tallies[SURVEY_COST] = cost * share
            of_patch.conduct.book("hunting_cost", cost * share)
            self._survey(due, patch, year, of_patch.huntable, of_patch.shot)
            self.files[patch].append(self._filed(due, patch, year, of_patch))

    def _survey(self, due: Mapping[str, Survey], patch: str, year: int, autumn: ByStage, shot: ByStage) -> None:
        """Note what some surveys find in a patch."""
        readings = {}
        for name, survey in due.items():
            herd = {each: autumn[each] - _SHOT_BY_THEN[survey.kind] * shot[each] for each in _CLASSES}
            readings[name] = self._reading(survey, herd, year, self._streams.named(OF_A_SURVEY + name))
            if survey.kind == SIGHTINGS:
                self._sightings[patch] = readings[name]
        self._latest[patch] = self._latest[patch] | readings

        counts = [(readings[name], survey.error) for name, survey in due.items() if survey.kind == COUNT]
        if counts:
            self._counts[patch], _ = pooled(counts)
        if counts and patch in self._sightings:
            counted = total(self._counts[patch][stage] for stage in STAGES)
            self._count_over_seen[patch] = _share(counted, self._sightings[patch].total, otherwise=1)

    def _reading(self, survey: Survey, herd: ByStage, year: int, draws: Expected) -> Reading:
        """Return a herd by class as a survey finds it: with an error for the total, and smaller ones for its shares."""
        spread = survey.error if self._streams.draws(MANAGEMENT) else 0
        found = survey.bias * lognormal_error(spread, draws) * total(herd.values())
        weights = {name: count * lognormal_error(_ERROR_OF_SHARES * spread, draws) for name, count in herd.items()}
        per_weight = _share(found, total(weights.values()), otherwise=0)
        by_class = {name: per_weight * weight for name, weight in weights.items()}
        stock = {stage: self._as_seen(count) for stage, count in whole_stages(by_class).items()}
        return Reading(year, stock, {name: self._as_seen(by_class[name]) for name in YOUNG})

    def _best_guess(self, patch: str) -> ByStage:
        """Return the latest sightings, scaled as they were to the latest count, or else whichever there is."""
        sightings = self._sightings.get(patch)
        if sightings is None:
            return self._counts[patch]
        scale = self._count_over_seen.get(patch, 1)
        return {name: scale * seen for name, seen in (sightings.stock | sightings.young).items()}

    def _filed(self, due: Mapping[str, Survey], patch: str, year: int, record: PatchYear) -> YearOnFile:
        latest = self._latest[patch]
        is_seen = any(survey.kind == SIGHTINGS for survey in due.values())
        counts = [(latest[name], survey.error) for name, survey in due.items() if survey.kind == COUNT]
        shot = {name: self._as_seen(count) for name, count in record.shot.items()}
        return YearOnFile(year, shot, self._sightings[patch] if is_seen else None, counts)


def pooled(counts: list[tuple[Reading, float]]) -> tuple[ByStage, float]:
    """Return one winter's counts as one, weighted by their precision, with its coefficient of variation."""
    exact = [reading for reading, error in counts if not error]
    if exact:
        weighted = [(reading, 1 / len(exact)) for reading in exact]
        spread = 0.0
    else:
        precision = sum(error**-2 for _, error in counts)
        weighted = [(reading, error**-2 / precision) for reading, error in counts]
        spread = precision**-0.5
    by_count = [
        {name: weight * count for name, count in (each.stock | each.young).items()} for each, weight in weighted
    ]
    return {name: total(numbers[name] for numbers in by_count) for name in by_count[0]}, spread
