"""The rows that a scenario's results have, and a year as an array of them."""

from functools import lru_cache
from itertools import product

import numpy as np

from alces.abm.arithmetic import TINY, Value, maximum
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.ledger import PatchYear, Year
from alces.abm.parameters.fields import ALL, SEXES_OF, YOUNG
from alces.abm.scenario.models import Scenario


def _add_up(rows: np.ndarray) -> None:
    """Make the last row the sum of the two or more before it."""
    first, second, *others, last = rows
    np.add(first, second, out=last)
    for row in others:
        last += row


def _above_zero(counts: np.ndarray) -> np.ndarray:
    """Return counts that can be divided by. An array of objects holds traced values."""
    return np.frompyfunc(maximum, 2, 1)(counts, TINY) if counts.dtype == object else np.maximum(counts, TINY)


def _sexes_under_their_stages(keys: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Measures and stages in the order in which results list them."""
    listed = []
    for measure, stage in keys:
        if stage not in YOUNG:
            listed.append((measure, stage))
            listed += [(measure, sex) for sex in SEXES_OF.get(stage, ()) if (measure, sex) in keys]
    return listed


class RowIndex:
    """Where each (patch, measure, stage) lies in the arrays that results are kept in. `rows` gives its row.

    The rows come patch by patch, then for all patches together, and last for the wolves.
    After all those come any `own_deaths`, the measures of a user's own causes, so that no other row moves.
    """

    def __init__(self, scenario: Scenario, own_deaths: tuple[str, ...] = ()) -> None:
        self.patches = list(scenario.patches)
        self._stages = scenario.stages
        self._measures = scenario.row_measures()
        self.own_goals = (*self._measures.own, *self._measures.utility)
        self.own = (*scenario.stocks, *self.own_goals)
        """The user's own stocks, measures and utility."""
        self._means = (*self._measures.stocks, *self._measures.shares, *self._measures.own)
        self._tallies = (*self._measures.tallies, *self._means, *self._measures.utility)
        self.hunted = "hunted_stock" if "hunted_stock" in self._measures.by_stage else "stock"
        """The measure of the animals that a patch's hunters meet, which its harvest rates are shares of."""
        self._areas = [scenario.area(patch) for patch in self.patches]

        # The rows of one patch. In a model without stages, the one stage is the whole herd.
        stages = list(dict.fromkeys([*scenario.stages, ALL]))
        keys = [(measure, stage) for measure in (*self._measures.by_stage, "harvest_rate") for stage in stages]
        keys += [(measure, ALL) for measure in (*self._measures.whole_herd, *self._tallies)]
        of_the_young = dict.fromkeys(["stock", self.hunted, "harvest", "harvest_rate"])
        keys += [(measure, name) for name in self._measures.young for measure in of_the_young]
        self._within = {key: row for row, key in enumerate(keys)}

        self._spans = {measure: self._span(measure) for measure in (*self._measures.by_stage, "harvest_rate")}

        # With one patch, the rows for all patches are that patch's rows.
        self._places = len(self.patches) + 1 if len(self.patches) > 1 else 1
        self.rows: dict[tuple[str, str, str], int] = {}
        for number, patch in enumerate([*self.patches, ALL]):
            first_row = min(number, self._places - 1) * len(keys)
            for measure, stage in _sexes_under_their_stages(keys):
                self.rows[patch, measure, stage] = first_row + self._within[measure, stage]

        self._first_wolf_row = self._places * len(keys)
        for number, measure in enumerate(self._measures.wolves):
            self.rows[ALL, measure, ALL] = self._first_wolf_row + number
        first_timed_row = self._first_wolf_row + len(self._measures.wolves)
        self._timed = {measure: first_timed_row + number for number, measure in enumerate(self._measures.timed)}
        self._timed_for_owner = {measure: row + len(self._timed) for measure, row in self._timed.items()}
        self.size = first_timed_row + 2 * len(self._timed)

        self._own_deaths = list(product([*self.patches, ALL], own_deaths, stages))
        for key in self._own_deaths:
            self.rows[key] = self.size
            self.size += 1

    def widened(self, values: np.ndarray) -> np.ndarray:
        """Return an array whose last axis lacks the rows of `own_deaths`, with zeros for them."""
        none = np.zeros((*values.shape[:-1], len(self._own_deaths)))
        return np.concatenate([values, none], axis=-1)

    def has(self, measure: str, stage: str = ALL) -> bool:
        """Return whether there are rows for a measure."""
        return (ALL, measure, stage) in self.rows

    def across_patches(self, measure: str, stage: str = ALL) -> list[int]:
        """Return the rows of one measure for each patch, and then for all of them."""
        return [self.rows[patch, measure, stage] for patch in (*self.patches, ALL)]

    def timed_rows(self, measure: str) -> list[int]:
        """Return the rows that a measure's present value is made from, for each patch and then for all."""
        if measure in self._timed:
            of_patch = self._timed if measure == "surplus" else self._timed_for_owner
            return [of_patch[measure], self._timed[measure]]
        return self.across_patches(measure)

    def values(self, year: Year) -> np.ndarray:
        """Return a deterministic year's values, by row."""
        return self.frame(year)[:, 0]

    def frame(self, year: Year, replicates: int = 1) -> np.ndarray:
        """Return a year as an array of rows by replicates."""
        return self.fill(np.empty((self.size, replicates)), year)

    def traced(self, year: Year) -> list[Value]:
        """Return a traced year's values, by row."""
        return list(self.fill(np.empty((self.size, 1), object), year)[:, 0])

    def fill(self, frame: np.ndarray, year: Year) -> np.ndarray:
        """Write a year into an existing array of rows by replicates, and return it."""
        places = frame[: self._first_wolf_row].reshape(self._places, len(self._within), -1)
        for number, patch in enumerate(self.patches):
            self._fill_patch(places[number], year.patches[patch])
        if self._places > 1:
            _add_up(places)
            for measure in self._means:
                by_patch = places[:, self._within[measure, ALL]]
                by_patch[-1] = np.average(by_patch[:-1], axis=0, weights=self._areas)

        stock = places[:, self._spans[self.hunted]]
        harvest = places[:, self._spans["harvest"]]
        np.divide(harvest, _above_zero(stock), out=places[:, self._spans["harvest_rate"]])
        for name in self._measures.young:
            present, shot, rate = (self._within[measure, name] for measure in (self.hunted, "harvest", "harvest_rate"))
            places[:, rate] = places[:, shot] / _above_zero(places[:, present])

        for measure in self._measures.wolves:
            frame[self.rows[ALL, measure, ALL]] = vars(year.wolves)[measure]
        for measure, row in self._timed.items():
            (record,) = (year.timed or year.patches).values()
            (owners_record,) = (year.timed_for_owner or year.timed or year.patches).values()
            frame[row] = record.whole(measure)
            frame[self._timed_for_owner[measure]] = owners_record.whole(measure)
        for patch, measure, stage in self._own_deaths:
            records = year.patches.values() if patch == ALL else [year.patches[patch]]
            deaths = [record.whole(measure) if stage == ALL else record.deaths[measure][stage] for record in records]
            frame[self.rows[patch, measure, stage]] = sum(deaths)
        return frame

    def _span(self, measure: str) -> slice:
        """Return a measure's rows within a patch: its stages, and last their total."""
        return slice(self._within[measure, self._stages[0]], self._within[measure, ALL] + 1)

    def _fill_patch(self, rows: np.ndarray, record: PatchYear) -> None:
        for measure in self._measures.by_stage:
            counts = record.by_stage(measure)
            span = rows[self._spans[measure]]
            for number, stage in enumerate(self._stages):
                span[number] = counts[stage]
            if ALL not in self._stages:
                _add_up(span)
        if self._places > 1:
            rows[self._spans["harvest_rate"]] = 0  # to be summed with the rest, before they are worked out
        for measure in self._measures.whole_herd:
            rows[self._within[measure, ALL]] = record.whole(measure)
        for measure in self._tallies:
            rows[self._within[measure, ALL]] = record.tallies.get(measure, 0)
        if COMPLIANCE in self._tallies and COMPLIANCE not in record.tallies:  # a year without a manager
            rows[self._within[COMPLIANCE, ALL]] = 1
        for name in self._measures.young:
            rows[self._within["stock", name]] = (record.young_stock or {})[name]
            rows[self._within[self.hunted, name]] = record.huntable[name]
            rows[self._within["harvest", name]] = record.shot[name]
            rows[self._within["harvest_rate", name]] = 0


row_index_of = lru_cache(maxsize=16)(RowIndex)
"""For work that asks once for each patch or owner."""
