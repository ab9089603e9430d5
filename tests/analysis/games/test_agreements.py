"""Coalitions and repeated games, against the simulator and against scenarios that say the same another way."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import differential_evolution
from scipy.stats import norm

import alces
from alces.abm.rules.base import FromYear
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.settings import Settings
from alces.analysis.equilibria.cheating import Cheat, Pact, yearly_weights
from alces.analysis.equilibria.coalitions import coalitions_of
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import merger_equilibria, nash_equilibria
from alces.analysis.equilibria.unified import unified
from alces.analysis.execution.workers import Workers
from alces.analysis.games.coalitions import Played, Worths, coalition_caveats, coalition_findings, coalition_tables
from alces.analysis.games.false_alarms import Watch, false_alarm_rows
from alces.analysis.games.repeated import repeated_tables
from alces.analysis.optimise.optimum import at_rates

slow = pytest.mark.slow
THIRD_OWNER = {
    "patches.far.initial_stock": {"calf": 250, "yearling": 200, "cow": 525, "bull": 525},
    "patches.far.winters_in.inner": 0.5,
    "landowners.far.rate": 0.12,
}


@cache
def solved(strategy="rates", discount_rate=0):
    game = Game(alces.load_scenario("conflict", {"economy.discount_rate": discount_rate}), strategy=strategy)
    plan = unified(game, game.joint)
    return game, plan, nash_equilibria(game, [], thorough=False).profiles[0]


def profits(game, rules, herd, owner):
    years, _ = path(game.scenario, rules, herd, 400)
    return years[:, RowIndex(game.scenario).rows[owner, "profit", "all"]]


def simulated_gains(game, plan, threat, row, cheating):
    """The cheat's profit and payments in the twin of `run`, less an honest owner's, year by year."""
    own = cheating[(cheating.owner == row.owner) & (cheating.payments == row.payments)]
    own = own[own.seen_after == row.seen_after]
    keeping = game.rules(plan)
    herd = game.steady_state(plan)
    if not math.isnan(own.begins.iloc[0]):
        _, herd = path(game.scenario, keeping, game.start_state, int(own.begins.iloc[0]) - 1)
    schedules = {name: {1: rule, len(own) + 1: game.rules(threat)[name]} for name, rule in keeping.items()}
    for year in own.itertuples():
        shares = dict.fromkeys(("calf", "yearling", "cow", "bull"), year.rate)
        schedules[row.owner][year.year] = at_rates(game.scenario, {row.owner: shares})
    rules = {name: FromYear(schedule) for name, schedule in schedules.items()}
    gains = profits(game, rules, herd, row.owner) - profits(game, keeping, herd, row.owner)
    gains[len(own) if row.payment > 0 else len(own) - 1 :] -= row.payment
    return gains


def present_value(gains, rate):
    weights = (1 + rate) ** -np.arange(len(gains), dtype=float)
    return weights @ gains + weights[-1] * gains[-1] / rate


@pytest.mark.parametrize(
    ("strategy", "discount_rate", "delays"),
    [
        ("rates", 0, [1]),
        pytest.param("winter_herd", 0, [3], marks=slow),
        pytest.param("winter_herd", 0.03, [1, 2], marks=slow),
    ],
)
def test_cheating_loses_just_below_the_threshold_and_pays_just_above(strategy, discount_rate, delays):
    game, plan, threat = solved(strategy, discount_rate)
    tables = repeated_tables(game, plan, threat, {"inner": -5e5, "outer": 5e5}, delays, Workers(1))
    patience = tables["patience"]
    rows = patience.query("payments == 'bargained' and owner != 'all' and highest_rate < 1")
    assert len(rows)
    for row in rows.itertuples():
        gains = simulated_gains(game, plan, threat, row, tables["cheating"])
        assert present_value(gains, 0.995 * row.highest_rate) < 0 < present_value(gains, 1.005 * row.highest_rate)

    for _, together in patience.query("owner == 'all'").groupby("seen_after"):
        highest = together.set_index("payments").query("holds == 'up to'").highest_rate
        assert highest["firmest"] == pytest.approx(highest.max(), abs=1e-4)


@slow
@pytest.mark.parametrize(("owner", "rate"), [("inner", 0.01), ("outer", 0.02), ("outer", 0.08)])
def test_a_global_search_finds_no_better_way_to_cheat(owner, rate):
    game, plan, threat = solved()
    cheat = Cheat(game, Pact(plan, threat, [game.steady_vector(plan)]), owner, 3)
    cheat.survey([rate])
    (weights,) = yearly_weights(np.array([rate]))
    found = differential_evolution(
        lambda shares: -weights @ cheat._attempt(0, shares.reshape(3, 1)).gains, [(0, 1)] * 3, rng=1, maxiter=30, tol=0
    )
    assert cheat.gain(np.array([rate]))[0] >= -found.fun - 1e-4 * game.payoff_scale(game.objectives[owner])


def test_every_rate_holds_an_owner_whom_the_law_lets_shoot_no_more():
    """It can only shoot less, which costs it now, and then it loses the payment."""
    game = Game(alces.load_scenario("conflict", {"hunting.max_rate": 0.14}))
    plan = np.array([0.14, 0.14])
    tables = repeated_tables(game, plan, np.array([0.14, 0.12]), {"inner": -3e5, "outer": 3e5}, [1], Workers(1))
    holds = tables["patience"].set_index(["payments", "owner"]).holds
    assert holds["bargained", "outer"] == "always"


def watch(years, replicates, **keys):
    _, plan, threat = solved()
    game = Game(alces.load_scenario("conflict", keys))
    return Watch(game, plan, threat, Settings.checked("cohorts", replicates, years, 0, 1, "numpy"))


@pytest.mark.slow
def test_false_alarms_in_the_first_year_follow_the_lognormal():
    keys = {"hunting.count_error": 0.2, "hunting.count_bias": 0.8}
    table = false_alarm_rows(watch(1, 1000, **keys), {}, "outer", [1], Workers(1))
    spread = math.sqrt(math.log1p(0.2**2))
    error = norm(-(spread**2) / 2, spread)
    for row in table.itertuples():
        calm = error.cdf(math.log1p(row.margin)) - error.cdf(math.log1p(-row.margin))
        expected = 1 - calm ** (2 if row.owner == "all" else 1)
        assert row.accused == pytest.approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / 1000))


@slow
def test_a_false_alarm_at_once_costs_what_nash_and_the_lost_payment_cost():
    watching = watch(20, 300, **{"hunting.count_error": 0.01})
    game, plan, threat = solved()

    class Jumpy(Watch):
        def honest(self, years, margin):
            return super().honest(years, margin if math.isinf(margin) else 0)

    jumpy = Jumpy(watching.game, plan, threat, watching.settings)
    row = false_alarm_rows(jumpy, {"outer": 5e5}, "outer", [1], Workers(1)).query("owner == 'outer'").iloc[0]
    kept, lost = (
        profits(game, game.rules(each), game.steady_state(plan), "outer")[:20].mean() for each in (plan, threat)
    )
    assert row.accused == 1
    assert row.cost == pytest.approx(kept - lost + 5e5, abs=row.cost_high - row.cost_low)


@slow
@pytest.mark.parametrize(("strategy", "discount_rate"), [("rates", 0), ("winter_herd", 0), ("rates", 0.04)])
def test_a_coalition_is_worth_what_one_owner_of_its_patches_gets(strategy, discount_rate):
    keys = THIRD_OWNER | {"economy.discount_rate": discount_rate}
    game = Game(alces.load_scenario("conflict", keys), strategy=strategy)
    (profile,) = merger_equilibria(game, ["inner", "far"], unified(game, game.joint), [game.present])

    del keys["landowners.far.rate"]
    bought = Game(
        alces.load_scenario("conflict", keys | {"landowners.inner.patches": ["inner", "far"]}), strategy=strategy
    )
    (expected,) = nash_equilibria(bought, [], thorough=False).profiles
    tolerance = 1e-4 * game.payoff_scale(game.joint)
    for objective in bought.objectives.values():
        assert game.payoff(objective, profile) == pytest.approx(bought.payoff(objective, expected), abs=tolerance)


def test_coalitions_with_no_equilibrium_or_several_are_named():
    game = Game(alces.load_scenario("conflict", THIRD_OWNER))
    played = {each: Played(dict.fromkeys(game.players, 1e5 * len(each)), 1) for each in coalitions_of(game.players)}
    played[frozenset(["inner", "far"])] = Played(dict.fromkeys(game.players, math.nan), 0)
    played[frozenset(["outer", "far"])] = played[frozenset(["outer", "far"])]._replace(equilibria=2)
    tables = coalition_tables(Worths(game.players, played, 1.0))
    assert tables["shares"].shapley.isna().all()
    assert tables["core"].core.item() == "unknown"
    none, several = coalition_caveats(game, tables)
    assert "inner + far" in none and "outer + far" in several
    assert "No coalition is known to be stable" in next(coalition_findings(game, tables))


def owners(count):
    keys = {}
    for number in range(count - 2):
        keys[f"patches.p{number}.initial_stock"] = THIRD_OWNER["patches.far.initial_stock"]
        keys[f"landowners.p{number}.rate"] = 0.1
    return keys


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        (owners(9), {"coalitions": True}, "2 to 8 landowners, and .* has 9"),
        ({"landowners.inner.goal": "count"}, {"coalitions": True}, "cannot be added"),
        ({"landowners.all.goal": "social"}, {"coalitions": True}, "cannot be added"),
        ({}, {"seen_after": 0}, "--seen-after must be a whole number from 1 to 20"),
        ({}, {"seen_after": [1, 2.5]}, "--seen-after must be a whole number .* not 2.5"),
    ],
)
def test_what_cannot_be_answered_is_refused(keys, options, message):
    with pytest.raises(alces.InputError, match=message):
        alces.game(alces.load_scenario("conflict", keys), **options)


@slow
def test_two_owners_shapley_shares_are_their_bargain_and_the_work_resumes(tmp_path):
    def stop(done, total):
        if done == total:
            raise KeyboardInterrupt

    options = {"strategy": "winter_herd", "coalitions": True, "seen_after": 2, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        alces.game("conflict", out=tmp_path / "out", progress=stop, **options)
    assert list((tmp_path / "out" / "blocks").iterdir())
    result = alces.game("conflict", out=tmp_path / "out", resume=True, workers=1)
    assert set(result.tables["patience"].seen_after) == {2}
    assert list(result.tables["shares"].shapley) == pytest.approx(list(result.tables["agreement"].agreed))
    assert list(result.tables["shares"].alone) == pytest.approx(list(result.tables["agreement"].nash))
