"""Yearlings that settle elsewhere, and a greatest age."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.errors import InputError

EMPTY = {"calf": 0, "yearling": 0, "cow": 0, "bull": 0}
LEAVING = {"patches__outer__disperses_to__inner": {"female": 0.1, "male": 0.5}}


@pytest.mark.parametrize("engine, replicates", [("agents", 15), ("cohorts", 1000)])
def test_the_stated_share_of_each_sex_leaves_and_none_is_sent_back(engine, replicates):
    loaded = scenario(
        "koppang",
        start="initial_stock",
        wolves__pressure=0,
        patches__inner__initial_stock=EMPTY,
        patches__inner__disperses_to__outer=1,
        **LEAVING,
    )
    history = History(loaded, engine, replicates, 2)
    one_year_olds_of_a_sex = 125 * (1 - 0.12) * 0.95
    assert z_score(history("emigrants", "outer")[0], one_year_olds_of_a_sex * (0.1 + 0.5)) < Z
    assert z_score(history("stock", "inner")[1], one_year_olds_of_a_sex * (0.1 + 0.5) * 0.98) < Z
    assert not history("emigrants", "inner")[0].any()


def test_a_settler_is_hunted_in_its_new_home():
    loaded = scenario("koppang", scale=0.2, start="initial_stock", patches__inner__initial_stock=EMPTY, **LEAVING)
    model = alces.model(loaded, seed=1)
    model.step()
    settlers = model.animals("inner")
    assert {(moose.home, moose.age) for moose in settlers} == {("inner", 1)}
    model.step()
    assert abs(model.landowners[0].harvest - 0.105 * len(settlers)) < 1


def test_one_number_and_one_sex_can_be_set_in_turn():
    loaded = scenario("koppang", patches__outer__disperses_to__inner=0.1, patches__outer__disperses_to__inner__male=0.3)
    assert loaded.patches["outer"].disperses_to["inner"] == {"female": 0.1, "male": 0.3}


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("patches.outer.disperses_to.outer", 0.1, "other patches only"),
        ("patches.outer.disperses_to.iner", 0.1, "no patch 'iner'"),
        ("patches.outer.disperses_to.inner.bull", 0.1, "female and male"),
        ("moose.max_age", 2, "no cow would live to calve"),
    ],
)
def test_bad_keys_are_named(key, value, message):
    with pytest.raises(InputError, match=message):
        alces.load_scenario("koppang", {key: value})


@pytest.mark.slow
@pytest.mark.parametrize("discount", [0, 0.05])
@pytest.mark.parametrize("share", [0.0005, 0.3])
def test_a_patch_that_only_costs_is_shot_out_each_year_and_its_settlers_are_counted(share, discount):
    """It cannot be empty, since yearlings keep coming. So the optimum must pay for them, and shoot them."""
    loaded = scenario(
        "koppang",
        patches__outer__winters_in__inner=0,
        patches__outer__disperses_to__inner=share,
        patches__inner__browsing_cost=50_000,
        economy__discount_rate=discount,
    )
    best = alces.solve(loaded)
    assert best.value("stock", "inner") == pytest.approx(0.98 * best.value("emigrants", "outer"), rel=0.1)
    assert best.value("harvest_rate", "inner") == pytest.approx(1, abs=1e-3)


@pytest.fixture(scope="module")
def refilled():
    """The herd of a patch that starts empty: year by year on the best path, and in the best steady state."""
    loaded = scenario("koppang", patches__inner__initial_stock=EMPTY, wolves__pressure=0, **LEAVING)
    result = alces.solve(loaded, path=60)
    inner = result.tables["path"].query("patch == 'inner' and measure == 'stock' and stage == 'all'")
    return inner.value.to_numpy(), result.value("stock", "inner")


@pytest.mark.slow
def test_the_best_path_fills_an_empty_patch_from_its_neighbour(refilled):
    by_year, steady = refilled
    assert by_year[0] == 0
    assert by_year[30:].mean() == pytest.approx(steady, rel=0.05)


@pytest.mark.slow
@pytest.mark.xfail(strict=True, raises=AssertionError, reason="with one rate for all stages, hunting in pulses pays")
def test_that_path_comes_to_rest_at_the_steady_state(refilled):
    by_year, steady = refilled
    assert list(by_year[-5:]) == pytest.approx([steady] * 5, rel=0.05)


def test_nobody_outlives_the_greatest_age_whatever_the_winter():
    draws = [[1, 1, 1, 1, 1, 0.5, 1, 1]]
    loaded = scenario("koppang", scale=0.1, moose__max_age=6, weather__survival=1, uncertainty__draws=draws)
    model = alces.model(loaded, seed=1, log=True)
    for _ in range(8):
        model.step()
    assert model.life_histories().age.max() == 6


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_with_no_other_death_a_cohort_lives_to_the_greatest_age(engine):
    safe = {"summer_survival": 1, "winter_survival": 1, "max_age": 4}
    loaded = scenario("hedmark", scale=0.05, start="initial_stock", moose=safe, landowners__inner__rule="none")
    history = History(alces.load_scenario(loaded, {"wolves.pressure": 0}), engine, 2, 8)
    assert np.array_equal(history("natural_deaths")[5:], history("births")[:-5])


def test_a_greatest_age_can_be_taken_away():
    assert alces.load_scenario("scandinavia", {"moose.max_age": "none"}).moose.max_age is None
