"""Agents and cohorts have the same distribution.

Small herds show the variances and the collapses. Large herds with high rates show each process's rate, closely
enough to tell when one is 5% off.
"""

from functools import cache

import numpy as np
import pytest
from process_rates import rates_among_agents, rates_among_cohorts
from support import History, Z, scenario, slow_among, tiers, z_score

# Replicates of agents.
QUICK = 100
IN_CI = 300
SMALL_HERD_YEARS = 12
SMALL = {"scale": 0.02, "start": "initial_stock"}
SMALL_HERDS = {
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
    "other deaths": (
        "koppang",
        {
            "bears__calf_risk": 0.2,
            "patches__inner__traffic_mortality": 0.05,
            "changes": {"3": {"new_pack.territory": "inner", "new_pack.kills": 250}},
        },
    ),
    "dispersal": (
        "koppang",
        {
            "moose": {"max_age": 6, "average_families": True, "orphan_survival": 0.3},
            "hunting__spare_mothers": True,
            "landowners__inner__rate__cow": 0.4,
            "patches__inner__disperses_to__outer": {"male": 0.6},
            "patches__outer__disperses_to__inner": 0.4,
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


def statistics(history):
    """By name and patch, one number for each replicate: means, variances, lagged covariance and collapse."""
    found = {}
    for patch in history.row_index.patches:
        stock = history("stock", patch)
        usual_start = stock[0].mean()
        changes = np.diff(stock, axis=0)
        found["mean", patch] = stock.mean(axis=0)
        found["second moment", patch] = (stock[-1] - usual_start) ** 2
        found["yearly variance", patch] = (changes**2).mean(axis=0)
        found["lagged covariance", patch] = (changes[1:] * changes[:-1]).mean(axis=0)
        found["collapse", patch] = stock.min(axis=0) <= 0.5 * usual_start.round(-1)
        for measure in ("harvest", "predation", "births", "profit"):
            found[measure, patch] = history(measure, patch).mean(axis=0)
    return found


def disagreements(agents, cohorts, least_error):
    """The statistics whose means are more than Z standard errors apart, each with its score."""
    scores = {}
    for name, ours in agents.items():
        theirs = cohorts[name]
        # Under the hypothesis both have one variance, which the larger sample gives best.
        error = theirs.std() * np.sqrt(1 / len(ours) + 1 / len(theirs))
        scores[name] = abs(ours.mean() - theirs.mean()) / max(error, least_error)
    assert np.isfinite(list(scores.values())).all()
    return {name: score for name, score in scores.items() if score > Z}


def small_herd(case):
    name, settings = SMALL_HERDS[case]
    return scenario(name, **SMALL, **settings)


@cache
def small_herd_of_agents(case, replicates):
    return History(small_herd(case), "agents", replicates, SMALL_HERD_YEARS)


@pytest.mark.parametrize("replicates", tiers(QUICK, IN_CI, 3000))
@pytest.mark.parametrize(
    "case",
    slow_among(SMALL_HERDS, ["ageing", "weather", "wolves", "other deaths", "dispersal", "changes", "management"]),
)
def test_small_herds_have_the_same_distribution(case, replicates):
    agents = small_herd_of_agents(case, replicates)
    cohorts = History(small_herd(case), "cohorts", 20 * replicates, SMALL_HERD_YEARS, seed=2)
    assert disagreements(statistics(agents), statistics(cohorts), least_error=1e-3) == {}
    if case == "wolves":
        assert z_score(agents("wolves").mean(axis=0), cohorts("wolves").mean(axis=0)) < Z


@pytest.mark.slow
@pytest.mark.parametrize("case", SMALL_HERDS)
def test_every_row_has_the_same_spread(case):
    """Between replicates, on average over the years."""
    agents = small_herd_of_agents(case, IN_CI)
    cohorts = History(small_herd(case), "cohorts", 20 * IN_CI, SMALL_HERD_YEARS, seed=2)
    centre = cohorts.values.mean(axis=2, keepdims=True)
    ours, theirs = (np.abs(history.values - centre).mean(axis=0) for history in (agents, cohorts))
    rows = agents.row_index.rows
    by_key = [{key: spreads[row] for key, row in rows.items()} for spreads in (ours, theirs)]
    assert disagreements(*by_key, least_error=1e-3) == {}


def test_a_small_herd_with_the_same_rates_but_more_chance_is_rejected():
    agents = small_herd_of_agents("koppang", QUICK)
    stormy = scenario(small_herd("koppang"), weather__survival=1.5, weather__calving=1.5)
    cohorts = History(stormy, "cohorts", 20 * QUICK, SMALL_HERD_YEARS, seed=2)
    assert ("yearly variance", "outer") in disagreements(statistics(agents), statistics(cohorts), least_error=1e-3)


# A rate that is 5% off shows clearly after some 30,000 events. So these herds are large, all their rates are
# high, and the runs end before the herds have dwindled.
YEARS = 2
AGENT_REPLICATES = 20
COHORT_REPLICATES = 400


def seasonal_herd(rates, **settings):
    return scenario(
        "koppang",
        start="initial_stock",
        patches__all__initial_stock=2000,
        patches__outer__winters_in__inner=rates["migration"],
        landowners__all__rate=rates["harvest_rate"],
        moose__max_fecundity=rates["fecundity"],
        moose__half_fecundity_stock=16_000,
        moose__female_share=rates["female_share"],
        moose__winter_survival=1 - rates["winter_mortality"],
        moose__summer_survival=1 - rates["summer_mortality"],
        **settings,
    )


def saturating_herd(rates):
    """One pack hunts both patches."""
    return seasonal_herd(
        rates,
        wolves__packs__koppang__territory=["inner", "outer"],
        wolves__prey_share=0.25,
        wolves__half_saturation=1000,
        wolves__winter_kills=rates["winter_kills"],
        wolves__summer_kills=rates["summer_kills"],
    )


def fixed_risk_herd(rates):
    """Two packs overlap in the inner patch."""
    return seasonal_herd(
        rates,
        wolves__packs__second__territory=["inner", "outer"],
        wolves__response="fixed",
        wolves__winter_risk=rates["winter_risk"],
        wolves__summer_risk=rates["summer_risk"],
    )


def logistic_herd(rates):
    return scenario(
        "biomass",
        start="initial_stock",
        steps_per_year=4,
        patches__inner__initial_stock=4000,
        landowners__inner__rate=rates["harvest_rate"],
        moose__growth_rate=rates["growth_rate"],
        moose__carrying_capacity=rates["carrying_capacity"],
        moose__traffic_mortality=rates["traffic_mortality"],
        wolves__predation_rate=rates["predation_rate"],
    )


SEASONAL_RATES = {
    "migration": 0.4,
    "harvest_rate": 0.1,
    "fecundity": 1.8,
    "female_share": 0.45,
    "winter_mortality": 0.2,
    "summer_mortality": 0.15,
}
RATES = {
    saturating_herd: {**SEASONAL_RATES, "winter_kills": 2400, "summer_kills": 2000},
    fixed_risk_herd: {**SEASONAL_RATES, "winter_risk": 0.15, "summer_risk": 0.12},
    logistic_herd: {
        "harvest_rate": 0.1,
        "growth_rate": 0.7,
        "carrying_capacity": 14_000,
        "traffic_mortality": 0.18,
        "predation_rate": 0.22,
    },
}


@cache
def agent_rates(herd):
    return rates_among_agents(herd(RATES[herd]), AGENT_REPLICATES, YEARS, seed=1)


def rates_that_differ(herd, rates_for_cohorts):
    """The agents always have the true rates."""
    cohorts = rates_among_cohorts(herd(rates_for_cohorts), COHORT_REPLICATES, YEARS, seed=2)
    return disagreements(agent_rates(herd), cohorts, least_error=1e-9)


@pytest.mark.parametrize("herd", RATES)
def test_every_process_has_the_same_rate(herd):
    assert rates_that_differ(herd, RATES[herd]) == {}


def every_rate():
    for herd, rates in RATES.items():
        for rate in rates:
            yield herd, rate


@pytest.mark.parametrize("factor", [0.95, 1.05])
@pytest.mark.parametrize(("herd", "rate"), list(every_rate()))
def test_any_one_rate_five_per_cent_off_is_rejected(herd, rate, factor):
    wrong = dict(RATES[herd])
    wrong[rate] *= factor
    assert rates_that_differ(herd, wrong) != {}
