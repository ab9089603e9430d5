"""The division of a harvest and the reading of sightings, against closed forms."""

import numpy as np
import pytest
from support import Z

from alces.analysis.fitting.classes import BULL, CALVES, COW, FEMALE_YEARLING, MALE_YEARLING, sex_ratio
from alces.analysis.fitting.quota import HarvestLimits, divided, whole_animals
from alces.analysis.planning.projection import estimated, warning_levels

AUTUMN = np.array([[300.0], [200], [700], [300], [200], [300]])
YOUNG_SHARES = np.array([0.05, 0.1, 0, 0.05, 0.1, 0])
DRAWS = 40_000


def shot_for(ratio, cow_calf_rule=False):
    limits = HarvestLimits(None, None, None, 1, cow_calf_rule)
    return divided(np.array([400.0]), AUTUMN, np.array([ratio]), YOUNG_SHARES, limits)


@pytest.mark.parametrize("ratio", [0.3, 0.5, 0.85])
def test_the_harvest_leaves_the_sex_ratio(ratio):
    shot = shot_for(ratio)
    assert shot.sum() == 400
    assert sex_ratio(AUTUMN - shot) == pytest.approx(ratio, abs=0.003)


def test_young_males_are_spared_once_no_bull_is_shot():
    shot = shot_for(2)[:, 0]
    assert shot[[BULL, MALE_YEARLING, FEMALE_YEARLING]].tolist() == [0, 0, 80]


def test_the_cow_calf_rule_is_met_with_more_calves():
    assert shot_for(0.5)[COW] > shot_for(0.5)[CALVES].sum()
    shot = shot_for(0.5, cow_calf_rule=True)
    assert shot[COW] <= shot[CALVES].sum()
    assert shot.sum() == pytest.approx(400, abs=1)
    assert sex_ratio(AUTUMN - shot) == pytest.approx(0.5, abs=0.003)


def test_rounding_keeps_the_total():
    assert whole_animals(np.array([1.4, 1.3, 1.3, 0])).tolist() == [2, 1, 1, 0]


@pytest.fixture(scope="module")
def noisy():
    """An outcome with an SD of 0.2, and two indices whose logarithms have as much noise again."""
    rng = np.random.default_rng(1)
    outcome = rng.normal(1, 0.2, DRAWS)
    return outcome, np.exp(outcome - 1 + rng.normal(0, 0.2, (2, DRAWS)))


@pytest.mark.parametrize("seen", [0, 1, 2])
def test_an_estimate_is_as_good_as_the_normal_posterior(seen, noisy):
    outcome, indices = noisy
    errors = estimated(outcome, list(indices[:seen])) - outcome
    assert errors.std() == pytest.approx(0.2 / np.sqrt(1 + seen), rel=0.01 + Z / np.sqrt(2 * DRAWS))


def test_a_warning_level_is_where_the_outcome_is_expected_a_margin_off(noisy):
    outcome, (index, _) = noisy
    # Half of an index's departure is the outcome's.
    assert np.log(warning_levels(index, outcome, 0.1)) == pytest.approx([-0.2, 0.2], abs=0.01)
    assert np.isnan(warning_levels(index[::-1], outcome, 0.1)).all()
