"""What a game shows must come out when it is run, and what it leaves out must be said."""

import numpy as np
import pytest
from support import conflict, scenario, steady_values

import alces
from alces.abm.scenario import STAGES
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.deterministic import deterministic_run
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.equilibria.game import Game
from alces.analysis.equilibria.learners import learners_game
from alces.analysis.equilibria.nash import nash_equilibria
from alces.analysis.equilibria.responses import own_response
from alces.analysis.equilibria.unified import unbeaten
from alces.analysis.games.solutions import Solution
from alces.analysis.results.words import about

slow = pytest.mark.slow
PATCHES = ("inner", "outer")
LAGS = {"count_delay": 2, "plan_years": 5}


def play(loaded, **questions):
    return alces.game(loaded, workers=1, **questions)


def twin(loaded, measure, patch="all", rules=None, years=2):
    result = alces.run(loaded, engine="cohorts", replicates=2, years=years, seed=1, workers=1, rules=rules)
    return result.value(measure, patch, column="deterministic")


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def payoffs(result):
    return result.tables["payoffs"].set_index(["solution", "owner"]).payoff


def under_the_rule(name="koppang", **hunting):
    return scenario(name, hunting={"cow_calf_rule": True, **hunting})


def with_thresholds(level, **hunting):
    return scenario("koppang", landowners__all={"rule": "threshold", "threshold": level}, hunting=hunting)


def test_a_social_owner_counts_every_patch_and_hunts_only_its_own():
    game = Game(conflict(landowners__outer__goal="social"))
    answer = own_response(game, "outer", game.present)
    rates = np.linspace(0.1, 0.2, 201)
    surplus = steady_values(game.scenario, "social", [[0.105, rate] for rate in rates])
    assert answer == pytest.approx([0.105, rates[surplus.sum(axis=1).argmax()]], abs=5e-4)


@slow
def test_social_owners_reach_the_social_optimum_and_count_it_once():
    loaded = conflict(landowners__all__goal="social")
    result = play(loaded, tournament=True, replicates=4, years=10, seed=1)
    best = alces.solve(loaded, goal="social").value("surplus")
    assert list(payoffs(result)["nash"]) == pytest.approx([best] * 3, rel=1e-5)
    assert "agreement" not in result.tables
    assert f"({about(result.tables['tournament']['mean'].max())} NOK a year)" in " ".join(result.findings)
    assert warned(result, "imitate", "landowners.inner.goal")


@pytest.mark.slow
def test_current_dies_out_under_lags_as_it_does_in_a_run():
    loaded = with_thresholds(1400, **LAGS)
    result = play(loaded)
    assert twin(loaded, "stock") == 0
    assert result.value("stock", solution="current") == 0
    assert result.value("stock", "outer", solution="inner_optimises") == 0
    assert warned(result, "Under current", "hunting.count_delay = 2", "hunting.plan_years = 5")


@pytest.mark.slow
def test_current_keeps_a_herd_lost_before_a_scheduled_change():
    changes = {"10": {"landowners.outer.rate": 0.1}}
    loaded = scenario("koppang", landowners__outer__rate=1, changes=changes)
    result = play(loaded)
    assert result.value("stock", "outer", solution="current") == 0
    assert result.value("stock", solution="current") == pytest.approx(twin(loaded, "stock", years=40), rel=1e-6)
    assert warned(result, "Under current", "0 moose in outer", "scheduled change")


@slow
def test_a_herd_that_cycles_is_shown_by_its_long_run_mean():
    loaded = with_thresholds(1400, count_delay=1)
    result = play(loaded)
    assert warned(result, "Under current", "does not settle", "long-run means")
    assert result.value("profit", solution="current") == pytest.approx(twin(loaded, "profit", years=900), rel=0.01)


@slow
@pytest.mark.parametrize(
    "keys",
    [
        {"landowners__all__rule": "optimised", "economy__discount_rate": 0.05},
        {"landowners__all": {"rule": "optimised", "follow": "winter_herd"}, "hunting": LAGS},
        {"landowners__inner": {"rule": "optimised", "follow": "replan", "replan_years": 10}},
        {"landowners__all": {"rule": "best_response", "rate": 0.05}},
    ],
)
def test_current_is_the_twin_of_run_for_owners_who_plan_or_learn(keys):
    loaded = scenario("koppang", **keys)
    result = play(loaded, chance=True, replicates=2, years=2, seed=1)
    run = deterministic_run(ResolvedRules(loaded, None, 100), Settings.checked("agents", 2, 100, 50, 1))
    for patch in PATCHES:
        expected = run.values[RowIndex(loaded).rows[patch, "stock", "all"]]
        assert result.value("stock", patch, solution="current") == pytest.approx(expected, rel=1e-3)


@slow
def test_steady_states_that_long_lags_put_out_of_reach_are_named():
    loaded = conflict(hunting={"count_delay": 10, "plan_years": 20})
    result = play(loaded, instruments={"harvest_tax": [100]}, migration=True)
    rates = {f"landowners__{name}__rate": result.value("harvest_rate", name, solution="unified") for name in PATCHES}
    assert twin(scenario(loaded, **rates), "stock", years=300) != pytest.approx(
        result.value("stock", solution="unified"), rel=0.01
    )
    assert warned(result, "Under unified", "hunting.count_delay = 10", "hunting.plan_years = 20")
    assert warned(result, "hunting.plan_years", "harvest tax = 100", "90%")


def test_a_short_lag_that_changes_nothing_is_passed():
    game = Game(scenario("koppang", hunting__count_delay=1))
    assert Solution(game, game.present).is_reached


def one_owner_of_two(**hunting):
    data = under_the_rule("valley", **hunting).model_dump()
    first, second, *rest = data["patches"]
    data["landowners"] = {"big": {"patches": [first, second], "rate": 0.1}}
    data["landowners"] |= {patch: {"patches": [patch], "rate": 0.1} for patch in rest}
    return type(conflict()).model_validate(data)


def at_the_rates_shown(result, solution):
    def rule(view):
        rates = {stage: result.value("harvest_rate", view.patch, stage, solution=solution) for stage in STAGES}
        return {stage: rate * view.stock[stage] for stage, rate in rates.items()}

    return rule


@slow
@pytest.mark.parametrize(
    "loaded",
    [
        pytest.param(under_the_rule(min_rate=0.15), marks=pytest.mark.exhaustive),
        under_the_rule(max_rate=0.08),
        pytest.param(under_the_rule(min_rate=0.15, by_stage=True), marks=pytest.mark.exhaustive),
        pytest.param(under_the_rule(max_rate=0.08, by_stage=True), marks=pytest.mark.exhaustive),
        pytest.param(one_owner_of_two(max_rate=0.08), marks=pytest.mark.exhaustive),
        pytest.param(one_owner_of_two(min_rate=0.15), marks=pytest.mark.exhaustive),
    ],
)
def test_under_the_law_each_solution_earns_its_payoff_and_none_beats_unified(loaded):
    result = play(loaded, leaders=list(loaded.landowners)[-1:] if len(loaded.patches) == 2 else [])
    joint = payoffs(result).xs("all", level="owner")
    assert joint["unified"] >= joint.max() - 0.01
    assert joint["unified"] == pytest.approx(alces.solve(loaded).value("profit"), rel=1e-5)
    for solution, payoff in joint.items():
        rules = dict.fromkeys(loaded.landowners, at_the_rates_shown(result, solution))
        assert twin(loaded, "profit", rules=rules) == pytest.approx(payoff, rel=1e-4)


def test_one_rate_reaches_the_limit_in_spite_of_the_cows_spared():
    game = Game(under_the_rule(max_rate=0.08))
    (profile,) = nash_equilibria(game, thorough=False).profiles
    record = game.steady_year(profile).patches["outer"]
    assert record.whole("harvest") / record.whole("stock") == pytest.approx(0.08)


def test_a_best_rate_between_close_limits_is_found():
    free = Game(under_the_rule())
    best = own_response(free, "outer", free.present)
    share = free.share_shot("outer", best)
    bound = Game(under_the_rule(min_rate=share - 0.002, max_rate=share + 0.002))
    rates = np.linspace(best[1] - 0.01, best[1] + 0.01, 101)
    on_a_grid = max(bound.payoff(bound.objectives["outer"], np.array([bound.present[0], rate])) for rate in rates)
    assert bound.payoff(bound.objectives["outer"], own_response(bound, "outer", bound.present)) >= on_a_grid - 1


@slow
def test_sentences_give_the_share_really_shot():
    result = play(under_the_rule())
    share = result.value("harvest_rate", "outer", solution="unified")
    assert share < result.value("harvest_rate", "outer", "bull", solution="unified") - 0.01
    assert f"outer shoots {share:.1%} of the herd" in result.findings[0]
    assert not warned(result, "by_stage")


def test_the_unified_search_begins_again_from_a_better_rival():
    game = Game(conflict())
    found = unbeaten(game, game.joint, game.present, [np.array([0.14, 0.16])])
    assert game.payoff(game.joint, found) == pytest.approx(alces.solve(conflict()).value("profit"), rel=1e-5)


@slow
def test_a_looser_law_may_beat_the_optimum_under_the_present_one():
    result = play(scenario("koppang", hunting__max_rate=0.05), instruments={"max_rate": [1]})
    gain = play("koppang").value("surplus", solution="nash") - result.value("surplus", solution="unified")
    assert result.tables["instruments"].shortfall.item() == pytest.approx(-gain, rel=1e-4)
    assert "above the best that the present law allows" in " ".join(result.findings)


@slow
def test_learners_judge_their_neighbours_by_the_share_really_shot():
    loaded = conflict(hunting__cow_calf_rule=True)
    known = learners_game(loaded)
    for rule, profile in (("reciprocate", known.unified), ("best_response", known.nash)):
        learning = scenario(loaded, landowners__all__rule=rule)
        assert twin(learning, "stock") == pytest.approx(known.game.steady_vector(profile).sum(), rel=0.01)


@pytest.mark.slow
def test_limits_of_the_game_are_said():
    by_stage = {"calf": 0.4, "yearling": 0, "cow": 0.02, "bull": 0.5}
    result = play(scenario("koppang", landowners__all__rate=by_stage, landowners__inner__goal="meat"))
    assert payoffs(result)["current", "all"] > payoffs(result)["unified", "all"]
    assert warned(result, "higher under current", "hunting.by_stage is false")
    assert warned(result, "landowners.inner.goal = meat", "profit of all patches")
    assert warned(result, "without bulls")  # current singles them out


@slow
def test_bulls_and_discounting_are_mentioned():
    loaded = scenario("koppang", hunting__by_stage=True, economy__discount_rate=0.05)
    result = play(loaded, learn="imitate", replicates=2, years=4, seed=1)
    assert warned(result, "without bulls")
    assert warned(result, "learning rules", "economy.discount_rate")
