"""Migration for life, and as the mother did."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

import alces


def koppang(migration, **settings):
    keys = {"scale": 0.2, "patches__outer__winters_in__inner": 0.5} | settings
    return scenario("koppang", moose__migration=migration, **keys)


def winters(loaded, years):
    """For each winter, the patch, the age and the mother of each of outer's animals, by id."""
    model = alces.model(loaded, seed=1)
    seen = []
    for _ in range(years):
        model.autumn()
        model.winter()
        seen.append({m.unique_id: (m.patch, m.age, m.mother_id) for m in model.moose if m.home == "outer"})
        model.step()
    return seen


def share_that_changed(before, after, ages):
    changed = [before[i][0] != patch for i, (patch, age, _) in after.items() if i in before and age in ages]
    assert len(changed) > 20
    return np.mean(changed)


@pytest.mark.parametrize("migration", ["for_life", "inherited"])
@pytest.mark.parametrize("first_calving_age", [1, 3])
def test_an_adult_keeps_its_range_and_a_calf_winters_with_its_mother(migration, first_calving_age):
    seen = winters(koppang(migration, moose__first_calving_age=first_calving_age), 3)
    assert share_that_changed(seen[1], seen[2], range(2, 99)) == 0
    for winter in seen:
        pairs = [(patch, winter[mother][0]) for patch, age, mother in winter.values() if age == 0 and mother in winter]
        assert {calf for calf, _ in pairs} == {"inner", "outer"}
        assert all(calf == mother for calf, mother in pairs)


def test_a_yearling_chooses_for_itself_unless_the_habit_is_inherited():
    assert share_that_changed(*winters(koppang("inherited"), 2), [1]) == 0
    assert 0.2 < share_that_changed(*winters(koppang("for_life"), 2), [1]) < 0.8


def migrating_share_by_hand(years, risk):
    """Two lines of females that differ only in the winter's risk: the odds fall by its factor each year."""
    odds = (1 - risk) ** years
    return odds / (1 + odds)


def test_wolves_weed_out_an_inherited_habit_but_not_one_that_each_animal_chooses():
    wolves = {"response": "fixed", "winter_risk": 0.1}
    shares = {}
    for migration in ("inherited", "for_life"):
        loaded = koppang(migration, wolves=wolves, landowners__all__rate=0.03, start="initial_stock", scale=0.1)
        history = History(loaded, "agents", 16, 13)
        shares[migration] = history("migrants")[12] / (history("stock", "outer") - history("harvest", "outer"))[12]
    assert z_score(shares["inherited"], migrating_share_by_hand(12, 0.1)) < Z
    assert z_score(shares["for_life"], migrating_share_by_hand(12, 0.1)) > Z


def test_a_closed_way_stops_those_who_had_the_habit():
    history = History(koppang("inherited", changes__2={"patches.outer.winters_in.inner": 0}), "agents", 1, 2)
    assert history("migrants")[0, 0] > 0
    assert history("winter_stock", "outer")[1] == (history("stock", "outer") - history("harvest", "outer"))[1]
