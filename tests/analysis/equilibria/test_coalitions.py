"""The arithmetic of coalitions and of patience, against closed forms."""

import math
from itertools import permutations

import numpy as np
import pytest

from alces.analysis.equilibria.cheating import holding_spans, least_payment, sharpened_spans, with_payment
from alces.analysis.equilibria.coalitions import coalitions_of, keeping_shares, least_core, shapley, stability
from alces.analysis.games.repeated import described


def fishery(players):
    """Gordon-Schaefer: each of m rivals maximises e·(1 - Σe), so e = 1 - Σe = 1/(m+1)."""

    def each_rival(coalition, owner=None):
        rivals = players - len(coalition) + 1
        return 1 / (rivals + 1) ** 2

    return list("abcdefgh"[:players]), each_rival


@pytest.mark.parametrize("players", range(2, 9))
def test_only_two_fishers_keep_together_as_pintassilgo_and_lindroos_found(players):
    owners, earned = fishery(players)
    stable = [each for each in coalitions_of(owners) if stability(each, owners, earned, earned).stable]
    assert stable == ([frozenset(owners)] if players == 2 else [frozenset(owner) for owner in owners])
    assert shapley(owners, earned) == pytest.approx(dict.fromkeys(owners, 1 / 4 / players))
    margin = min(size / 4 / players - 1 / (players - size + 2) ** 2 for size in range(1, players))
    assert least_core(owners, earned).margin == pytest.approx(margin)


def test_shapley_shares_are_the_mean_over_all_orders():
    owners = list("abcde")
    worths = dict(zip(coalitions_of(owners), np.random.default_rng(1).normal(size=31), strict=True))
    worths[frozenset()] = 0
    added = {owner: [] for owner in owners}
    for order in permutations(owners):
        for place, owner in enumerate(order):
            added[owner].append(worths[frozenset(order[: place + 1])] - worths[frozenset(order[:place])])
    assert shapley(owners, worths.get) == pytest.approx({owner: np.mean(each) for owner, each in added.items()})


def test_a_majority_game_has_no_core_and_the_one_left_glove_takes_all():
    assert least_core("abc", lambda coalition: float(len(coalition) > 1)).margin == pytest.approx(-1 / 3)
    gloves = least_core("abc", lambda coalition: float("a" in coalition and len(coalition) > 1))
    assert gloves.shares == pytest.approx({"a": 1, "b": 0, "c": 0}, abs=1e-9)


def test_members_get_what_leaving_would_give_and_share_the_rest():
    shares = keeping_shares(frozenset("ab"), lambda coalition: 10, lambda coalition, owner: {"a": 1, "b": 5}[owner])
    assert shares == {"a": 3, "b": 7}


def test_an_unknown_worth_gives_no_verdict():
    owners, earned = fishery(3)

    def partly(coalition, owner=None):
        return math.nan if coalition == {"a", "b"} else earned(coalition)

    verdicts = {"".join(sorted(each)): stability(each, owners, partly, partly).stable for each in coalitions_of(owners)}
    assert verdicts == {"a": None, "b": None, "c": True, "ab": None, "ac": False, "bc": False, "abc": None}


@pytest.mark.parametrize("unseen", [1, 4])
def test_the_prisoners_dilemma_has_the_textbook_threshold(unseen):
    """Cheating gains 2 a year until it is seen, and loses 1 a year after: it is deterred if ρ^n ≥ 2/3."""
    ((low, high),) = holding_spans(lambda rates: 2 - 3 / (1 + rates) ** unseen)
    assert (low, high) == pytest.approx((0, 1.5 ** (1 / unseen) - 1))


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        (lambda rates: rates + 1, ("never", "none")),
        (lambda rates: rates - 2, ("always", "every")),
        (lambda rates: rates - 0.05, ("up to", "up to 5.0%")),
        (lambda rates: (rates - 0.1) * (rates - 0.2), ("only", "10.0% to 20.0%")),
        (lambda rates: (rates - 0.1) * (rates - 0.2) * (rates - 0.4), ("only", "0.0% to 10.0% and 20.0% to 40.0%")),
    ],
)
def test_every_kind_of_set_of_rates_is_named(gain, words):
    assert described(holding_spans(gain)) == words


def test_a_threshold_is_sharpened_until_it_is_exact():
    touching = [0.0]

    def tangents(rates):
        return np.max([2 * at * rates - at**2 - 0.01 for at in touching], axis=0)

    touching.append(0.5)
    assert sharpened_spans(tangents, touching.append, 0)[0].high == pytest.approx(0.1, abs=1e-5)


@pytest.mark.parametrize("gain", [-3.0, 3.0])
def test_the_least_payment_just_cancels_the_gain(gain):
    rate = np.array([0.07])
    assert with_payment(gain, rate, 3, least_payment(np.array([gain]), rate, 3).item()) == pytest.approx(0)
