"""What a game says, for each kind of strategy and of payoff."""

import pytest
from support import conflict, scenario

import alces
from alces.abm.errors import SolverError
from alces.analysis.equilibria import free_harvests

slow = pytest.mark.slow


def payoffs(result):
    return result.tables["payoffs"].set_index(["solution", "owner"])


@pytest.mark.slow
def test_a_negligible_loss_is_called_that_and_a_failed_search_is_owned_up_to(monkeypatch):
    def fails(*arguments):
        raise SolverError("The solver found no optimal path.")

    monkeypatch.setattr(free_harvests, "SeasonalSolver", fails)
    result = alces.game("koppang", strategy="winter_herd", workers=1)
    said = " ".join(result.findings)
    assert result.findings[0].startswith("Acting alone loses next to nothing")
    assert "pays" not in said
    assert not any("without bulls" in warning for warning in result.warnings)
    assert "free harvests did not settle for inner and outer" in said
    assert result.summary["largest_free_gain"] is None
    assert "--strategy winter_herd" in result.again

    herds = result.tables["winter_herds"].query("solution == 'nash'")
    assert list(herds.left) == pytest.approx(list(herds.target))
    # Nilsen et al. 2009, Table 2, A1.
    assert result.value("harvest_rate", "outer", solution="nash_rates") == pytest.approx(0.125, abs=0.00125)


def test_an_unknown_strategy_is_refused(cli):
    assert "winter_herd" in cli.refuses("game", "conflict", "--strategy", "winter")


@slow
@pytest.mark.parametrize("strategy", ["rates", "winter_herd"])
def test_present_values_are_labelled_and_a_charge_mends_the_loss(strategy):
    loaded = conflict(economy__discount_rate=0.02)
    result = alces.game(loaded, strategy=strategy, instruments={"wintering_charge": [0, 1450]}, workers=1)
    without, charged = result.tables["instruments"].itertuples()
    assert without.shortfall == pytest.approx(result.summary["joint_loss"], rel=1e-3)
    assert charged.shortfall < 0.05 * without.shortfall
    assert not any("NOK a year" in finding for finding in result.findings)
    assert any("1,500 moose in inner" in finding for finding in result.findings)
    assert not any("discount_rate" in warning for warning in result.warnings)


@slow
def test_a_tax_is_counted_in_present_value_too():
    result = alces.game(conflict(economy__discount_rate=0.03), instruments={"harvest_tax": [1000]}, workers=1)
    row = result.tables["instruments"].iloc[0]
    assert row.state_cost < 0
    assert row["inner.payoff"] + row["outer.payoff"] - row.state_cost == pytest.approx(row.surplus, rel=1e-4)


@slow
def test_lags_that_the_players_leave_out_are_named_with_what_they_do():
    loaded = scenario("koppang", economy__discount_rate=0.03, hunting__plan_years=3)
    result = alces.game(loaded, strategy="winter_herd", workers=1)
    assert any("leave out hunting.plan_years = 3" in warning for warning in result.warnings)


@slow
def test_six_owners_tables_fit_a_terminal(cli):
    printed = cli("game", "valley", "--strategy", "winter_herd", "--workers", 1, "--full").stdout
    assert "continued" in printed
    assert max(map(len, printed.splitlines())) <= 80
