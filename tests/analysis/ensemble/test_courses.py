"""What the replicates' courses come to does not depend on how many years are taken at a time."""

from dataclasses import replace

import numpy as np
import pytest

import alces
from alces.analysis.ensemble import courses
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules


@pytest.mark.parametrize("room", [1, 100, 250, 10_000])
@pytest.mark.parametrize(("burn_in", "horizon"), [(0, 0), (4, 0), (10, 17)])
def test_they_are_those_of_all_the_years_together(room, burn_in, horizon, monkeypatch):
    monkeypatch.setattr(courses, "_NUMBERS_WAITING", room)
    scenario = alces.load_scenario("koppang", {"start": "initial_stock", "economy.discount_rate": 0.25})
    setup = replace(ResolvedRules(scenario, None, 11).setup(), horizon=horizon)
    row_index = setup.row_index()
    frames = np.random.default_rng(1).integers(0, 4, (max(11, horizon), row_index.size, 5)).astype(float)

    taken = courses.Courses(setup, row_index, Settings.checked("cohorts", 5, 11, burn_in, 1), 5, ["profit"])
    for frame in frames:
        taken.add(frame)
    taken.catch_up()

    profit, stock, harvest = (frames[:, row_index.across_patches(name)] for name in ("profit", "stock", "harvest"))
    measured = harvest[burn_in:11]
    assert taken.present_values[0] == pytest.approx(np.tensordot(0.8 ** np.arange(len(frames)), profit, 1))
    np.testing.assert_array_equal(taken.lowest_stock, stock[:11].min(axis=0))
    np.testing.assert_array_equal(taken.years_with_moose, np.count_nonzero(stock[:11], axis=0))
    np.testing.assert_array_equal(taken.harvest_squares, (measured**2).sum(axis=0))
    np.testing.assert_array_equal(taken.years_without_hunt[:2], (measured[:, :2] == 0).sum(axis=0))
    np.testing.assert_array_equal(taken.years_without_hunt[2], (measured[:, :2].min(axis=1) == 0).sum(axis=0))
