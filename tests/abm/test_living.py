"""Weather, living wolves, imperfect management and scheduled change."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.ecology.classes import AgeClass
from alces.abm.ecology.packs import Nourishment, WolfPopulation
from alces.abm.ecology.weather import Winters
from alces.abm.random.streams import Streams
from alces.abm.seasonal.year import conditions_of

CALF = AgeClass("female", 0, "calf", fecundity=0, survival=1)
COW = AgeClass("female", 3, "cow", fecundity=1, survival=1)
WEATHER = {"calving": 0.6, "survival": 0.5, "migration": 0.8, "autocorrelation": 0.6, "patch_correlation": 0.5}


def winters(loaded, years=2):
    conditions = conditions_of(loaded, {}, Winters(loaded, Streams(np.random.SeedSequence(1), 200_000)))
    for _ in range(years):
        conditions.winters.advance(loaded)
        yield conditions


@pytest.mark.parametrize("severe_chance", [0, 0.1])
def test_weather_leaves_the_mean_rates_as_they_were(severe_chance):
    *_, params = winters(scenario("koppang", weather=WEATHER | {"severe_chance": severe_chance}))
    rates = {
        1.35: params.max_fecundity("inner"),
        0.05: params.mortality("winter", "outer", CALF),
        0.2: params.migration("outer")["inner"],
    }
    for mean, values in rates.items():
        assert values.std() > 0.1 * mean
        assert z_score(values, mean) < Z


def test_weather_has_the_stated_correlations():
    first, second = (dict(params.winters.hardness) for params in winters(scenario("koppang", weather=WEATHER)))
    error = Z / np.sqrt(200_000)
    assert np.corrcoef(first["inner"], second["inner"])[0, 1] == pytest.approx(0.6, abs=error)
    assert np.corrcoef(second["inner"], second["outer"])[0, 1] == pytest.approx(0.5, abs=error)
    assert second["inner"].std() == pytest.approx(1, abs=error)


def test_a_hard_winter_kills_drives_moose_down_and_lowers_calving():
    (params,) = winters(scenario("koppang", weather=WEATHER), 1)
    hard = params.winters.hardness["outer"] > 1
    assert params.mortality("winter", "outer", COW)[hard].min() > 0.02
    assert params.migration("outer")["inner"][hard].min() > 0.2
    assert params.max_fecundity("outer")[hard].max() < 1.35


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_parts_that_are_off_change_no_number(engine):
    idle = {
        "weather": {"autocorrelation": 0.7},
        "wolves__demography__litter_size": 9,
        "changes": {"3": {"wolves.pressure": 1}},
    }
    plain, dressed = (History(scenario("koppang", scale=0.05, **more), engine, 3, 8) for more in ({}, idle))
    assert np.array_equal(plain.values, dressed.values)


def test_two_policies_meet_the_same_winters():
    def hardness(rate):
        forest = alces.model(scenario("koppang", weather=WEATHER, scale=0.05, landowners__all__rate=rate), seed=1)
        return [forest.advance() and dict(forest.surroundings.winters.hardness) for _ in range(5)]

    light = hardness(0.02)
    assert light == hardness(0.12)
    assert light[0] != light[1]


def test_a_pack_without_breeders_dissolves_and_is_settled_again():
    rates = scenario("koppang-living").wolves.demography
    wolves = WolfPopulation({"a": None}, rates, Streams(np.random.SeedSequence(1), 1000))
    wolves.renew(rates.model_copy(update={"adult_survival": 0, "settlement": 0}), {"a": Nourishment()})
    assert not wolves.packs["a"].size.any()
    assert not wolves.strengths(rates)["a"].any()
    wolves.renew(rates.model_copy(update={"immigration": 100}), {"a": Nourishment()})
    assert z_score(wolves.packs["a"].size, 2 + 5 * 0.65) < Z


def test_culling_takes_just_the_wolves_above_the_target():
    history = History(scenario("koppang-living", wolves__demography__population_target=10), "cohorts", 100, 20)
    assert history("wolves_culled").any()
    assert np.array_equal(history("wolves_culled"), np.maximum(history("wolves") - 10, 0))


@pytest.mark.slow
def test_more_moose_give_more_wolves_only_with_a_numerical_response():
    def wolves(response, rate):
        settings = {"numerical_response": response, "starvation_prey": 0, "population_target": 100}
        loaded = scenario("koppang-living", wolves__demography=settings, landowners__inner__rate=rate)
        return History(loaded, "cohorts", 300, 25)("wolves")[-1]

    assert wolves(1, 0.02).mean() > 1.3 * wolves(1, 0.3).mean()
    assert np.array_equal(wolves(0, 0.02), wolves(0, 0.3))


def test_the_living_packs_are_near_the_field_figures():
    history = History(scenario("koppang-living"), "cohorts", 200, 50)
    assert abs(history("pack_wolves")[20:].sum() / history("packs")[20:].sum() - 6.3) < 1.6
    assert 100 < history("predation")[20:].mean() < 130


def test_counts_have_their_bias_and_error_and_quotas_their_fill():
    hunting = {"count_error": 0.2, "count_bias": 1.3, "quota_fill": 0.7}
    rates = History(scenario("koppang", scale=1000, hunting=hunting), "cohorts", 20_000, 1)("harvest_rate", "inner")[0]
    assert z_score(rates, 0.105 * 1.3 * 0.7) < Z
    assert rates.std() / rates.mean() == pytest.approx(0.2, rel=0.03)


def test_a_late_count_sets_a_quota_that_stands_for_the_plan():
    loaded = scenario("koppang", start="initial_stock", hunting={"count_delay": 1, "plan_years": 3})
    history = History(loaded, "cohorts", 20, 6)
    assert np.abs(history("harvest", "inner", "cow")[3:] - 0.105 * history("stock", "inner", "cow")[2]).max() < 1


def test_changes_come_in_their_year():
    changes = {"3": {"wolves.pressure": 1}, "5": {"economy.compensation": 100}}
    history = History(scenario("koppang", wolves__pressure=0, changes=changes), "cohorts", 5, 6)
    assert list(history("predation").all(axis=1)) == [False] * 2 + [True] * 4
    assert np.array_equal(history("compensation"), 100 * history("predation") * (np.arange(6) >= 4)[:, None])
