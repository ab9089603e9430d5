"""A game answers the question that was asked first, in whole words."""

import pytest

import alces
from alces.analysis.results.words import about

pytestmark = pytest.mark.slow


def test_the_ranking_of_instruments_comes_first():
    result = alces.game("conflict", instruments=["compensation", "profit_sharing", "wintering_charge"], workers=1)
    best = result.tables["instruments"].query("best").set_index("instrument").surplus.sort_values(ascending=False)
    ranking, winner, *_ = result.findings
    assert ranking.code == "instruments.ranking"
    assert ranking.values["ranking"][:2] == best.index[:2].tolist()
    assert best.index[0].replace("_", " ") in winner
    assert result.plot().get_suptitle().endswith("under each instrument")


def test_an_instrument_names_who_loses_and_any_herd_that_it_ends():
    result = alces.game("conflict", instruments={"harvest_tax": [9000]}, workers=1)
    assert result.tables["instruments"]["inner.stock"].item() == 0
    assert "harvest tax at 9,000 NOK a moose" in result.findings[0]
    assert "outer loses" in result.findings[0] and "No moose are then left in inner." in result.findings[0]


def test_the_gain_from_moving_first_comes_first():
    result = alces.game("conflict", leaders=["outer"], workers=1)
    payoffs = result.tables["payoffs"].set_index(["solution", "owner"]).payoff
    gain = payoffs["outer_leads", "outer"] - payoffs["nash", "outer"]
    assert result.findings[0].startswith(f"Moving first gains outer next to nothing, {about(gain)} NOK a year")

    text = " ".join(result.findings)
    assert result.summary["joint_loss_share"] > 1
    assert "together they earn less than nothing" in text and "101" not in text
    assert "At the Nash equilibrium, the most" in text
