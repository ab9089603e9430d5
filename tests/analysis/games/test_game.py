import numpy as np
import pytest
from support import History, conflict, scenario

import alces
from alces.analysis.equilibria.learners import learners_game

LEVELS = {"wintering_charge": [1500], "advance_compensation": [100_000], "harvest_tax": [8000], "profit_sharing": [1]}


@pytest.fixture(scope="module")
def played():
    # Too few replicates for the search under chance, which is slow and has its own tests.
    settings = {"replicates": 48, "years": 60, "seed": 1, "workers": 1}
    return alces.game(conflict(), chance=True, learn="best_response", instruments=LEVELS, **settings)


@pytest.mark.slow
def test_the_wintering_charge_removes_nearly_all_the_loss_at_no_cost(played):
    row = played.tables["instruments"].set_index("instrument").loc["wintering_charge"]
    assert played.summary["joint_loss_share"] > 0.9
    assert row.shortfall < 0.02 * played.summary["joint_loss"]
    assert row.state_cost == 0


@pytest.mark.slow
def test_transfers_cancel_out_of_the_surplus(played):
    table = played.tables["instruments"]
    assert list(table["inner.payoff"] + table["outer.payoff"] - table.state_cost) == pytest.approx(list(table.surplus))
    paid = table.set_index("instrument").loc["advance_compensation"]
    assert paid.state_cost == 100_000
    assert paid.surplus == pytest.approx(played.value("surplus", solution="nash"), abs=500)


@pytest.mark.slow
def test_sharing_all_profit_gives_the_unified_result(played):
    shared = played.tables["instruments"].set_index("instrument").loc["profit_sharing"]
    assert shared.surplus == pytest.approx(played.value("profit", solution="unified"), rel=1e-4)


@pytest.mark.slow
def test_the_best_share_of_the_profit_to_pool_is_all_of_it():
    result = alces.game(conflict(), instruments="profit_sharing", workers=1)
    best = result.tables["instruments"].query("best").iloc[0]
    assert best.level == pytest.approx(1, abs=0.02)
    assert best.surplus == pytest.approx(result.value("profit", solution="unified"), rel=1e-4)


@pytest.mark.slow
def test_the_agreement_is_one_that_both_would_sign(played):
    terms = played.tables["agreement"].set_index("owner")
    assert terms.payment.sum() == pytest.approx(0, abs=1e-6)
    assert list(terms.agreed - terms.nash) == pytest.approx([played.summary["joint_loss"] / 2] * 2)
    assert terms.least_payment["outer"] == pytest.approx(-terms.most_payment["inner"])


@pytest.mark.slow
def test_under_chance_a_deviation_pays_from_unified_but_not_from_nash(played):
    verdicts = played.tables["deviations"].set_index(["solution", "owner"]).verdict
    assert verdicts["unified", "outer"] == "pays"
    assert verdicts["nash", "inner"] != "pays"
    assert verdicts["nash", "outer"] != "pays"
    assert played.value("stock", column="mean", solution="nash") == pytest.approx(
        played.value("stock", solution="nash"), rel=0.02
    )


@pytest.mark.slow
def test_best_responders_settle_near_nash(played):
    ends = played.tables["learners"]
    assert list(ends.settled) == [True, True]
    assert list(ends.rate) == pytest.approx(list(ends.nash), abs=0.001)


@pytest.mark.slow
def test_the_result_is_saved_with_its_figures(played, tmp_path):
    played.save(tmp_path)
    assert {"best_responses.png", "learners.png", "instruments.png"} <= {file.name for file in tmp_path.iterdir()}
    assert str(alces.load_results(tmp_path)) == str(played)


def rates(years, engine="cohorts", **owners):
    history = History(conflict(landowners=owners), engine, 1 if engine == "agents" else 20, years)
    return [history("harvest_rate", patch).mean(axis=1) for patch in ("inner", "outer")]


@pytest.mark.slow
def test_mesa_landowners_learn_too():
    inner, outer = rates(17, "agents", all={"rule": "best_response"})
    assert [inner[-1], outer[-1]] == pytest.approx(learners_game(conflict()).nash, abs=0.005)


def test_reciprocators_keep_the_peace_and_punish_a_cheat():
    known = learners_game(conflict())
    assert rates(40, all={"rule": "reciprocate"})[1] == pytest.approx(known.unified[1], abs=0.002)
    _, outer = rates(26, inner={"rate": 0.08}, outer={"rule": "reciprocate"})
    agreed, punishing = known.unified[1], known.nash[1]
    assert outer == pytest.approx([agreed] * 5 + [punishing] * 10 + [agreed] * 10 + [punishing], abs=0.002)


def test_an_imitator_copies_only_a_richer_neighbour():
    inner, outer = rates(12, all={"rule": "imitate"})
    assert [inner[0], inner[-1], outer[-1]] == pytest.approx([0.105, 0.12, 0.12], abs=0.001)


@pytest.mark.parametrize("hunting", [{}, {"count_bias": 1.1, "quota_fill": 0.8}])
def test_an_imitator_shoots_its_neighbours_share_under_the_cow_calf_rule(hunting):
    owners = {"inner": {"rule": "imitate", "rate": 0.05}, "outer": {"rate": 0.16}}
    loaded = conflict(scale=1000, landowners=owners, hunting={"cow_calf_rule": True, **hunting})
    history = History(loaded, "cohorts", 2, 60)
    inner, outer = (history("harvest_rate", patch)[-1] for patch in ("inner", "outer"))
    assert (outer < 0.9 * history("harvest_rate", "outer", "calf")[-1]).all()
    assert inner == pytest.approx(outer, rel=0.01)


@pytest.mark.parametrize(("review_years", "near"), [(60, True), (2, False)])
def test_trial_and_error_finds_the_best_rate_only_with_patience(review_years, near):
    learner = {"rule": "trial_and_error", "rate": 0.09}
    loaded = scenario(
        "koppang", scale=100, landowners__outer=learner, learning={"review_years": review_years, "step": 0.01}
    )
    history = History(loaded, "cohorts", 4, 600)
    assert (history("profit", "outer")[-200:].mean() > 0.97 * 100 * 1_856_000) == near


@pytest.mark.slow
def test_a_tournament_and_the_loss_against_migration():
    result = alces.game(conflict(), tournament=True, migration=True, replicates=10, years=20, seed=1, workers=1)
    outer = result.tables["tournament"].query("owner == 'outer'").set_index(["first_plays", "others_play"])["mean"]
    assert outer["reciprocate", "reciprocate"] == outer["unified", "unified"]
    loss = result.tables["migration"].loss
    assert loss[0] == pytest.approx(0, abs=1e-6)
    assert (np.diff(loss) > 0).all()
    assert result.plot("tournament").axes and result.plot("migration").axes


@pytest.mark.slow
def test_json_has_tidy_rows_by_solution(cli):
    rows = cli.json("game", "koppang", "--set", "hunting.by_stage=true")["rows"]
    assert set(rows[0]) == {"solution", "patch", "measure", "stage", "value", "unit", "is_total"}
    assert {"unified", "nash", "inner_optimises"} <= {row["solution"] for row in rows}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["biomass"], "seasonal model"),
        (["koppang", "--leader", "iner"], "Did you mean inner"),
        (["koppang", "--instrument", "profit_sharing=2"], "economy.profit_sharing"),
        (["koppang", "--migration", "--set", "patches.outer.winters_in.inner=0"], "sends migrants"),
    ],
)
def test_bad_games_are_refused(cli, arguments, message):
    assert message in cli.refuses("game", *arguments)


@pytest.mark.slow
def test_the_charge_is_sought_where_browsing_is_convex_and_learners_meet_their_own_game():
    loaded = scenario(conflict(), economy={"browsing_cost": 0, "browsing_convexity": 0.6}, hunting__by_stage=True)
    result = alces.game(loaded, instruments="wintering_charge", learn="best_response", replicates=20, seed=1, workers=1)
    assert result.tables["instruments"].query("best").shortfall.item() < 0.2 * result.summary["joint_loss"]
    assert list(result.tables["learners"].rate) == pytest.approx(list(result.tables["learners"].nash), abs=0.002)


@pytest.mark.slow
def test_with_few_replicates_the_search_under_chance_is_said_to_be_left_out(played):
    assert "chance_gains" not in played.tables
    assert any("at least 50 replicates" in warning for warning in played.warnings)
