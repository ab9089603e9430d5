"""Where learning landowners end up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.ledger.record import Year
from alces.abm.scenario import ALL, SeasonalScenario, load_scenario
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Plans
from alces.analysis.ensemble.recorder import sampled_keys
from alces.analysis.ensemble.runner import run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.learners import knowledge
from alces.analysis.equilibria.players import USUAL_RATE, Game
from alces.analysis.games.solutions import NASH, UNIFIED, Solution

# A mean rate that moves less than this between the last two quarters of a run, and scatters less
# than twice this between replicates, has settled.
SETTLED = 0.005


@dataclass(frozen=True)
class _PatchHistory:
    """Each array is by year and replicate."""

    patch: str
    rule: str
    rates: np.ndarray
    stocks: np.ndarray
    profits: np.ndarray


class _LearnerRow(NamedTuple):
    """Over the last quarter of the run."""

    patch: str
    rule: str
    rate: float
    spread: float
    drift: float
    profit: float
    emptied: float
    """The share of replicates with no herd in the last year."""
    settled: bool


def learning_tables(
    game: Game,
    rule: str | None,
    named: Mapping[str, Solution],
    settings: Settings,
    pool: Workers,
) -> dict[str, pd.DataFrame]:
    """The paths of the harvest rates, and where they end. Every owner is on `rule`, or else on the scenario's own."""
    scenario = _all_on(game.as_given, rule) if rule else game.as_given
    histories = _histories(scenario, settings, pool)
    paths = pd.concat([_path(history) for history in histories], ignore_index=True)
    learners = pd.DataFrame([_end(history) for history in histories])

    series = Series(game.scenario)
    for name, year in _years_to_compare_with(game, named).items():
        values = series.values(year)
        learners[name] = [values[series.rows[patch, "harvest_rate", ALL]] for patch in learners.patch]
    return {"paths": paths, "learners": learners}


def _all_on(scenario: SeasonalScenario, rule: str) -> SeasonalScenario:
    """An owner who changes to the rule starts from the mean of its rates."""
    for name, owner in scenario.landowners.items():
        if owner.rule != rule:
            rate = np.mean(list(owner.rate.values())) if owner.rate else USUAL_RATE
            scenario = load_scenario(scenario, {f"landowners.{name}.rule": rule, f"landowners.{name}.rate": rate})
    return scenario


def _histories(scenario: SeasonalScenario, settings: Settings, pool: Workers) -> list[_PatchHistory]:
    setup = Plans(scenario, None, 1).setup()
    sample = run_ensemble(setup, settings, pool).sample
    keys = sampled_keys(Series(scenario))

    def sampled(patch: str, measure: str) -> np.ndarray:
        return sample[:, keys.index((patch, measure, ALL))]

    histories = []
    for owner, held in scenario.holdings().items():
        for patch in held:
            history = _PatchHistory(
                patch=patch,
                rule=scenario.landowners[owner].rule,
                rates=sampled(patch, "harvest_rate"),
                stocks=sampled(patch, "stock"),
                profits=sampled(patch, "profit"),
            )
            histories.append(history)
    return histories


def _path(history: _PatchHistory) -> pd.DataFrame:
    low, median, high = np.quantile(history.rates, [0.05, 0.5, 0.95], axis=1)
    return pd.DataFrame(
        {
            "year": np.arange(1, len(history.rates) + 1),
            "patch": history.patch,
            "mean": history.rates.mean(axis=1),
            "q05": low,
            "q50": median,
            "q95": high,
            "stock": history.stocks.mean(axis=1),
        }
    )


def _end(history: _PatchHistory) -> _LearnerRow:
    quarter = max(len(history.rates) // 4, 1)
    last_half = history.rates[-2 * quarter :]
    earlier_rates = last_half[:quarter].mean(axis=0)
    last_rates = last_half[-quarter:].mean(axis=0)
    drift = (last_rates - earlier_rates).mean()
    spread = last_rates.std()
    final_stocks = history.stocks[-1]
    return _LearnerRow(
        patch=history.patch,
        rule=history.rule,
        rate=last_rates.mean(),
        spread=spread,
        drift=drift,
        profit=history.profits[-quarter:].mean(),
        emptied=(final_stocks == 0).mean(),
        settled=bool(abs(drift) < SETTLED and spread < 2 * SETTLED),
    )


def _years_to_compare_with(game: Game, named: Mapping[str, Solution]) -> dict[str, Year]:
    """The equilibrium and unified optimum of the learners' game, with one rate for each patch and no discounting."""
    if not (game.by_stage or game.discounts or game.strategy.reacts):
        return {name: named[name].year for name in (NASH, UNIFIED) if name in named}
    known = knowledge(game.scenario)
    years = {}
    if known.nash is not None:
        years[NASH] = known.game.steady_year(known.nash)
    years[UNIFIED] = known.game.steady_year(known.unified)
    return years
