"""Moose that are on a neighbour's ground during the hunt."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.keys.idle import Use, key_warnings
from alces.analysis.keys.needs import SOLVE

SHARED = {"patches__outer__hunted_in__inner": 0.4, "patches__inner__hunted_in__outer": 0.1, "start": "initial_stock"}
RATES = {"landowners__inner__rate": 0.3, "landowners__outer__rate": 0.05}


def deterministic(loaded, years, rules=None):
    values, _ = path(loaded, rules or {}, loaded.initial_state(), years)
    return {key: values[:, row] for key, row in RowIndex(loaded).rows.items()}


def test_the_first_hunt_by_hand():
    keys = {"economy__hunting_day_cost": 100, "hunting__catchability": 0.001, "patches__inner__meat_price": 100}
    year = {key: value[0] for key, value in deterministic(scenario("koppang", **SHARED, **RATES, **keys), 1).items()}
    expected = {
        "stock": (1500, 1500),
        "hunted_stock": (1350 + 600, 900 + 150),
        "harvest": (0.3 * 1950, 0.05 * 1050),
        "harvest_rate": (0.3, 0.05),
        "harvest_by_home": (0.3 * 1350 + 0.05 * 150, 0.3 * 600 + 0.05 * 900),
        "revenue": (585 * 125 * 100, 52.5 * 125 * 80),
        "hunting_cost": (100 * 4 * 0.3 / 0.001, 100 * 4 * 0.05 / 0.001),
        "winter_stock": (1500 - 412.5 + 0.2 * 1275, 0.8 * 1275),
    }
    for measure, by_patch in expected.items():
        assert (year["inner", measure, "all"], year["outer", measure, "all"]) == pytest.approx(by_patch), measure


def test_rules_the_manager_and_the_law_go_by_ground():
    seen = {}

    def everything(view):
        seen[view.patch] = (view.total.item(), sum(view.licences.values()).item())
        return view.stock

    loaded = scenario("koppang", **SHARED, hunting__max_rate=0.2, manager={"rule": "proportional", "rate": 0.1})
    values = deterministic(loaded, 1, dict.fromkeys(loaded.landowners, everything))
    assert seen == {"inner": pytest.approx((1950, 195)), "outer": pytest.approx((1050, 105))}
    assert values["inner", "harvest", "all"] == pytest.approx(0.2 * 1950)


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("name", ["koppang", "scandinavia"])
def test_with_everything_at_home_the_numbers_are_the_same(engine, name):
    keys = {"scale": 0.1, "start": "initial_stock", "moose__average_families": engine == "cohorts"}
    usual = History(scenario(name, **keys), engine, 2, 6)
    at_home = History(scenario(name, **keys, patches__outer__hunted_in__inner=0), engine, 2, 6)
    for patch, measure, stage in usual.row_index.rows:
        assert at_home(measure, patch, stage) == pytest.approx(usual(measure, patch, stage), rel=1e-12)
    assert np.array_equal(at_home("hunted_stock", "inner"), usual("stock", "inner"))
    assert np.array_equal(at_home("harvest_by_home", "inner"), usual("harvest", "inner"))


FAMILIES = {
    **SHARED,
    "scale": 0.25,
    "moose__orphan_survival": 0.4,
    "moose__male_weight_by_age": {"2": 150, "3": 200},
    "landowners__inner__rate": {"calf": 0.1, "cow": 0.4, "male_yearling": 0.5, "bull": 0.3},
    "landowners__outer__rate": {"calf": 0.6, "cow": 0.05, "bull": 0.1},
}
COMPARED = ("stock", "hunted_stock", "harvest", "harvest_by_home", "orphans", "revenue")


@pytest.mark.parametrize("spared", [False, True])
def test_agents_and_cohorts_have_the_same_distribution(spared):
    loaded = scenario("koppang", **FAMILIES, moose__average_families=True, hunting__spare_mothers=spared)
    agents, cohorts = History(loaded, "agents", 40, 3), History(loaded, "cohorts", 2000, 3)
    for patch in loaded.patches:
        for measure in COMPARED:
            assert z_score(agents(measure, patch)[-1], cohorts(measure, patch)[-1]) < Z, (patch, measure)
        spreads = [
            (each("hunted_stock", patch)[0] - each("hunted_stock", patch)[0].mean()) ** 2 for each in (agents, cohorts)
        ]
        assert z_score(*spreads) < Z


@pytest.mark.parametrize("spared", [False, True])
def test_the_deterministic_model_has_the_orphans_of_real_families(spared):
    loaded = scenario("koppang", **FAMILIES, hunting__spare_mothers=spared)
    agents, expected = History(loaded, "agents", 40, 3), deterministic(loaded, 3)
    for patch in loaded.patches:
        for measure in COMPARED:
            assert z_score(agents(measure, patch)[-1], expected[patch, measure, "all"][-1]) < Z, (patch, measure)


def test_calves_are_hunted_beside_their_mothers_and_all_survivors_go_home():
    apart = []
    away = []

    class Watchful(alces.Landowner):
        def quota(self, patch, usual):
            where = {moose.unique_id: moose.patch for moose in self.model.moose}
            calves = self.model.animals(patch, "calf")
            apart.extend(calf for calf in calves if where.get(calf.mother_id, patch) != patch)
            away.extend(calf for calf in calves if calf.home != patch and calf.mother_id in where)
            return usual

    class Forest(alces.SeasonalMesaModel):
        landowner_class = Watchful

    model = Forest(scenario("koppang", **FAMILIES), seed=1)
    model.step()
    model.pass_season("autumn")
    assert len(away) > 20
    assert not apart
    assert all(moose.patch == moose.home for moose in model.moose)


def test_a_hunt_that_is_shared_from_a_later_year_has_rows_in_all_years():
    loaded = scenario("koppang", start="initial_stock", changes={"3": {"patches.outer.hunted_in.inner": 0.5}})
    values = deterministic(loaded, 3)
    visitors = values["inner", "hunted_stock", "all"] - values["inner", "stock", "all"]
    assert visitors == pytest.approx([0, 0, 0.5 * values["outer", "stock", "all"][2]])


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_formulas_can_read_the_ground_and_the_harvest_by_home(engine):
    costs = {"economy__hunting_day_cost": 100, "hunting__catchability": 0.001, "scale": 0.1}
    rates = " + ".join(f"harvest.{stage} / hunted_stock.{stage}" for stage in ("calf", "yearling", "cow", "bull"))
    measures = {"cost": f"100 * area / 0.001 * ({rates})", "left": "autumn.herd - harvest_by_home.herd"}
    history = History(scenario("koppang", **SHARED, **RATES, **costs, measures=measures), engine, 2, 2)
    assert history("cost", "inner") == pytest.approx(history("hunting_cost", "inner"))
    assert history("left", "outer") == pytest.approx(history("stock", "outer") - history("harvest_by_home", "outer"))


def test_a_formula_that_mixes_the_ground_and_the_herd_is_warned_of():
    mixed = {"measures__rate": "harvest.herd / autumn.herd"}
    for keys, count in ((SHARED, 1), ({}, 0)):
        warnings = key_warnings([Use(scenario("koppang", **mixed, **keys), SOLVE)])
        assert sum("In measures.rate, autumn is the patch's own herd" in each for each in warnings) == count


def test_a_shared_ground_that_is_shot_out_leaves_no_negative_moose():
    """A class that rounding takes below zero would then grow without limit."""
    by_age = {"moose.female_weight_by_age": {0: 59, 1: 123, 5: 180}}
    for share in np.linspace(0.05, 0.95, 30):
        keys = {"patches.inner.hunted_in.outer": share, "landowners.all.rate": 1}
        loaded = alces.load_scenario("koppang", keys | by_age)
        _, herd = path(loaded, {}, loaded.initial_state(), 1)
        assert min(min(counts) for counts in herd.moose.values()) >= 0, share
