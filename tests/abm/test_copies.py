import copy
import gc
import pickle
import weakref

import mesa
import pytest

import alces
from alces.abm.rules.registry import RULES

WEATHER = {"weather.calving": 0.3, "weather.autocorrelation": 0.5, "hunting.count_error": 0.2, "hunting.count_delay": 1}
KEYS_OF_RULES = {
    "comply": {"manager.rule": "proportional", "manager.rate": 0.1, "manager.count_error": 0.2},
    "plan": {"surveys.air.kind": "count", "surveys.air.error": 0.1, "landowners.all.warm_up_years": 6},
    "quota": {"landowners.all.quota": 5},
    "threshold": {"landowners.all.threshold": 50},
}
COPIES = (copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model)))


def small(name, keys=None, **options):
    loaded = alces.load_scenario(name, {"scale": 0.05, "start": "initial_stock", **(keys or {})})
    return alces.model(loaded, seed=1, log=True, **options)


def future(model, years=3):
    for _ in range(years):
        model.step()
    lives = model.life_histories()
    assert lives.id.is_unique
    assert len(model.moose) == sum(map(model.survivors, model.parameters.patches)) == lives.died.isna().sum()
    owners = model.datacollector.get_agenttype_vars_dataframe(alces.Landowner)
    return lives.to_csv(), model.datacollector.get_model_vars_dataframe().to_csv(), owners.to_csv(), model.steps


def assert_copies_carry_on(model):
    copies = [make(model) for make in COPIES]
    expected = future(model)
    for each in copies:
        assert future(each) == expected


@pytest.mark.parametrize("seasons", range(4, 8))
def test_a_copy_carries_on_from_any_season(seasons):
    model = small("koppang-living", WEATHER | {"changes.3.wolves.pressure": 2})
    for _ in range(seasons):
        model.pass_season(model.next_season)
    assert_copies_carry_on(model)


def rule_cases():
    for name, rule in RULES.items():
        for kind in rule.models:
            marks = pytest.mark.slow if rule.needs_plan else ()
            keys = {"landowners.all.rule": name, **KEYS_OF_RULES.get(name, {})}
            yield pytest.param(
                {"seasonal": "valley", "logistic": "biomass"}[kind], keys, marks=marks, id=f"{kind}-{name}"
            )
    for follow in ("rates", "winter_herd", "replan"):
        keys = {"landowners.all.rule": "optimised", "landowners.all.follow": follow}
        yield pytest.param("hedmark", keys, marks=pytest.mark.slow, id=follow)


@pytest.mark.parametrize(("name", "keys"), list(rule_cases()))
def test_a_copy_carries_on_under_any_rule(name, keys):
    model = small(name, keys)
    future(model, 2)
    assert_copies_carry_on(model)


@pytest.mark.slow
def test_a_copy_carries_on_a_plan_that_is_under_way():
    model = small("hedmark", {"scale": 0.2, "landowners.all.rule": "plan", **KEYS_OF_RULES["plan"]})
    future(model, 7)
    assert_copies_carry_on(model)


def test_a_year_by_seasons_is_a_step():
    by_seasons = small("koppang")
    for season in ("autumn", "winter", "spring", "summer", "autumn"):
        by_seasons.pass_season(season)
    with pytest.raises(alces.InputError, match="next season is winter"):
        by_seasons.pass_season("autumn")
    assert future(by_seasons, 2) == future(small("koppang"), 3)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("koppang", {"wolves.pressure": 3}),
        ("hedmark", {"new_pack.territory": ["inner"]}),
        ("biomass", {"landowners.all.rule": "quota", "landowners.all.quota": 0}),
        pytest.param(
            "hedmark", {"landowners.all.rule": "optimised", "landowners.all.goal": "count"}, marks=pytest.mark.slow
        ),
    ],
)
@pytest.mark.parametrize("years", [0, 2])
def test_a_branch_with_keys_is_a_scheduled_change(name, keys, years):
    model = small(name)
    for _ in range(years):
        model.step()
    scheduled = small(name, {f"changes.{years + 1}.{key}": value for key, value in keys.items()})
    branch = model.branch(keys)
    assert future(branch)[1] == future(scheduled, years + 3)[1]  # ids differ if the branch has made a pack
    assert future(model) == future(small(name), years + 3)
    assert future(model, 0)[1] != future(branch, 0)[1]


def test_a_branch_keeps_own_rules_and_refuses_fixed_keys():
    model = small("hedmark", rules={"inner": lambda view: 0})
    branch = model.branch({"moose.female_share": 0.4})
    branch.step()
    assert branch.landowners[0].harvest == 0
    with pytest.raises(alces.InputError, match="scale cannot change"):
        model.branch({"scale": 2})


def test_a_branch_with_a_seed_shares_the_past_only():
    model = small("koppang-living")
    model.step()
    one, same, other = (model.branch(seed=seed) for seed in (2, 2, 3))
    assert one.random.random() == same.random.random() != other.random.random()
    assert future(one, 0) == future(model, 0)
    assert future(one) == future(same)
    assert len({future(one, 0), future(other), future(model)}) == 3


@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_a_finished_model_is_freed(name):
    model = small(name)
    model.step()
    mesa.Agent(model)
    assert len(set(model.agents.get("unique_id"))) == len(model.agents)
    watched = weakref.ref(model)
    del model
    gc.collect()
    assert watched() is None


def test_the_apps_forest_is_freed():
    from alces.app.seasons import Seasons, watched_setup

    small = alces.load_scenario("hedmark", {"scale": 0.05})
    model = Seasons(watched_setup(small, small))
    model.step()
    watched = weakref.ref(model.forest)
    del model
    gc.collect()
    assert watched() is None


def test_batch_run_takes_scenario_keys():
    parameters = {
        "scenario": "koppang",
        "scale": 0.05,
        "start": "initial_stock",
        "wolves.pressure": [0, 2],
        "seed": [1, 2],
    }
    rows = mesa.batch_run(alces.SeasonalMesaModel, parameters, max_steps=2, display_progress=False)
    assert len({(row["wolves.pressure"], row["seed"]) for row in rows}) == 4
    for row in rows:
        model = alces.SeasonalMesaModel(log=True, **{key: row[key] for key in parameters})
        future(model, row["year"])
        assert row["inner.stock"] == model.record.patches["inner"].whole("stock")
        assert (row["inner.predation"] > 0) == (row["wolves.pressure"] > 0)
