"""Wolves that are poached, that starve and that settle, in the engines and in the deterministic model."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path

RATES = "wolves.demography"


def living(**keys):
    return alces.load_scenario("koppang-living", {"scale": 0.1, "start": "initial_stock"} | keys)


def test_each_wolf_in_an_owners_patches_has_the_chance_of_being_poached():
    loaded = living(**{"landowners.inner.poaching": 0.3, "wolves.packs.koppang.initial_size": 10})
    poached = History(loaded, "cohorts", 4000, years=1)("wolves_poached", "inner").ravel()
    assert z_score(poached, 10 * 0.3) < Z
    assert poached.var() == pytest.approx(10 * 0.3 * 0.7, rel=0.15)


def test_an_owner_meets_a_pack_once_and_two_owners_meet_it_in_turn():
    keys = {"scale": 0.05, f"{RATES}.enabled": True, "landowners.all.poaching": 0.5, "start": "initial_stock"}
    history = History(alces.load_scenario("valley", keys), "cohorts", 4000, years=1)
    assert z_score(history("wolves_poached").ravel(), 6 * 0.75) < Z
    assert not history("wolves_poached", "outer").any()

    keys = {"patches.outer.initial_stock": 100, "landowners.inner.patches": ["inner", "outer"], "scale": 0.05}
    keys |= {"wolves.packs.hedmark.territory": ["inner", "outer"], f"{RATES}.enabled": True}
    one_owner = alces.load_scenario("hedmark", keys | {"landowners.inner.poaching": 0.5})
    assert z_score(History(one_owner, "cohorts", 4000, years=1)("wolves_poached").ravel(), 6 * 0.5) < Z


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize(("share", "killed"), [(0.5, 3), (1, 6), (5, 6)])
def test_a_rule_kills_the_wolves_that_it_sees_and_no_more(engine, share, killed):
    rules = {"inner": lambda view: alces.Decision(0, wolves=share * view.wolves)}
    history = History(living(), engine, 3, years=1, rules=rules)
    assert (history("wolves_poached", "inner") == killed).all()
    assert (history("wolves") == 12).all()


def test_poached_wolves_count_towards_the_target_of_the_cull():
    loaded = living(**{"landowners.inner.poaching": 1, f"{RATES}.population_target": 4})
    history = History(loaded, "cohorts", 20, years=1)
    assert (history("wolves_culled") == 12 - 6 - 4).all()


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_no_wolves_stay_where_every_moose_is_shot(engine):
    seen = []

    def shoot_all(view):
        if view.rng:
            seen.append((view.year, view.wolves.max()))
        return 10 * view.total + 1000

    History(
        living(), engine, 4 if engine == "agents" else 200, years=20, rules=dict.fromkeys(["inner", "outer"], shoot_all)
    )
    assert max(wolves for year, wolves in seen if year == 1) > 0
    assert max(wolves for year, wolves in seen if year > 5) == 0


def test_a_territory_can_start_empty_and_is_settled_only_where_there_is_prey():
    empty = {"wolves.packs.koppang.initial_size": 0}
    history = History(living(**empty), "cohorts", 300, years=12)
    assert (history("packs")[0] == 1).all()  # the neighbour
    assert np.mean(history("predation", "inner")[-1] > 0) > 0.9
    unsettled = History(living(**empty, **{f"{RATES}.settlement": 0}), "cohorts", 300, years=12)
    assert not unsettled("predation").any()
    hungry = History(living(**empty, **{"wolves.packs.koppang.reference_prey": 1e9}), "cohorts", 300, years=12)
    assert np.mean(hungry("predation") > 0) < 0.01


def test_the_reference_prey_is_by_default_the_initial_stock():
    usual = living()
    given = living(**{"wolves.packs.koppang.reference_prey": sum(usual.patches["inner"].initial_stock.values())})
    assert (History(usual, "cohorts", 20, years=8).values == History(given, "cohorts", 20, years=8).values).all()


@pytest.mark.slow
def test_with_a_reference_prey_the_initial_stock_leaves_the_steady_state_alone():
    def kills(**keys):
        return alces.solve(scenario("koppang-living", **keys)).value("predation")

    doubled = {"patches__inner__initial_stock": 1500}
    assert kills(**doubled) < 0.99 * kills()
    fixed = {"wolves__packs__koppang__reference_prey": 1500}
    assert kills(**doubled, **fixed) == pytest.approx(kills(**fixed), rel=1e-6)


def test_wolves_that_can_starve_need_a_reference():
    with pytest.raises(alces.InputError, match=r"set wolves\.packs\.koppang\.reference_prey"):
        living(**{"patches.inner.initial_stock": 0})


def holding_the_herd(wolves=0):
    return lambda view: alces.Decision(0, wolves=wolves * view.wolves)


@pytest.mark.parametrize(
    ("keys", "poached_share"),
    [
        ({f"{RATES}.numerical_response": 1, "wolves.packs.koppang.reference_prey": 3000}, 0),
        ({f"{RATES}.numerical_response": 1, "wolves.packs.koppang.reference_prey": 600}, 0),
        ({"wolves.packs.koppang.reference_prey": 10_000}, 0),
        ({"landowners.inner.poaching": 0.3}, 0),
        ({}, 0.3),
    ],
    ids=str,
)
def test_the_deterministic_model_has_the_wolves_that_a_steady_herd_feeds(keys, poached_share):
    """Nothing is born, dies or is killed among the moose here, so only the wolves' own chance is left."""
    still = {"moose.max_fecundity": 0, "moose.winter_survival": 1, "moose.summer_survival": 1, "scale": 1}
    still |= {"moose.cow_survival_by_age.11": 1, "wolves.summer_kills": 0, "wolves.winter_kills": 0}
    still |= {"hunting": {"plan_years": 1, "count_delay": 0}}
    loaded = living(**still, **keys)
    rules = {"inner": holding_the_herd(poached_share), "outer": holding_the_herd()}
    history = History(loaded, "cohorts", 1000, years=60, rules=rules)
    years, _ = path(loaded, rules, loaded.initial_state(), 60)
    usual, _ = path(living(**still), dict.fromkeys(rules, holding_the_herd()), loaded.initial_state(), 1)
    rows = RowIndex(loaded).rows
    for measure in ("wolves", "pack_wolves"):
        row = rows["all", measure, "all"]
        simulated = history(measure)[25:].mean()
        assert years[-1, row] == pytest.approx(simulated, rel=0.04)
        assert abs(years[-1, row] - simulated) < 0.4 * abs(usual[0, row] - simulated)
    poached = history("wolves_poached")[25:].mean()
    assert years[-1, rows["all", "wolves_poached", "all"]] == pytest.approx(poached, rel=0.1)


@pytest.mark.slow
def test_the_engines_agree_on_poaching_and_starvation():
    loaded = living(**{"landowners.inner.poaching": 0.15, f"{RATES}.starvation_prey": 1.5})
    rules = {"inner": lambda view: alces.Decision(0.1 * view.total, wolves=0.2 * view.wolves)}
    histories = [History(loaded, *size, years=8, rules=rules) for size in (("agents", 400), ("cohorts", 4000))]
    for measure in ("wolves", "wolves_poached", "pack_wolves", "predation", "stock"):
        assert z_score(*(history(measure).mean(axis=0) for history in histories)) < Z, measure
