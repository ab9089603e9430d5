"""The compiled year of owners who follow an optimum ends where the engine's own years do."""

import pytest

import alces
from alces.analysis.optimise.methods import Followed, find_optimum, reached_by

LAGS = [{}, {"hunting.count_delay": 2}, {"hunting.plan_years": 3, "hunting.count_delay": 1, "hunting.count_bias": 0.9}]


@pytest.mark.parametrize("follow", ["rates", "winter_herd"])
@pytest.mark.parametrize("lags", LAGS)
def test_the_resting_state_is_the_one_that_is_reached(lags, follow):
    scenario = alces.load_scenario("koppang", lags)
    optimum = find_optimum(scenario, "profit")
    resting = Followed(scenario, optimum, follow).resting_state()
    reached = reached_by(scenario, optimum, follow)
    assert reached.converged
    assert resting.herds() == pytest.approx(reached.state.herds(), rel=1e-7)
