"""The three recipes in docs/developing.md, followed to the letter on a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLACES = {"interface": "alces", "abm": "alces/abm", "analysis": "alces/analysis"}


def recipe_blocks(language):
    page = (ROOT / "docs" / "developing.md").read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n# (\w+)(/\S+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    place = tmp_path_factory.mktemp("extended")
    for folder, package in PLACES.items():
        shutil.copytree(ROOT / folder, place / package)
    for folder, name, text in recipe_blocks("py"):
        (place / f"{PLACES[folder]}{name}").write_text(text, encoding="utf-8")
    for folder, name, text in recipe_blocks("diff"):
        file = place / f"{PLACES[folder]}{name}"
        source = file.read_text(encoding="utf-8")
        for anchor, added in re.findall(r"^ (.*\n)\+(.*\n)", text, re.MULTILINE):
            assert source.count(anchor) == 1
            source = source.replace(anchor, anchor + added)
        file.write_text(source, encoding="utf-8")
    return place


@pytest.fixture
def extended(place):
    def command(*arguments):
        done = subprocess.run([sys.executable, "-m", "alces", *arguments, "--json"], cwd=place, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    return command


def row(result, measure, stage="all"):
    (found,) = [r for r in result["rows"] if (r["patch"], r["measure"], r["stage"]) == ("all", measure, stage)]
    return found


@pytest.mark.parametrize(("engine", "replicates"), [("agents", "8"), ("cohorts", "200")])
def test_a_new_rule_and_a_new_cause_of_death_reach_the_engines_the_twin_and_the_solver(extended, engine, replicates):
    keys = ["landowners.inner.rule=capped", "landowners.inner.cap=50", "ice.calf_risk=0.2", "scale=0.2"]
    sizes = ["--engine", engine, "--replicates", replicates, "--years", "6", "--seed", "1", "--workers", "1"]
    sizes += ["--sampler", "numpy"]  # the copy would have to compile its own
    result = extended("run", "hedmark", *sizes, *(f"--set={key}" for key in keys))

    assert row(result, "harvest")["deterministic"] == pytest.approx(10)
    drowned = row(result, "drownings")
    calves = row(result, "winter_stock", "calf")
    assert drowned["deterministic"] == pytest.approx(0.2 * calves["deterministic"])
    assert drowned["optimum"] == pytest.approx(0.2 * calves["optimum"])
    assert drowned["mean"] == pytest.approx(drowned["deterministic"], abs=4.5 * drowned["se"])


@pytest.mark.slow
def test_a_new_cause_of_death_has_no_rows_while_it_is_off(extended):
    assert "drownings" not in {each["measure"] for each in extended("solve", "hedmark")["rows"]}


@pytest.mark.slow
def test_a_new_command_runs(extended):
    assert extended("patches", "hedmark")["rows"] == [{"patch": "inner", "owner": "inner"}]


IN_THE_APP = """
import alces
from alces.app.choices import Choices, key_of_number
before = Choices("", alces.load_scenario("hedmark"))
chosen = before.set_rule("inner", "capped")
key = key_of_number("capped")
print(key, *chosen.settings, chosen.set(f"landowners.inner.{key}", 50).scenario.landowners["inner"].cap)
print(*map(key_of_number, ["proportional", "quota", "threshold", "none", "optimised", "imitate"]))
"""


def test_the_app_asks_for_a_new_rules_own_key(place):
    done = subprocess.run([sys.executable, "-c", IN_THE_APP], cwd=place, capture_output=True, text=True)
    expected = ["cap landowners.inner.rule 50.0", "rate quota threshold None None rate"]
    assert done.stdout.splitlines() == expected, done.stderr
