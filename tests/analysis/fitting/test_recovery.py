"""The fit on records that the simulator made, where the true herd is known."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from made_up_records import simulate
from support import failing_among

from alces.analysis.fitting.classes import BY_STAGE
from alces.analysis.fitting.observations import fitted_and_later
from alces.analysis.fitting.posterior import Forecast, median_and_interval, posterior
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.records.reading import read_records

pytestmark = pytest.mark.slow

AREAS = 100
# As on Vega. Records cannot show this share, so the fit has to assume it too.
CALVES_SEEN = 1.52 / 1.64
HUNTERS = {"drifting": True, "steady": False}


def recovery_in(area, file):
    """By stage, the mean log error and the share of years whose interval holds the true herd."""
    area.records.to_csv(file, index=False)
    observed, _ = fitted_and_later(read_records([file], None, None, keep_all=True), None, None)
    rng = np.random.default_rng(1)
    fit = posterior(StateSpaceModel(observed, template_scenario({}), []), rng)
    truth = area.stock.assign(all=area.stock.sum(axis=1))
    errors = {}
    covered = {}
    for stage, group in BY_STAGE.items():
        stock = median_and_interval(fit.autumn[:, group].sum(axis=1))
        counts = truth.loc[fit.years, stage]
        errors[stage] = np.log(stock.value / np.maximum(counts, 1)).mean()
        covered[stage] = counts.between(stock.low, stock.high).mean()
    forecast = median_and_interval(Forecast(fit, rng).next_autumn().sum(axis=0))
    covered["next year"] = float(forecast.low <= truth["all"].iloc[-1] <= forecast.high)
    return errors, covered


@cache
def recovery(hunters):
    with TemporaryDirectory() as folder:
        areas = (simulate(seed, ragged=HUNTERS[hunters], calves_seen=CALVES_SEEN) for seed in range(AREAS))
        outcomes = [recovery_in(area, Path(folder, "area.csv")) for area in areas]
    errors = pd.DataFrame([errors for errors, _ in outcomes])
    covered = pd.DataFrame([covered for _, covered in outcomes])
    figures = {"size": errors.abs().median(), "bias": errors.mean(), "se": errors.sem(), "coverage": covered.mean()}
    print(hunters, pd.DataFrame(figures).round(3), sep="\n")
    return pd.DataFrame(figures)


def for_hunters(**reasons_to_fail):
    drifting, steady = failing_among(HUNTERS, reasons_to_fail)
    steady = pytest.param(*steady.values, marks=[*steady.marks, pytest.mark.exhaustive])
    return pytest.mark.parametrize("hunters", [drifting, steady])


@for_hunters()
def test_the_herd_is_recovered(hunters):
    assert recovery(hunters)["size"]["all"] < 0.2


@for_hunters(steady="they leave room for herds unlike these, and hold the calves and yearlings in 99.5% of years")
def test_the_intervals_cover_the_truth(hunters):
    # An area's years stand or fall together, so each area counts as one trial.
    margin = 3 * np.sqrt(0.9 * 0.1 / AREAS)
    coverage = recovery(hunters).coverage
    assert list(coverage) == pytest.approx([0.9] * len(coverage), abs=margin)


@for_hunters()
def test_the_herd_is_not_biased(hunters):
    assert abs(recovery(hunters).bias["all"]) < 0.03


@for_hunters()
def test_the_bulls_are_not_biased(hunters):
    assert abs(recovery(hunters).bias["bull"]) < 0.08
