"""A user's formulas in the engines: what each name means, and what becomes of an impossible value."""

import numpy as np
import pytest
from retyped import RETYPED, one_stock, random_formulas, retyped, ricker
from support import History, Z, scenario, seeds, z_score

import alces
from alces.abm.random.streams import Streams
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path


def years_of(loaded, count=1):
    engine = loaded.cohorts({}, loaded.initial_state(), Streams())
    return [engine.advance().patches for _ in range(count)]


def first_year(name="koppang", **keys):
    (patches,) = years_of(scenario(name, **keys))
    return patches


@pytest.mark.parametrize("name", RETYPED)
@pytest.mark.parametrize(("engine", "replicates"), [("agents", 1), ("cohorts", 20)])
def test_the_papers_laws_retyped_give_the_same_draws(name, engine, replicates):
    built_in, own = (History(each, engine, replicates, years=8) for each in retyped(name, scale=0.3))
    assert own.values == pytest.approx(built_in.values, rel=1e-9)
    assert built_in("harvest").min() > 0


def test_they_do_so_with_every_factor_that_acts_after_a_formula():
    keys = {
        "uncertainty__draws": [[1, 1, 1, 1, 1.1, 1.5, 0.7, 1], [1, 1, 1, 1, 0.9, 0.6, 1.2, 1]],
        "patches__inner__fecundity": 0.9,
        "patches__inner__mortality": 1.4,
        "moose__male_weight_by_age": {2: 150, 4: 220},
        "wolves__pressure": 1.7,
    }
    built_in, own = (History(each, "cohorts", 20, years=8) for each in retyped("koppang-living", **keys))
    assert own.values == pytest.approx(built_in.values, rel=1e-9)


@pytest.mark.parametrize("name", RETYPED)
def test_usual_is_what_the_built_in_equation_gives(name):
    built_in = alces.load_scenario(name, {"economy.hunting_day_cost": 10})
    laws = {law: "usual" for law in type(built_in.equations).model_fields if law not in ("utility", "winters_in")}
    own = alces.load_scenario(built_in, {"equations": laws})
    assert History(own, "cohorts", 5, 5).values == pytest.approx(History(built_in, "cohorts", 5, 5).values, rel=1e-9)


def test_the_names_of_the_years_close():
    measures = {"a": "autumn.cow", "h": "harvest.herd", "w": "winter.calf", "t": "total.harvest.bull", "p": "profit"}
    measures |= {"size": "area", "whole": "total.area", "pack": "wolves", "both": "a + h", "when": "year * scale"}
    patches = first_year(measures=measures, scale=2, patches__outer__area=3)
    inner, outer = patches["inner"], patches["outer"]
    assert inner.tallies == pytest.approx(
        {
            **{"a": 1050, "h": 0.105 * 3000, "w": 500 * 0.895 + 0.2 * 500 * 0.88, "t": 1050 * (0.105 + 0.12)},
            **{"p": inner.money.profit, "size": 2, "whole": 8, "pack": 12, "both": 1365, "when": 2},
        }
    )
    assert (outer.tallies["size"], outer.tallies["pack"]) == (6, 0)


def test_survival_goes_by_those_in_the_patch_visitors_included():
    keys = {"wolves__pressure": 0, "moose__summer_survival": 1, "equations__winter_survival__bull": "1 - herd / 1e4"}
    patches = first_year(**keys)
    in_inner = 1500 * 0.895 + 0.2 * 1500 * 0.88
    in_outer = 0.8 * 1500 * 0.88
    assert patches["inner"].natural_deaths["bull"] == pytest.approx(525 * 0.895 * in_inner / 1e4)
    assert patches["outer"].natural_deaths["bull"] == pytest.approx(
        525 * 0.88 * (0.2 * in_inner + 0.8 * in_outer) / 1e4
    )


def test_migration_goes_by_those_left_after_the_hunt():
    assert first_year(equations__winters_in__inner="herd / 1e4")["inner"].net_visitors == pytest.approx(1320**2 / 1e4)


def test_calving_goes_by_the_herd_in_spring():
    keys = {"wolves__pressure": 0, "equations__calves_per_cow": "calf + 1000 / herd"}
    survivors = {"calves": 550 * 0.9, "yearlings": 450 * 0.95, "cows": 750 * 0.77 * 0.95, "bulls": 300 * 0.29 * 0.95}
    cows = survivors["yearlings"] / 2 + survivors["cows"]
    assert first_year("hedmark", **keys)["inner"].births == pytest.approx(cows * 1000 / sum(survivors.values()))


def test_a_pack_reads_its_whole_territory_and_a_patch_can_have_its_own_risk():
    keys = {
        "wolves__packs__koppang__territory": ["inner", "outer"],
        "wolves__pressure": 2,
        "patches__outer__area": 3,
        "patches__outer__winters_in__inner": 0,
        "stocks__cover": {"initial": "area", "next": "cover"},
        "equations__summer_wolf_risk": "0",
        "equations__winter_wolf_risk__bull": "cover * prey / 1e5",
        "patches__outer__equations__winter_wolf_risk__bull": "0",
        "start": "initial_stock",
    }
    patches = first_year(**keys)
    mean_cover = (1 * 1 + 3 * 3) / 4
    assert patches["inner"].predation["bull"] == pytest.approx(525 * 0.895 * 2 * mean_cover * 525 * 1.775 / 1e5)
    assert patches["outer"].predation["bull"] == 0
    agents = History(scenario("koppang", **keys), "agents", 1, 1)
    assert agents("predation", "inner", "bull").sum() > 0 == agents("predation", "outer", "bull").sum()


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_stocks_are_held_through_the_year_and_step_together(name):
    stocks = {
        "a": {"initial": 1, "next": "b"},
        "b": {"initial": -2, "next": "a"},
        "last": {"initial": 0, "next": "profit"},
    }
    loaded = scenario(name, stocks=stocks, scale=0.1, start="initial_stock")
    for engine in ("agents", "cohorts"):
        history = History(loaded, engine, 1, 3)
        assert history("a")[:, 0].tolist() == [1, -2, 1]
        assert history("last")[1:] == pytest.approx(history("profit")[:-1])


def test_the_row_all_is_the_mean_by_area_and_utility_is_of_an_owners_whole_profit():
    keys = {"patches.outer.area": 3, "measures.size": "area", "equations.utility": "sqrt(profit)"}
    loaded = alces.load_scenario("koppang", keys)
    one_owner = type(loaded).model_validate(
        loaded.model_dump() | {"landowners": {"one": {"patches": "inner, outer", "rate": 0.1}}}
    )
    (values,), _ = path(one_owner, {}, loaded.initial_state(), 1)
    whole = {measure: values[RowIndex(loaded).rows["all", measure, "all"]] for measure in ("size", "utility", "profit")}
    assert whole["size"] == pytest.approx(2.5)
    assert whole["utility"] == pytest.approx(whole["profit"] ** 0.5)


def test_a_constant_can_change_in_a_later_year():
    loaded = scenario("hedmark", constants__price=10, equations__meat_price="price", **{"changes.2.constants.price": 0})
    assert [year["inner"].money.revenue > 0 for year in years_of(loaded, 3)] == [True, False, False]


def test_weather_multiplies_a_formula_by_the_factor_that_it_moves_the_built_in_rate_by():
    common = {"weather__calving": 0.5, "start": "initial_stock", "scale": 1000, "moose__bull_measure": "none"}
    usual = History(scenario("hedmark", **common), "cohorts", 50, 1)("births")
    halved = History(scenario("hedmark", equations__calves_per_cow="usual / 2", **common), "cohorts", 50, 1)("births")
    assert usual.std() > 0.1 * usual.mean()
    assert halved == pytest.approx(usual / 2, rel=0.02)


@pytest.mark.parametrize(
    ("start", "engine", "replicates"), [(100, "cohorts", 500), (5000, "cohorts", 500), (100, "agents", 60)]
)
def test_a_step_keeps_the_formulas_mean_when_births_or_deaths_exceed_one_for_each(start, engine, replicates):
    loaded = ricker(2.2, patches__inner__initial_stock=start, start="initial_stock")
    assert z_score(History(loaded, engine, replicates, 2)("stock")[1], start * np.exp(2.2 * (1 - start / 2000))) < Z


def test_births_stay_and_deaths_make_up_the_rest():
    (year,) = years_of(one_stock("0 * stock"))
    assert (year["inner"].births, year["inner"].whole("natural_deaths")) == pytest.approx((0.47 * 1300, 0.47 * 1300))


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"equations.calves_per_cow": "1 + year"},
            r"calves_per_cow = '1 \+ year' gives 3 in inner in year 2, where year = 2",
        ),
        (
            {"equations.winter_survival.calf": "herd / 10"},
            r"survival.calf = .* where herd = \d+.*chance must be from 0 to 1",
        ),
        (
            {"patches.inner.equations.summer_wolf_risk": "-0.1"},
            "patches.inner.equations.summer_wolf_risk = '-0.1' gives -0.1",
        ),
        ({"equations.browsing_cost": "log(-winter.cow)"}, "gives NaN in inner in year 1, where winter.cow = "),
        ({"measures.odd": "1 / (area - scale)"}, "measures.odd = .* gives inf"),
        ({"stocks.w": {"initial": 2, "next": "w^400"}}, "stocks.w.next = .* gives inf in inner in year 2"),
        ({"equations.weight": "-1"}, "not negative"),
        ({"equations.winters_in": {"inner": 0.6, "outer": 1.2}}, "winters_in.outer = '1.2' gives 1.2 in inner"),
    ],
)
def test_an_impossible_value_names_the_formula_the_patch_the_year_and_the_inputs(keys, message, engine):
    loaded = alces.load_scenario("koppang", keys | {"scale": 0.1, "start": "initial_stock"})
    with pytest.raises(alces.InputError, match=message):
        History(loaded, engine, 2, 3)


def test_shares_that_add_up_to_more_than_the_herd_are_refused():
    first, second, *_ = alces.load_scenario("valley").patches
    with pytest.raises(alces.InputError, match="sum of the shares"):
        years_of(alces.load_scenario("valley", {"equations.winters_in": {first: 0.6, second: 0.6}}))


def test_growth_that_takes_more_than_the_stock_is_refused():
    with pytest.raises(alces.InputError, match="Raise steps_per_year"):
        years_of(one_stock("-20 * stock"))


def test_an_empty_patch_stays_empty_and_its_formulas_do_no_harm():
    keys = {"patches__inner__initial_stock": 0, "equations__calves_per_cow": "log(cow) * bull / cow"}
    keys |= {"equations__meat_price": "100 * harvest.herd^-0.5", "start": "initial_stock"}
    for engine in ("agents", "cohorts"):
        assert not History(scenario("hedmark", **keys), engine, 2, 3).values.any()


@pytest.mark.parametrize("seed", seeds(20, quick=1, in_ci=3))
def test_under_random_formulas_animals_are_conserved_and_the_engines_agree(seed):
    keys = random_formulas(np.random.default_rng(seed)) | {"scale": 0.1, "start": "initial_stock"}
    loaded = alces.load_scenario("koppang", keys)
    agents, cohorts = History(loaded, "agents", 40, 5), History(loaded, "cohorts", 1000, 5)
    for history in (agents, cohorts):
        change = history("births") - history("harvest") - history("predation") - history("natural_deaths")
        assert np.array_equal(np.diff(history("stock"), axis=0), change[:-1])
    for measure in ("stock", "births", "predation", "natural_deaths", "profit", "forage", "meat_density"):
        assert z_score(agents(measure, "inner")[-1], cohorts(measure, "inner")[-1]) < Z


@pytest.mark.parametrize(("name", "law"), [("hedmark", "calves_per_cow"), ("biomass", "growth")])
def test_a_change_can_remove_the_last_formula(name, law):
    keys = {f"equations.{law}": "0.7 * usual", f"changes.3.equations.{law}": None, "start": "initial_stock"}
    alone, with_another = (alces.load_scenario(name, keys | more) for more in ({}, {"measures.one": "1"}))
    assert np.array_equal(*(History(each, "cohorts", 3, 8)("stock") for each in (alone, with_another)))


def test_scheduled_constants_keep_their_letter_case():
    keys = {
        "constants": {"k": 1, "K": 2},
        "changes.2.constants.K": 5,
        "changes.2.constants.k": 7,
        "measures.m": "10 * K + k",
    }
    assert [year["inner"].whole("m") for year in years_of(alces.load_scenario("hedmark", keys), 2)] == [21, 57]


def test_growth_without_animals_is_refused():
    with pytest.raises(alces.InputError, match="no growth without any"):
        years_of(scenario("biomass", equations__growth="usual + 50", patches__inner__initial_stock=0))


@pytest.mark.parametrize("utility", ["-1e6 / profit", "-1e12 / profit^2", "(profit / 1e6)^-4 / -4"])
def test_a_utility_that_would_prefer_a_loss_has_no_value_for_one(utility):
    assert first_year("hedmark", equations__utility=utility)["inner"].whole("utility") < 0
    with pytest.raises(alces.InputError, match=r"where profit = -.* only where there is a profit"):
        first_year("hedmark", equations__utility=utility, landowners__inner__rate=0)
