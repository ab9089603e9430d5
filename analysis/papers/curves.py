"""The numbers behind the papers' computed figures."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.seasonal import seasonal_solver

_MIGRATION = "patches.outer.winters_in.inner"


class CurvePoint(NamedTuple):
    figure: str
    panel: str
    x: float
    y: float
    """NaN for a point on a line."""
    value: float


def _steady_stocks(scenario: Scenario, inner_and_outer_rates: np.ndarray) -> Iterator[dict[str, float]]:
    """Yield the steady stock in each patch, for each pair of harvest rates."""
    dynamics = Dynamics(scenario, {}, Controls(["inner", "outer"]))
    start = dynamics.layout.pack(scenario.initial_state())
    for rates in inner_and_outer_rates:
        state, _ = dynamics.steady_state(start, np.repeat(rates, dynamics.controls_per_patch))
        yield dict(zip(scenario.patches, dynamics.layout.herds(state), strict=True))


def _nilsen_3(base: Scenario) -> Iterator[CurvePoint]:
    """Yield the unhunted stocks, against migration and the wolves' kills."""
    no_hunting = np.zeros((1, 2))
    for migration, kills in product(np.linspace(0, 1, 6), np.linspace(0, 200, 9)):
        wolves = {"summer_kills": kills, "winter_kills": kills}
        scenario = load_scenario(base, {_MIGRATION: migration, "wolves": wolves})
        (stocks,) = _steady_stocks(scenario, no_hunting)
        for patch, stock in stocks.items():
            yield CurvePoint("nilsen_3", patch, x=migration, y=kills, value=stock)


def _nilsen_4(base: Scenario) -> Iterator[CurvePoint]:
    """Yield the stocks against both owners' harvest rates, at low and high migration."""
    rates = np.linspace(0, 0.24, 33)
    pairs = np.array(list(product(rates, rates)))
    for migration in (0.2, 0.9):
        scenario = load_scenario(base, {_MIGRATION: migration})
        for (inner_rate, outer_rate), stocks in zip(pairs, _steady_stocks(scenario, pairs), strict=True):
            for patch, stock in stocks.items():
                panel = f"{patch}, migration {migration}"
                yield CurvePoint("nilsen_4", panel, x=inner_rate, y=outer_rate, value=stock)


def _olaussen_4(base: Scenario) -> Iterator[CurvePoint]:
    """Yield the socially best harvest rates on the way to the steady state."""
    scenario = load_scenario(base, {"patches.outer.initial_stock": 30_000})
    path = seasonal_solver(scenario, "social").path(scenario.initial_state(), 25)
    for number, year in enumerate(path, start=1):
        rates = year.patches["outer"].effort or {}
        for stage, rate in rates.items():
            yield CurvePoint("olaussen_4", stage, x=number, y=np.nan, value=rate)


def _friberg_1(base: Scenario) -> Iterator[CurvePoint]:
    """Yield the most profitable harvest rates, against the pressure from wolves."""
    for pressure in np.linspace(0, 7, 29):
        scenario = load_scenario(base, {"wolves.pressure": pressure})
        rates = find_optimum(scenario, "profit").rates["inner"]
        for stage, rate in rates.items():
            yield CurvePoint("friberg_1", stage, x=pressure, y=np.nan, value=rate)


_FIGURES = {
    "friberg": [_friberg_1],
    "nilsen": [_nilsen_3, _nilsen_4],
    "olaussen": [_olaussen_4],
}


def curves(paper: str, base: Scenario) -> pd.DataFrame:
    """Return the points of a paper's computed figures. The table is empty if it has none."""
    points: list[CurvePoint] = []
    for figure in _FIGURES.get(paper, []):
        points += figure(base)
    return pd.DataFrame(points, columns=CurvePoint._fields)
