"""The compiled year of owners who follow an optimum ends where the engine's own years do."""

import pytest

import alces
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.caveats import following_warnings
from alces.analysis.optimise.methods import Followed, find_optimum, following, reached_by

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


def test_a_formula_that_is_impossible_on_the_way_is_refused():
    keys = {"hunting.count_delay": 1, "patches.inner.initial_stock": 100, "equations.predation": "0.05*stock-10"}
    with pytest.raises(alces.AlcesError, match="gives -5 in inner in year 1"):
        alces.solve(alces.load_scenario("biomass", keys))


def test_a_slow_herd_is_not_said_never_to_settle():
    nothing = ("moose.traffic_mortality", "wolves.predation_rate", "economy.discount_rate", "economy.browsing_cost")
    keys = {"hunting.count_delay": 1, "moose.growth_rate": 0.02, "patches.inner.initial_stock": 20}
    scenario = alces.load_scenario("biomass", keys | dict.fromkeys((*nothing, "economy.traffic_cost"), 0))
    optimum = find_optimum(scenario, "profit")
    planned, rules = following(scenario, optimum, "rates")
    _, in_the_end = path(planned, rules, planned.initial_state(), 2000)
    assert in_the_end.herds() == pytest.approx(optimum.state.herds(), rel=1e-4)
    assert following_warnings(scenario, optimum, "rates") == []
