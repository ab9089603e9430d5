"""A manager's licences, the owners' answers to them, and fines."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.parameters.manager import MANAGER
from alces.abm.scenario.managers import under_own_manager
from alces.abm.scenario.writing import to_toml

ENGINES = {"agents": 3, "cohorts": 50}
SMALL = {"scale": 0.1, "start": "initial_stock"}


def managed(name="koppang", owners=None, **manager):
    keys = SMALL | {"manager": {"rule": "proportional", "rate": 0.1} | manager, "landowners.all": owners or {}}
    return alces.load_scenario(name, {key: value for key, value in keys.items() if value})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["koppang", "biomass"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"manager.count_error": 0.3, "hunting.count_error": 0.3},
        {"hunting.plan_years": 3, "hunting.count_delay": 1},
        {"manager.rule": "quota", "manager.quota": 177},
        {"manager.rule": "threshold", "manager.threshold": 1500, "manager.excess_share": 0.2},
    ],
    ids=str,
)
def test_an_owner_who_complies_shoots_the_licences_and_is_never_fined(name, engine, keys):
    loaded = alces.load_scenario(managed(name, {"rule": "comply"}, fine=1e4, shortfall_fine=1e4), keys)
    history = History(loaded, engine, ENGINES[engine], years=6)
    assert history("licences").sum() > 0
    assert history("harvest") == pytest.approx(history("licences"))
    assert history("tax") == pytest.approx(0, abs=1e-6)
    assert (history("compliance") == 1).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_no_licence_is_issued_for_a_cow_that_the_law_spares(engine):
    rate = {"calf": 0.05, "cow": 0.3, "bull": 0.2}
    loaded = scenario(managed(owners={"rule": "comply"}, rate=rate, shortfall_fine=1e4), hunting__cow_calf_rule=True)
    history = History(loaded, engine, ENGINES[engine], years=4)
    assert history("harvest", stage="cow").any()
    assert not history("fines").any()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["koppang", "biomass"])
def test_each_moose_off_the_licences_is_fined_and_booked_as_tax(name, engine):
    loaded = managed(name, {"rule": "proportional", "rate": 0.1}, fine=700, shortfall_fine=300, count_error=0.3)
    history = History(loaded, engine, ENGINES[engine], years=8)
    excess = history("harvest", "inner") - history("licences", "inner")
    assert excess.min() < 0 < excess.max()
    assert history("tax", "inner") == pytest.approx(np.where(excess > 0, 700 * excess, -300 * excess))
    assert (history("compliance", "inner") == (excess < 1e-9)).all()

    unfined = History(scenario(loaded, manager__fine=0, manager__shortfall_fine=0), engine, ENGINES[engine], years=8)
    assert history("profit") == pytest.approx(unfined("profit") - history("fines"))
    assert history("surplus") == pytest.approx(unfined("surplus"))


@pytest.mark.parametrize(("quota", "breach"), [(300, 0), ({"cow": 300}, 15)])
def test_a_breach_is_counted_by_stage_only_if_the_licences_were_set_so(quota, breach):
    loaded = managed(owners={"rule": "quota", "quota": {"bull": 150}}, rule="quota", quota=quota, fine=1)
    assert (History(loaded, "cohorts", 5, years=1)("fines", "inner") == breach).all()


@pytest.mark.parametrize(("licences", "breach"), [(15, 0), ({"cow": 15}, 15), ({"female_calf": 15}, 15)])
@pytest.mark.parametrize("engine", ENGINES)
def test_the_same_holds_for_a_managers_own_rule(engine, licences, breach):
    loaded = under_own_manager(managed(owners={"rule": "quota", "quota": {"bull": 150}}, fine=1))
    history = History(loaded, engine, 2, years=1, rules={MANAGER: lambda view: licences})
    assert (history("fines", "inner") == breach).all()


def test_a_breach_is_found_with_its_chance_and_once_for_an_owner_of_two_patches():
    keys = {"landowners.inner.patches": ["inner", "outer"], "landowners.inner.rate": 0.1}
    one_owner = scenario(
        managed("hedmark", rule="none", fine=1, detection=0.3), patches__outer__initial_stock=300, **keys
    )
    history = History(one_owner, "cohorts", 4000, years=2)
    found = history("fines", "inner") > 0
    assert (found == (history("fines", "outer") > 0)).all()
    assert z_score(found.ravel(), 0.3) < Z
    assert abs(np.corrcoef(found)[0, 1]) < Z / np.sqrt(4000)


def test_the_manager_has_a_count_of_its_own():
    loaded = scenario(managed(rate=1, count_error=0.2), hunting__count_error=0.4, landowners__outer__count_error=0)
    table = alces.run(loaded, engine="cohorts", replicates=1000, years=1, seed=1, workers=1).tables
    truth = table["replicates"].query("patch == 'inner'").stock.to_numpy()
    inner = table["decisions"].query("patch == 'inner'")
    errors = np.array([inner["count"], inner.licences]) / truth
    assert errors.std(axis=1) == pytest.approx([0.4, 0.2], rel=0.15)
    assert abs(np.corrcoef(errors)[0, 1]) < Z / np.sqrt(1000)
    exact = table["replicates"].query("patch == 'outer'").stock
    assert list(table["decisions"].query("patch == 'outer'")["count"]) == list(exact)


def test_owners_differ_in_licences_filled_and_in_hunting_costs():
    keys = {"landowners.all.rule": "quota", "landowners.all.quota": 200, "economy.hunting_day_cost": 1000}
    keys |= {"landowners.inner.quota_fill": 0.5, "landowners.inner.hunting_day_cost": 3000}
    history = History(alces.load_scenario("koppang", SMALL | keys), "cohorts", 500, years=1)
    assert z_score(history("harvest", "inner").ravel(), 10) < Z < z_score(history("harvest", "outer").ravel(), 10)
    for patch, day_cost in (("inner", 3000), ("outer", 1000)):
        days = 0.1 * sum(history("harvest_rate", patch, stage) for stage in ("calf", "yearling", "cow", "bull"))
        assert history("hunting_cost", patch) == pytest.approx(day_cost * days)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_rule_sees_its_licences_its_last_fine_and_the_constants(engine):
    seen = []

    def five_too_many(view):
        if view.rng:
            seen.append((view.last_fine[0], view.last_excess[0], view.neighbours["outer"].last_fine[0]))
        assert view.licences.keys() == view.stock.keys()
        return sum(view.licences.values()) + view.constants["extra"]

    loaded = scenario(
        managed(owners={"rule": "comply"}, fine=100), constants__extra=5, **{"changes.2.constants.extra": 2}
    )
    History(loaded, engine, 1, years=3, rules={"inner": five_too_many})
    assert seen == [(0, 0, 0), (500, 5, 0), (200, 2, 0)]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_manager_can_come_and_go(engine):
    keys = {"changes.3.manager": {"rule": "quota", "quota": 100, "fine": 1}, "hunting.plan_years": 4}
    history = History(alces.load_scenario("koppang", SMALL | keys), engine, 2, years=6)
    assert list(history("licences")[:, 0]) == [0, 0, 10, 10, 10, 10]
    assert list(history("fines")[:, 0] > 0) == [False, False, True, True, True, True]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["koppang-living", "biomass"])
@pytest.mark.parametrize("unfined", [None, {"rule": "proportional", "rate": 0.5}], ids=str)
def test_fines_that_nobody_heeds_change_no_animal(name, engine, unfined):
    plain = alces.load_scenario(name, SMALL | ({"manager": unfined} if unfined else {}))
    watched = scenario(plain, manager=(unfined or {"rule": "none"}) | {"fine": 500, "detection": 0.5})
    before, after = (History(each, engine, 2, years=5) for each in (plain, watched))
    assert (before("stock") == after("stock")).all()


BY_STAGE = {"calf": 0.13, "yearling": 0.07, "cow": 0.06, "bull": 0.21}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("lags", [{}, {"hunting.plan_years": 3, "hunting.count_delay": 1}], ids=str)
@pytest.mark.parametrize(("name", "rate"), [("koppang", 0.107), ("koppang", BY_STAGE), ("biomass", 0.107)], ids=str)
@pytest.mark.parametrize("share", [1, 0.99])
def test_rounding_makes_no_breach_of_a_quota_within_the_managers_numbers(name, rate, share, lags, engine):
    asked = {stage: share * each for stage, each in rate.items()} if rate is BY_STAGE else share * rate
    loaded = managed(name, {"rule": "proportional", "rate": asked}, rate=rate, fine=1)
    history = History(alces.load_scenario(loaded, lags), engine, ENGINES[engine], years=7)
    assert history("harvest").all()
    assert not history("above_licences").any()
    assert share < 1 or not history("below_licences").any()


@pytest.mark.parametrize(("name", "quota"), [("hedmark", 3), ("hedmark", {"calf": 1, "bull": 2}), ("biomass", 3)])
def test_and_keeps_the_means_of_both(name, quota):
    loaded = managed(name, {"rule": "quota", "quota": 7}, rule="quota", quota=quota)
    history = History(loaded, "cohorts", 3000, years=2)
    assert z_score(history("licences").ravel(), 0.3) < Z
    assert z_score(history("harvest").ravel(), 0.7) < Z


@pytest.mark.parametrize("first", [None, "proportional"])
@pytest.mark.parametrize("start", ["initial_stock", "steady_state"])
def test_a_manager_who_comes_late_acts_on_last_years_count(first, start):
    changes = {"3.manager.rule": None, "3.landowners.inner.rate": 0.3, "8.manager.rule": "proportional"}
    keys = {f"changes.{key}": value for key, value in changes.items()} | {"hunting.count_delay": 1, "start": start}
    history = History(alces.load_scenario(managed("hedmark", rule=first), keys), "cohorts", 20, years=8)
    assert history("licences")[7] == pytest.approx(0.1 * history("stock")[6], abs=1)
    assert (history("compliance")[2:7] == 1).all()


def test_a_manager_can_be_unset_in_a_file(tmp_path):
    loaded = alces.load_scenario(managed(), {"changes.3.manager.rule": None})
    (tmp_path / "gap.toml").write_text(to_toml(loaded), encoding="utf-8")
    history = History(alces.load_scenario(tmp_path / "gap.toml"), "cohorts", 1, years=3)
    assert list(history("licences")[:, 0] > 0) == [True, True, False]
    assert alces.load_scenario(managed(), {"manager.rule": "unset", "title": "unset"}).manager.rule is None


@pytest.mark.parametrize(("revised", "breach"), [(dict, 0), (lambda usual: 10, 0), (lambda usual: {"bull": 10}, 10)])
def test_a_subclass_sets_licences_by_stage_or_not_by_the_form_of_its_answer(revised, breach):
    class Board(alces.Manager):
        def licences(self, patch, usual):
            return revised(usual)

    class Boarded(alces.SeasonalMesaModel):
        manager_class = Board

    model = Boarded(managed("hedmark", {"rule": "quota", "quota": {"cow": 100}}, rule="quota", quota=100), seed=1)
    model.step()
    assert model.manager.excess == {"inner": breach}


def test_a_branch_can_replace_a_managers_own_rule_and_bring_it_back():
    model = alces.model(alces.load_scenario("hedmark", SMALL), manager=lambda view: 7, seed=1)
    issued = []
    for keys in ({}, {"manager.rule": "quota", "manager.quota": 300}, {"manager.rule": None}, {"manager.rule": "own"}):
        model = model.branch(keys)
        model.step()
        issued.append(model.manager.issued.get("inner"))
    assert issued == [7, 30, None, 7]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["koppang-living", "biomass"])
def test_the_engines_agree_on_licences_fines_and_payments(name):
    def wavering(view):
        cheats = (view.last_fine == 0) * 1.0
        wanted = sum(view.licences.values()) * (0.8 + 0.7 * cheats)
        return alces.Decision(wanted, pay={None: 1000 * cheats})

    loaded = scenario(
        managed(name, fine=900, shortfall_fine=200, detection=0.4, count_error=0.2), hunting__quota_fill=0.9
    )
    histories = [
        History(loaded, *size, years=8, rules={"inner": wavering}) for size in (("agents", 300), ("cohorts", 3000))
    ]
    for measure in ("stock", "licences", "above_licences", "below_licences", "compliance", "fines", "profit"):
        assert z_score(*(history(measure, "inner").mean(axis=0) for history in histories)) < Z, measure


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"manager.rule": "quota"}, "manager: the rule 'quota' needs the key quota"),
        ({"manager.rule": "comply"}, "manager.rule"),
        ({"manager.rule": "imitate", "manager.rate": 0.1}, "manager.rule"),
        ({"manager.rule": "none", "manager.patches.iner.rate": 0.1}, "Did you mean inner"),
        ({"manager.detection": 30}, "manager.detection"),
        ({"manager.fine": -1}, "manager.fine"),
        ({"landowners.inner.rule": "comply"}, "there is no manager. Set manager.rule"),
        ({"manager.rule": "own"}, "must be given as well"),
    ],
)
def test_a_manager_that_cannot_work_is_refused(keys, message):
    with pytest.raises(alces.InputError, match=message):
        alces.model(alces.load_scenario("koppang", SMALL | keys)).step()


def test_the_manager_is_an_agent_that_can_be_subclassed_and_removed():
    class Stingy(alces.Manager):
        def licences(self, patch, usual):
            return 0 if self.view(patch).last_excess > 0 else 7

    class Strict(alces.SeasonalMesaModel):
        manager_class = Stingy

    model = Strict(managed(fine=10), seed=1)
    assert list(model.agents_by_type[Stingy]) == [model.manager]
    model.step()
    assert model.manager.issued == {"inner": 7, "outer": 7}
    assert model.manager.fines["inner"] == 10 * (model.landowners[0].harvest - 7) > 0
    model.step()
    assert model.manager.issued == {"inner": 0, "outer": 0}
    model.manager.remove()
    model.step()
    assert (model.manager, model.landowners[0].accounts["tax"]) == (None, 0)


def test_a_branch_can_bring_a_manager():
    model = alces.model(alces.load_scenario("koppang", SMALL), seed=1)
    model.step()
    branch = model.branch({"manager.rule": "none", "manager.fine": 10})
    branch.step()
    assert model.manager is None
    assert branch.manager.fines["inner"] == 10 * branch.landowners[0].harvest > 0


def test_a_patch_without_an_owner_is_not_fined():
    model = alces.model(managed(shortfall_fine=1000), seed=1)
    model.landowners[0].remove()
    model.step()
    assert model.manager.issued["inner"] > 0
    assert model.manager.fines["inner"] == 0
