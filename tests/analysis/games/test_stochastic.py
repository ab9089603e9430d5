import numpy as np
import pandas as pd
import pytest
from support import conflict, scenario

import alces
from alces.analysis.ensemble.estimates import difference
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.execution.checkpoints import Checkpoints
from alces.analysis.execution.workers import Workers
from alces.analysis.games.solutions import Solution
from alces.analysis.games.stochastic import search as responder
from alces.analysis.games.stochastic import simulator as futures_module
from alces.analysis.games.stochastic.search import find_equilibrium, own_objectives
from alces.analysis.games.stochastic.simulator import PayoffSimulator, side_by_side, year_weights
from alces.analysis.games.stochastic.tables import failure

NOISY = {"hunting__count_error": 0.1, "weather__survival": 0.3}


def settings(replicates, years=100, burn_in=None, seed=1):
    return Settings.checked("cohorts", replicates, years, burn_in, seed)


def futures(*sizes, **more):
    return PayoffSimulator(settings(*sizes, **more), Workers(1))


@pytest.fixture(scope="module")
def game():
    return Game(conflict())


class KnownPayoffs:
    """In place of the simulator: a formula for each owner's payoff, and noise."""

    def __init__(self, formula):
        self.formula = formula
        self.rng = np.random.default_rng(1)

    def search(self, profiles, objective, effort):
        means = np.array([self.formula(objective.patches[0], *profile) for profile in profiles])
        return means[:, None] + 20_000 * self.rng.standard_normal((len(profiles), round(400 * effort)))


@pytest.fixture
def solved(game, monkeypatch):
    monkeypatch.setattr(responder, "side_by_side", lambda game, profiles: profiles)
    return lambda formula, start: find_equilibrium(
        game, own_objectives(game), np.array(start), KnownPayoffs(formula), effort=2
    )


def test_the_search_finds_cournots_equilibrium_through_noise(solved):
    def cournot(patch, inner, outer):
        return 1e8 * (inner if patch == "inner" else outer) * (0.45 - inner - outer)

    found = solved(cournot, [0.05, 0.3])
    assert found.settled
    assert found.profile == pytest.approx([0.15, 0.15], abs=0.002)


def test_the_search_leaves_a_lower_summit_and_keeps_off_a_cliff(solved):
    def two_summits(patch, inner, outer):
        own = inner if patch == "inner" else outer
        if own > 0.303:
            return -1e7
        return max(-1e8 * (own - 0.1) ** 2, 1e6 - 1e9 * (own - 0.3) ** 2)

    assert solved(two_summits, [0.1, 0.1]).profile == pytest.approx([0.3, 0.3], abs=0.001)


def test_a_chase_does_not_settle(solved):
    def chase(patch, inner, outer):
        return 1e8 * (inner - outer) ** 2 * (1 if patch == "outer" else -1)

    assert not solved(chase, [0.1, 0.2]).settled


@pytest.mark.parametrize(
    ("settled", "way", "said"),
    [(False, "winter_herd", "did not settle"), (True, "rates", "outer clearly did better"), (True, "free_rates", "")],
)
def test_only_a_gain_of_the_same_kind_or_a_restless_search_undoes_an_equilibrium(settled, way, said):
    tables = {
        "chance_strategies": pd.DataFrame({"solution": ["nash"], "settled": [settled]}),
        "chance_gains": pd.DataFrame({"owner": ["outer"], "way": [way], "verdict": ["pays"]}),
    }
    why_not = failure("rates", tables)
    assert said in why_not
    assert bool(why_not) == bool(said)


@pytest.mark.parametrize("rate", [0.001, 0.04, 0.5])
def test_the_weights_make_a_perpetuity(rate):
    assert year_weights(conflict(economy__discount_rate=rate), settings(1)).sum() == pytest.approx((1 + rate) / rate)


@pytest.mark.parametrize("strategy", ["rates", "winter_herd"])
@pytest.mark.parametrize("rate", [0, 0.1])
def test_candidates_in_a_huge_herd_earn_what_the_twin_gives_each(strategy, rate):
    game = Game(conflict(scale=10_000, economy__discount_rate=rate, hunting__quota_fill=0.8), strategy=strategy)
    profiles = [np.array([0.1, 0.12]), np.array([0.14, 0.16])]
    paid = futures(4, years=20).search(side_by_side(game, profiles), game.objectives["outer"], 1)
    assert paid.mean(axis=1) == pytest.approx(
        [game.payoff(game.objectives["outer"], each) for each in profiles], rel=2e-3
    )


def test_candidates_meet_the_same_winters_and_count_errors():
    game = Game(conflict(scale=10_000, **NOISY))
    one, other = futures(20, years=10).search(side_by_side(game, [game.present] * 2), game.joint, 1)
    assert 0 < (one - other).std() < 0.02 * one.std()


def test_shooting_the_herd_out_in_a_short_run_gains_nothing(game):
    steady = Solution(game, np.array([0.157, 0.119])).setup()
    greedy = type(steady)(steady.scenario, game.rules(np.array([0.157, 0.5])), steady.state)
    short = settings(50, years=5, burn_in=0)
    kept, used_up = (each["profit"][1].mean() for each in run_ensembles([steady, greedy], short, Workers(1)))
    assert used_up > 1.5 * kept
    kept, used_up = (
        PayoffSimulator(short, Workers(1)).test([steady, greedy], [game.objectives["outer"]], 1).mean(axis=(1, 2))
    )
    assert used_up < 0.5 * kept


def test_a_search_resumes_to_the_same_numbers_without_running_again(game, tmp_path, monkeypatch):
    def searched(resumed):
        pool = Workers(1)
        pool.checkpoints = Checkpoints(tmp_path, "work", resumed)
        return find_equilibrium(
            game, {"outer": game.objectives["outer"]}, game.present, PayoffSimulator(settings(50, 5), pool), 1
        ).profile

    first = searched(resumed=False)
    monkeypatch.setattr(futures_module, "_play", lambda *job: pytest.fail("a finished block was run again"))
    assert list(searched(resumed=True)) == list(first)


@pytest.mark.slow
@pytest.mark.parametrize(("strategy", "rate"), [("rates", 0), ("winter_herd", 0), ("rates", 0.02)])
def test_in_a_large_herd_without_lasting_noise_it_is_the_deterministic_equilibrium(strategy, rate):
    game = Game(scenario("koppang", scale=1000, economy__discount_rate=rate), strategy=strategy)
    (expected,) = nash_equilibria(game, thorough=False).profiles
    found = find_equilibrium(game, own_objectives(game), 0.85 * expected, futures(50, years=40), effort=1)
    assert found.settled
    assert found.profile == pytest.approx(expected, rel=0.005)


@pytest.fixture(scope="module")
def one_owners_payoffs():
    """By replicate: of the game's choice under chance, of tune's best, and of the choice that ignores chance."""
    one_owner = scenario("hedmark", hunting__by_stage=False, economy__discount_rate=0, **NOISY)
    game = Game(one_owner, strategy="winter_herd")
    (owner,) = game.players
    (patch,) = game.patches
    (without_chance,) = nash_equilibria(game, thorough=False).profiles
    found = find_equilibrium(game, own_objectives(game), without_chance, futures(400), effort=1)
    (target,) = game.strategy.targets(patch, found.profile).values()

    key = f"landowners.{owner}.threshold"
    on_threshold = alces.load_scenario(one_owner, {f"landowners.{owner}.rule": "threshold", key: target})
    goal = game.objectives[owner].goal
    tuned = alces.tune(on_threshold, vary={key: (0.5 * target, 2 * target)}, goal=goal, seed=1, workers=1)
    rival = np.array([game.strategy.variable_for(patch, tuned.summary["parameters"][key])])
    setups = [side_by_side(game, [each]) for each in (found.profile, rival, without_chance)]
    return futures(2000, seed=2).test(setups, [game.objectives[owner]], 1)[:, 0]


@pytest.mark.slow
def test_one_owners_choice_earns_what_tunes_best_does(one_owners_payoffs):
    mine, tunes, unadapted = one_owners_payoffs
    gap = difference(mine, tunes)
    assert abs(gap.mean) < 3 * gap.se + 0.001 * abs(mine.mean())
    assert difference(mine, unadapted).high > 0


@pytest.mark.slow
@pytest.mark.xfail(strict=True, raises=AssertionError, reason="the top is flat: it gains 830 ± 1,370 of 2.4 million")
def test_allowing_for_chance_clearly_helps_one_owner(one_owners_payoffs):
    mine, _, unadapted = one_owners_payoffs
    assert difference(mine, unadapted).low > 0


@pytest.fixture(scope="module")
def noisy_game():
    return alces.game(conflict(**NOISY), strategy="winter_herd", replicates=100, seed=1, workers=1)


@pytest.mark.slow
def test_the_equilibrium_survives_deviations_in_ordinary_ensembles(noisy_game):
    assert not failure("winter_herd", noisy_game.tables)
    nash = noisy_game.tables["chance_strategies"].query("solution == 'nash'").set_index("patch")
    game = Game(noisy_game.scenario, strategy="winter_herd")

    def setup(targets):
        return Solution(game, np.array([game.strategy.variable_for(*each) for each in targets.items()])).setup()

    for place, patch in enumerate(game.patches):
        changes = [dict(nash.choice) | {patch: factor * nash.choice[patch]} for factor in (1, 0.8, 0.93, 1.07, 1.25)]
        ensembles = run_ensembles([setup(targets) for targets in changes], settings(1000, seed=2), Workers(1))
        staying, *leaving = (outcomes["profit"][place] for outcomes in ensembles)
        gains = [difference(each, staying) for each in leaving]
        assert max(gain.low for gain in gains) < 0.001 * abs(staying.mean())
        assert min(gain.high for gain in gains) < 0


@pytest.mark.slow
def test_the_verdict_on_a_fixed_rate_is_that_of_ordinary_ensembles(noisy_game):
    nash = noisy_game.tables["chance_strategies"].query("solution == 'nash'").set_index("patch").choice
    owners = {patch: {"rule": "threshold", "threshold": target} for patch, target in nash.items()}
    rates = np.arange(0.1, 0.14, 0.005).tolist()
    options = {f"{rate:.3f}": {"landowners.outer": {"rule": "proportional", "rate": rate}} for rate in rates}
    staying = scenario(noisy_game.scenario, landowners=owners)
    compared = alces.compare(staying, {"stay": {}} | options, replicates=2000, seed=2, workers=1)
    gains = compared.rows.query("patch == 'outer' and measure == 'profit' and option != 'stay'")
    assert 0 < gains.difference.argmax() < len(rates) - 1
    assert gains.difference_high.max() < 0
    assert noisy_game.tables["chance_gains"].set_index(["owner", "way"]).verdict["outer", "rates"] == "does not pay"


@pytest.mark.slow
@pytest.mark.xfail(strict=True, raises=AssertionError, reason="a target also evens out the winters, which counts more")
def test_a_fixed_rate_pays_against_a_winter_herd_when_counts_are_poor(noisy_game):
    """A target passes the whole of a count's error on to the herd, and a rate only a share of it."""
    assert noisy_game.tables["chance_gains"].set_index(["owner", "way"]).verdict["outer", "rates"] == "pays"


@pytest.mark.slow
def test_the_numbers_do_not_depend_on_the_workers(game):
    def searched(workers):
        many = PayoffSimulator(settings(1000, years=5), Workers(workers))
        return list(find_equilibrium(game, {"outer": game.objectives["outer"]}, game.present, many, effort=1).profile)

    assert searched(1) == searched(2)
