"""The recipes in docs/developing.md, followed to the letter on a copy of the package."""

import json
import math
import os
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
        ((added, anchor),) = re.findall(r"^\+(.*\n) (.*\n)", text, re.MULTILINE)
        assert (text.count("\n+") + text.startswith("+"), source.count(anchor)) == (1, 1), "one line, in one place"
        source = source.replace(anchor, added + anchor)
        file.write_text(source, encoding="utf-8")
    return place


@pytest.fixture
def extended(place):
    def command(*arguments):
        done = subprocess.run([sys.executable, "-m", "alces", *arguments, "--json"], cwd=place, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return json.loads(done.stdout)

    return command


def row(result, measure, stage="all", patch="all"):
    (found,) = [r for r in result["rows"] if (r["patch"], r["measure"], r["stage"]) == (patch, measure, stage)]
    return found


@pytest.mark.parametrize(("engine", "replicates"), [("agents", "8"), ("cohorts", "200")])
def test_a_new_rule_and_a_new_cause_of_death_reach_the_engines_and_the_solver(extended, engine, replicates):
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


BROWSE = "--set=browse.damage=2e-4"


@pytest.mark.parametrize(
    ("engine", "replicates"), [pytest.param("agents", "8", marks=pytest.mark.slow), ("cohorts", "400")]
)
def test_a_new_stock_reaches_the_engines_and_the_predicted_noise(extended, engine, replicates):
    sizes = ["--engine", engine, "--replicates", replicates, "--years", "100", "--seed", "1", "--workers", "1"]
    result = extended(
        "run", "koppang", BROWSE, "--set=scale=0.5", "--set=landowners.all.rate=0.03", *sizes, "--sampler", "numpy"
    )

    for patch in ("inner", "outer"):
        wintering = row(result, "winter_stock", patch=patch)["deterministic"]
        browse = row(result, "browse", patch=patch)
        assert browse["deterministic"] == pytest.approx(math.exp(-2e-4 * wintering / 0.5))
        assert browse["mean"] == pytest.approx(
            browse["deterministic"] * (1 + browse["predicted_gap"]), abs=4.5 * browse["se"]
        )
        assert browse["sd"] == pytest.approx(browse["predicted_sd"], rel=0.1 if engine == "cohorts" else 0.4)
    by_patch = [row(result, "browse", patch=patch)["mean"] for patch in ("inner", "outer")]
    assert row(result, "browse")["mean"] == pytest.approx(sum(by_patch) / 2)


SEARCH_WITH_A_STOCK = """
import json, alces, numpy as np
from scipy.optimize import minimize_scalar
from alces.analysis.dynamics.present_values import lasting_value
from alces.analysis.dynamics.steady import path
from alces.analysis.optimise.methods import find_optimum, methods_for

keys = {"browse.damage": 2e-4, "hunting.by_stage": False, "hunting.cow_calf_rule": False}
loaded = alces.load_scenario("hedmark", keys)
profit = alces.abm.scenario.rows.RowIndex(loaded).rows["all", "profit", "all"]

def loss(rate):
    years, _ = path(alces.load_scenario(loaded, {"landowners.inner.rate": rate}), {}, loaded.initial_state(), 1000)
    return -years[-1, profit]

searched = -minimize_scalar(loss, bounds=(0.05, 0.22), options={"xatol": 1e-6}).fun

impatient = alces.load_scenario(loaded, {"economy.discount_rate": 0.05})
best = find_optimum(impatient, "profit")
held = alces.load_scenario(impatient, {"landowners.inner.rate": best.rates["inner"]})
((browse,),) = best.state.blocks["browse"].values()
values = []
for change in (-1e-3, 1e-3):
    years, _ = path(held, {}, best.state.with_blocks({"browse": {"inner": [browse + change]}}), 500)
    values.append(lasting_value(held, "profit", years))
price = best.shadow_prices["inner", "browse_shadow_price", "all"]
print(json.dumps([find_optimum(loaded, "profit").value, searched, price, (values[1] - values[0]) / 2e-3]))
"""


def test_the_solver_sees_a_new_stock_and_prices_it(place, extended):
    done = subprocess.run([sys.executable, "-c", SEARCH_WITH_A_STOCK], cwd=place, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    solved, searched, price, simulated_price = json.loads(done.stdout)
    assert solved == pytest.approx(searched, rel=1e-6)
    assert price == pytest.approx(simulated_price, rel=1e-3)


@pytest.mark.slow
def test_every_command_takes_a_new_stock_or_refuses_it(place, extended):
    assert (
        row(
            extended("solve", "hedmark", BROWSE, "--path", "5", "--out", "solved"), "browse_shadow_price", patch="inner"
        )["value"]
        > 0
    )
    assert extended("game", "conflict", BROWSE, "--workers", "1")["equilibria"] >= 1
    for command in ("fit", "plan"):
        arguments = [sys.executable, "-m", "alces", command, ROOT / "tests/pinned/records.csv", BROWSE]
        done = subprocess.run(arguments, cwd=place, capture_output=True, text=True)
        assert (done.returncode, "browse" in done.stderr) == (2, True), done.stderr


STOPPED_AFTER_ONE_BLOCK = """
from alces.analysis.requests.declaration import Execution
from alces.commands.lean_years import LeanYearsRequest
from alces.running import perform

def progress(done, total):
    if done:
        raise KeyboardInterrupt

request = LeanYearsRequest(scenario="hedmark", below=370, replicates=2500, years=4, seed=1, sampler="numpy")
perform(request, Execution(out="lean", workers=1, progress=progress))
"""


@pytest.mark.slow
def test_a_new_command_saves_resumes_and_is_reported(place, extended):
    def typed(*arguments, cwd=place):
        environment = os.environ | {"PYTHONPATH": str(place)}
        command = [sys.executable, "-m", "alces", *arguments]
        return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)

    sizes = ["--replicates", "2500", "--years", "4", "--seed", "1", "--sampler", "numpy", "--workers", "1"]
    whole = extended("lean-years", "hedmark", "--below", "370", *sizes)
    assert 0 < whole["rows"][0]["lean_share"] < 1

    stopped = subprocess.run([sys.executable, "-c", STOPPED_AFTER_ONE_BLOCK], cwd=place, capture_output=True, text=True)
    assert "KeyboardInterrupt" in stopped.stderr
    assert len(list((place / "lean" / "blocks").iterdir())) == 1
    resume = ["lean-years", "hedmark", "--out", "lean", "--resume"]
    assert "was made with below = 370, not 1" in typed(*resume, "--below", "1").stderr
    assert extended(*resume) == whole

    _, *again = json.loads((place / "lean" / "results.json").read_text(encoding="utf-8"))["again"].split()
    assert json.loads(typed(*again, "--json", cwd=place / "lean").stdout) == whole
    assert typed("report", "lean").returncode == 0
    assert "The share of years with a small harvest." in (place / "lean" / "report.html").read_text(encoding="utf-8")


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
