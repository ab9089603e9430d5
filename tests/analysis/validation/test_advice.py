"""Whether the advice stands, the smallest area, and how the answer is shown."""

import pytest

import alces

SMALL_STUDY = {"generations": 1, "replicates": 400, "years": 20, "seed": 1, "workers": 1}


@pytest.fixture(scope="module")
def calm():
    return alces.validate("hedmark", **SMALL_STUDY | {"years": 40, "burn_in": 25, "replicates": 2000})


@pytest.fixture(scope="module")
def stormy():
    return alces.validate(alces.load_scenario("hedmark", {"weather.survival": 2.0}), **SMALL_STUDY)


@pytest.mark.slow
def test_the_advice_stands_in_a_large_calm_herd(calm):
    assert calm.summary["advice"]["verdict"] == "stands"
    assert calm.summary["advice"]["collapse_risk"] == 0


@pytest.mark.slow
def test_a_hundred_replicates_cannot_rule_out_a_collapse_that_would_undo_it():
    advice = alces.validate("hedmark", **SMALL_STUDY | {"years": 40, "burn_in": 25}).summary["advice"]
    assert (advice["replicates"], advice["verdict"]) == (100, "undecided")


@pytest.mark.slow
def test_the_optimums_score_and_risk_are_those_of_compare(stormy):
    other = alces.compare(stormy.scenario, ["optimised", "current"], replicates=1000, years=20, seed=2, workers=1)
    theirs = other.rows[other.rows.patch == "all"].set_index(["option", "measure"]).loc["optimised"]
    ours = stormy.tables["rules_tried"].set_index("rule").loc["optimised"]
    error = (ours.se**2 + theirs.se["profit"] ** 2) ** 0.5
    assert ours["mean"] == pytest.approx(theirs["mean"]["profit"], abs=3 * error)
    assert ours.collapsed_low <= theirs.high["collapsed"]
    assert ours.collapsed_high >= theirs.low["collapsed"] > 0


@pytest.mark.slow
def test_the_advice_falls_at_a_cliff():
    """The example of docs/guides/compare.md, where `compare` finds that the optimal rates lose 7%."""
    weather = {"calving": 0.2, "survival": 0.25, "autocorrelation": 0.3, "severe_chance": 0.05}
    keys = {"economy.browsing_cost": 1500, "landowners.all.rule": "optimised", "weather": weather}
    result = alces.validate(alces.load_scenario("koppang", keys), years=200, generations=1, seed=1, workers=1)
    assert result.summary["advice"]["verdict"] == "falls"
    assert result.summary["advice"]["collapse_risk_low"] > 0


def test_a_loss_on_the_way_to_the_optimum_is_not_blamed_on_chance():
    keys = {"scale": 1000, "start": "initial_stock", "patches.all.initial_stock": 1000}
    result = alces.validate(alces.load_scenario("hedmark", keys), **SMALL_STUDY | {"years": 4, "replicates": 20})
    advice = result.summary["advice"]
    assert advice["verdict"] == "falls"
    assert advice["loss_without_chance"] == pytest.approx(advice["loss"], rel=0.01)
    assert "not due to noise" in result.findings[1]


def test_no_area_cures_the_weather(stormy):
    assert stormy.summary["area"]["verdict"] == "none"
    assert stormy.findings[2].startswith("No area is large enough")


def test_run_agrees_at_the_smallest_area_and_differs_below(calm):
    area = calm.summary["area"]
    assert area["differs_at_scale"] < area["scale"] < 1
    for scale, verdict in ((area["scale"], "agrees"), (area["differs_at_scale"], "differs")):
        smaller = alces.load_scenario("hedmark", {"scale": scale})
        check = alces.run(smaller, engine="cohorts", replicates=2000, years=40, burn_in=25, seed=2, workers=1)
        assert check.summary["verdict"] == verdict
    assert set(check.rows.columns) == set(calm.rows.columns) - {"source"}


def test_the_answer_is_first_and_fits_a_terminal(stormy):
    _, _, first, *_ = lines = str(stormy).splitlines()
    assert first.startswith("* The deterministic result does not hold")
    assert max(map(len, lines)) <= 80


def test_the_walk_ends_at_the_ensembles_mean(stormy):
    last_bar = stormy.plot("walk").axes[0].patches[-1]
    assert last_bar.get_x() + last_bar.get_width() == pytest.approx(stormy.value("stock", source="all"))


def test_one_replicate_is_refused():
    with pytest.raises(alces.InputError, match="replicates"):
        alces.validate("hedmark", replicates=1)


@pytest.mark.slow
def test_advice_that_stands_is_no_praise_of_other_rules(calm):
    """Hedmark's own rates are the optimum's. A hunt that takes a tenth of each stage earns far less."""
    assert "own rules" not in calm.findings[1]
    routine = alces.load_scenario("hedmark", {"landowners.inner.rate": 0.1})
    result = alces.validate(routine, **SMALL_STUDY | {"replicates": 16, "tolerance": 0.05})
    assert "The scenario's own rules are not that advice, and give clearly less profit." in result.findings[1]
