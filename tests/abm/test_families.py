"""Orphans and spared mothers, against calculations by hand."""

import pytest
from support import History, Z, scenario, z_score

import alces
from alces.abm.errors import InputError
from alces.abm.random.streams import Streams

# Nothing kills but the hunt and the loss of a mother, and every cow is fertile.
SAFE = {
    "start": "initial_stock",
    "moose": {"summer_survival": 1, "winter_survival": 1, "first_calving_age": 2},
    "wolves__pressure": 0,
    "patches__inner__initial_stock": {"calf": 400, "yearling": 0, "cow": 500, "bull": 200},
}


def herd(rate, **settings):
    rates = dict.fromkeys(["calf", "yearling", "cow", "bull"], 0) | rate
    return scenario("hedmark", **SAFE, landowners__inner__rate=rates, **settings)


def twin_year(loaded):
    return loaded.cohorts({}, loaded.initial_state(), Streams()).advance().patches["inner"]


def test_a_calf_is_an_orphan_as_often_as_cows_are_shot():
    loaded = herd({"calf": 0.25, "cow": 0.3}, moose__orphan_survival=0.4)
    orphans = 400 * 0.75 * 0.3
    history = History(loaded, "agents", 20, 1)
    assert z_score(history("orphans")[0], orphans) < Z
    assert z_score(history("natural_deaths")[0], orphans * 0.6) < Z
    assert twin_year(loaded).natural_deaths["calf"] == pytest.approx(orphans * 0.6)


def test_exactly_the_calves_whose_mothers_are_dead_when_the_hunt_ends_die():
    loaded = herd({"cow": 0.2}, moose__orphan_survival=0, moose__summer_survival__cow=0.9)
    model = alces.model(loaded, seed=1, log=True)
    model.step()
    model.autumn()
    living = {moose.unique_id for moose in model.moose}
    calves = model.animals("inner", "calf")
    motherless = {calf.unique_id for calf in calves if calf.mother_id not in living}
    model.winter()
    assert 0.2 < len(motherless) / len(calves) < 0.4  # 1 - 0.9 * 0.8, so the summer's orphans are among them
    assert living - {moose.unique_id for moose in model.moose} == motherless


def test_no_mother_of_a_living_calf_is_shot_and_the_quota_goes_unfilled():
    model = alces.model(herd({"calf": 0.2, "cow": 1}, hunting__spare_mothers=True), seed=1)
    for _ in range(2):
        before = len(model.animals("inner", "cow"))
        model.autumn()
        cows = {cow.unique_id for cow in model.animals("inner", "cow")}
        assert cows == {calf.mother_id for calf in model.animals("inner", "calf")}
        assert model.record.patches["inner"].harvest["cow"] == before - len(cows)
        model.step()


def test_the_cows_without_a_calf_are_those_whose_two_chances_are_both_empty():
    loaded = herd({"calf": 0.25, "cow": 1}, hunting__spare_mothers=True)
    free = 500 * (1 - 300 / 1000) ** 2
    assert twin_year(loaded).harvest["cow"] == pytest.approx(free)
    assert z_score(History(loaded, "agents", 20, 1)("harvest", stage="cow")[0], free) < Z


@pytest.mark.parametrize("spare", [False, True])
def test_the_twins_average_effect_is_the_agents_mean(spare):
    """With wolves that take mothers in summer, young cows that have no calves, and a cow quota that cannot be met."""
    loaded = scenario(
        "koppang",
        scale=0.5,
        moose__orphan_survival=0.3,
        hunting__spare_mothers=spare,
        wolves__prey_share={"calf": 0.3, "yearling": 0, "cow": 0.7, "bull": 0},
        landowners__all__rate={"calf": 0.05, "yearling": 0, "cow": 0.7 if spare else 0.1, "bull": 0.2},
        start="initial_stock",
    )
    history = History(loaded, "agents", 12, 3)
    twin = loaded.cohorts({}, loaded.initial_state(), Streams())
    third_year = [twin.advance() for _ in range(3)][-1].patches["inner"]
    assert z_score(history("orphans", "inner")[2], third_year.tallies["orphans"]) < Z
    assert z_score(history("harvest", "inner", "cow")[2], third_year.harvest["cow"]) < Z
    assert z_score(history("stock", "inner", "yearling")[2], third_year.stock["yearling"]) < Z


@pytest.mark.parametrize(
    "key, value", [("moose.orphan_survival", 0.5), ("hunting.spare_mothers", True), ("moose.migration", "for_life")]
)
def test_cohorts_refuse_by_name_and_the_twin_says_that_it_averages(key, value):
    loaded = alces.load_scenario("koppang", {key: value, "scale": 0.05})
    with pytest.raises(InputError, match=key):
        alces.run(loaded, engine="cohorts", workers=1)
    assert any(f"average effect of {key}" in warning for warning in alces.solve(loaded).warnings)
    averaged = alces.load_scenario(loaded, {"moose.average_families": True})
    result = alces.run(averaged, engine="cohorts", replicates=10, years=3, seed=1, workers=1)
    assert any(f"All values use the average effect of {key}" in warning for warning in result.warnings)


def test_a_later_change_to_families_is_refused_too():
    with pytest.raises(InputError, match=r"hunting\.spare_mothers"):
        alces.run(scenario("koppang", changes__5={"hunting.spare_mothers": True}), engine="cohorts", workers=1)


def test_the_optimum_shoots_no_more_cows_than_have_no_calf():
    """Cows alone are worth shooting, and fertile, so that the limit binds."""
    settings = {"moose__weight": {"calf": 0, "yearling": 0, "cow": 200, "bull": 0}, "moose__max_fecundity": 2}
    settings |= {"moose__half_fecundity_stock": 1000, "moose__density_exponent": 12, "wolves__pressure": 0}
    free = alces.solve(scenario("hedmark", **settings))
    spared = alces.solve(scenario("hedmark", hunting__spare_mothers=True, **settings))

    def cows_without_a_calf(result):
        cows = result.value("stock", stage="cow")
        calves_left = result.value("stock", stage="calf") - result.value("harvest", stage="calf")
        return cows * (1 - calves_left / (2 * cows)) ** 2

    assert free.value("harvest", stage="cow") > 1.2 * cows_without_a_calf(free)
    assert spared.value("harvest", stage="cow") == pytest.approx(cows_without_a_calf(spared), rel=1e-4)
    assert spared.value("profit") < free.value("profit")
