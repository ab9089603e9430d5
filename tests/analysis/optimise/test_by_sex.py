"""The solver with rates by sex and weights by age, against the simulator and a plain search."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize

import alces
from alces.abm.hunting.law import solved_targets
from alces.abm.rules.routine import Proportional
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.stability import spectral_radius
from alces.analysis.dynamics.steady import steady_state
from alces.analysis.dynamics.year import Dynamics
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.problem import harvest_problem
from tests.support import scenario

# Males are made heaviest as yearlings, so only those needed for mating should be spared then.
KEYS = {"hunting.by_sex": True, "moose.male_weight_by_age": {1: 200, 2: 170, 4: 180}, "hunting.cow_calf_rule": False}
BY_SEX = alces.load_scenario("hedmark", KEYS)


def steady_profit(loaded):
    return (
        ResolvedRules(loaded, None, 1, stability=False)
        .steady_state(1)
        .values[RowIndex(loaded).rows["all", "profit", "all"]]
    )


def test_the_optimum_shoots_young_males_and_beats_that_by_stage():
    best = alces.solve(BY_SEX, "profit")
    assert best.value("harvest_rate", stage="male_yearling") > 0.2
    assert best.value("harvest_rate", stage="female_yearling") == pytest.approx(0, abs=1e-6)
    assert "of male yearlings" in best.findings[0]
    by_stage = find_optimum(alces.load_scenario(BY_SEX, {"hunting.by_sex": False}), "profit")
    assert best.summary["value"] > 1.005 * by_stage.value


def test_an_animal_that_is_shot_at_the_margin_is_worth_its_carcass():
    price = find_optimum(BY_SEX, "profit").shadow_prices["inner", "shadow_price", "male_yearling"]
    assert price == pytest.approx(200 * BY_SEX.economy.meat_price, rel=1e-5)


@pytest.mark.parametrize("follow", ["rates", "winter_herd", pytest.param("replan", marks=pytest.mark.slow)])
def test_an_optimised_owner_earns_what_is_promised(follow):
    keys = {"hunting.count_bias": 0.8, "hunting.quota_fill": 0.9, "economy.discount_rate": 0.03}
    loaded = alces.load_scenario(BY_SEX, keys | {"landowners.inner": {"rule": "optimised", "follow": follow}})
    assert steady_profit(loaded) == pytest.approx(find_optimum(loaded, "profit").value, rel=1e-4)


def test_pulses_that_let_the_bulls_grow_are_warned_of_with_their_gain():
    loaded = alces.load_scenario(BY_SEX, {"moose.male_weight_by_age": {1: 190, 3: 200, 4: 200}})
    result = alces.solve(loaded, "profit", path=40)
    late = result.tables["path"].query("patch == 'all' and measure == 'profit' and 10 < year <= 38")
    (warning,) = (each for each in result.warnings if "pulses" in each)
    gain = float(re.search(r"([+-][\d.]+)%", warning)[1]) / 100
    assert gain == pytest.approx(late.value.mean() / result.summary["value"] - 1, abs=2e-3)


def test_a_late_count_by_sex_is_as_stable_as_one_by_stage():
    rates = {"calf": 0.1, "yearling": 0.2, "cow": 0.15, "bull": 0.3}
    plain = scenario("hedmark", hunting__count_delay=2, landowners__inner__rate=rates, hunting__cow_calf_rule=False)
    split = alces.load_scenario(plain, {"landowners.inner.rate": {"male_calf": 0.1, "female_yearling": 0.2}})
    herd = steady_state(plain, {}, stability=False).state
    assert spectral_radius(Dynamics(split, {}, lags=True), herd) == pytest.approx(
        spectral_radius(Dynamics(plain, {}, lags=True), herd), rel=1e-3
    )


@pytest.mark.slow
def test_owners_who_plan_for_themselves_go_by_sex():
    keys = {"hunting.by_stage": True, "moose.bull_measure": "ratio", "landowners.inner.rule": "optimised"}
    loaded = alces.load_scenario("koppang", KEYS | keys | {"landowners.inner.scope": "own"})
    loaded = alces.load_scenario(loaded, {"landowners.outer.rate.male_yearling": 0.4})
    row = RowIndex(loaded).rows["inner", "profit", "all"]
    by_sex, by_stage = (
        ResolvedRules(each, None, 1, stability=False).steady_state(1).values[row]
        for each in (loaded, alces.load_scenario(loaded, {"hunting.by_sex": False}))
    )
    assert by_sex > 1.005 * by_stage


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["profit", "meat", "count"])
@pytest.mark.parametrize("males", [{1: 200, 2: 170}, {0: 130}, {2: 150, 3: 200, 5: 260}])
def test_no_search_from_random_rates_does_better(goal, males):
    loaded = alces.load_scenario("hedmark", KEYS | {"moose.male_weight_by_age": males})
    problem = harvest_problem(loaded, goal)
    years = problem.step.mapaccum(400)
    start = problem.scaled(loaded.initial_state())

    def loss(rates):
        return -float(years(start, rates, 0)[1][-1])

    starts = np.random.default_rng(1).uniform(0, [0.2, 0.8, 0.2, 0.8, 0.2, 0.6], (6, 6))
    found = min((minimize(loss, rates, bounds=[(0, 1)] * 6) for rates in starts), key=lambda each: each.fun)
    rule = Proportional(dict(zip(solved_targets(loaded), found.x, strict=True)))
    measure = {"profit": "profit", "meat": "revenue", "count": "harvest"}[goal]
    reached = steady_state(loaded, {"inner": rule}, stability=False).values[
        RowIndex(loaded).rows["all", measure, "all"]
    ]
    assert reached == pytest.approx(find_optimum(loaded, goal).value, rel=1e-4)
