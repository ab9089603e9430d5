"""Surveys, the records that they leave, and the rule that plans from those."""

import numpy as np
import pytest
from support import History, Z

import alces
from alces.abm.scenario import STAGES

EXACT_COUNT = {"kind": "count", "every": 3, "error": 0, "bias": 0.8, "cost": 90_000}
EXACT_SIGHTINGS = {"kind": "sightings", "error": 0, "bias": 0.5}
SMALL = {"scale": 0.3, "start": "initial_stock"}
QUICK = {"seed": 1, "workers": 1, "burn_in": 0}
PLAN = {"rule": "plan", "target_herd": 1300, "warm_up_years": 6}


def surveyed(name, keys=None, **surveys):
    return alces.load_scenario(name, SMALL | {"surveys": surveys} | (keys or {}))


def watched(area, engine, years, replicates=1):
    """The history, and each year's view of the patch inner."""
    views = []

    def rule(view):
        views.append(view)
        return dict.fromkeys(STAGES, 20)

    return History(area, engine, replicates, years, rules={"inner": rule}), views


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_a_count_follows_the_hunt_and_is_all_that_a_rule_sees(engine):
    history, views = watched(surveyed("hedmark", air=EXACT_COUNT), engine, years=6)
    autumn, shot = history("stock").ravel(), history("harvest").ravel()
    counts = 0.8 * (autumn - shot)
    assert [view.total[0] for view in views] == pytest.approx([0.8 * autumn[0], *[counts[0]] * 3, *[counts[3]] * 2])
    assert [view.surveys["air"].year for view in views] == [0, 1, 1, 1, 4, 4]
    assert [sum(view.last_harvest.values())[0] for view in views] == [0, *shot[:-1]]
    assert views[3].last_rate[0] == pytest.approx(shot[2] / counts[0])


def test_sightings_carry_the_last_count_forward():
    history, views = watched(surveyed("hedmark", air=EXACT_COUNT, hunters=EXACT_SIGHTINGS), "cohorts", years=4)
    autumn, shot = history("stock").ravel(), history("harvest").ravel()
    seen = 0.5 * (autumn - shot / 2)
    assert views[3].surveys["hunters"].total[0] == pytest.approx(seen[2])
    assert views[3].total[0] == pytest.approx(0.8 * (autumn[0] - shot[0]) * seen[2] / seen[0])


def test_a_count_now_and_then_leaves_the_classes_to_the_sightings():
    _, views = watched(surveyed("hedmark", air=EXACT_COUNT, hunters=EXACT_SIGHTINGS), "cohorts", years=4)
    seen = views[3].surveys["hunters"]
    assert views[3].stock["bull"] / views[3].total == pytest.approx(seen.stock["bull"] / seen.total)


def test_a_late_count_is_late_for_every_rule():
    _, views = watched(surveyed("hedmark", {"hunting.count_delay": 2}, hunters=EXACT_SIGHTINGS), "cohorts", years=5)
    assert views[4].surveys["hunters"].year == 2
    assert views[4].total == pytest.approx(views[4].surveys["hunters"].total)


def test_a_survey_has_its_error_and_bias_and_no_other():
    replicates = 20_000
    area = surveyed("hedmark", {"hunting.count_error": 0.5, "hunting.count_bias": 2}, air=EXACT_COUNT | {"error": 0.2})
    history, views = watched(area, "cohorts", years=2, replicates=replicates)
    errors = views[1].total / (history("stock")[0] - history("harvest")[0])
    assert errors.mean() == pytest.approx(0.8, abs=Z * 0.16 / np.sqrt(replicates))
    assert errors.std() == pytest.approx(0.16, rel=Z / np.sqrt(replicates))


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
def test_the_cost_is_shared_by_area_and_comes_off_the_profit(engine):
    keys = {"patches.inner.area": 3}
    paid, free = (
        History(surveyed("koppang", keys, air=EXACT_COUNT | {"cost": cost}), engine, 1, 5) for cost in (90_000, 0)
    )
    due = 0.3 * 90_000 * np.array([1, 0, 0, 1, 0])
    for measure in ("profit", "surplus"):
        assert (free(measure) - paid(measure)).ravel() == pytest.approx(due)
    assert paid("survey_cost", "inner").ravel() == pytest.approx(0.75 * due)


def test_the_steady_state_has_the_mean_cost_and_the_solver_none():
    area = surveyed("hedmark", {"start": "steady_state"}, air=EXACT_COUNT)
    result = alces.run(area, engine="cohorts", replicates=2, years=6, **QUICK)
    assert result.value("survey_cost", column="deterministic") == pytest.approx(0.3 * 90_000 / 3)
    solved = alces.solve(area)
    assert solved.value("profit") == pytest.approx(
        alces.solve(alces.load_scenario(area, {"surveys.air": None})).value("profit")
    )
    assert "surveys.air.cost" in " ".join(solved.warnings)


@pytest.fixture(scope="module")
def planned():
    area = surveyed(
        "hedmark",
        {"landowners.inner": PLAN},
        air=EXACT_COUNT | {"error": 0.1, "bias": 1},
        hunters={"kind": "sightings"},
    )
    return alces.run(area, engine="cohorts", replicates=2, years=8, **QUICK)


def test_the_records_are_the_runs_own(planned, tmp_path, without_figures):
    records = alces.load_results(planned.save(tmp_path / "out")).records(1).set_index("year")
    shot = planned.tables["decisions"].query("replicate == 2").shot
    assert list(records.filter(like="shot_").sum(axis=1)) == list(shot)
    assert list(records.counted.dropna().index) == [2001, 2004, 2007]
    with pytest.raises(alces.InputError, match="replicate"):
        planned.records(2)
    with pytest.raises(alces.InputError, match="with surveys"):
        alces.solve("biomass").records()


@pytest.mark.parametrize("year", [2007, 2008])
def test_the_rule_shoots_what_the_real_plan_advises(planned, year):
    records = planned.records()
    ratio = alces.plan(records.head(6), years=1).summary["areas"][0]["last_bulls_per_cow"]
    plan = alces.plan(records[records.year < year], winter_herd=0.3 * 1300, bulls_per_cow=ratio, planned_since=2007)
    advised = plan.tables["harvest"].set_index("year").loc[year]
    asked = planned.tables["decisions"].set_index(["replicate", "year"]).asked[1, year - 2000]
    # The rule takes its medians from fewer draws.
    assert asked == pytest.approx(advised["all"], rel=0.05)
    assert records.set_index("year").shot_cows[year] == pytest.approx(advised.cow, abs=0.05 * advised["all"])


@pytest.mark.slow
def test_a_manager_who_plans_takes_the_herd_to_its_target():
    keys = {"scale": 1, "manager": PLAN, "landowners.inner.rule": "comply", "hunting.quota_fill": 0.8}
    area = surveyed("hedmark", keys, air={"kind": "count", "error": 0.05}, hunters={"kind": "sightings"})
    history = History(area, "cohorts", 4, 20)
    winters = history("stock") - history("harvest")
    assert winters[5].mean() > 1.2 * 1300
    assert winters[-4:].mean() == pytest.approx(1300, rel=0.1)


def test_the_solver_leaves_out_a_manager_who_plans():
    result = alces.solve(surveyed("hedmark", {"manager": PLAN}, hunters=EXACT_SIGHTINGS))
    assert "cannot follow a manager who fits records" in " ".join(result.warnings)


def test_records_that_cannot_be_fitted_are_warned_of():
    area = surveyed("hedmark", {"scale": 0.005, "landowners.inner": PLAN}, hunters={"kind": "sightings"})
    warnings = alces.run(area, replicates=1, years=7, **QUICK).warnings
    assert "Before 1 of the 7 hunts" in " ".join(warnings)


@pytest.mark.parametrize(
    ("command", "keys", "words"),
    [
        ("run", "landowners.inner.rule=plan", "Add surveys.hunters.kind"),
        ("run", "manager.rule=plan surveys.a.kind=count surveys.a.every=9", "Raise manager.warm_up_years"),
        ("run", "landowners.inner.rule=plan landowners.inner.target_herd=80%", "not a share"),
        ("run", "surveys.a.kind=sightings surveys.b.kind=sightings", "only one"),
        ("run", "surveys.a.cost=5", "surveys.a.kind"),
        ("run", "surveys.a.kind=count changes.5.surveys.a.every=2", "cannot change"),
        ("run", "manager.rule=plan surveys.a.kind=sightings hunting.plan_years=3", "hunting.plan_years = 3"),
        ("tune", "manager.rule=plan surveys.a.kind=sightings", "Use run, compare"),
        ("validate", "landowners.inner.rule=plan surveys.a.kind=sightings", "Use run, compare"),
        ("game", "manager.rule=plan surveys.a.kind=sightings", "Use run, compare"),
    ],
)
def test_what_cannot_be_run_is_refused(cli, command, keys, words):
    assert words in cli.refuses(command, "koppang", *(word for key in keys.split() for word in ("--set", key)))
