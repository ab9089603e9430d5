"""Calves and yearlings hunted by sex, and carcasses weighed by age."""

import numpy as np
import pytest

import alces
from alces.abm.random.streams import Streams
from alces.abm.scenario.rows import RowIndex
from tests.support import History, Z, scenario, z_score

YOUNG = ("female_calf", "male_calf", "female_yearling", "male_yearling")
# 80 female and 120 male calves; 40 female and 60 male yearlings.
HERD = {
    "start": "initial_stock",
    "moose.female_share": 0.4,
    "patches.inner.initial_stock": {"calf": 200, "yearling": 100, "cow": 300, "bull": 100},
    "hunting.cow_calf_rule": False,
    "landowners.inner.rate": 0,
}
WEIGHTS = {"moose.male_weight_by_age": {0: 63, 2: 160, 4: 220}, "moose.female_weight_by_age": {1: 123}}


def hedmark(keys):
    return alces.load_scenario(alces.load_scenario("hedmark", HERD), keys)


def owner(**keys):
    return {f"landowners.inner.{key}": value for key, value in keys.items()}


def twin_years(loaded, years=1, rules=None):
    cohorts = loaded.cohorts(rules or {}, loaded.initial_state(), Streams())
    return [cohorts.advance().patches["inner"] for _ in range(years)]


@pytest.mark.parametrize(
    ("keys", "young", "cows"),
    [
        (owner(rate=0.1) | {"landowners.inner.rate.male_yearling": 0.5}, [8, 12, 4, 30], 30),
        (owner(rate={"calf": 0.5, "female_calf": 0}), [0, 60, 0, 0], 0),
        (owner(rule="quota", quota={"yearling": 20, "male_yearling": 15, "male_calf": 500}), [0, 120, 8, 15], 0),
        (owner(rule="threshold", threshold={"calf": 150, "male_calf": 20}), [20, 100, 0, 0], 0),
        (owner(rate={"male_calf": 0.5}) | {"hunting.count_bias": 1.2, "hunting.quota_fill": 0.5}, [0, 36, 0, 0], 0),
        (owner(rate={"male_calf": 0.1, "calf": 0.05, "cow": 0.5}) | {"hunting.cow_calf_rule": True}, [4, 12, 0, 0], 16),
        (owner(rate={"male_calf": 1, "cow": 0.4}) | {"hunting.max_rate": 0.1}, [0, 35, 0, 0], 35),
        # 60 are asked for and 124 required, so a tenth of the 640 that are left go too.
        (owner(rate={"male_yearling": 1}) | {"hunting.min_rate": 124 / 700}, [8, 12, 4, 60], 30),
    ],
)
def test_the_first_harvest_is_as_worked_out_by_hand(keys, young, cows):
    (year,) = twin_years(hedmark(keys))
    assert [year.shot[name] for name in YOUNG] == pytest.approx(young, abs=1e-9)
    assert [year.harvest[stage] for stage in ("calf", "yearling", "cow")] == pytest.approx(
        [sum(young[:2]), sum(young[2:]), cows]
    )


def test_late_counts_and_standing_quotas_go_by_sex():
    rate = owner(rate={"male_calf": 0.2})
    for lag in ({"hunting.count_delay": 1}, {"hunting.plan_years": 2}):
        first, second, third = twin_years(hedmark(rate | lag), 3)
        assert second.shot["male_calf"] == pytest.approx(first.shot["male_calf"])
        counted = second if "hunting.count_delay" in lag else third
        assert third.shot["male_calf"] == pytest.approx(0.2 * counted.huntable["male_calf"])


def test_equal_rates_for_the_sexes_are_the_stage_s_rate():
    common = {"economy.hunting_day_cost": 1e5, "hunting.count_delay": 1}
    plain = hedmark(common | owner(rate=0.1))
    split = alces.load_scenario(plain, owner(rate=dict.fromkeys(YOUNG, 0.1) | {"calf": 0.9, "yearling": 0}))
    assert twin_years(split, 5)[-1].money.profit == pytest.approx(twin_years(plain, 5)[-1].money.profit)


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_a_rule_of_one_s_own_sees_and_names_the_sexes(engine):
    def rule(view):
        assert list(view.stock) == ["calf", "yearling", "cow", "bull"]
        assert view.total == 700
        return {"male_yearling": view.young["male_yearling"] - view.young["female_yearling"]}

    history = History(hedmark({}), engine, 1, 1, rules={"inner": rule})
    assert history("harvest", stage="yearling").item() == history("harvest").item() == 20


def test_rows_by_sex_come_only_when_they_are_in_use():
    assert not RowIndex(scenario("hedmark")).has("harvest", "male_calf")
    later = hedmark({"changes.2.landowners.inner.rate.male_calf": 1})
    rates = History(later, "cohorts", 2, 2)("harvest_rate", stage="male_calf")
    assert rates.tolist() == [[0, 0], [1, 1]]


def test_revenue_is_the_weight_of_the_animals_shot():
    loaded = hedmark(WEIGHTS | owner(rate={"male_calf": 0.5, "yearling": 0.1, "bull": 0.2}))
    (year,) = twin_years(loaded)
    # Bulls fall off by a fifth with each year of age, so 64% are four or older. Male yearlings keep moose.weight.
    meat = 60 * 63 + 4 * 123 + 6 * loaded.moose.weight["yearling"] + 20 * (0.36 * 160 + 0.64 * 220)
    assert year.money.revenue == pytest.approx(loaded.economy.meat_price * meat)


def test_the_agents_revenue_is_that_of_the_carcasses_in_the_log():
    loaded = hedmark({"moose.male_weight_by_age": {age: 100 + 10 * age for age in range(2, 9)}})
    model = alces.model(loaded, rules={"inner": lambda view: {"bull": 30}}, seed=1, log=True)
    model.step()
    shot = model.life_histories().query("cause == 'hunted'")
    meat = (100 + 10 * np.minimum(shot.age, 8)).sum()
    assert model.landowners[0].accounts["revenue"] == pytest.approx(loaded.economy.meat_price * meat)


def test_weights_by_age_cannot_change_during_a_run():
    with pytest.raises(alces.InputError, match="cannot change"):
        hedmark({"changes.3.moose.male_weight_by_age.4": 200})


def test_the_engines_agree():
    rates = owner(rate={"male_yearling": 0.6, "calf": 0.1, "male_calf": 0.3, "cow": 0.2, "bull": 0.3})
    hunting = {"hunting.count_error": 0.2, "hunting.quota_fill": 0.8, "hunting.cow_calf_rule": True}
    loaded = hedmark(WEIGHTS | rates | hunting)
    agents, cohorts = History(loaded, "agents", 30, 3), History(loaded, "cohorts", 2000, 3)
    rows = [(measure, name) for measure in ("stock", "harvest") for name in YOUNG]
    for measure, stage in [*rows, ("stock", "bull"), ("revenue", "all")]:
        assert z_score(agents(measure, stage=stage).mean(0), cohorts(measure, stage=stage).mean(0)) < Z


@pytest.mark.parametrize(("key", "value"), [("landowners.inner.rate.male_calf", 0.3), ("bears.calf_risk", 0.2)])
def test_a_run_keeps_its_rows_when_their_cause_is_over(key, value):
    over = {"changes.2.landowners.inner.rate": 0.1, "changes.2.bears.calf_risk": 0}
    settings = {"engine": "cohorts", "replicates": 2, "years": 4, "burn_in": 2, "seed": 1, "workers": 1}
    later = alces.run(hedmark({key: value} | over), **settings).rows
    always = alces.run(hedmark(owner(rate=0.1)), **settings).rows
    both = always.merge(later, on=["patch", "measure", "stage"])
    assert len(always) == len(both) < len(later)
    assert both.deterministic_y.tolist() == pytest.approx(both.deterministic_x.tolist())


def test_a_new_number_for_a_stage_replaces_those_of_both_its_sexes():
    both = scenario("hedmark", landowners__inner__rate={"female_calf": 0.1, "male_calf": 0.2, "male_yearling": 0.3})
    rate = scenario(both, landowners__all__rate={"calf": 0.4, "yearling": 0.5}).landowners["inner"].rate
    assert rate == {"calf": 0.4, "yearling": 0.5, "male_yearling": 0.3, "cow": 0.23, "bull": 0.71}
