"""Optimising and learning owners weigh the expected fine, and the least sufficient one holds in the simulator."""

import re

import numpy as np
import pytest
from support import History, Z, conflict, scenario, slow_among

import alces
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.nash import gains, nash_equilibria
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.unified import unified
from alces.analysis.games.fines import fine_in_words, least_fines
from alces.analysis.optimise.methods import find_optimum

NO_LICENCES = {"manager": {"rule": "none", "fine": 8000, "detection": 0.25}}
TAX = {"economy.harvest_tax": 2000}
COSTLY = {"economy.browsing_cost": 600}


@pytest.mark.parametrize(
    "keys", slow_among([{}, {"economy.discount_rate": 0.03}], [{"economy.discount_rate": 0.03}]), ids=str
)
def test_without_licences_an_expected_fine_gives_the_equilibrium_of_that_tax(keys):
    fined, taxed, free = (Game(alces.load_scenario("conflict", keys | more)) for more in (NO_LICENCES, TAX, {}))
    with_fine, with_tax, without = (nash_equilibria(game, thorough=False).profiles[0] for game in (fined, taxed, free))
    assert with_fine == pytest.approx(with_tax, abs=1e-5)
    assert with_fine != pytest.approx(without, abs=1e-3)
    for objective in fined.objectives.values():
        assert fined.payoff(objective, with_tax) == pytest.approx(taxed.payoff(objective, with_tax))


@pytest.mark.parametrize("name", ["hedmark", "koppang", "biomass"])
@pytest.mark.parametrize("discount_rate", [0, 0.03])
def test_and_the_optimum_and_the_path_of_that_tax(name, discount_rate):
    keys = COSTLY | {"economy.discount_rate": discount_rate}
    fined, taxed = (alces.solve(alces.load_scenario(name, keys | more), path=4) for more in (NO_LICENCES, TAX))
    for measure in ("stock", "harvest", "tax", "profit"):
        assert fined.value(measure) == pytest.approx(taxed.value(measure), rel=1e-5)
    assert fined.value("fines") == pytest.approx(taxed.value("tax"), rel=1e-5)
    assert fined.summary["path_value"] == pytest.approx(taxed.summary["path_value"], rel=1e-4)


def licensed(name, rate, **manager):
    keys = {"manager": {"rule": "proportional", "rate": rate, **manager}, "economy.discount_rate": 0}
    return alces.load_scenario(name, keys | ({} if name == "biomass" else {"hunting.by_stage": False}))


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
@pytest.mark.parametrize(
    ("rate", "manager"),
    [(0.08, {"fine": 300}), (0.08, {"fine": 1e6}), (0.25, {"shortfall_fine": 300}), (0.25, {"shortfall_fine": 1e6})],
)
def test_no_rate_beats_the_optimum_under_licences(name, rate, manager):
    loaded = licensed(name, rate, **manager)
    best = find_optimum(loaded, "profit")
    best_rate = next(iter(best.rates["inner"].values()))
    rates = sorted({rate, *np.round(best_rate * np.array([0.7, 0.98, 1.02, 1.3]), 4).clip(0, 1)})
    swept = alces.sweep(loaded, {"landowners.inner.rate": rates}, replicates=1, years=2, seed=1, workers=1).rows
    profits = swept.query("measure == 'profit' and patch == 'all'").deterministic
    assert profits.max() <= best.value + 1e-6 * abs(best.value) + 1
    assert profits.max() == pytest.approx(best.value, rel=0.01)
    assert (best_rate == pytest.approx(rate, abs=1e-6)) == (1e6 in manager.values() and bool(best.state.herd("inner")))


def test_in_the_logistic_model_a_fine_that_is_always_paid_shifts_the_golden_rule():
    """Above the licences αX, a fine F is a tax of F with a subsidy of F·α on each living moose."""
    fined = scenario(licensed("biomass", 0.05, fine=1000), economy__discount_rate=0.04, economy__browsing_cost=300)
    taxed = scenario("biomass", economy={"discount_rate": 0.04, "harvest_tax": 1000, "browsing_cost": 300 - 50})
    assert find_optimum(fined, "profit").state.herds() == pytest.approx(find_optimum(taxed, "profit").state.herds())


@pytest.mark.parametrize("engine", ["agents", "cohorts"])
@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_an_optimising_owner_whom_the_fine_holds_is_never_fined_for_its_count(name, engine):
    loaded = scenario(licensed(name, 0.08, fine=1e6), hunting__count_error=0.2, landowners__inner__rule="optimised")
    history = History(scenario(loaded, scale=0.2), engine, 3, years=5)
    assert history("harvest") == pytest.approx(history("licences"))


@pytest.mark.parametrize("name", ["hedmark", "koppang", "biomass"])
@pytest.mark.parametrize("follow", ["rates", "winter_herd"])
def test_owners_who_comply_with_an_optimised_manager_reach_the_optimum(name, follow):
    keys = {"landowners.all.rule": "comply", "hunting.count_bias": 0.9, "landowners.inner.quota_fill": 0.8}
    loaded = alces.load_scenario(name, keys | {"manager": {"rule": "optimised", "follow": follow}})
    rows = alces.run(loaded, engine="cohorts", replicates=2, years=3, seed=1, workers=1).rows
    stocks = rows[rows.measure.isin(["stock", "harvest", "licences"])]
    herds = stocks[stocks.measure != "licences"]
    assert list(herds.deterministic) == pytest.approx(list(herds.optimum), rel=1e-4, abs=1e-3)


def test_an_optimised_manager_leaves_no_numbers_behind_for_a_later_rule():
    keys = {"manager.rule": "optimised", "changes.3.manager": {"rule": "quota", "quota": 50}}
    keys |= {"changes.5.manager.rule": "optimised", "landowners.all.rule": "comply"}
    licences = History(alces.load_scenario("koppang", keys), "cohorts", 2, years=5)("licences")[:, 0]
    assert list(licences == 50) == [False, False, True, True, False]


def test_a_learner_answers_to_the_fine():
    def last_rate(rule, fine):
        loaded = scenario(licensed("hedmark", 0.06, fine=fine), landowners__inner={"rule": rule, "rate": 0.12})
        return History(loaded, "cohorts", 50, years=150)("harvest_rate")[-20:].mean()

    for rule in ("best_response", "trial_and_error"):
        assert last_rate(rule, 1e5) < 0.075 < 0.1 < last_rate(rule, 0)


def answers_for(loaded, strategy="rates"):
    game = Game(loaded, strategy=strategy)
    return game, least_fines(game, unified(game, game.joint))


MILD = {"economy__browsing_cost": 700}
CASES = {
    "yearly": (MILD | {"manager__detection": 0.25}, "rates"),
    "discounted": (MILD | {"economy__discount_rate": 0.02}, "rates"),
    "winter herds": ({}, "winter_herd"),
    "by stage": ({"hunting__by_stage": True}, "rates"),
    "own licences": (MILD | {"manager": {"rule": "threshold", "threshold": 2500}}, "rates"),
    "biased counts": (MILD | {"hunting__count_bias": 0.8, "hunting__quota_fill": 0.9}, "rates"),
}


@pytest.mark.parametrize("case", slow_among(CASES, ("by stage", "discounted")))
def test_the_least_fine_holds_every_owner_and_one_per_cent_less_does_not(case):
    keys, strategy = CASES[case]
    _, (fining, least, _) = answers_for(conflict(**keys), strategy)
    at, below = (gains(Game(fining.at(share * least.level), strategy=strategy), fining.plan) for share in (1, 0.99))
    assert max(at.values()) < 0.01 * below[least.hardest.owner]


@pytest.mark.slow
def test_the_least_fine_tried_just_above_and_below_in_the_simulator():
    """On a large area, since the promise is that of the deterministic model."""
    loaded = conflict(**MILD, manager__detection=0.5, scale=1000)
    game, (fining, least, _) = answers_for(loaded)
    owner = least.hardest.owner
    deviation = own_response(Game(fining.at(0.8 * least.level)), owner, fining.plan)
    rate = game.rates(deviation)[owner]["cow"]

    def gain(share):
        complying = scenario(fining.at(share * least.level), landowners__all__rule="comply")
        cheating = scenario(complying, landowners={owner: {"rule": "proportional", "rate": rate}})
        kept, left = (
            History(each, "cohorts", 400, years=60)("profit", owner).mean(axis=0) for each in (complying, cheating)
        )
        return np.mean(left - kept) / (np.std(left - kept) / np.sqrt(400))

    assert gain(0.8) > Z
    assert gain(1.02) < -Z


@pytest.mark.slow
def test_an_owner_who_can_escape_every_fine_by_emptying_its_land_is_named():
    game, answers = answers_for(conflict())
    assert answers.least.level is None
    assert "inner gains 44,800 NOK a year by hunting more, until no herd is left" in fine_in_words(game, answers)
    for share, is_tempted in ((0.97, True), (1, False)):
        assert (
            gains(Game(answers.fining.at(share * answers.nearby.level)), answers.fining.plan)["outer"] > 1
        ) == is_tempted


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"manager__shortfall_fine": 0}, "outer gains .* by hunting less. That takes a higher manager.shortfall_fine"),
        ({"manager__detection": 0}, "since manager.detection is 0"),
        ({"landowners__all__goal": "count"}, "fines do not count in its goal"),
    ],
)
def test_the_reason_why_no_fine_suffices_is_given(keys, reason):
    game, answers = answers_for(conflict(**MILD, **keys))
    assert answers.least.level is None
    assert re.search(reason, fine_in_words(game, answers))


@pytest.mark.slow
def test_the_instrument_leads_with_the_least_fine_and_saves_a_scenario_that_has_it(tmp_path, without_figures):
    result = alces.game(conflict(**MILD), instruments="fine", workers=1, out=tmp_path / "fined")
    least = result.summary["least_fine"]
    assert f"is {least:,.0f} NOK" in result.findings[0]
    at_least = result.tables["instruments"].set_index("level").loc[least]
    assert (at_least.best, at_least.shortfall) == (True, pytest.approx(0, abs=1))
    assert alces.game(tmp_path / "fined" / "least_fine.toml", workers=1).summary["joint_loss"] == pytest.approx(
        0, abs=1
    )


@pytest.mark.parametrize("name", ["hedmark", "biomass"])
def test_an_optimum_under_fines_says_so(name):
    result = alces.solve(scenario(name, manager={"rule": "quota", "quota": 20, "fine": 300, "detection": 0.5}))
    (said,) = [each for each in result.findings if each.code == "solve.fined"]
    assert said.values["fines"] == pytest.approx(150 * (result.value("harvest") - 20))
    assert said.values["without_manager"] == pytest.approx(alces.solve(name).summary["value"])


@pytest.mark.slow
def test_spare_licences_are_no_harvest_to_keep_to():
    plain = conflict(economy__browsing_cost=700)
    games = [Game(each) for each in (plain, scenario(plain, manager__rule="optimised", hunting__quota_fill=0.8))]
    without, spare = (least_fines(game, unified(game, game.joint)).least.level for game in games)
    assert spare == pytest.approx(without, rel=0.01)
    fined = scenario(games[1].before_licences, manager__fine=1)
    assert any("more licences than its plan shoots" in each for each in alces.solve(fined).warnings)


@pytest.mark.slow
def test_an_optimised_manager_answers_to_the_migration():
    manager = {"rule": "optimised", "fine": 30_000, "shortfall_fine": 30_000, "detection": 0.3}
    loaded = conflict(economy__browsing_cost=700, manager=manager)
    first = alces.game(loaded, migration=True, workers=1).tables["migration"].iloc[0]
    apart = alces.solve(scenario(loaded, patches__outer__winters_in__inner=0))
    assert (first.migration, first.unified) == (0, pytest.approx(apart.summary["value"], rel=1e-5))
