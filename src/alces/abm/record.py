"""What happened in a year, and its place in a table of series."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from alces.abm.arithmetic import TINY, ByStage, Value
from alces.abm.scenario import ALL, LogisticScenario, Scenario

COUNTS = ("stock", "harvest", "predation", "natural_deaths", "winter_stock")
MONEY = (
    "revenue",
    "hunting_cost",
    "browsing_cost",
    "traffic_cost",
    "crop_income",
    "compensation",
    "tax",
    "transfers",
    "profit",
    "surplus",
)
WOLVES = ("wolves", "packs", "pack_wolves", "wolves_culled")


@dataclass
class PatchYear:
    """One patch from one autumn to the next. Deaths count towards an animal's home patch."""

    stock: ByStage
    harvest: ByStage
    predation: ByStage
    natural_deaths: ByStage
    winter_stock: ByStage
    """The animals that winter here, visitors included."""
    births: Value = 0
    net_visitors: Value = 0
    """Migrants received less migrants sent."""
    traffic_deaths: Value = 0
    occupied: Value = 0
    """Share of the year with any animal alive, in the logistic model."""
    effort: ByStage | None = None
    """The harvest rate that hunting costs are charged on, where that is not harvest / stock."""
    fertility_control: Value = 0
    money: dict[str, Value] = field(default_factory=dict)

    @classmethod
    def begin(cls, stock: ByStage) -> "PatchYear":
        return cls(stock, *(dict.fromkeys(stock, 0) for _ in range(4)))


@dataclass
class Year:
    patches: dict[str, PatchYear]
    wolves: dict[str, Value] = field(default_factory=dict)


class Series:
    """The (patch, measure, stage) of each row in the arrays that results are kept in."""

    def __init__(self, scenario: Scenario) -> None:
        logistic = isinstance(scenario, LogisticScenario)
        self.patches = list(scenario.patches)
        self._stages = scenario.stages
        self._counts = COUNTS[:-1] if logistic else COUNTS
        self._singles = ("births", "traffic_deaths", "occupied") if logistic else ("births",)
        self._money = [name for name in MONEY if name != ("transfers" if logistic else "crop_income")]
        self._wolves = WOLVES if scenario.model == "seasonal" and scenario.wolves.demography.enabled else ()
        stages = list(dict.fromkeys([*scenario.stages, ALL]))
        self._width = len(stages)
        each = [(measure, stage) for measure in (*self._counts, "harvest_rate") for stage in stages]
        each += [(measure, ALL) for measure in (*self._singles, *self._money)]
        self._length = len(each)
        # With one patch, the rows for all patches are that patch's rows.
        stored = [*self.patches, ALL] if len(self.patches) > 1 else self.patches
        self.rows = {
            (patch, *key): min(place, len(stored) - 1) * len(each) + number
            for place, patch in enumerate([*self.patches, ALL])
            for number, key in enumerate(each)
        }
        self._places = len(stored)
        self.size = len(stored) * len(each) + len(self._wolves)
        self.rows |= {(ALL, name, ALL): self.size - len(self._wolves) + n for n, name in enumerate(self._wolves)}

    def across_patches(self, measure: str, stage: str = ALL) -> list[int]:
        """The rows of one measure for each patch, and then for all of them."""
        return [self.rows[patch, measure, stage] for patch in (*self.patches, ALL)]

    def frame(self, year: Year, replicates: int = 1) -> np.ndarray:
        """A year as an array of rows by replicates."""
        frame = np.empty((self.size, replicates))
        places = frame[: self._places * self._length].reshape(self._places, self._length, replicates)
        width, counted = self._width, len(self._counts) * self._width
        for rows, name in zip(places, self.patches, strict=False):
            patch = year.patches[name]
            for number, measure in enumerate(self._counts):
                block = rows[number * width : (number + 1) * width]
                _fill(block, [getattr(patch, measure)[stage] for stage in self._stages])
                if width > 1:
                    np.sum(block[:-1], axis=0, out=block[-1])
            rows[counted : counted + width] = 0
            singles = [getattr(patch, measure) for measure in self._singles]
            _fill(rows[counted + width :], singles + [patch.money[measure] for measure in self._money])
        if self._places > 1:
            np.sum(places[:-1], axis=0, out=places[-1])
        stock, harvest = places[:, :width], places[:, width : 2 * width]
        np.divide(harvest, np.maximum(stock, TINY), out=places[:, counted : counted + width])
        _fill(frame[self._places * self._length :], [year.wolves[name] for name in self._wolves])
        return frame


def _fill(rows: np.ndarray, values: Sequence[Value]) -> None:
    for number, value in enumerate(values):
        rows[number] = value
