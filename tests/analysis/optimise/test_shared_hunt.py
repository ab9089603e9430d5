"""The solver where moose are hunted next door, and among many patches."""

import numpy as np
import pytest
from landscapes import commons, squares
from support import koppang_at, slow_among, steady_values

import alces
from alces.analysis.dynamics.steady import steady_state
from alces.analysis.dynamics.year import Dynamics
from alces.analysis.optimise import search
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.optimise.optimum import at_rates
from alces.analysis.optimise.seasonal import SeasonalSolver

VISITED = {"patches__outer__hunted_in__inner": 0.15, "patches__outer__winters_in__inner": 0, "wolves__pressure": 0}
CASES = {
    "both herds": {"patches__inner__hunted_in__outer": 0.2, "patches__inner__meat_price": 90},
    "visitors alone are worth having": {"patches__inner__browsing_cost": 3000, "patches__inner__meat_price": 200},
    "a costly herd is hunted next door": {
        "patches__inner__browsing_cost": 3000,
        "patches__inner__hunted_in__outer": 0.7,
    },
}


@pytest.mark.parametrize("case", slow_among(CASES, ["both herds"]))
def test_the_optimum_is_reached_at_its_rates_and_no_grid_beats_it(case):
    loaded = koppang_at(0.1, 0.1, **VISITED, **CASES[case])
    best = find_optimum(loaded, "profit")
    rates = [best.rates[patch]["cow"] for patch in loaded.patches]
    assert steady_values(loaded, "profit", [rates]).sum() == pytest.approx(best.value, rel=2e-3)
    axis = [*np.linspace(0, 0.3, 11), 0.4, 0.5, 0.7, 1]
    grid = steady_values(loaded, "profit", [(one, other) for one in axis for other in axis])
    assert grid.sum(axis=1).max() <= best.value * (1 + 1e-6)


def test_a_herd_that_can_be_ended_at_no_cost_is_not_kept_on_a_knife_edge():
    keys = {"patches__p0__hunted_in__p1": 0.3, "patches__p1__hunted_in__p0": 0.05, "patches__p0__browsing_cost": 3000}
    assert find_optimum(commons(2, 0, **keys), "profit").empty == ["p0"]


def test_a_patch_with_visitors_alone_is_not_called_empty():
    result = alces.solve(koppang_at(0.1, 0.1, **VISITED, **CASES["visitors alone are worth having"]))
    assert result.value("stock", "inner") == 0
    assert result.value("harvest", "inner") > 10
    assert "in inner, which has only visitors" in result.findings[0]


@pytest.mark.slow
def test_an_owner_who_replans_from_counts_on_the_grounds_follows_the_optimal_path():
    keys = {"landowners__all__rule": "optimised", "landowners__all__follow": "replan", "start": "initial_stock"}
    loaded = koppang_at(0.1, 0.1, **VISITED, **CASES["both herds"], **keys, economy__discount_rate=0.05, scale=0.1)
    planned = alces.solve(loaded, path=5).tables["path"]
    followed = alces.run(loaded, replicates=1, years=5, seed=1, workers=1).tables["years"]
    where = "patch == 'inner' and measure == 'harvest' and stage == 'all'"
    assert list(followed.query(where).deterministic) == pytest.approx(list(planned.query(where).value), rel=1e-4)


def test_many_patches_without_links_get_the_optimum_that_each_has_alone():
    """They differ so that some do best by shooting yearlings, some by shooting adults, and some with no herd."""
    costs = np.linspace(0, 9000, 13)
    keys = {f"patches__p{number}__browsing_cost": cost for number, cost in enumerate(costs)}
    together = find_optimum(squares(13, like="hedmark", **keys), "profit")
    alone = [find_optimum(squares(1, like="hedmark", patches__p0__browsing_cost=cost), "profit") for cost in costs[::3]]
    assert together.empty and len(together.empty) < 13
    for number, each in zip(range(0, 13, 3), alone, strict=True):
        assert together.year.patches[f"p{number}"].money.profit == pytest.approx(each.value, rel=1e-5, abs=1)


@pytest.mark.slow
def test_piecing_many_patches_together_does_as_well_as_varying_each(monkeypatch):
    keys = {"movement__hunt_km": 1, "movement__winter_km": 4, "patches__p3__browsing_cost": 2500}
    loaded = squares(7, 2, like="hedmark", **keys, wolves__packs__pack__territory=["p0", "p1", "p7"])
    pieced = SeasonalSolver(loaded, "profit").optimum.value
    monkeypatch.setattr(search, "_MOST_VARIED_IN_TURN", 14)
    assert pieced == pytest.approx(SeasonalSolver(loaded, "profit").optimum.value, rel=1e-4)


def test_the_spectral_radius_of_a_large_landscape_is_that_of_the_dense_jacobian():
    loaded = squares(10, 6, movement__hunt_km=1, landowners__p17__rate=0.19)
    steady = steady_state(loaded, {})
    dynamics = Dynamics(loaded, {})
    slopes = dynamics.jacobian(dynamics.layout.pack(steady.state))
    assert len(slopes) > 400
    assert steady.radius == pytest.approx(np.abs(np.linalg.eigvals(slopes)).max(), rel=1e-4)


def test_an_even_commons_has_the_optimum_of_one_patch():
    shared = commons(3, 0.4)
    best = find_optimum(shared, "profit")
    assert best.value == pytest.approx(3 * find_optimum(squares(1), "profit").value)
    rules = dict.fromkeys(shared.landowners, at_rates(shared, best.rates))
    assert steady_state(shared, rules).state.herds() == pytest.approx(best.state.herds(), rel=1e-5)


@pytest.mark.parametrize("discount_rate", [0, 0.05])
def test_the_cow_calf_rule_has_the_same_price_where_solving_again_fails(discount_rate, monkeypatch):
    crowded = {"moose.max_fecundity": 0.7, "patches.outer.hunted_in.inner": 0.3, "economy.discount_rate": discount_rate}
    solver = SeasonalSolver(alces.load_scenario("koppang", crowded | {"hunting.cow_calf_rule": True}), "meat")
    local, point = solver._local, solver._points[0]
    by_solving = local.cow_calf_price(point, "inner")
    monkeypatch.setattr(local, "solve", lambda *arguments: None)
    assert by_solving != 0
    assert local.cow_calf_price(point, "inner") == pytest.approx(by_solving, rel=0.01)
