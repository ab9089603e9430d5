"""Several areas, and what a fitted scenario says of itself."""

import shlex
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from made_up_records import simulate
from support import History

import alces
from alces.analysis.fitting.region import patch_names

AREAS = {"Åsen": 1, "Dalen": 2}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    file = tmp_path_factory.mktemp("region") / "areas.csv"
    tables = {name: simulate(seed, 8).records.set_index("year") for name, seed in AREAS.items()}
    tables["Åsen"] *= 2  # so that it is the largest, and Dalen needs rates of its own
    pd.concat(tables, names=["area"]).to_csv(file)
    return file


@pytest.fixture(scope="module")
def region(file):
    return alces.fit(file, list(AREAS), winters_in={"Dalen": {"Åsen": 0.4}})


@pytest.fixture(scope="module")
def alone(file):
    return alces.fit(file, "Dalen", overrides={"wolves.pressure": 1})


def test_an_area_is_the_same_in_a_region_and_wolves_leave_its_past_alone(region, alone):
    assert region.rows.query("patch == 'Dalen'").value.tolist() == alone.rows.value.tolist()
    assert alone.scenario.wolves.pressure == 1
    assert "wolves.pressure plays no part in fit" in alone.warnings[0]
    assert "plays no part" not in " ".join(region.warnings)
    whole = sum(region.value("stock", patch, year=2008) for patch in AREAS)
    assert region.value("stock", year=2008) == pytest.approx(whole, rel=0.02)


def test_each_patch_goes_on_at_its_own_areas_rates(region, file):
    certain = {"uncertainty.draws": [], "weather.calving": 0, "weather.survival": 0, "wolves.pressure": 0, "scale": 100}
    (smaller,) = [name for name, patch in region.scenario.patches.items() if patch.fecundity != 1]
    alone = alces.fit(file, smaller)
    in_region = History(alces.load_scenario(region.scenario, certain), "cohorts", 20, 10)("stock", smaller)
    by_itself = History(alces.load_scenario(alone.scenario, certain), "cohorts", 20, 10)("stock")
    assert list(np.mean(in_region, axis=1)) == pytest.approx(list(np.mean(by_itself, axis=1)), rel=0.01)


def test_later_commands_name_the_invented_halves_and_no_key_that_the_user_never_set(region, alone):
    without_wolves = alces.load_scenario(alone.scenario, {"wolves.pressure": 0})
    warnings = " ".join(alces.solve(without_wolves).warnings)
    assert "two equal halves" in warnings
    assert "prices of 2010" in warnings
    assert "territory" not in warnings
    assert "halves" not in " ".join(alces.run(region.scenario, engine="cohorts", replicates=2, years=1).warnings)


def test_a_region_shows_each_area(region):
    assert all(f"{patch}: The quota for 2009" in region.to_text(full=True) for patch in AREAS)


def test_patches_are_named_without_numbers_unless_they_need_them():
    labels = ["Våler (3018)", "Våler (3419)", "St. Olav (1)", "all"]
    assert patch_names(labels) == ["Våler (3018)", "Våler (3419)", "St Olav", "area"]


@pytest.mark.slow
def test_a_region_is_saved_reported_made_again_and_played(region, cli, tmp_path):
    saved = region.save(tmp_path / "out")
    with chdir(saved):
        assert cli.json(*shlex.split(region.again)[1:])["findings"] == region.findings
    assert "Dalen: Parameters" in alces.report(saved).read_text(encoding="utf-8")
    assert cli.json("game", saved / "scenario.toml")["equilibria"]
