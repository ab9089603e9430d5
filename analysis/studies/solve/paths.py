"""The optimal path, in a table and in words."""

from dataclasses import dataclass

import numpy as np

from alces.abm.hunting.law import solved_targets
from alces.abm.ledger import discount_weights
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.present_values import earnings, path_value
from alces.analysis.ensemble.caveats import lag_keys
from alces.analysis.optimise.methods import methods_for
from alces.analysis.optimise.optimum import Optimum
from alces.analysis.results.parts import Parts
from alces.analysis.results.rows import by_year
from alces.analysis.results.words import GOAL_NAMES, about_amount, percent, relative

_CALM_YEARS = 3
_YEARS_TO_SEE_PULSES = 20


@dataclass(frozen=True)
class PathSummary:
    path_value: float
    path_settles: bool


def describe_path(parts: Parts, scenario: Scenario, optimum: Optimum, years: int) -> None:
    row_index = RowIndex(scenario)
    path = methods_for(scenario).optimal_path(optimum, years)
    parts.tables["path"] = by_year(row_index, value=path)

    worth = path_value(scenario, optimum.goal, path)
    years_away = _years_until_steady(row_index, path, optimum)
    comes_near = years_away == 0 or years_away <= years - _CALM_YEARS
    # The totals can be steady while cows and bulls are shot in turns.
    settles = comes_near and not _pulses(row_index, path[years_away:], solved_targets(scenario))
    parts.summarise(PathSummary(worth, settles))
    if scenario.hunting.lags:
        parts.warnings.append(
            f"The path needs a fresh count and a new quota each year: it ignores {lag_keys(scenario)}."
        )

    sentence = (
        f"The optimal path from the initial stock is worth {about_amount(optimum.goal, worth)} over {years} years"
    )
    if settles:
        parts.findings.append(f"{sentence}, and is within 1% of the steady state from year {years_away + 1}.")
        return
    parts.findings.append(f"{sentence}. It has not settled at the steady state by then.")
    if years >= _YEARS_TO_SEE_PULSES and _pulses(row_index, path, solved_targets(scenario)):
        late_value = _late_value(scenario, optimum, path)
        gain = about_amount(optimum.goal, late_value)
        if optimum.value:
            gain = percent(relative(late_value, optimum.value), signed=True)
        parts.warnings.append(
            f"The path hunts in pulses, with a yearly {GOAL_NAMES[optimum.goal]} of {gain} against the steady state. "
            "Many patterns of pulses are almost as good, and the solver finds one of them."
        )


def _rows_of(row_index: RowIndex, measure: str) -> list[int]:
    return [row_index.rows[patch, measure, ALL] for patch in row_index.patches]


def _years_until_steady(row_index: RowIndex, path: np.ndarray, optimum: Optimum) -> int:
    """After so many years, every stock and harvest stays within 1% and half an animal of the optimum's."""
    rows = _rows_of(row_index, "stock") + _rows_of(row_index, "harvest")
    steady = row_index.values(optimum.year)[rows]
    away = (np.abs(path[:, rows] - steady) > 0.01 * steady + 0.5).any(axis=1)
    return int(np.flatnonzero(away)[-1]) + 1 if away.any() else 0


def _pulses(row_index: RowIndex, path: np.ndarray, targets: list[str]) -> bool:
    """Whether a patch's harvest swings by a fifth from year to year, in its size or in its make-up."""
    late = path[len(path) // 2 :]
    if len(late) < 2:
        return False
    for patch in row_index.patches:
        harvests = late[:, [row_index.rows[patch, "harvest", target] for target in targets]]
        yearly_change = np.abs(np.diff(harvests, axis=0)).sum(axis=1).mean()
        if yearly_change > 0.2 * harvests.sum(axis=1).mean() + 0.5:
            return True
    return False


def _late_value(scenario: Scenario, optimum: Optimum, path: np.ndarray) -> float:
    """The yearly value after the first quarter of a path, allowing for the herd used up or built up."""
    row_index = RowIndex(scenario)
    steady = row_index.values(optimum.year)
    herd_above_steady = np.zeros(len(path))
    for (patch, measure, stage), price in optimum.shadow_prices.items():
        if measure == "shadow_price" and stage in solved_targets(scenario):
            row = row_index.rows[patch, "stock", stage]
            herd_above_steady += price * (path[:, row] - steady[row])

    first = len(path) // 4
    earned = earnings(scenario, optimum.goal, path)
    weights = discount_weights(scenario, len(path) - first)
    built_up = weights[-1] * herd_above_steady[-1] - herd_above_steady[first]
    return float((earned[first:-1] @ weights[:-1] + built_up) / weights[:-1].sum())
