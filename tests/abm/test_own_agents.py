import numpy as np
import pytest

import alces
from alces.abm.scenario import builtin_names
from alces.analysis.ensemble.setups import ResolvedRules, build_model

BASES = {"biomass": alces.LogisticMesaModel}
YEARLY = alces.load_scenario("koppang-living", {"scale": 0.05, "hunting.plan_years": 1})


def build(name, keys=None, scale=0.2, **members):
    own = type("Own", (BASES.get(name, alces.SeasonalMesaModel),), members)
    return own(name, seed=1, log=True, scale=scale, start="initial_stock", **(keys or {}))


def moose_with(**methods):
    return type("OwnMoose", (alces.Moose,), methods)


def lives(model, years=2):
    for _ in range(years):
        model.advance()
    return model.life_histories()


def whole(model, measure):
    return sum(record.whole(measure) for record in model.record.patches.values())


@pytest.mark.parametrize("name", builtin_names())
def test_the_tally_is_what_the_processes_count(name):
    loaded = alces.load_scenario(name, {"scale": 0.05, "start": "initial_stock", "landowners.all.rule": "proportional"})
    counted = build_model(ResolvedRules(loaded, None, 3).setup(), 1, log=False, collect=False)
    tallied = alces.model(loaded, seed=1)
    for _ in range(3):
        assert tallied.advance() == counted.advance()


@pytest.mark.parametrize("name", ["valley", "koppang", "biomass"])
def test_classes_that_answer_as_usual_change_nothing(name):
    usual = dict.fromkeys(("chance_of_death", "chance_of_calf", "chance_of_migrating"), lambda *given: given[-1])
    own = build(
        name,
        scale=0.05,
        moose_class=moose_with(**usual),
        landowner_class=type("Owner", (alces.Landowner,), {"quota": lambda self, patch, usual: usual}),
        pack_class=type("Pack", (alces.WolfPack,), {"chance_of_killing": lambda self, moose, usual: usual}),
    )
    assert lives(own).equals(lives(build(name, scale=0.05)))
    assert len(own.agents_by_type[own.moose_class]) == len(own.moose) > 0


@pytest.mark.parametrize(("name", "cause"), [("koppang", "natural"), ("koppang", "wolves"), ("biomass", "traffic")])
def test_an_animal_decides_its_own_risk(name, cause):
    def risk(self, of, usual):
        return 0.1 * (self.unique_id % 2) if of == cause else usual

    table = lives(build(name, moose_class=moose_with(chance_of_death=risk)), 1)
    assert set(table.id[table.cause == cause] % 2) == {1}


@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_a_female_decides_her_own_calving(name):
    table = lives(build(name, moose_class=moose_with(chance_of_calf=lambda self, usual: usual * (self.unique_id % 2))))
    assert set(table.mother_id.dropna() % 2) == {1}


def test_an_animal_decides_whether_to_migrate():
    model = build("koppang", moose_class=moose_with(chance_of_migrating=lambda self, patch, usual: self.sex == "male"))
    model.pass_season("autumn")
    model.pass_season("winter")
    assert {moose.sex for moose in model.moose if moose.patch != moose.home} == {"male"}


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_animals_that_hide_leave_the_quota_unfilled(name):
    model = build(name, moose_class=moose_with(exposure_to_hunters=lambda self: self.unique_id == 7))
    assert set(lives(model, 1).query("cause == 'hunted'").id) <= {7}
    assert whole(model, "harvest") == model.landowners[0].harvest <= 1


def test_hunters_take_animals_by_their_exposure():
    model = build("hedmark", scale=0.01)
    exposed = moose_with(exposure_to_hunters=lambda self: self.age)
    trials = 2000
    for _ in range(trials):
        model.landowners[0].shoot([exposed(model, "male", age, "inner") for age in (1, 3)], 1)
    older = np.mean([life.age == 3 for life in model.deaths])
    assert older == pytest.approx(0.75, abs=4 * np.sqrt(0.75 * 0.25 / trials))


def test_an_owner_decides_its_harvest_within_the_law():
    owner = type("Owner", (alces.Landowner,), {"quota": lambda self, patch, usual: {"calf": 3, "cow": 9, "bull": 5}})
    model = build("hedmark", {"hunting.cow_calf_rule": True}, landowner_class=owner)
    assert model.advance().patches["inner"].harvest == {"calf": 3, "yearling": 0, "cow": 3, "bull": 5}


@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_owners_stop_and_start(name):
    model = build(name)
    for owner in model.landowners:
        owner.remove()
    model.advance()
    assert whole(model, "harvest") == 0
    patches = tuple(model.parameters.patches)
    seller = alces.Landowner(model, "seller", patches)
    buyer = type("Buyer", (alces.Landowner,), {})(model, "buyer", patches)
    model.advance()
    assert buyer.harvest == whole(model, "harvest") > 0 == seller.harvest
    assert list(model.datacollector.get_agenttype_vars_dataframe(alces.Landowner).name) == ["seller", "buyer"]


@pytest.mark.parametrize("name", ["koppang", "koppang-living", "biomass"])
def test_packs_stop_and_start(name):
    model = build(name, {"wolves.pressure": 1})
    packs = model.packs
    for pack in packs:
        pack.remove()
    lives(model)
    assert whole(model, "predation") == 0
    newcomer = alces.WolfPack(model, "newcomers", packs[0].territory)
    model.advance()
    assert newcomer.kills == whole(model, "predation") > 0


def test_a_rule_sees_only_the_packs_that_are_there():
    seen = []
    model = alces.SeasonalMesaModel(YEARLY, seed=1, rules={"inner": lambda view: seen.append(view.wolves) or 0})
    model.step()
    before = seen[-1]
    for pack in model.packs:
        pack.remove()
    model.step()
    assert before > 0 == seen[-1]


def test_a_pack_chooses_its_prey():
    pack = type("Pack", (alces.WolfPack,), {"chance_of_killing": lambda self, moose, usual: usual * (moose.age == 0)})
    assert set(lives(build("koppang", pack_class=pack)).query("cause == 'wolves'").age) == {0}


@pytest.mark.parametrize("answer", [None, 1.5, -0.1, float("nan"), "high"])
def test_an_answer_that_is_no_chance_is_refused(answer):
    with pytest.raises(alces.InputError, match="chance_of_calf must return a chance"):
        build("hedmark", scale=0.02, moose_class=moose_with(chance_of_calf=lambda self, usual: answer)).step()


@pytest.mark.parametrize("answer", [None, {"cows": 3}, float("nan")])
def test_an_answer_that_is_no_quota_is_refused(answer):
    owner = type("Owner", (alces.Landowner,), {"quota": lambda self, patch, usual: answer})
    with pytest.raises(alces.InputError, match="quota must return"):
        build("hedmark", scale=0.02, landowner_class=owner).step()
