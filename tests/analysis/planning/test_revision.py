"""Plans that are revised, that look ahead, and that say their targets back."""

import shlex
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from unlike_herds import CLASSES, UnlikeHerd

import alces
from alces.analysis.fitting.quota import HarvestLimits

RELEASED_PLAN = Path(__file__).parents[2] / "released" / "1" / "plan-2ce63ba"
YEARS = 8
FIRST = 2001 + YEARS


def planned(result, table="harvest"):
    return result.tables[table].query("planned").set_index("year")


def finding(result, code):
    (found,) = [each for each in result.findings if each.code == code]
    return found


def caveats(result, kind):
    return [caveat for caveat in result.summary["caveats"] if caveat["kind"] == kind]


@pytest.fixture(scope="module")
def past():
    return UnlikeHerd(1, YEARS).records


@pytest.fixture(scope="module")
def first(past):
    return alces.plan(past, years=3, winter_herd="80%", cows_per_bull=2, quota_fill=0.9, surveys={2005: "1500+-30%"})


@pytest.fixture(scope="module")
def a_year_on(first):
    herd = UnlikeHerd(1, YEARS)
    herd.hunt(planned(first).loc[FIRST, CLASSES].to_numpy(int) - 1)
    return herd.records


@pytest.fixture(scope="module")
def revised(first, a_year_on):
    return alces.plan(a_year_on, revise=first)


def test_a_revision_keeps_the_end_the_targets_the_limits_and_the_counts(first, revised):
    summary = revised.summary
    assert (summary["first_year"], summary["last_year"], summary["base_year"]) == (FIRST + 1, FIRST + 2, FIRST - 1)
    assert summary["limits"]["quota_fill"] == 0.9
    (area,) = summary["areas"]
    history = revised.tables["history"].set_index(["measure", "stage", "year"]).value
    assert area["target_winter_herd"] == pytest.approx(0.8 * history["winter_stock", "all", FIRST - 1])
    assert area["target_bulls_per_cow"] == 0.5
    assert revised.tables["records"].set_index("year").counted[2005] == 1500


def test_a_revision_says_what_changed_and_why(first, revised):
    before, now = (planned(result)["all"] for result in (first, revised))
    said = finding(revised, "plan.revision")
    assert f"had {before[FIRST + 1]} moose for {FIRST + 1}, and this one has {now[FIRST + 1]}" in said
    assert f"shot {before[FIRST] - len(CLASSES)}, against {before[FIRST]} planned" in said
    assert "expected" in said
    assert "You have also changed" not in said


def test_the_new_year_alone_gives_the_same_revision(first, a_year_on, revised):
    assert alces.plan(a_year_on.tail(1), revise=first).tables["harvest"].equals(revised.tables["harvest"])


def test_the_harvest_and_the_sightings_are_filled_in_each_for_itself(first, a_year_on, revised):
    files = [a_year_on.filter(regex="year$|shot_"), a_year_on.filter(regex="year$|seen_|hunter_").tail(1)]
    assert alces.plan(files, revise=first).tables["harvest"].equals(revised.tables["harvest"])


@pytest.mark.slow
def test_a_new_target_for_one_area_leaves_the_others_theirs():
    region = pd.concat(UnlikeHerd(seed, YEARS).records.assign(area=name) for seed, name in ((1, "Ås"), (2, "Vik")))
    first = alces.plan(region[region.year < FIRST - 1], ["Ås", "Vik"], winter_herd="80%", new_pack={"Ås": FIRST})
    again = alces.plan(region, revise=first, winter_herd={"vik": "90%"}, new_pack={"Vik": FIRST}).again
    for kept in ("Ås=80{percent}", "Vik=90{percent}", f"Ås={FIRST}", f"Vik={FIRST}"):
        assert kept in again
    with pytest.raises(alces.InputError, match="for every area"):
        alces.plan(region, revise=first, cows_per_bull={"Vik": 2})


def test_a_revised_harvest_does_not_lurch(first, a_year_on):
    result = alces.plan(a_year_on, revise=first, winter_herd="30%")
    before, now = result.tables["harvest"]["all"][:2]
    assert now == int(1.4 * before)
    assert caveats(result, "change_limited")[0]["numbers"]["free"] > now
    assert "You have also changed --winter-herd" in finding(result, "plan.revision")


def test_the_limit_on_change_lets_a_hunt_reopen_and_recover():
    steadied = HarvestLimits().steadied(np.array([500, 0, 500, 500.0]), np.array([100, 100, 0, 5.0]), usual=200)
    assert steadied.tolist() == [140, 60, 500, 25]


@pytest.mark.slow
def test_a_saved_revision_is_made_again_and_revised_again(first, a_year_on, cli, tmp_path, without_figures):
    a_year_on.to_csv("area.csv", index=False)
    first.save("first")
    second = cli.json("plan", "area.csv", "--revise", "first", "--out", "second")
    with chdir("second"):
        assert cli.json(*shlex.split(alces.load_results(".").again)[1:])["harvest"] == second["harvest"]

    later = pd.concat([a_year_on, *(a_year_on.tail(1).assign(year=FIRST + years) for years in (1, 2))])
    third = alces.plan(later, revise=tmp_path / "second")
    assert (third.summary["base_year"], third.summary["last_year"]) == (FIRST - 1, FIRST + 5)
    assert "has run out" in finding(third, "plan.revision")
    assert f"--planned-since {FIRST}" in third.again


@pytest.mark.slow
def test_a_released_plan_can_be_revised_and_its_pack_stays():
    records = alces.load_results(RELEASED_PLAN).tables["records"]
    later = pd.concat([records.tail(1).assign(year=year) for year in (2013, 2014)])
    with_pack, without = (alces.plan(later, revise=RELEASED_PLAN, new_pack=pack) for pack in (None, {}))
    assert with_pack.summary["base_year"] == 2012
    # It settled after the last hunt, and so has had a year of the herd by the next.
    assert without.value("stock", year=2015) - with_pack.value("stock", year=2015) == pytest.approx(120, rel=0.15)


def test_what_cannot_be_revised_is_refused(first, past):
    with pytest.raises(alces.InputError, match=f"Add the hunt of {FIRST}"):
        alces.plan(past, revise=first)
    with pytest.raises(alces.InputError, match="result of `alces solve`"):
        alces.plan(past, revise=alces.solve("biomass"))


def test_a_plan_looks_ahead_to_a_pack(past):
    calm = alces.plan(past, years=4, winter_herd="90%")
    usual = planned(calm)["all"].mean()
    result = alces.plan(past, years=4, winter_herd="90%", new_pack=FIRST, overrides={"new_pack.kills": 1.2 * usual})
    (area,) = result.summary["areas"]
    assert area["kept"]["winter_herd"] == pytest.approx(area["target_winter_herd"], rel=0.01)
    assert planned(result)["all"].min() > 0
    assert planned(result, "without_wolves").equals(planned(calm))


def test_large_changes_are_warned_of_by_class_and_a_far_target_is_queried(past):
    result = alces.plan(past, years=2, bulls_per_cow=1.1)
    assert "bull" in {caveat["stage"] for caveat in caveats(result, "class_change")}
    assert not caveats(result, "large_change")
    assert "--cows-per-bull 1.1" in result.warnings[0]
    assert "1.10 bulls per cow (0.91 cows per bull, 52% bulls)" in finding(result, "plan.target")


def test_the_risk_is_given_on_the_side_of_the_miss(past):
    result = alces.plan(past, years=2, winter_herd="60%", max_harvest=50)
    far_above = result.summary["areas"][0]["kept"]["chance_far_above"]
    assert far_above > 0.9
    assert "over 25% above" in finding(result, "plan.chances")


@pytest.mark.slow
def test_the_three_ways_to_state_a_sex_ratio_agree(past):
    ways = [{"bulls_per_cow": 2 / 3}, {"cows_per_bull": "1,5"}, {"bulls_among_adults": "40%"}]
    quotas = [list(alces.fit(past, **way).tables["quota"].harvest) for way in ways]
    assert quotas == [quotas[0]] * 3
    assert "--bulls-among-adults 40%" in alces.fit(past, bulls_per_cow="40%").warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bulls_among_adults": 40}, "such as 40%"),
        ({"bulls_per_cow": 0.5, "cows_per_bull": 2}, "in one way"),
        ({"max_change": 0}, "max-change"),
    ],
)
def test_bad_targets_and_limits_are_refused(past, options, words):
    with pytest.raises(alces.InputError, match=words):
        alces.plan(past, **options)
