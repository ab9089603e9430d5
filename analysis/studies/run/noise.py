"""The ensemble's noise against that which the deterministic model predicts: a second check on the engine."""

import math

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.dynamics.noise.prediction import Prediction, Refusal
from alces.analysis.ensemble.estimates import t_value
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import about, number, percent

# What the approximation itself may be out by: shares of the standard deviation, and of the shift.
_SD_ALLOWANCE = 0.05
_SHIFT_ALLOWANCE = 0.5
_LEAST_SHIFT_IN_SDS = 0.02
_FALSE_ALARMS = 0.002
_FEWEST_REPLICATES = 10


def noise_findings(rows: pd.DataFrame, prediction: Prediction | Refusal, settings: Settings) -> list[str]:
    if isinstance(prediction, Refusal):
        return [prediction.sentence]
    herds = rows[(rows.measure == "stock") & (rows.stage == ALL) & (rows.predicted_sd > 0)]
    if herds.empty:
        return []
    whole = herds.iloc[-1]
    measured = f" (measured: {about(whole.sd)})" if math.isfinite(whole.sd) else ""
    sentence = (
        f"Theory predicts that the herd varies with a standard deviation of {about(whole.predicted_sd)} moose"
        f"{measured}, and that chance moves its mean by {percent(whole.predicted_gap, signed=True)}."
    )
    if settings.replicates < _FEWEST_REPLICATES:
        return [sentence]
    herds = herds.drop_duplicates(["deterministic", "mean", "sd"])
    errors = t_value(settings.replicates, 1 - _FALSE_ALARMS / (2 * len(herds)))
    misses = [miss for _, herd in herds.iterrows() for miss in _misses(herd, errors, settings.replicates)]
    if not misses:
        return [sentence]
    advice = "Rely on the ensemble, and see with --scales whether the difference fades on a larger area."
    return [sentence, f"The ensemble and the prediction disagree: {misses[0]}. {advice}"]


def _misses(herd: pd.Series, errors: float, replicates: int) -> list[str]:
    """Differences of more than the allowance and so many standard errors."""
    where = "all patches" if herd.patch == ALL else herd.patch
    misses = []
    # For a normal series, sd has the error se·√(Σr² / 2Σr), over its autocorrelations r. That is below se
    # unless the herd swings to and fro, for which a replicate is held to be worth ten years at most.
    error_of_sd = max(herd.se, herd.sd / math.sqrt(20 * replicates))
    if abs(herd.sd - herd.predicted_sd) > _SD_ALLOWANCE * herd.sd + errors * error_of_sd:
        misses.append(f"the standard deviation in {where} is {number(herd.sd)}, not {number(herd.predicted_sd)}")
    shift = herd.predicted_gap * herd.deterministic
    allowance = max(_SHIFT_ALLOWANCE * abs(shift), _LEAST_SHIFT_IN_SDS * herd.sd)
    if abs(herd["mean"] - herd.deterministic - shift) > allowance + errors * herd.se:
        gap = percent(herd.gap, signed=True)
        misses.append(f"the gap in {where} is {gap}, not {percent(herd.predicted_gap, signed=True)}")
    return misses
