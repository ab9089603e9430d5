import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.ecology.classes import classes_of
from alces.abm.rules.registry import routine_rule
from alces.analysis.dynamics.steady import steady_state

INITIAL = {"calf": 550, "yearling": 450, "cow": 750, "bull": 300}


def first_harvest(engine="cohorts", rules=None, **settings):
    history = History(scenario("hedmark", start="initial_stock", **settings), engine, 1, 1, rules=rules)
    return [history("harvest", "inner", stage).item() for stage in INITIAL]


@pytest.mark.parametrize(
    ("owner", "shot"),
    [
        ({"rate": 0.1}, [55, 45, 75, 30]),
        ({"rule": "none"}, [0, 0, 0, 0]),
        ({"rule": "quota", "quota": 410}, [110, 90, 150, 60]),
        ({"rule": "quota", "quota": {"cow": 7, "bull": 5000}}, [0, 0, 7, 300]),
        ({"rule": "threshold", "threshold": 1640}, [110, 90, 150, 60]),
        ({"rule": "threshold", "threshold": {"cow": 650, "bull": 400}, "excess_share": 0.5}, [0, 0, 50, 0]),
    ],
)
@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_routine_rules(engine, owner, shot):
    assert first_harvest(engine, landowners__inner=owner) == shot


def test_the_cow_calf_rule_caps_cows_at_the_calves_shot():
    owner = {"rule": "quota", "quota": {"calf": 20, "cow": 90}}
    assert first_harvest(landowners__inner=owner, hunting__cow_calf_rule=True) == [20, 0, 20, 0]


def test_the_regulators_limits_bind():
    assert first_harvest(landowners__inner__rate=0, hunting__min_rate=0.2) == [110, 90, 150, 60]
    assert first_harvest(landowners__inner__rate=0.8, hunting__max_rate=0.2) == [110, 90, 150, 60]


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_a_users_rule_works_in_both_engines(engine):
    def spare_bulls(view):
        return {"bull": view.stock["bull"] - view.stock["cow"] / 3, "calf": view.stock["calf"] - 9000}

    assert first_harvest(engine, {"inner": spare_bulls}) == [0, 0, 0, 50]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda view: {"cow": 5 if view.total > 100 else 0}, "numpy.where in place of if"),
        (lambda view: {"cows": 5}, "'cows' is not one of the stages"),
        (lambda view: np.nan, "NaN"),
        (lambda view: None, "NaN|TypeError"),
        (lambda view: 1 / (3 - view.year), "year 3. ZeroDivisionError"),
    ],
)
def test_a_failing_rule_is_named(rule, message):
    with pytest.raises(alces.InputError, match=f"rule of 'inner'.*({message})"):
        History(alces.load_scenario("hedmark", {"start": "initial_stock"}), "cohorts", 5, 5, rules={"inner": rule})


def test_counts_have_the_stated_bias_error_and_delay():
    seen = []

    def watch(view):
        seen.append(view.total)
        return 0

    loaded = scenario(
        "hedmark", start="initial_stock", hunting={"count_bias": 1.2, "count_error": 0.3, "count_delay": 1}
    )
    history = History(loaded, "cohorts", 20_000, 3, rules={"inner": watch})
    factor = seen[2] / history("stock")[1]
    assert z_score(factor, 1.2) < Z
    assert z_score((factor / 1.2 - 1) ** 2, 0.3**2) < Z


def test_quotas_are_partly_filled_and_held_for_a_plan():
    loaded = scenario("hedmark", start="initial_stock", landowners__inner__rate=0.2, hunting__plan_years=3)
    harvest = History(loaded, "cohorts", 50, 4)("harvest")
    assert (harvest[:3] == 410).all()
    assert harvest[3].std() > 0
    filled = History(scenario(loaded, hunting__quota_fill=0.8), "cohorts", 20_000, 1)("harvest")[0]
    assert z_score(filled, 328) < Z
    assert z_score((filled - 328) ** 2, 410 * 0.8 * 0.2) < Z


def test_only_ages_that_differ_are_tracked():
    assert len(classes_of(alces.load_scenario("hedmark").moose).all) == 6
    assert len(classes_of(scenario("hedmark", moose__cow_survival_by_age={"20": 1}).moose).all) == 6
    assert classes_of(scenario("koppang", moose__fecundity_by_age={"12": 0.5}).moose).oldest == {
        "female": 12,
        "male": 2,
    }


@pytest.mark.parametrize(
    ("owner", "stock"),
    [
        ({"rate": 0.2}, 4600 * (1 - 0.27 / 0.47)),
        ({"rule": "threshold", "threshold": 1700}, 1700),
        ({"rule": "quota", "quota": 300}, (0.4 + np.sqrt(0.4**2 - 4 * 0.47 / 4600 * 300)) / (2 * 0.47 / 4600)),
    ],
)
def test_short_steps_keep_the_differential_equations_steady_state(owner, stock):
    assert steady_state(scenario("biomass", landowners__inner=owner), {}).state.moose["inner"] == pytest.approx(
        [stock], rel=1e-7
    )


def test_a_rule_that_the_registry_lacks_is_refused_and_does_not_shoot_nothing():
    loaded = scenario("hedmark")
    owner = loaded.landowners["inner"].model_copy(update={"rule": "capped"})
    with pytest.raises(alces.InputError, match="Unknown rule 'capped'"):
        routine_rule(loaded.model_copy(update={"landowners": {"inner": owner}}), "inner")
