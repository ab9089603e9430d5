"""What a rule is shown of the wolves."""

import numpy as np
import pytest
from support import Z, scenario, z_score

import alces
from alces.abm.errors import InputError
from alces.abm.random.streams import Streams
from alces.abm.rules.base import BuiltInRule

SMALL = {"scale": 0.1, "start": "initial_stock"}


def watched(loaded, engine, years, replicates=3):
    """The first view of each year from `inner`, and the years' records."""
    views = {}

    def watch(view):
        views.setdefault(view.year, view)
        return 0.1 * view.total

    seed = np.random.SeedSequence(1)
    if engine == "agents":
        run = loaded.agents({"inner": watch}, loaded.initial_state(), seed, log=False, collect=False)
    else:
        streams = Streams(seed, replicates) if engine == "cohorts" else Streams()
        run = loaded.cohorts({"inner": watch}, loaded.initial_state(), streams)
    records = [run.advance() for _ in range(years)]
    return list(views.values()), records


@pytest.mark.parametrize("engine", ["agents", "cohorts", "twin"])
@pytest.mark.parametrize(("name", "wolves"), [("koppang", 6), ("biomass", 8)])
def test_a_rule_sees_the_wolves_and_last_years_kills(name, wolves, engine):
    views, records = watched(scenario(name, **SMALL, changes={"4": {"wolves.pressure": 0}}), engine, 4)
    assert np.all(views[0].last_kills == 0)
    for view, last_year in zip(views[1:], records, strict=False):
        assert np.all(view.last_kills > 0)
        for patch, seen in view.everywhere.items():
            assert np.all(seen.last_kills == last_year.patches[patch].whole("predation"))
    assert [view.wolves.mean() for view in views] == pytest.approx([0.1 * wolves] * 3 + [0])


def test_a_new_pack_is_seen_from_its_year_in_its_own_territory():
    views, _ = watched(scenario("koppang", changes={"2": {"new_pack.territory": "inner,outer"}}), "twin", 2)
    assert [(view.wolves, view.neighbours["outer"].wolves) for view in views] == [(6, 0), (12, 6)]


def test_living_packs_are_seen_as_they_are_and_by_the_twin_at_their_mean():
    loaded = scenario("koppang", wolves__demography__enabled=True)
    views, records = watched(loaded, "cohorts", 25, replicates=1000)
    sizes = views[-1].wolves
    assert np.array_equal(sizes * (sizes > 2), records[-1].wolves.pack_wolves)
    (in_twin,), _ = watched(loaded, "twin", 1)
    assert z_score(sizes, in_twin.wolves) < Z


def test_the_steady_state_of_a_rule_that_leaves_the_wolves_their_share():
    def what_the_wolves_leave(view):
        return 0.2 * view.total - view.last_kills

    result = alces.run("hedmark", rules={"inner": what_the_wolves_leave}, replicates=2, years=3, seed=1, workers=1)
    stock, harvest, kills = (result.value(each, column="deterministic") for each in ("stock", "harvest", "predation"))
    assert harvest + kills == pytest.approx(0.2 * stock)


def test_a_rule_that_claims_to_have_no_memory_cannot_read_the_kills():
    class Forgetful(BuiltInRule):
        memoryless = True

        def __call__(self, view):
            return view.last_kills

    loaded = scenario("hedmark")
    with pytest.raises(InputError, match="NaN"):
        loaded.cohorts({"inner": Forgetful()}, loaded.initial_state(), Streams()).advance()
