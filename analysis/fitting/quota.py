"""Next year's harvest for a target winter herd and sex ratio, and the chance of reaching them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import parse_number
from alces.analysis.fitting.forecast import RECENT_YEARS, band
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.series import BY_STAGE, FEMALES, MALES
from alces.analysis.fitting.statespace import MOST_SHOT
from alces.analysis.results.words import number

_YOUNG = [0, 1, 3, 4]
_COW, _BULL = 2, 5
# A number that is this many times off last winter's is more likely a share without its per cent sign.
_FAR = 4


@dataclass(frozen=True)
class Target:
    """A number, or a share of last winter's value, which the records determine much better."""

    name: str
    value: float
    relative: bool

    @classmethod
    def read(cls, name: str, given: float | str | None, decimal: str | None = None) -> "Target":
        try:
            text = "100%" if given is None else str(given).strip()
            target = cls(name, parse_number(text, decimal), text.endswith("%"))
        except ValueError as error:
            raise InputError(f"{name}: {error}.") from None
        if not 0 < target.value < math.inf:
            raise InputError(f"{name} must be above 0: a number, or a share of last winter's such as 90%.")
        return target

    def of(self, last_winter: np.ndarray) -> np.ndarray:
        usual = float(np.median(last_winter))
        if not self.relative and not 1 / _FAR < self.value / usual < _FAR:
            raise InputError(
                f"{self.name} is {self}, where last winter's was about {number(usual)}. For a share of that, write a "
                "per cent sign, as in 90%. So large a change must be given as a share."
            )
        return self.value * (last_winter if self.relative else np.ones_like(last_winter))

    def __str__(self) -> str:
        return f"{100 * self.value:g}%" if self.relative else f"{self.value:g}"


def sex_ratio(herd: np.ndarray) -> np.ndarray:
    return herd[MALES].sum(axis=0) / herd[FEMALES].sum(axis=0)


def _divided(total: float, shape: np.ndarray, autumn: np.ndarray, ratio: float) -> np.ndarray:
    """The young take their recent share. The rest is split to give the sex ratio, as far as it can."""
    shot, most = np.minimum(total * shape, MOST_SHOT * autumn), MOST_SHOT * autumn
    adults = total - shot[_YOUNG].sum()
    shot[[_COW, _BULL]] = 0
    males, females = (autumn - shot)[MALES].sum(), (autumn - shot)[FEMALES].sum()
    bulls = (males - ratio * (females - adults)) / (1 + ratio)
    shot[_BULL] = min(max(bulls, adults - most[_COW], 0), adults, most[_BULL])
    shot[_COW] = min(adults - shot[_BULL], most[_COW])
    return np.round(shot)


def quota(
    fit: Posterior, autumn: np.ndarray, herd: Target, ratio: Target, margin: float
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """`autumn` is next year's herd by class and draw. The harvest makes a miss as likely on either side."""
    last_winter, recent = fit.left[-1], np.median(fit.shot[-RECENT_YEARS:].sum(axis=0), axis=1)
    wanted_herd, wanted_ratio = herd.of(last_winter.sum(axis=0)), ratio.of(sex_ratio(last_winter))
    surplus = float(np.median(autumn.sum(axis=0) - wanted_herd))
    shot = _divided(max(surplus, 0), recent / recent.sum(), np.median(autumn, axis=1), float(np.median(wanted_ratio)))
    left = autumn - np.minimum(shot[:, None], MOST_SHOT * autumn)
    near_herd, near_ratio = (
        np.abs(left.sum(axis=0) / wanted_herd - 1) <= margin,
        np.abs(sex_ratio(left) / wanted_ratio - 1) <= margin,
    )
    rows = [
        {"stage": stage, "harvest": shot[classes].sum(), "recent_harvest": recent[classes].sum() / RECENT_YEARS}
        | {
            f"{name}_{end}".removesuffix("_value"): float(value)
            for name, draws in (("stock", autumn), ("winter_stock", left))
            for end, value in band(draws[classes].sum(axis=0)).items()
        }
        for stage, classes in BY_STAGE.items()
    ]
    facts = {
        "year": int(fit.model.series.years[-1]) + 1,
        "target_winter_herd": np.median(wanted_herd),
        "target_bulls_per_cow": np.median(wanted_ratio),
        "bulls_per_cow": np.median(sex_ratio(left)),
        "winter_herd": np.median(left.sum(axis=0)),
        "male_yearlings": shot[4],
        "margin": margin,
        "chance_herd": near_herd.mean(),
        "chance_ratio": near_ratio.mean(),
        "chance_both": (near_herd & near_ratio).mean(),
        "chance_herd_at_least": (left.sum(axis=0) >= wanted_herd).mean(),
    }
    return pd.DataFrame(rows), facts
