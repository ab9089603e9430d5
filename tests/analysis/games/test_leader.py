"""`game --leader`, against grids that use none of the game's searches."""

import numpy as np
import pandas as pd
import pytest
from support import conflict, steady_values

CONFLICT = ["koppang", "--set", "patches.outer.winters_in.inner=0.9", "--set", "economy.browsing_cost=1500"]
# The finest grid below has steps of 1.5e-5, and the leader gets some 2e7 NOK for each unit of the follower's rate.
RATE_ERROR = 3e-5
PAYOFF_ERROR = 2e7 * RATE_ERROR


def profits(loaded, inner_rate, outer_rates):
    """Inner's and outer's, at each of outer's rates."""
    pairs = np.column_stack([np.full_like(outer_rates, inner_rate), outer_rates])
    return steady_values(loaded, "profit", pairs).T


def followed(loaded, inner_rate):
    """Outer's best rate on ever finer grids, and what inner then earns."""
    best_rate = 0.15
    for reach in (0.15, 0.015, 0.0015, 0.00015):
        outer_rates = np.linspace(best_rate - reach, best_rate + reach, 21)
        inner, outer = profits(loaded, inner_rate, outer_rates)
        best_rate = outer_rates[outer.argmax()]
    return best_rate, inner[outer.argmax()]


@pytest.mark.slow
def test_the_leader_picks_its_best_rate_given_the_followers_best_answer(cli):
    output = cli.json("game", *CONFLICT, "--leader", "inner", "--workers", 1)
    rows = pd.DataFrame(output["rows"]).query("solution == 'inner_leads' and stage == 'all'")
    rates = rows.query("measure == 'harvest_rate'").set_index("patch").value
    payoffs = pd.DataFrame(output["payoffs"]).query("owner == 'inner'").set_index("solution").payoff
    loaded = conflict()

    # The leader could always commit to its Nash rate. Here it does better.
    assert payoffs["inner_leads"] > payoffs["nash"] + PAYOFF_ERROR

    best_answer, earned = followed(loaded, rates["inner"])
    assert rates["outer"] == pytest.approx(best_answer, abs=RATE_ERROR)
    assert payoffs["inner_leads"] == pytest.approx(earned, abs=PAYOFF_ERROR)

    for rate in [0, 0.05, 0.1, 0.13, 0.14, 0.145, 0.15, 0.155, 0.16, 0.2, 1]:
        _, earned = followed(loaded, rate)
        assert earned < payoffs["inner_leads"] + PAYOFF_ERROR
