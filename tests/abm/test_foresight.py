"""A rule in the logistic model knows what its owner knows, and no more."""

import numpy as np
import pytest
from scipy.stats import norm
from support import History, scenario

import alces

R, K, LOSSES = 0.47, 4600, 0.02 + 0.05
STORMY = {"steps_per_year": 1, "weather__calving": 0.6}


def growth_of(stock):
    return stock * (R - R * stock / K - LOSSES)


def views_in(loaded, engine):
    """The count and the growth in each view that a rule got."""
    seen = []

    def watching(view):
        if view.rng is not None:
            seen.append(np.broadcast_arrays(view.total, view.growth))
        return 0.2 * view.total

    History(loaded, engine, 3, 6, rules={"inner": watching})
    return np.concatenate([np.reshape(pair, (2, -1)) for pair in seen], axis=1)


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("hunting", [{}, {"count_error": 0.3}, {"count_delay": 2}, {"count_bias": 1.3}], ids=str)
def test_growth_is_that_of_the_count_in_average_weather(engine, hunting):
    counts, growth = views_in(scenario("biomass", hunting=hunting, **STORMY), engine)
    assert len(set(counts)) > 10
    assert list(growth) == pytest.approx(list(growth_of(counts)))


def test_with_foresight_it_has_the_years_weather():
    counts, growth = views_in(scenario("biomass", hunting__weather_foresight=True, **STORMY), "cohorts")
    assert np.std((growth - growth_of(counts)) / counts) > 0.1


def best_present_value(start, discount):
    """Value iteration. The harvest is set before the year's weather is known, and is taken from what is alive."""
    stocks = np.linspace(0, 5000, 251)
    harvests = np.linspace(0, 3000, 151)
    births = 2 * R * norm.cdf(0.6 * norm.ppf((np.arange(60) + 0.5) / 60))
    alive = stocks[:, None, None] * (1 + births - R * stocks[:, None, None] / K - LOSSES)
    shot = np.minimum(harvests[:, None], alive)
    factor = np.exp(-discount)
    profit = (9800 * shot.mean(axis=2) - 500 * stocks[:, None]) * (1 - factor) / discount
    value = np.zeros_like(stocks)
    for _ in range(200):
        value = (profit + factor * np.interp(alive - shot, stocks, value).mean(axis=2)).max(axis=1)
    return np.interp(start, stocks, value)


@pytest.mark.slow
def test_only_foresight_lets_a_winter_herd_beat_dynamic_programming():
    following = {"rule": "optimised", "follow": "winter_herd"}
    loaded = scenario("biomass", economy__discount_rate=0.05, landowners__inner=following, **STORMY)
    options = {"blind": {}, "seeing": {"hunting.weather_foresight": True}}
    result = alces.compare(loaded, options, replicates=8000, years=200, seed=1, workers=1)
    best = best_present_value(result.summary["starting_herd"]["inner"], 0.05)
    assert 0.99 * best < result.value("present_value_profit", option="blind")
    assert result.value("present_value_profit", option="blind", column="low") < best
    assert result.value("present_value_profit", option="seeing", column="low") > best
