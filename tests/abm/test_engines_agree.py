"""Agents and cohorts have the same distribution, in small herds above all."""

import numpy as np
import pytest
from support import History, Z, scenario, z_score

SMALL = {"scale": 0.02, "start": "initial_stock"}
CASES = {
    "hedmark": ("hedmark", {"hunting__cow_calf_rule": True, "landowners__inner__rate__calf": 0.3}),
    "koppang": ("koppang", {"landowners__inner__rate": 0.17, "patches__outer__winters_in__inner": 0.6}),
    "logistic": ("biomass", {"steps_per_year": 3, "weather__calving": 0.5}),
    "ageing": ("koppang", {"moose__cow_survival_by_age": {"5": 0.6}, "moose__fecundity_by_age": {"4": 1.3, "6": 0.3}}),
    "weather": (
        "koppang",
        {
            "weather": {
                "calving": 0.5,
                "survival": 0.5,
                "migration": 0.8,
                "autocorrelation": 0.6,
                "patch_correlation": 0.5,
                "severe_chance": 0.1,
            }
        },
    ),
    "wolves": (
        "koppang",
        {
            "wolves__pressure": 2,
            "wolves__packs__second__territory": ["inner", "outer"],
            "wolves__demography": {
                "enabled": True,
                "population_target": 9,
                "numerical_response": 1,
                "size_elasticity": 1,
            },
        },
    ),
    "management": (
        "koppang",
        {
            "hunting": {"count_error": 0.3, "count_bias": 1.2, "count_delay": 1, "quota_fill": 0.8, "plan_years": 2},
            "landowners__inner": {"rule": "threshold", "threshold": 1200},
            "landowners__outer": {"rule": "quota", "quota": 250},
        },
    ),
    "changes": (
        "koppang",
        {"wolves__pressure": 0, "changes": {"4": {"wolves.pressure": 4, "economy.compensation": 9000}}},
    ),
}


def statistics(history, patch):
    """One number for each replicate: means, variances, lagged covariance and collapse."""
    stock = history("stock", patch)
    return {
        "mean": stock.mean(axis=0),
        "second moment": (stock[-1] - stock[0].mean()) ** 2,
        "yearly variance": (np.diff(stock, axis=0) ** 2).mean(axis=0),
        "lagged covariance": (np.diff(stock[1:], axis=0) * np.diff(stock[:-1], axis=0)).mean(axis=0),
        "collapse": stock.min(axis=0) <= 0.5 * stock[0].mean().round(-1),
        **{measure: history(measure, patch).mean(axis=0) for measure in ("harvest", "predation", "births", "profit")},
    }


def largest_z(agents, cohorts, patches):
    scores = {}
    for patch in patches:
        ours, theirs = statistics(agents, patch), statistics(cohorts, patch)
        for name in ours:
            # Under the hypothesis both have one variance, which the larger sample gives best.
            spread = theirs[name].std() * np.sqrt(1 / len(ours[name]) + 1 / len(theirs[name]))
            scores[patch, name] = abs(ours[name].mean() - theirs[name].mean()) / max(spread, 1e-3)
    return max(scores.items(), key=lambda item: item[1])


@pytest.mark.parametrize("replicates", [150, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", CASES)
def test_same_distribution(case, replicates):
    loaded = scenario(CASES[case][0], **SMALL, **CASES[case][1])
    agents, cohorts = History(loaded, "agents", replicates, 12), History(loaded, "cohorts", 20 * replicates, 12, seed=2)
    worst, z = largest_z(agents, cohorts, loaded.patches)
    assert z < Z, worst
    if case == "wolves":
        assert z_score(agents("wolves").mean(axis=0), cohorts("wolves").mean(axis=0)) < Z


def test_the_comparison_notices_one_rate_five_per_cent_off():
    agents = History(scenario("koppang", **SMALL), "agents", 150, 12)
    cohorts = History(
        scenario("koppang", **SMALL, moose__winter_survival__cow=0.98 * 0.95), "cohorts", 3000, 12, seed=2
    )
    assert largest_z(agents, cohorts, ["inner", "outer"])[1] > Z
