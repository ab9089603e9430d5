"""Quotas and compensation, against steady states that are computed apart from the game."""

import numpy as np
import pytest
from support import scenario

import alces
from alces.analysis.dynamics.year import Controls, Dynamics

PATCHES = ["inner", "outer"]
RATES = [f"{patch}.harvest_rate" for patch in PATCHES]
PER_KILL = 5000
ADVANCE = 100_000
# Between the two owners' free rates.
LIMIT = 0.1365
# Best responses stop at a gain of a millionth of a typical payoff, which leaves a rate this uncertain.
RATE_ERROR = 1e-4


@pytest.fixture(scope="module")
def mild_conflict():
    """Enough conflict for a quota to matter, and too little to empty a patch."""
    return scenario("koppang", patches__outer__winters_in__inner=0.6, economy__browsing_cost=900)


@pytest.fixture(scope="module")
def regulated(mild_conflict):
    limits = {"min_rate": [LIMIT], "max_rate": [LIMIT]}
    payments = {"compensation": [PER_KILL], "advance_compensation": [ADVANCE]}
    return alces.game(mild_conflict, instruments=limits | payments, workers=1)


@pytest.fixture(scope="module")
def searched(mild_conflict):
    return alces.game(mild_conflict, instruments="quota", workers=1)


@pytest.fixture(scope="module")
def free_rates(regulated):
    return np.array([regulated.value("harvest_rate", patch, solution="nash") for patch in PATCHES])


def levels_of(result, instrument):
    table = result.tables["instruments"]
    return table[table.instrument == instrument]


def unregulated_year(loaded, rates):
    """Each patch's steady year at these rates, with no instrument."""
    dynamics = Dynamics(loaded, {}, Controls(PATCHES))
    controls = np.repeat(np.asarray(rates, dtype=float), dynamics.controls_per_patch)
    state, settled = dynamics.steady_state(dynamics.layout.pack(loaded.initial_state()), controls)
    _, year = dynamics.year(dynamics.layout.unpack(state), controls.tolist())
    assert settled
    return year.patches


@pytest.mark.slow
def test_quota_stands_for_a_least_and_a_most_rate(searched):
    assert list(searched.tables["instruments"].instrument.unique()) == ["min_rate", "max_rate"]


@pytest.mark.slow
def test_a_limit_between_the_free_rates_binds_one_owner_from_each_side(regulated, free_rates):
    assert free_rates.min() + RATE_ERROR < LIMIT < free_rates.max() - RATE_ERROR
    assert levels_of(regulated, "min_rate")[RATES].to_numpy().min() == pytest.approx(LIMIT)
    assert levels_of(regulated, "max_rate")[RATES].to_numpy().max() == pytest.approx(LIMIT)


@pytest.mark.slow
def test_a_least_rate_above_the_free_ones_is_what_both_shoot(searched, free_rates):
    table = levels_of(searched, "min_rate")
    # An empty patch has no harvest rate to show.
    binding = table[(table.level > free_rates.max() + RATE_ERROR) & (table["inner.stock"] > 0)]
    assert len(binding) >= 2
    for column in RATES:
        assert list(binding[column]) == pytest.approx(list(binding.level))


@pytest.mark.slow
def test_a_most_rate_below_the_free_ones_is_what_both_shoot(searched, free_rates):
    table = levels_of(searched, "max_rate")
    binding = table[table.level < free_rates.min() - RATE_ERROR]
    assert len(binding) >= 2
    for column in RATES:
        assert list(binding[column]) == pytest.approx(list(binding.level))


@pytest.mark.slow
def test_a_quota_that_the_free_rates_meet_changes_nothing(searched, free_rates):
    slack_floors = levels_of(searched, "min_rate").query(f"level < {free_rates.min()}")
    slack_ceilings = levels_of(searched, "max_rate").query(f"level > {free_rates.max()}")
    for slack in (slack_floors, slack_ceilings):
        assert len(slack) >= 2
        for rates in slack[RATES].to_numpy():
            assert rates == pytest.approx(free_rates, abs=RATE_ERROR)


@pytest.mark.slow
@pytest.mark.parametrize("instrument", ["min_rate", "max_rate"])
def test_the_best_quota_does_not_lower_the_surplus(searched, mild_conflict, free_rates, instrument):
    def surplus(rates):
        return sum(patch.money.surplus for patch in unregulated_year(mild_conflict, rates).values())

    table = levels_of(searched, instrument)
    (best,) = table.index[table.best]
    with_quota = surplus(table.loc[best, RATES])
    assert table.surplus[best] == pytest.approx(with_quota, rel=1e-6)
    assert with_quota >= surplus(free_rates) * (1 - 1e-4)
    assert with_quota == pytest.approx(table.surplus.max(), rel=1e-4)


@pytest.mark.slow
def test_compensation_costs_the_state_its_level_for_each_kill(regulated, mild_conflict):
    row = levels_of(regulated, "compensation").iloc[0]
    year = unregulated_year(mild_conflict, row[RATES])
    kills = {name: sum(patch.predation.values()) for name, patch in year.items()}
    assert min(kills.values()) > 1
    assert row.state_cost == pytest.approx(PER_KILL * sum(kills.values()), rel=1e-6)
    for name, patch in year.items():
        assert row[f"{name}.payoff"] == pytest.approx(patch.money.profit + PER_KILL * kills[name], rel=1e-5)


@pytest.mark.slow
def test_an_advance_changes_no_rate_and_goes_to_the_owner_with_wolves(regulated, free_rates):
    row = levels_of(regulated, "advance_compensation").iloc[0]
    assert list(row[RATES]) == pytest.approx(free_rates, abs=RATE_ERROR)
    assert row.state_cost == ADVANCE
    for owner, received in {"inner": ADVANCE, "outer": 0}.items():
        before = regulated.value("profit", owner, solution="nash")
        assert row[f"{owner}.payoff"] - before == pytest.approx(received, abs=0.01 * ADVANCE)
