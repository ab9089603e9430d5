"""Games with a shared hunt and with many owners, against closed forms, brute force and the simulator."""

import logging
import math

import numpy as np
import pytest
from landscapes import commons, squares
from scipy.optimize import brentq
from support import Z, exhaustive_among

import alces
from alces.abm.errors import InputError
from alces.analysis.equilibria import neighbourhoods
from alces.analysis.equilibria.game import Game, changed
from alces.analysis.equilibria.nash import gains, nash_equilibria
from alces.analysis.games import duration
from alces.analysis.games.area_sizes import divisions

# A herd of calves alone, which follows x' = G(e) = r·e / (1 + e/K) from the escapement e.
GROWTH, CAPACITY, PRICE = 1.8, 1000, 10_000
ONE_STOCK = {
    "moose": {"first_calving_age": 1, "female_share": 0.9, "summer_survival": {"calf": 1, "yearling": 0}},
    "equations": {"calves_per_cow": "2", "winter_survival": {"calf": f"1 / (1 + calf / {CAPACITY})"}},
    "patches__all__initial_stock": {"calf": 700, "yearling": 0, "cow": 0, "bull": 0},
    "patches__all__area": 1,
    "economy__browsing_cost": 0,
}


def rates_of(result, solution="nash"):
    return np.array([result.value("harvest_rate", patch, solution=solution) for patch in result.summary["patches"]])


@pytest.mark.parametrize("count", [2, 13])
def test_an_owner_leaves_the_escapement_of_kaffine_and_costello(count):
    """If the share D of its animals stays, d·D·G'(e) = 1, whatever the neighbours do."""
    leaving = np.linspace(0.05, 0.25, count)
    ring = {f"patches__p{home}__disperses_to__p{(home + 1) % count}": leaving[home] for home in range(count)}
    loaded = commons(count, 0, **ONE_STOCK, **ring, economy__discount_rate=0.1)
    game = Game(loaded, strategy="winter_herd")
    (profile,) = nash_equilibria(game, thorough=False).profiles
    year = game.steady_year(profile)
    left = [record.whole("stock") - record.whole("harvest") for record in year.patches.values()]
    assert left == pytest.approx(CAPACITY * (np.sqrt(GROWTH * (1 - leaving) / 1.1) - 1), rel=2e-3)


def commons_payoffs(rates, away):
    """Each herd survives the hunt with the share s, and so rests at K·(r·s - 1)/s."""
    count = len(rates)
    met = np.where(np.eye(count), 1 - away, away / (count - 1))
    survival = np.maximum(met @ (1 - rates), 1e-12)
    return PRICE * rates * (met.T @ np.maximum(CAPACITY * (GROWTH * survival - 1) / survival, 0))


def symmetric_rate(count, away):
    def slope(rate):
        up, down = (changed(np.full(count, rate), [0], rate + step) for step in (1e-6, -1e-6))
        return commons_payoffs(up, away)[0] - commons_payoffs(down, away)[0]

    return brentq(slope, 0.2, 0.43)


@pytest.mark.slow
@pytest.mark.parametrize("count, away", [(3, 0.1), (13, 0.08)])
def test_a_symmetric_commons_has_the_rates_of_a_calculation_in_one_dimension(count, away):
    result = alces.game(commons(count, away, **ONE_STOCK), workers=1)
    rate = symmetric_rate(count, away)
    best = 1 - 1 / math.sqrt(GROWTH)
    assert rate > best + 0.005
    assert rates_of(result) == pytest.approx(rate, abs=1e-4)
    assert rates_of(result, "unified") == pytest.approx(best, abs=1e-4)
    loss = count * (commons_payoffs(np.full(count, best), away)[0] - commons_payoffs(np.full(count, rate), away)[0])
    assert result.summary["joint_loss"] == pytest.approx(loss, rel=0.01)


@pytest.mark.slow
def test_equal_owners_play_unequally_where_living_off_visitors_pays():
    game = Game(commons(10, 0.25))
    found = nash_equilibria(game, thorough=False).profiles
    assert found
    for rates in found:
        assert 0 < (rates == 1).sum() < 10
        for number, objective in enumerate(game.objectives.values()):
            tried = np.append(np.linspace(0, 0.3, 16), np.linspace(0.4, 1, 7))
            best = max(game.payoff(objective, changed(rates, [number], rate)) for rate in tried)
            assert best < game.payoff(objective, rates) * (1 + 1e-5)


def pairs(count, share):
    """Each two owners send each other this share of their yearlings."""
    return commons(count, 0, **{f"patches__p{home}__disperses_to__p{home ^ 1}": share for home in range(count)})


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.7, 0.9])
def test_many_pairs_that_trade_their_yearlings_play_as_one_pair_does(share):
    (alone,), (among_many,) = (nash_equilibria(Game(pairs(count, share)), thorough=False).profiles for count in (2, 10))
    assert among_many == pytest.approx(alone[0], abs=2e-4)


def test_a_window_that_misses_a_strong_feedback_still_finds_the_gain(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "followed_patches", lambda scenario, patches: list(patches))
    game = Game(pairs(10, 0.9))
    game.players = ["p0"]
    profile = np.full(10, 0.19)
    objective = game.objectives["p0"]
    real = game.payoff(objective, changed(profile, [0], 0.16)) - game.payoff(objective, profile)
    assert gains(game, profile)["p0"] > real / 2 > 0


MOVING = {"movement__hunt_km": 1, "movement__dispersal_km": 5, "movement__dispersal_share": 0.6}
WOLVES = {"wolves__packs__pack__territory": ["p0", "p1", "p3"], "wolves__pressure": 0.25}
HARD = {
    "wolves and winters": WOLVES | {"movement__winter_km": 4, "economy__browsing_cost": 600},
    "discounting": {"economy__discount_rate": 0.06, "landowners__p4__discount_rate": 0.12},
    "the law": {"hunting__cow_calf_rule": True, "hunting__max_rate": 0.125, "economy__hunting_day_cost": 1e5},
    "fines": {"manager": {"rule": "proportional", "rate": 0.11, "fine": 1500}},
}


@pytest.mark.slow
@pytest.mark.parametrize("case", exhaustive_among(HARD, ["the law"]))
def test_no_owner_gains_by_any_rate_on_the_whole_landscape(case):
    game = Game(squares(3, 3, **MOVING, **HARD[case]))
    profile = nash_equilibria(game, thorough=False).profiles[0]
    at_present = gains(game, game.present)
    for owner in ("p0", "p4", "p8"):
        objective = game.objectives[owner]
        (variable,) = game.own_variables(owner)

        def best_gain(start, rates, objective=objective, variable=variable):
            tried = [changed(start, [variable], rate) for rate in game.clipped(rates)]
            return max(game.payoff(objective, each) for each in tried) - game.payoff(objective, start)

        scale = game.payoff_scale(objective)
        nearby = profile[variable] + np.linspace(-0.004, 0.004, 17)
        assert best_gain(profile, np.append(np.linspace(0, 1, 21), nearby)) < 2e-6 * scale
        by_brute_force = best_gain(game.present, np.append(np.linspace(0.05, 0.3, 51), 1))
        assert at_present[owner] >= by_brute_force - 0.01 * abs(by_brute_force) - 1e-6 * scale


@pytest.mark.slow
def test_owners_who_hunt_by_stage_gain_nothing_by_the_search_that_few_owners_get():
    game = Game(squares(3, 3, like="hedmark", movement__hunt_km=0.5))
    profile = nash_equilibria(game, thorough=False).profiles[0]
    whole = Game(game.scenario)
    whole.is_large = False
    whole.players = ["p0", "p4"]
    for owner, gain in gains(whole, profile).items():
        assert gain < 1e-5 * game.payoff_scale(game.objectives[owner])


@pytest.mark.slow
def test_every_payoff_is_delivered_by_the_simulator():
    loaded = squares(7, 2, movement__hunt_km=1, **WOLVES, scale=300)
    members = {"west": ["p0", "p1"]}
    result = alces.game(loaded, members=members, chance=True, replicates=20, years=30, seed=1, workers=1)
    paid = result.tables["payoffs"]
    assert set(paid.solution) >= {"unified", "nash", "areas", "current"}
    assert (abs(paid["mean"] - paid.payoff) < Z * paid.se + 1e-3 * paid.payoff).all()
    assert any("tests no deviations" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "asked, message",
    [
        ({"leaders": "p0"}, "--leader is for games of up to 12 patches"),
        ({"repeated": True}, "--repeated is for games of up to 12 patches"),
        ({"coalitions": True}, "2 to 8 landowners, and koppang has 13. A management area counts as one"),
        ({"sizes": True, "overrides": {"landowners.p0.goal": "meat"}}, "--sizes adds up the members' payoffs"),
        ({"areas": True}, "--areas needs a management area"),
        ({"members": {"a": ["p0", "p1"], "b": ["P1"]}}, "p1 is in both a and b"),
        ({"members": {"a": ["p0", "p99"]}}, "Unknown landowner 'p99'"),
        ({"members": {"p5": ["p0", "p1"]}}, "has the name of a landowner who is in none"),
    ],
)
def test_what_cannot_be_asked_of_many_is_refused_at_once(asked, message):
    with pytest.raises(InputError, match=message):
        options = dict(asked)
        alces.game(alces.load_scenario(squares(13), options.pop("overrides", {})), workers=1, **options)


def test_a_long_game_is_announced_and_a_short_one_is_not(monkeypatch, caplog):
    game = Game(squares(9))
    for seconds, said in ((0.1, []), (10, ["This game will take roughly 2 minutes."])):
        monkeypatch.setattr(duration, "_seconds_of_a_round", lambda game, seconds=seconds: seconds)
        with caplog.at_level(logging.WARNING, "alces"):
            duration.announce_if_slow(game, 2, areas=False, sizes=False, coalitions=False, instruments=0, migration=0)
        assert caplog.messages == said


# --- Management areas


def among_groups(groups, away, count):
    """The rates at which each group of equal owners does its best, by turns of the closed form's best responses."""
    rates = np.full(count, 0.27)
    for _ in range(40):
        for group in groups:

            def slope(rate, group=group):
                up, down = (changed(rates, group, rate + step) for step in (1e-6, -1e-6))
                return (commons_payoffs(up, away) - commons_payoffs(down, away))[group].sum()

            rates[group] = brentq(slope, 0.15, 0.42)
    return commons_payoffs(rates, away)


@pytest.fixture(scope="module")
def in_areas():
    members = {"large": ["p0", "p1", "p2", "p3", "p4"], "small": ["p5", "p6"]}
    return alces.game(commons(13, 0.08, **ONE_STOCK), members=members, workers=1)


@pytest.mark.slow
def test_what_members_get_inside_and_outside_is_that_of_the_closed_form(in_areas):
    members = in_areas.tables["members"].set_index("owner")
    alone = [[owner] for owner in range(7, 13)]
    as_one = among_groups([[0, 1, 2, 3, 4], [5, 6], *alone], 0.08, 13)
    without_p0 = among_groups([[0], [1, 2, 3, 4], [5, 6], *alone], 0.08, 13)
    nash = among_groups([[owner] for owner in range(13)], 0.08, 13)
    assert list(members.gain) == pytest.approx(as_one - nash, abs=0.03 * (as_one - nash).max())
    assert members.leaving.p0 - members.as_one.p0 == pytest.approx(
        without_p0[0] - as_one[0], abs=0.03 * (as_one - nash).max()
    )
    assert members.would_leave.p0 == (without_p0[0] > as_one[0] + 1e-4 * PRICE * 150)
    assert members.leaving[7:].isna().all()


@pytest.mark.slow
def test_an_areas_payments_cancel_and_leave_its_members_equal_gains(in_areas):
    for _, own in in_areas.tables["members"].groupby("area"):
        assert own.payment.sum() == pytest.approx(0, abs=1e-6)
        assert list(own.agreed - own.nash) == pytest.approx([own.gain.mean()] * len(own))
    assert in_areas.findings[0].code == "areas.loss"
    assert in_areas.scenario.management_areas()["small"] == ["p5", "p6"]
    assert "--areas" in in_areas.again


@pytest.mark.slow
def test_areas_as_players_of_coalitions_get_what_owners_of_those_patches_get():
    held = {"a": ["p0", "p1"], "b": ["p2"], "c": ["p3"]}
    by_areas = alces.game(squares(4, movement__hunt_km=1.5), members=held, coalitions=True, workers=1)
    by_owners = alces.game(squares(4, movement__hunt_km=1.5, owners=held), coalitions=True, workers=1)
    ours, theirs = (result.tables["coalitions"].set_index("coalition") for result in (by_areas, by_owners))
    assert ours.worth.to_dict() == pytest.approx(theirs.worth.to_dict(), rel=1e-4)
    assert not [warning for warning in by_areas.warnings if "management_area" in warning]


def test_a_map_is_halved_across_its_length_into_areas_of_equal_land():
    halves, quarters = divisions(squares(4, 2))
    assert list(map(set, halves)) == [{"p0", "p1", "p4", "p5"}, {"p2", "p3", "p6", "p7"}]
    assert sorted(owner for area in quarters for owner in area) == [f"p{number}" for number in range(8)]
    assert list(map(len, quarters)) == [2] * 4


@pytest.mark.slow
def test_the_loss_at_each_size_is_that_of_owners_who_hold_such_areas():
    result = alces.game(squares(10, movement__hunt_km=3), sizes=True, workers=1)
    sizes = result.tables["sizes"].set_index("areas")
    assert list(sizes.index) == [10, 4, 2, 1]
    assert sizes.loss.is_monotonic_decreasing and sizes.loss[1] == 0
    assert sizes.loss[10] == pytest.approx(result.summary["joint_loss_share"])
    held = {f"area {number}": area.split(", ") for number, area in enumerate(sizes.members[2].split("; "))}
    game = Game(squares(10, movement__hunt_km=3, owners=held))
    (profile,) = nash_equilibria(game, thorough=False).profiles
    assert sizes.payoff[2] == pytest.approx(game.payoff(game.joint, profile), rel=1e-5)
    assert result.findings[0].values["areas"] == sizes.index[sizes.loss < 0.01][0]
