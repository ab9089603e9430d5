"""The forecast of sightings, between the model's own and an average of the records."""

import numpy as np
import pandas as pd
import pytest

from alces.analysis.fitting.observations import INDICES, fitted_and_later
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.sightings import average_seen, blended
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.records.reading import read_records

SHOT = {"shot_calves": 90, "shot_cows": 50, "shot_bulls": 60}
SEEN = {"hunter_hours": 1700, "seen_bulls": 400, "seen_cows": 800, "seen_calves": 500}


def model_with(method_changes):
    records = read_records([pd.DataFrame({"year": range(2001, 2009), **SHOT, **SEEN})], None, None)
    return StateSpaceModel(fitted_and_later(records, None, None)[0], template_scenario({}), method_changes)


@pytest.mark.parametrize("index", INDICES)
def test_fewer_moose_always_mean_fewer_seen_and_a_large_fall_comes_through(index):
    model = model_with([])
    average = np.exp(model.observed.log_indices[index].iloc[-1])
    by_model = np.array([0.1, 0.5, 0.9, 1, 1.1])
    forecast = np.array([blended(np.array([share * average]), model, index, 2010)[0] for share in by_model]) / average
    assert (np.diff(forecast) > 0).all()
    assert forecast[3] == pytest.approx(1)
    assert 0.95 < forecast[2] < 1
    assert forecast[0] < 0.16


def test_the_average_allows_for_a_change_in_the_way_of_counting():
    model = model_with([2010])
    assert [average_seen(model, "sighting_index", year, 0.5) for year in (2009, 2010)] == pytest.approx([0, 0.1])
