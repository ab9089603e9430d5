import gc
import re
from pathlib import Path

import mesa
import pytest
from support import scenario

import alces
from alces.abm.seasonal.model import SeasonalModel


def stepped(loaded, years, **options):
    model = alces.model(loaded, seed=1, **options)
    for _ in range(years):
        model.step()
    return model


@pytest.fixture(scope="module")
def logged():
    return stepped(scenario("koppang", scale=0.3), 12, log=True)


def test_it_is_an_ordinary_mesa_model(logged):
    assert isinstance(logged, mesa.Model)
    assert logged.steps == 12
    cows = logged.agents.select(agent_type=alces.Moose).select(lambda moose: moose.stage == "cow")
    assert len(cows) == logged.count("inner")["cow"] + logged.count("outer")["cow"] > 0
    yearly = logged.datacollector.get_model_vars_dataframe()
    owners = logged.datacollector.get_agenttype_vars_dataframe(alces.Landowner)
    packs = logged.datacollector.get_agenttype_vars_dataframe(alces.WolfPack)
    assert list(yearly.year) == list(range(1, 13))
    assert list(owners[owners.name == "inner"].profit) == list(yearly["inner.profit"])
    assert list(packs.kills) == list(yearly["inner.predation"] + yearly["outer.predation"])


def test_the_log_accounts_for_every_death(logged):
    lives, yearly = logged.life_histories(), logged.datacollector.get_model_vars_dataframe()
    for cause, measure in (("hunted", "harvest"), ("wolves", "predation")):
        assert (lives.cause == cause).sum() == (yearly[f"inner.{measure}"] + yearly[f"outer.{measure}"]).sum()
    assert lives.died.isna().sum() == len(logged.moose)
    killed = lives[lives.cause == "wolves"]
    assert set(killed.patch) == {"inner"}
    assert set(killed.home) == {"inner", "outer"}
    assert not ((killed.sex == "male") & (killed.age >= 2)).any()


def test_calves_have_mothers_of_breeding_age_and_some_are_twins(logged):
    lives = logged.life_histories()
    calves = lives.dropna(subset="mother_id").merge(lives, left_on="mother_id", right_on="id", suffixes=("", "_mother"))
    assert set(calves.sex_mother) == {"female"}
    assert (calves.born - calves.born_mother).min() == 3
    assert (calves.home == calves.home_mother).all()
    assert calves.groupby(["mother_id", "born"]).size().max() == 2


def test_an_agent_removed_by_the_user_is_gone():
    model = alces.model(scenario("hedmark", scale=0.2), seed=1)
    model.moose.select(lambda moose: moose.sex == "male").do("remove")
    model.step()
    assert model.record.patches["inner"].stock["bull"] == model.record.patches["inner"].births == 0


def test_extinction_is_an_ordinary_outcome():
    model = stepped(scenario("hedmark", scale=0.1, landowners__inner={"rule": "quota", "quota": 1e6}), 3)
    assert len(model.moose) == 0
    assert list(model.datacollector.get_model_vars_dataframe()["inner.stock"] > 0) == [True, False, False]


def test_no_cow_outlives_an_age_of_zero_survival():
    model = stepped(scenario("hedmark", scale=0.3, moose__cow_survival_by_age={"6": 0}, landowners__inner__rate=0), 10)
    assert max(moose.age for moose in model.moose if moose.sex == "female") == 6
    assert max(moose.age for moose in model.moose) > 6


def test_a_seed_repeats_and_another_differs():
    runs = [alces.model(scenario("hedmark", scale=0.2), seed=seed) for seed in (1, 1, 2)]
    stocks = [[model.advance().patches["inner"].stock for _ in range(5)] for model in runs]
    assert stocks[0] == stocks[1] != stocks[2]


@pytest.mark.slow
def test_memory_stays_flat_over_200_replicates():
    def alive():
        gc.collect()
        return sum(isinstance(thing, SeasonalModel | alces.Moose) for thing in gc.get_objects())

    before = alive()
    alces.run(scenario("hedmark", scale=0.05), replicates=200, years=2, seed=1, workers=1)
    assert alive() <= before


def test_the_logistic_model_logs_its_four_causes():
    lives = stepped(scenario("biomass", scale=0.5), 5, log=True).life_histories()
    assert set(lives.cause.dropna()) == {"hunted", "wolves", "natural", "traffic"}


def test_a_scheduled_weight_reaches_the_agents_where_others_go_by_age():
    keys = {"scale": 0.1, "moose.male_weight_by_age.5": 200, "changes.2.moose.weight.calf": 1000}
    model = alces.model(
        alces.load_scenario(
            "hedmark", keys | {"landowners.inner.rate": {"calf": 0.5, "cow": 0, "yearling": 0, "bull": 0}}
        ),
        seed=1,
    )
    model.step()
    model.step()
    record = model.record.patches["inner"]
    assert sum(record.meat.values()) == 1000 * record.harvest["calf"] > 0


@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_tab_completion_offers_only_what_the_manual_describes(name):
    model = alces.model(alces.load_scenario(name, {"scale": 0.05}), seed=1)
    model.step()
    model.my_own = 1
    offered = {member for member in set(dir(model)) - set(dir(mesa.Model())) if not member.startswith("_")}
    manual = (Path(__file__).parents[2] / "docs" / "guides" / "mesa.md").read_text(encoding="utf-8")
    assert {member for member in offered if not re.search(rf"[`.]{member}\b", manual)} == {"my_own"}
