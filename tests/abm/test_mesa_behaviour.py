"""What the models inherit from Mesa does what Mesa documents."""

import mesa
import numpy as np
import pytest
from support import scenario

import alces

SMALL = {name: scenario(name, scale=0.05) for name in ("koppang", "biomass")}
each_model = pytest.mark.parametrize("loaded", SMALL.values(), ids=SMALL)
needs_a_clock = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="Mesa has had events since 3.5")


def stocks(model, years=4):
    for _ in range(years):
        model.step()
    return list(model.datacollector.get_model_vars_dataframe()["inner.stock"])


def by_seasons(model, years):
    for _ in range(4 * years):
        model.pass_season(model.next_season)
    return model


def test_years_taken_by_seasons_are_recorded_as_steps_are():
    stepped = alces.model(SMALL["koppang"], seed=1)
    stocks(stepped, 5)
    mixed = by_seasons(alces.model(SMALL["koppang"], seed=1), 3)
    mixed.pass_season(mixed.next_season)
    stocks(mixed, 2)
    assert (mixed.steps, getattr(mixed, "time", 5)) == (5, 5)
    for kind in (alces.Landowner, alces.WolfPack):
        ours, usual = (model.datacollector.get_agenttype_vars_dataframe(kind) for model in (mixed, stepped))
        assert ours.equals(usual)
        assert list(ours.index.unique(level=0)) == [1, 2, 3, 4, 5]


@each_model
@pytest.mark.parametrize("reset", ["reset_rng", "reset_randomizer"])
def test_a_reset_reaches_every_process(loaded, reset):
    def after_reset(first_seed, *seed):
        model = alces.model(scenario(loaded, start="initial_stock"), seed=first_seed)
        getattr(model, reset)(*seed)
        return stocks(model), model.random.random(), model.rng.random()

    assert after_reset(1, 7) == after_reset(1, 7)
    assert after_reset(1, 7)[0] != after_reset(1, 8)[0]
    assert after_reset(1) == after_reset(1, 1)


@pytest.mark.parametrize(
    "make", [np.random.default_rng, np.random.PCG64, np.random.SeedSequence, lambda seed: [seed, 5]], ids=range(4)
)
def test_any_of_mesas_seeds_is_taken(make):
    one, same, other = (stocks(alces.SeasonalMesaModel(SMALL["koppang"], rng=make(seed))) for seed in (1, 1, 2))
    assert one == same != other


def test_run_model_goes_on_until_running_is_false():
    class ThreeYears(alces.SeasonalMesaModel):
        def after_season(self, season):
            self.running = self.year < 3

    model = ThreeYears(SMALL["koppang"], seed=1)
    model.run_model()
    assert model.steps == len(model.datacollector.get_model_vars_dataframe()) == 3


@each_model
def test_a_model_without_agents_steps_on(loaded):
    model = alces.model(loaded, seed=1)
    model.remove_all_agents()
    assert stocks(model, 2) == [0, 0]
    assert len(model.agents) == 0


@needs_a_clock
@each_model
def test_the_clock_runs_years(loaded):
    model = alces.model(loaded, seed=1)
    model.run_for(2)
    model.run_until(4)
    assert stocks(model, 0) == stocks(alces.model(loaded, seed=1), 4)


@needs_a_clock
def test_events_fire_in_years_taken_by_seasons():
    model = alces.model(SMALL["koppang"], seed=1)
    fired = []

    def note():
        fired.append(model.time)

    model.schedule_event(note, at=1.5)
    by_seasons(model, 3)
    assert fired == [1.5]
