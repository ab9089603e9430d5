"""A planted source of difference is named, and the intervals cover as stated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import binom
from support import failing_among

import alces
from alces.analysis.ensemble.deterministic import deterministic_run
from alces.analysis.ensemble.runner import run_block
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Workers
from alces.analysis.validation.design import Budget, design_for, looks_at
from alces.analysis.validation.gap import Effect, gaps_table, share_of

SEEDED = {"seed": 1, "workers": 1, "advice": False}
LARGE = {"scale": 100}
FERTILITY_IN_DOUBT = [[1, 1, 1, 1, factor, 1, 1, 1] for factor in (0.5, 1.5)]
# The surplus of a good year is shot and the loss of a bad one stays, so weather must lower the mean.
CAPPED = {"landowners.inner.rule": "threshold", "landowners.inner.threshold": 1200}
HUNGRY_PACK = {"wolves.demography.enabled": True, "wolves.demography.numerical_response": 2}
# It comes and goes, and while it is there it takes more than the herd's growth.
FITFUL_PACK = {
    "wolves.demography": {"enabled": True, "immigration": 0.5, "adult_survival": 0.6},
    "wolves.pressure": 3.5,
}


def whimsical(view):
    share = 0.15 if view.rng is None else view.rng.choice([0.0, 0.3], len(view.total))
    return share * view.total


def one_herd_at_a_time(view):
    return 20 if view.total > 100 else 0


def validated(name, keys, **options):
    return alces.validate(alces.load_scenario(name, keys), **{"replicates": 2000, "years": 30, **SEEDED, **options})


def effects(result, measure="stock"):
    gaps = result.tables["gaps"]
    return gaps[(gaps.patch == result.summary["furthest_patch"]) & (gaps.measure == measure)].set_index("source")


PLANTED = {
    "individuals": ("hedmark", {"scale": 0.005, "weather.calving": 0.01}),
    "weather": ("hedmark", LARGE | {"weather.survival": 1.5, "hunting.count_error": 0.01}),
    "management": ("hedmark", LARGE | {"hunting.count_error": 1.5, "weather.calving": 0.01}),
    "parameters": ("hedmark", LARGE | {"uncertainty.draws": FERTILITY_IN_DOUBT}),
    "settling": ("hedmark", LARGE | {"start": "initial_stock", "patches.all.initial_stock": 5}),
    "wolves": ("koppang", LARGE | CAPPED | FITFUL_PACK),
    "weather, logistic": ("biomass", LARGE | {"weather.calving": 1.0}),
    "weather, logistic with a threshold": ("biomass", LARGE | CAPPED | {"weather.calving": 1.0}),
}
NO_GAP = "at a fixed rate the mean stock is K(mean birth rate - losses)/r in any weather, so there is no gap to share"
NOT_OVER_HALF = {
    "management": "the study stops once the source is clearly the largest, when its share is 98% (41% to 100%)",
    "weather, logistic": NO_GAP,
}
NOT_NAMED = {
    "weather, logistic": NO_GAP,
    "weather, logistic with a threshold": "the gap is 1.8%, which is inside the tolerance of 2%",
}


@cache
def planted(case):
    """The source, and its validation."""
    return case.partition(",")[0], validated(*PLANTED[case])


@pytest.mark.slow
@pytest.mark.parametrize("case", failing_among(PLANTED, NOT_OVER_HALF))
def test_a_planted_source_makes_up_over_half_of_the_gap(case):
    source, result = planted(case)
    assert effects(result).share_low[source] > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("case", failing_among(PLANTED, NOT_NAMED))
def test_a_planted_source_is_named(case):
    source, result = planted(case)
    assert result.summary["verdict"] == "differs"
    assert result.summary["main_source"] == source
    shares = effects(result).drop("all")
    assert shares.share_low[source] > shares.share_high.drop(source).max()
    for measure in ("stock", "harvest", "profit"):
        parts = effects(result, measure).effect
        assert parts.drop("all").sum() == pytest.approx(parts["all"])
        assert parts["all"] == pytest.approx(
            result.value(measure, result.summary["furthest_patch"], source="all")
            - result.value(measure, result.summary["furthest_patch"], column="deterministic", source="all")
        )


@pytest.mark.slow
def test_the_wolves_answer_to_their_prey_is_no_part_of_the_gap():
    result = validated("koppang", LARGE | HUNGRY_PACK | {"patches.inner.initial_stock": 1000})
    assert result.summary["verdict"] == "agrees"


@pytest.mark.slow
def test_logistic_weather_is_named_where_its_gap_is_beyond_the_tolerance_and_only_there():
    capped = validated(*PLANTED["weather, logistic with a threshold"], tolerance=0.01)
    assert (capped.summary["verdict"], capped.summary["main_source"]) == ("differs", "weather")
    _, at_a_fixed_rate = planted("weather, logistic")
    assert effects(at_a_fixed_rate).low["weather"] < 0 < effects(at_a_fixed_rate).high["weather"]


def test_a_rule_that_draws_is_a_source():
    result = validated("hedmark", LARGE, rules={"inner": whimsical}, tolerance=0.002)
    assert result.summary["sources"] == ["individuals", "decisions"]
    assert result.summary["main_source"] == "decisions"


@pytest.mark.slow
def test_an_inherited_habit_is_named():
    """Migrants meet the traffic, so their habit dies out. The twin keeps it."""
    keys = {"scale": 0.2, "moose.migration": "inherited", "patches.outer.winters_in.inner": 0.5}
    keys |= {"patches.inner.traffic_mortality": 0.08, "landowners.inner.rate": 0}
    result = validated("koppang", keys, replicates=32, years=40)
    assert result.settings["engine"] == "agents"
    assert result.summary["main_source"] == "families"
    gap = result.value("stock", "outer", column="gap", source="families")
    assert gap == pytest.approx(effects(result).effect["families"] / effects(result).deterministic["all"], rel=0.01)


def test_what_the_twin_has_already_is_no_source():
    keys = {"hunting.count_bias": 0.9, "hunting.count_delay": 1, "hunting.quota_fill": 0.8, "hunting.plan_years": 2}
    result = validated("hedmark", LARGE | keys | {"changes.50.weather.calving": 1}, replicates=128)
    assert result.summary["sources"] == ["individuals"]
    assert result.summary["verdict"] == "agrees"
    assert (result.settings["budget"], result.settings["replicates"]) == (128, 16)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("koppang-living", {"changes.3.wolves.pressure": 2, "start": "initial_stock"}),
        ("koppang", {"landowners.all.rule": "trial_and_error", "learning.review_years": 1}),
        ("scandinavia", {"moose.average_families": True, "start": "initial_stock"}),
        ("biomass", {"weather.calving": 0.3, "hunting.count_error": 0.2, "start": "initial_stock"}),
    ],
)
def test_with_no_source_drawn_the_ensemble_is_the_twin(name, keys):
    settings = Settings.checked("cohorts", 3, 6, 0, 1, "numpy")
    twin = deterministic_run(
        ResolvedRules(alces.load_scenario(name, keys), None, 6, stability=False), replace(settings, burn_in=0)
    )
    yearly = run_block(replace(twin.setup, sources=frozenset()), settings, 0).summary.yearly
    assert yearly.mean == pytest.approx(twin.path, rel=1e-9, abs=1e-6)


def test_a_rule_for_one_herd_goes_to_the_agents():
    keys = {"scale": 0.05, "weather.calving": 0.2}
    result = validated("hedmark", keys, rules={"inner": one_herd_at_a_time}, replicates=3, years=4)
    assert result.settings["engine"] == "agents"
    assert list(result.rows.source.unique()) == ["all"]
    assert any("not split" in warning for warning in result.warnings)


def test_the_ends_of_a_shares_interval_are_where_the_paired_test_turns():
    noise = np.random.default_rng(1).normal(size=(2, 50))
    part = 3 + noise[0]
    whole = part + 2 + noise[1]
    share, *ends = share_of(Effect(0, {"cohorts": part}), Effect(0, {"cohorts": whole}), t=2.5)
    assert share == pytest.approx(part.mean() / whole.mean())
    for end in ends:
        left = part - end * whole
        assert abs(left.mean()) == pytest.approx(2.5 * left.std(ddof=1) / np.sqrt(50))
    assert np.isnan(share_of(Effect(1, {}), Effect(0, {"cohorts": noise[0] - noise[0].mean()}), t=2.5)).all()


@pytest.mark.slow
def test_the_intervals_hold_at_every_look_at_once():
    """So they hold wherever a study stops. Ordinary intervals do not, which shows that the test can fail."""
    studies = 200
    keys = {"scale": 0.03, "weather.survival": 0.6}
    settings = Settings.checked("cohorts", None, 8, 2, 0)
    twin = deterministic_run(ResolvedRules(alces.load_scenario("hedmark", keys), None, 8), settings)
    design = design_for(twin.setup, settings)

    def table(ensembles, looks):
        gaps = gaps_table(design, ensembles, ensembles["all"].summary.window.se, twin, settings.burn_in, looks)
        return gaps[gaps.patch == "all"]

    *_, vast = looks_at(design, Budget(200_000, "cohorts"), settings, Workers(1))
    truth = table(vast, 1)
    misses = {"allowing": 0, "ordinary": 0, "share": 0}
    for seed in range(1, studies + 1):
        looks = list(looks_at(design, Budget(800, "cohorts"), replace(settings, seed=seed), Workers(1)))
        tables = [table(ensembles, len(looks)) for ensembles in looks]
        misses["allowing"] += np.any([(each.low > truth.effect) | (each.high < truth.effect) for each in tables], 0)
        misses["ordinary"] += np.any([abs(each.effect - truth.effect) > 1.96 * each.se for each in tables], 0)
        misses["share"] += np.any([_misses(each, truth.share) for each in tables], 0)

    most = binom.ppf(1 - 0.01 / (2 * len(truth)), studies, 0.05)
    assert misses["allowing"].max() <= most, misses
    assert misses["share"].max() <= most, misses
    assert misses["ordinary"].max() > most, misses


def _misses(gaps, share):
    return (gaps.share_low > share + 1e-9) | (gaps.share_high < share - 1e-9)


def test_progress_goes_by_the_replicates_and_not_by_the_looks():
    seen = []
    options = {"tolerance": 1e-9, "years": 10, "advice": False, "seed": 1, "workers": 1}
    alces.validate("koppang", replicates=16_000, progress=lambda done, total: seen.append(done / total), **options)
    assert seen == sorted(seen)
    budget = Budget(16_000, "cohorts")
    assert seen[0] <= budget.spent_by(1, "cohorts") / budget.most < 1 / budget.looks
    assert seen[-1] == 1
