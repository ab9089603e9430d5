"""The `step` of a user's agents is called once a year, whoever calls it."""

import copy
import gc
import weakref

import mesa
import pytest

import alces

SMALL = {"scale": 0.05, "start": "initial_stock", "manager.rule": "none"}


class Counting:
    steps_taken = 0

    def step(self):
        self.steps_taken += 1


class Owner(Counting, alces.Landowner):
    pass


class Pack(Counting, alces.WolfPack):
    pass


class Warden(Counting, alces.Manager):
    pass


class Elk(Counting, alces.Moose):
    pass


class Tourist(Counting, mesa.Agent):
    pass


OWN_CLASSES = {"landowner_class": Owner, "pack_class": Pack, "manager_class": Warden, "moose_class": Elk}


class Forest(alces.SeasonalMesaModel):
    landowner_class, pack_class, manager_class, moose_class = OWN_CLASSES.values()


class StepsThemAfterwards(Forest):
    def step(self):
        super().step()
        self.agents.shuffle_do("step")


class StepsThemOnTheWay(Forest):
    def after_season(self, season):
        if season == "summer":
            self.agents.do("step")


Logistic = type("Logistic", (alces.LogisticMesaModel,), OWN_CLASSES)


@pytest.mark.parametrize("kind", [Forest, StepsThemAfterwards, StepsThemOnTheWay, Logistic])
def test_every_agent_steps_once_a_year(kind):
    model = kind("biomass" if kind is Logistic else "koppang", seed=1, **SMALL)
    Tourist(model)
    founders = list(model.agents)
    for year in (1, 2, 3):
        model.step()
        assert {agent.steps_taken for agent in founders if agent in model.agents} == {year}
    assert {type(agent) for agent in founders} == {Tourist, *OWN_CLASSES.values()}


def test_a_year_by_seasons_and_a_copy_step_their_own_agents():
    model = Forest("koppang", seed=1, **SMALL)
    twin = copy.deepcopy(model)
    for season in twin.seasons:
        twin.pass_season(season)
    assert (model.manager.steps_taken, twin.manager.steps_taken) == (0, 1)


def test_a_step_that_needs_arguments_is_left_to_its_author():
    class Seasonal(mesa.Agent):
        def step(self, season):
            raise AssertionError

    model = alces.model(alces.load_scenario("koppang", SMALL), seed=1)
    Seasonal(model)
    model.step()
    assert model.year == 1


def test_what_a_step_does_is_in_the_results_of_its_year():
    class Driver(mesa.Agent):
        def step(self):
            self.model.moose[0].die("road")

    class Roads(alces.SeasonalMesaModel):
        causes = ("road",)

        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            Driver(self)

    result = alces.run(alces.load_scenario("koppang", SMALL), model=Roads, replicates=2, years=3, seed=1, workers=1)
    assert result.value("road_deaths") == 1


def test_a_dead_moose_with_a_step_is_freed_at_once():
    model = Forest("koppang", seed=1, **SMALL)
    moose = weakref.ref(next(iter(model.moose)))
    gc.disable()
    try:
        moose().die("natural")
        assert moose() is None
    finally:
        gc.enable()


def test_a_step_with_a_default_argument_is_left_to_its_author():
    class Buyer(mesa.Agent):
        spent = 0

        def step(self, price=1):
            self.spent += price

    model = alces.SeasonalMesaModel("hedmark", seed=1, scale=0.05)
    buyer = Buyer(model)
    for _ in range(3):
        model.step()
        buyer.step(100)
    assert buyer.spent == 300
