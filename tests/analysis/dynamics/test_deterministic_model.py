import pytest
from support import koppang_at, printed, scenario

import alces
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.stability import spectral_radius
from alces.analysis.dynamics.steady import path, steady_state
from alces.analysis.dynamics.year import Dynamics


@pytest.mark.parametrize(
    ("migration", "rates", "stocks"),
    [
        (0.2, (0, 0), ("4449", "5205")),
        (0.2, (0.1025, 0.1275), ("1532.5", "1586.4")),
        (0.2, (0.145, 0.1825), ("648.9", "817.9")),
        (0.9, (0.1575, 0.12), ("624.9", "1548.8")),
    ],
)
def test_koppang_check_values(migration, rates, stocks):
    steady = steady_state(koppang_at(*rates, patches__outer__winters_in__inner=migration), {})
    assert list(steady.state.herds().values()) == list(map(printed, stocks))
    assert steady.stable


def test_beyond_the_cliff_the_inner_patch_is_empty_and_stays_so():
    steady = steady_state(koppang_at(0.15, 0.1825), {})
    assert (steady.empty, steady.stable, steady.state.herd("inner")) == (["inner"], True, 0)


def test_an_empty_patch_that_a_few_moose_could_settle_is_unstable():
    steady = steady_state(scenario("hedmark", patches__inner__initial_stock=0), {})
    assert (steady.empty, steady.stable) == (["inner"], False)


def test_the_logistic_eigenvalue_is_the_closed_form():
    assert steady_state(scenario("biomass"), {}).radius == pytest.approx((1 - (0.47 - 0.37) / 12) ** 12, rel=1e-5)


def test_the_compiled_year_and_the_engine_reach_the_same_state():
    loaded = scenario("koppang", landowners__inner={"rule": "threshold", "threshold": 1200}, hunting__quota_fill=0.7)
    assert path(loaded, {}, loaded.initial_state(), 400)[0][-1] == pytest.approx(
        steady_state(loaded, {}).values, rel=1e-6
    )


@pytest.mark.parametrize("name", ["koppang", "norway", "biomass", "nuisance"])
def test_scale_multiplies_stocks_and_money_but_not_rates(name):
    costs = {"economy__hunting_day_cost": 1, "economy__advance_compensation": 50}
    if name == "norway":
        costs["economy__browsing_convexity"] = 0.05
    small, large = (steady_state(scenario(name, scale=scale, **costs), {}).values for scale in (1, 7))
    for (_, measure, _), row in RowIndex(scenario(name)).rows.items():
        assert large[row] == pytest.approx(small[row] * (1 if measure in ("harvest_rate", "occupied") else 7), rel=1e-6)


def test_a_rule_that_cycles_is_not_called_a_steady_state():
    rules = {"inner": lambda view: 0.3 * view.total * (view.year % 2)}
    assert not steady_state(scenario("hedmark"), rules).converged


def test_an_empty_patch_is_stable_where_a_few_moose_find_no_mates():
    keys = {
        "hunting": {"count_delay": 2, "plan_years": 2},
        "landowners.inner.rate": 0.13,
        "moose.bull_measure": "number",
    }
    loaded = alces.load_scenario("hedmark", keys | {"moose.bull_effect": 0.01, "patches.inner.initial_stock": 0})
    few = loaded.initial_state().map(lambda _: 0.01)
    _, later = path(loaded, {}, few, 40)
    assert later.herd("inner") < 1e-3 * few.herd("inner")
    assert spectral_radius(Dynamics(loaded, {}, lags=True), loaded.initial_state()) < 1


@pytest.mark.parametrize("count_delay", [1, 2, 3])
@pytest.mark.parametrize(("rate", "dies_out"), [(0.15, False), (0.6, True), (1, True)])
def test_an_empty_patch_with_late_counts_is_stable_only_if_a_few_moose_die_out(count_delay, rate, dies_out):
    """A heavy hunt on late counts overshoots, and the linear swing would go on below zero."""
    loaded = scenario("hedmark", hunting__count_delay=count_delay, landowners__inner__rate=rate)
    few = loaded.initial_state().map(lambda count: 1e-9 * count)
    earlier, later = (path(loaded, {}, few, years)[1].herd("inner") for years in (40, 41))
    radius = spectral_radius(Dynamics(loaded, {}, lags=True), few.map(lambda _: 0.0))
    assert (later < 1e-3 * few.herd("inner"), radius < 1) == (dies_out, dies_out)
    if not dies_out:
        assert radius == pytest.approx(later / earlier, rel=1e-3)
