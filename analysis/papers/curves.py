"""The numbers behind the papers' computed figures."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from alces.abm.scenario import STAGES, Scenario, SeasonalScenario, load_scenario
from alces.analysis.solver.methods import find_optimum
from alces.analysis.solver.seasonal.settling import Settler
from alces.analysis.solver.seasonal.solver import seasonal_solver

# Figure, panel, x, y (NaN for a line), value.
Point = tuple[str, str, float, float, float]
_MIGRATION = "patches.outer.winters_in.inner"


def _stocks(scenario: Scenario, rates: np.ndarray) -> np.ndarray:
    assert isinstance(scenario, SeasonalScenario)
    herds, _ = Settler(scenario, ["inner", "outer"]).settle(np.repeat(rates, len(STAGES), axis=1))
    return herds.reshape(len(rates), len(scenario.patches), -1).sum(axis=2)


def _nilsen(base: Scenario) -> Iterator[Point]:
    for migration, kills in product(np.linspace(0, 1, 6), np.linspace(0, 200, 9)):
        scenario = load_scenario(
            base, {_MIGRATION: migration, "wolves": {"summer_kills": kills, "winter_kills": kills}}
        )
        for patch, stock in zip(base.patches, _stocks(scenario, np.zeros((1, 2)))[0], strict=False):
            yield "nilsen_3", patch, migration, kills, stock
    rates = np.array(list(product(np.linspace(0, 0.24, 33), repeat=2)))
    for migration in (0.2, 0.9):
        for pair, stocks in zip(rates, _stocks(load_scenario(base, {_MIGRATION: migration}), rates), strict=True):
            for patch, stock in zip(base.patches, stocks, strict=False):
                yield "nilsen_4", f"{patch}, migration {migration}", pair[0], pair[1], stock


def _olaussen(base: Scenario) -> Iterator[Point]:
    scenario = load_scenario(base, {"patches.outer.initial_stock": 30_000})
    for year, record in enumerate(seasonal_solver(scenario, "social").path(scenario.initial_herd(), 25), start=1):
        for stage, rate in (record.patches["outer"].effort or {}).items():
            yield "olaussen_4", stage, year, np.nan, rate


def _friberg(base: Scenario) -> Iterator[Point]:
    for pressure in np.linspace(0, 7, 29):
        rates = find_optimum(load_scenario(base, {"wolves.pressure": pressure}), "profit").rates["inner"]
        for stage, rate in rates.items():
            yield "friberg_1", stage, pressure, np.nan, rate


def curves(paper: str, base: Scenario) -> pd.DataFrame:
    points = {"nilsen": _nilsen, "olaussen": _olaussen, "friberg": _friberg}.get(paper, lambda _: iter(()))(base)
    return pd.DataFrame(list(points), columns=["figure", "panel", "x", "y", "value"])
