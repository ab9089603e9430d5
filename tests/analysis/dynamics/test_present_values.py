"""The years after a path's last are valued as a very long simulation values them."""

import numpy as np
import pytest
from support import scenario

from alces.abm.ledger import discount_weights
from alces.analysis.dynamics.present_values import annuity_weights, cycle_length, earnings, lasting_value, path_value
from alces.analysis.dynamics.steady import path

YEARS = 60
THRESHOLD = {"rule": "threshold", "threshold": 1700}
PATHS = {
    "converging slowly": ("hedmark", {"landowners__inner__rate": 0.23}),
    "dying out": ("hedmark", {"landowners__inner__rate": 0.3}),
    "recovering": ("koppang", {"patches__all__initial_stock": 5}),
    "standing quotas": ("hedmark", {"hunting__plan_years": 4, "landowners__inner": THRESHOLD}),
    "late counts": ("hedmark", {"hunting__count_delay": 2, "landowners__inner": THRESHOLD | {"excess_share": 0.7}}),
    "continuous time": ("biomass", {"landowners__inner__rate": 0.37}),
}


def errors(name):
    """Of our rule, and of holding the mean of some last years for ever, as shares of a 1,500-year present value."""
    base, keys = PATHS[name]
    loaded = scenario(base, economy__discount_rate=0.02, **keys)
    long, _ = path(loaded, {}, loaded.initial_state(), 1500)
    truth = path_value(loaded, "count", long)
    short = long[:YEARS]
    after = discount_weights(loaded, YEARS + 1)[-1] / (1 - loaded.discount_factor)
    harvests = earnings(loaded, "count", short)
    means = [path_value(loaded, "count", short) + after * harvests[-last:].mean() for last in (1, 12, 15, 20)]
    return np.abs(np.array([lasting_value(loaded, "count", short), *means]) / truth - 1)


@pytest.mark.slow
def test_the_last_cycle_comes_nearer_than_any_mean_of_last_years():
    by_path = np.array([errors(name) for name in PATHS])
    ours, *others = by_path.mean(axis=0)
    assert ours < min(others), by_path


@pytest.mark.parametrize("cycle", [1, 2, 5])
def test_a_cycle_is_found_and_valued_exactly(cycle):
    values = np.concatenate([[9.0, 7.0, 1.0], np.tile(np.arange(1.0, cycle + 1), 2000)])
    assert cycle_length(values[:43]) == cycle
    exact = 0.05 * 0.95 ** np.arange(len(values)) @ values
    assert annuity_weights(0.95, 43, cycle) @ values[:43] == pytest.approx(exact)
    assert annuity_weights(1.0, 43, cycle) @ values[:43] == pytest.approx((cycle + 1) / 2)
