"""A herd's years as the table `rows`, for one area or for a region."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.fitting.classes import BY_STAGE, CALVES, FEMALES, number_in, sex_ratio
from alces.analysis.fitting.intervals import MedianAndInterval, band
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.fitting.region import added_up, by_size


class HerdHistory(NamedTuple):
    years: np.ndarray
    autumn: np.ndarray
    """By year, class and draw, like `shot`."""
    shot: np.ndarray
    last_autumn: np.ndarray
    """By class and draw, the last one fitted."""

    @classmethod
    def fitted(cls, fit: Posterior) -> "HerdHistory":
        return cls(fit.years, fit.autumn, fit.shot, fit.autumn[-1])


def history_rows(history: HerdHistory, patch: str = ALL) -> pd.DataFrame:
    parts = []
    for (measure, stage), draws in _measures(history).items():
        columns = {"year": history.years, "patch": patch, "measure": measure, "stage": stage, **band(draws)._asdict()}
        parts.append(pd.DataFrame(columns))
    rows = pd.concat(parts, ignore_index=True)
    return rows.sort_values("year", kind="stable", ignore_index=True)


def region_rows(histories: Mapping[str, HerdHistory]) -> pd.DataFrame:
    """Each area's rows if there are several, and as the patch "all" their sum in the years that all of them have."""
    areas = list(histories.values())
    if len(areas) == 1:
        return history_rows(areas[0])
    common = min(len(area.years) for area in areas)
    orders = [by_size(area.autumn[-common:]) for area in areas]
    whole = HerdHistory(
        years=areas[0].years[-common:],
        autumn=added_up([area.autumn[-common:] for area in areas], orders),
        shot=added_up([area.shot[-common:] for area in areas], orders),
        last_autumn=added_up([area.last_autumn for area in areas], orders),
    )
    parts = [history_rows(history, patch) for patch, history in {**histories, ALL: whole}.items()]
    return pd.concat(parts, ignore_index=True)


def herd_trend(rows: pd.DataFrame) -> MedianAndInterval:
    """The herd's change from the first autumn to the last, as a share of the first. `rows` are one area's."""
    then = rows[rows.measure == "stock_against_last"].iloc[0]
    return MedianAndInterval(value=1 / then.value - 1, low=1 / then.high - 1, high=1 / then.low - 1)


def _measures(history: HerdHistory) -> dict[tuple[str, str], np.ndarray]:
    """For each measure and stage, its values by year and draw."""
    autumn = history.autumn.swapaxes(0, 1)
    shot = history.shot.swapaxes(0, 1)
    measures = {}
    for stage, group in BY_STAGE.items():
        stock = number_in(autumn, group)
        harvest = number_in(shot, group)
        measures["stock", stage] = stock
        measures["harvest", stage] = harvest
        measures["harvest_rate", stage] = harvest / stock
        measures["winter_stock", stage] = stock - harvest
    measures["calves_per_cow", ALL] = number_in(autumn, CALVES) / number_in(autumn, FEMALES)
    measures["bulls_per_cow", ALL] = sex_ratio(autumn)
    measures["stock_against_last", ALL] = autumn.sum(axis=0) / history.last_autumn.sum(axis=0)
    return measures
