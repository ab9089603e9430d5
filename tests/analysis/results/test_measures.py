"""The columns `unit` and `is_total`."""

import pytest

import alces

QUICK = {"replicates": 4, "years": 4, "seed": 1, "workers": 1}
BY_SEX = {"hunting.by_stage": True, "hunting.by_sex": True}


@pytest.mark.parametrize(("name", "keys"), [("hedmark", {}), ("hedmark", BY_SEX), ("valley", {}), ("biomass", {})])
def test_the_rows_that_are_no_totals_add_up_to_the_whole(name, keys):
    result = alces.run(alces.load_scenario(name, keys), engine="cohorts", **QUICK)
    parts = result.rows[~result.rows.is_total].groupby("measure")["mean"].sum()
    for measure in ("stock", "harvest", "predation", "births", "profit"):
        assert parts[measure] == pytest.approx(result.value(measure))
    stocks = result.tables["years"].query("measure == 'stock'")
    whole = stocks.query("patch == 'all' and stage == 'all'")["mean"]
    assert stocks[~stocks.is_total].groupby("year")["mean"].sum().tolist() == pytest.approx(whole.tolist())


def test_a_row_without_parts_is_no_total():
    rows = alces.run("koppang-living", engine="cohorts", **QUICK).rows.set_index("measure")
    assert (rows.patch["wolves"], rows.is_total["wolves"], rows.unit["wolves"]) == ("all", False, "wolves")


def test_each_option_has_its_own_totals():
    rows = alces.compare("koppang", {"two patches": {}, "one": alces.load_scenario("hedmark")}, **QUICK).rows
    stocks = rows.query("measure == 'stock'")
    parts = stocks[~stocks.is_total].groupby("option", sort=False)["mean"].sum()
    assert parts.tolist() == pytest.approx(stocks[stocks.is_total]["mean"].tolist())


@pytest.mark.parametrize(("goal", "unit"), [("profit", "NOK per moose"), ("count", "moose per moose")])
def test_units(goal, unit):
    units = alces.solve("hedmark", goal).rows.groupby("measure").unit.first()
    measures = ["stock", "harvest", "harvest_rate", "profit", "shadow_price"]
    assert units[measures].tolist() == ["moose", "moose a year", "share", "NOK a year", unit]


@pytest.mark.slow
def test_a_results_own_rows_can_be_given_as_claims():
    rows = alces.run("koppang-living", engine="cohorts", **QUICK).rows
    claims = rows[["patch", "measure", "stage", "unit"]].assign(value=rows.deterministic.round(8))
    judged = alces.validate("koppang-living", claims=claims, advice=False, **QUICK).tables["claims"]
    assert judged.unit.tolist() == rows.unit.tolist()
    assert set(judged.twin) == {"agrees"}


def test_the_sources_that_are_no_totals_add_up_to_the_gap():
    gaps = alces.validate("koppang-living", advice=False, **QUICK).tables["gaps"].query("measure == 'stock'")
    whole = gaps.query("source == 'all' and patch == 'all'").effect.item()
    assert gaps[~gaps.is_total].effect.sum() == pytest.approx(whole)
