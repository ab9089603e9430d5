"""The noise that the twin predicts for the years that an ensemble measures."""

import numpy as np
import pandas as pd

from alces.abm.rules.wrappers import FromYear
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.reference import Reference
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import relative
from alces.analysis.solver.noise.obstacles import obstacles
from alces.analysis.solver.noise.prediction import Prediction, Refusal, predict

# How far the twin's own path may lie from the steady state, in standard deviations.
_STILL_MOVING = 0.01


def predict_for(twin: Reference, settings: Settings) -> Prediction | Refusal:
    setup = twin.setup
    if setup.model:
        return Refusal(f"the twin knows nothing of {setup.model.name}")

    rules = {}
    for owner, rule in setup.rules.items():
        rules[owner] = rule.rules[max(rule.rules)] if isinstance(rule, FromYear) else rule
    if twin.steady is None:
        return Refusal(next(obstacles(twin.last_phase, rules), "the twin is not steady in the years measured"))

    last_change = max((year for year in setup.scenario.changes if year <= settings.years), default=1)
    years_before = last_change - 1
    measured = range(settings.burn_in - years_before, settings.years - years_before)
    prediction = predict(twin.last_phase, rules, twin.steady, measured)
    if isinstance(prediction, Refusal):
        return prediction

    prediction = _on_all_rows(prediction, twin)
    herds = setup.series().across_patches("stock")
    distance = np.abs(twin.path[settings.burn_in :, herds] - twin.values[herds]).mean(axis=0)
    if np.any(distance > _STILL_MOVING * prediction.sd[herds] + 1e-6 * twin.values[herds]):
        return Refusal("the herd has not reached its steady state in the years measured; raise --years and --burn-in")
    return prediction


def _on_all_rows(prediction: Prediction, twin: Reference) -> Prediction:
    """A run has rows for whatever any of its phases has. One that the last phase lacks has no prediction."""
    series = twin.setup.series()
    last_rows = Series(twin.last_phase).rows
    shared = [key for key in series.rows if key in last_rows]

    def widened(values: np.ndarray) -> np.ndarray:
        every_row = np.full(series.size, np.nan)
        every_row[[series.rows[key] for key in shared]] = values[[last_rows[key] for key in shared]]
        return every_row

    return Prediction(
        values=twin.values,
        sd=widened(prediction.sd),
        shift_from_individuals=widened(prediction.shift_from_individuals),
        shift_from_surroundings=widened(prediction.shift_from_surroundings),
    )


def with_prediction(rows: pd.DataFrame, twin: Reference, prediction: Prediction | Refusal) -> pd.DataFrame:
    """The table of `comparison`, with `predicted_sd` and `predicted_gap`."""
    if isinstance(prediction, Refusal):
        return rows.assign(predicted_sd=np.nan, predicted_gap=np.nan)
    predicted = tidy(twin.setup.series(), sd=prediction.sd, mean=twin.values + prediction.shift)
    gaps = list(map(relative, predicted["mean"], rows["deterministic"]))
    return rows.assign(predicted_sd=predicted["sd"], predicted_gap=gaps)
