"""Bears, traffic and a pack that settles, against calculations by hand."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.ecology.wolves import new_pack_risks
from alces.abm.errors import InputError
from alces.abm.random.streams import Streams
from alces.abm.seasonal.year import steps_of

HERD = {"calf": 550, "yearling": 450, "cow": 750, "bull": 300}
UNHUNTED = {"start": "initial_stock", "landowners__all__rule": "none", "wolves__pressure": 0}
SETTLED = {"new_pack__territory": "inner"}
ALL_THREE = {"bears__calf_risk": 0.2, "moose__traffic_mortality": 0.04, **SETTLED}


def twin_years(loaded, years=1):
    twin = loaded.cohorts({}, loaded.initial_state(), Streams())
    return [twin.advance().patches for _ in range(years)]


def test_what_is_off_is_skipped_and_has_no_rows():
    off = scenario("hedmark")
    on = scenario("hedmark", **ALL_THREE)
    assert len(steps_of(on)) - len(steps_of(off)) == 4  # the pack hunts twice a year
    assert set(on.row_measures().by_stage) - set(off.row_measures().by_stage) == {"bear_kills", "traffic_deaths"}
    assert "predation" in off.row_measures().by_stage


def test_bears_take_their_share_of_newborns_before_anything_else_does():
    risks = {"wolves__summer_risk": 0.1, "moose__summer_survival": 0.9, "bears__calf_risk": 0.26}
    first, second = (year["inner"] for year in twin_years(scenario("hedmark", **risks), 2))
    assert first.deaths["bear_kills"] == pytest.approx(dict.fromkeys(HERD, 0) | {"calf": 0.26 * first.births})
    assert second.stock["calf"] == pytest.approx(first.births * 0.74 * 0.9 * 0.9)


def test_traffic_kills_at_the_risk_of_the_winter_range_and_counts_towards_home():
    loaded = scenario(
        "koppang",
        **UNHUNTED,
        patches__all__initial_stock=HERD,
        patches__outer__winters_in__inner=0.4,
        moose__traffic_mortality=0.01,
        patches__inner__traffic_mortality={"calf": 0.1, "yearling": 0.05, "cow": 0.05, "bull": 0},
        economy__traffic_cost=100,
    )
    (year,) = twin_years(loaded)
    assert year["inner"].deaths["traffic_deaths"] == pytest.approx(
        {"calf": 55, "yearling": 22.5, "cow": 37.5, "bull": 0}
    )
    assert year["outer"].deaths["traffic_deaths"]["calf"] == pytest.approx(550 * (0.4 * 0.1 + 0.6 * 0.01))
    assert year["outer"].deaths["traffic_deaths"]["bull"] == pytest.approx(300 * 0.6 * 0.01)
    assert year["inner"].money.traffic_cost == pytest.approx(100 * 2050 * 1.4)


def test_a_patch_with_no_risk_of_its_own_is_safe_from_the_general_one():
    loaded = scenario("hedmark", moose__traffic_mortality=0.05, patches__inner__traffic_mortality=0)
    assert twin_years(loaded)[0]["inner"].whole("traffic_deaths") == 0


def test_the_new_packs_risks_by_hand():
    prey = {"calf": 40, "yearling": 100, "cow": 100, "bull": 50}  # as vulnerable as 70 calves
    calf = 66 / (70**4 + (66 / 0.8) ** 4) ** 0.25
    expected = {"calf": calf, "yearling": 0.17 * calf, "cow": 0.13 * calf, "bull": 0}
    assert new_pack_risks(scenario("hedmark"), "summer", prey) == pytest.approx(expected)
    halved = scenario("hedmark", new_pack__preference={"calf": 0.5, "yearling": 0.085, "cow": 0.065, "bull": 0})
    assert new_pack_risks(halved, "summer", prey) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "patch"), [("hedmark", "inner"), ("koppang", "inner"), ("norway", "outer")])
def test_a_new_pack_kills_its_number_whatever_the_herd_and_mostly_calves(name, patch):
    (year,) = twin_years(scenario(name, **UNHUNTED, new_pack__territory=patch))
    assert sum(record.whole("predation") for record in year.values()) == pytest.approx(120, rel=0.01)
    assert year[patch].predation["calf"] > 0.5 * year[patch].whole("predation")


@pytest.mark.parametrize("calves", [0, 1, 10])
def test_a_new_pack_takes_a_share_when_prey_runs_short(calves):
    few = dict.fromkeys(HERD, 0) | {"calf": calves}
    loaded = scenario("hedmark", **UNHUNTED, **SETTLED, new_pack__summer_share=0, patches__inner__initial_stock=few)
    assert twin_years(loaded)[0]["inner"].whole("predation") == pytest.approx(0.8 * calves, rel=1e-4)


@pytest.mark.parametrize("wolves", [{}, {"wolves__demography__enabled": True}, {"wolves__pressure": 3}])
def test_a_new_pack_adds_its_kills_to_those_of_the_others_and_scales_with_the_area(wolves):
    def kills(**settings):
        (year,) = twin_years(scenario("hedmark", scale=2, new_pack__summer_share=0, **wolves, **settings))
        return year["inner"].whole("predation")

    assert kills(**SETTLED) - kills() == pytest.approx(240, rel=0.01)


def test_a_pack_comes_and_goes_in_its_years_and_its_kills_are_compensated():
    changes = {"2": {"new_pack.territory": "inner"}, "4": {"new_pack.territory": []}}
    money = {"economy__compensation": 1000, "economy__advance_compensation": 7}
    loaded = scenario("hedmark", **UNHUNTED, **money, changes=changes)
    paid = [year["inner"].money.compensation for year in twin_years(loaded, 4)]
    assert paid == pytest.approx([0, 120_007, 120_007, 0], rel=1e-3)

    model = alces.model(loaded, seed=1)
    (pack,) = [pack for pack in model.packs if pack.name == "new_pack"]
    for territory in [(), ("inner",), ("inner",), ()]:
        model.step()
        assert pack.territory == territory
        assert model.landowners[0].accounts["compensation"] == (1000 * pack.kills + 7 if territory else 0)


@pytest.mark.parametrize(("engine", "replicates"), [("agents", 30), ("cohorts", 4000)])
def test_the_engines_kill_what_the_twin_does(engine, replicates):
    loaded = scenario("koppang", **UNHUNTED, **ALL_THREE, scale=0.3, patches__inner__traffic_mortality=0.1)
    history = History(loaded, engine, replicates, 1)
    (year,) = twin_years(loaded)
    for patch, record in year.items():
        for measure in ("bear_kills", "traffic_deaths", "predation"):
            assert z_score(history(measure, patch)[0], record.whole(measure)) < Z
    if engine == "cohorts":
        assert z_score(history("predation")[0], 1.05 * 120 * 0.3) > Z


def test_the_log_names_each_cause():
    model = alces.model(scenario("hedmark", **UNHUNTED, **ALL_THREE, scale=0.3), seed=1, log=True)
    model.step()
    lives = model.life_histories()
    for cause, measure in {"bears": "bear_kills", "traffic": "traffic_deaths", "wolves": "predation"}.items():
        assert (lives.cause == cause).sum() == model.record.patches["inner"].whole(measure) > 0
    assert np.all(lives[lives.cause == "bears"].age == 0)


def test_the_solver_allows_for_all_three_and_can_ignore_the_pack():
    result = alces.solve(scenario("hedmark", wolves__pressure=0, **ALL_THREE), ignore_predation=True)
    assert result.value("predation") == pytest.approx(120, rel=0.01)
    assert result.value("bear_kills") == pytest.approx(0.2 * result.value("births"))
    assert result.value("traffic_deaths") == pytest.approx(0.04 * result.value("winter_stock"))
    assert result.summary["loss_from_ignoring_predation"] > 0.001


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"changes.5.new_pack.territory": "iner"}, "new_pack.territory: there is no patch 'iner'"),
        ({"new_pack.preference": 0}, "preference must be above 0"),
        ({"new_pack.territory": "inner", "wolves.packs.new_pack.territory": []}, "give it another"),
    ],
)
def test_a_pack_that_cannot_be_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        alces.load_scenario("hedmark", keys)
