"""Morris's screening and Sobol's indices: where each samples, and the indices that it gives. SALib does the sums."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.analysis.keys.ranges import Ranges
from alces.analysis.results.words import about, percent

UNITS = {
    "stock": "moose",
    "harvest": "moose a year",
    "profit": "NOK a year",
    "surplus": "NOK a year",
    "collapsed": "on a scale of 0 to 1",
}
_VERY_WIDE_INTERVAL = 0.5
# A key works one way if its mean effect and the mean size of its effects are as close as this.
_ONE_WAY = 0.01

IndexColumns = dict[str, np.ndarray]
"""Each with one entry for each key."""


class SensitivityMethod(ABC):
    """A way to rank keys. Its `design` has a row for each run of the model, and a column for each key."""

    default_samples: ClassVar[int]
    main_index: ClassVar[str]
    """The column that ranks the keys, and that `low` and `high` are the interval of."""

    def __init__(self, ranges: Ranges, samples: int, seed: int) -> None:
        self.keys = list(ranges)
        self._ranges = ranges
        self._seed = seed
        self._problem = {
            "num_vars": len(ranges),
            "names": list(ranges),
            "bounds": [list(ends) for ends in ranges.values()],
        }
        self.design = self._sample(samples)

    @abstractmethod
    def _sample(self, samples: int) -> np.ndarray:
        """Return the design."""

    @abstractmethod
    def indices(self, output: np.ndarray) -> IndexColumns:
        """Return each key's indices for an `output`, which has a value for each row of the design."""

    @abstractmethod
    def effect_in_words(self, row: pd.Series) -> str:
        """Return a clause on what the key in one row of indices does to its output."""

    def warnings(self, rows: pd.DataFrame) -> list[str]:
        """Warn if the indices are too uncertain to use."""
        return []


class MorrisScreening(SensitivityMethod):
    """Elementary effects: the mean change in an output as one key at a time is moved."""

    default_samples = 20
    main_index = "mu_star"

    def _sample(self, samples: int) -> np.ndarray:
        from SALib.sample import morris

        return morris.sample(self._problem, samples, seed=self._seed)

    def indices(self, output: np.ndarray) -> IndexColumns:
        from SALib.analyze import morris

        found = morris.analyze(self._problem, self.design, output, seed=self._seed)
        mu_star = np.asarray(found["mu_star"], dtype=float)
        margin = np.asarray(found["mu_star_conf"])
        return {
            "mu": np.asarray(found["mu"], dtype=float),
            "sigma": np.asarray(found["sigma"], dtype=float),
            "mu_star": mu_star,
            "low": np.maximum(mu_star - margin, 0),
            "high": mu_star + margin,
        }

    def effect_in_words(self, row: pd.Series) -> str:
        verb = "moves"
        if math.isclose(abs(row.mu), row.mu_star, rel_tol=_ONE_WAY):
            verb = "raises" if row.mu > 0 else "lowers"
        size = about(row.mu_star, row.high - row.mu_star)
        low, high = self._ranges[row.key]
        return f"{verb} it by about {size} {UNITS.get(row.measure, 'units')} as it goes from {low:g} to {high:g}"


class SobolIndices(SensitivityMethod):
    """The share of an output's variance that each key causes, alone and together with others."""

    default_samples = 128
    main_index = "total"

    def _sample(self, samples: int) -> np.ndarray:
        from SALib.sample import sobol

        is_power_of_two = samples.bit_count() == 1
        if not is_power_of_two:
            next_power = 2 ** samples.bit_length()
            raise InputError(f"Sobol's sequence needs samples to be a power of 2, such as {next_power}.")
        return sobol.sample(self._problem, samples, calc_second_order=False, seed=self._seed)

    def indices(self, output: np.ndarray) -> IndexColumns:
        from SALib.analyze import sobol

        found = sobol.analyze(self._problem, output, calc_second_order=False, seed=self._seed)
        return {
            "first_order": found["S1"],
            "first_order_low": found["S1"] - found["S1_conf"],
            "first_order_high": found["S1"] + found["S1_conf"],
            "total": found["ST"],
            "low": np.maximum(found["ST"] - found["ST_conf"], 0),
            "high": found["ST"] + found["ST_conf"],
        }

    def effect_in_words(self, row: pd.Series) -> str:
        interval = f"95% interval {_share_of_variance(row.low)} to {_share_of_variance(row.high)}"
        return f"is involved in {_share_of_variance(row.total)} of its variance ({interval})"

    def warnings(self, rows: pd.DataFrame) -> list[str]:
        widths = rows.high - rows.low
        if widths.max() > _VERY_WIDE_INTERVAL:
            return ["Some intervals are very wide, and an index may even come out above 1. Raise --samples."]
        return []


def _share_of_variance(index: float) -> str:
    return percent(min(index, 1), digits=0)


METHODS: dict[str, type[SensitivityMethod]] = {
    "morris": MorrisScreening,
    "sobol": SobolIndices,
}
