import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import alces

QUICK = ["--engine", "cohorts", "--replicates", 20, "--years", 10, "--seed", 1]


def test_scenarios_lists_the_papers(cli):
    assert {row["name"] for row in cli.json("scenarios")["rows"]} >= {
        "hedmark",
        "norway",
        "koppang",
        "biomass",
        "nuisance",
    }
    assert "Nilsen" in cli("scenarios").stdout


def test_shown_output_runs_unchanged(cli):
    Path("shown.toml").write_bytes(cli("show", "koppang", "--set", "wolves.pressure=0,5").stdout_bytes)
    assert cli.json("run", "shown.toml", *QUICK) == cli.json("run", "koppang", "--set", "wolves.pressure=0.5", *QUICK)


def test_json_rows_are_tidy(cli):
    run, solve = cli.json("run", "koppang", *QUICK), cli.json("solve", "koppang", "--goal", "MEAT")
    assert list(run["rows"][0])[:7] == ["patch", "measure", "stage", "deterministic", "mean", "se", "sd"]
    assert list(solve["rows"][0]) == ["patch", "measure", "stage", "value", "unit", "is_total"]
    measures = {
        "stock",
        "harvest",
        "harvest_rate",
        "predation",
        "revenue",
        "browsing_cost",
        "traffic_cost",
        "profit",
        "surplus",
    }
    assert measures <= {row["measure"] for row in run["rows"]} & {row["measure"] for row in solve["rows"]}
    assert {row["patch"] for row in run["rows"]} == {"inner", "outer", "all"}


def test_saved_results_make_themselves_again(cli, monkeypatch):
    arguments = ["--set", "scale=0.1", "--set", "landowners.inner.rule=optimised", "--replicates", 2, "--years", 5]
    assert (
        "Autumn stock" in cli("run", "koppang", *arguments, "--workers", 1, "--seed", 1, "--log", "--out", "out").stdout
    )
    monkeypatch.chdir("out")
    saved = json.loads(Path("results.json").read_text("utf-8"))
    assert saved["format_version"] == 1 and saved["scenario"]["scale"] == 0.1 and "mesa" in saved["versions"]
    assert Path("bands.png").read_bytes().startswith(b"\x89PNG")
    cli(*shlex.split(saved["again"])[1:], "--workers", 1, "--out", "again")
    assert Path("again/rows.csv").read_text() == Path("rows.csv").read_text()
    shot = pd.read_parquet("animals.parquet").query("cause == 'hunted'")
    assert len(shot) == pd.read_parquet("replicates.parquet").query("replicate == 1 and patch == 'all'").harvest.sum()


def test_results_are_never_overwritten_unasked(cli):
    cli("solve", "hedmark", "--path", 3, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = Path("out/results.json").read_bytes()
    assert "--overwrite" in cli.refuses("run", "hedmark", *QUICK, "--out", "out")
    assert Path("out/results.json").read_bytes() == before
    cli("solve", "biomass", "--out", "out", "--overwrite")
    assert alces.load_results("out").scenario.name == "biomass"
    assert Path("out/notes.txt").exists() and not Path("out/path.csv").exists()
    assert "other files" in cli.refuses("solve", "hedmark", "--out", ".", "--overwrite")
    assert "is a file" in cli.refuses("solve", "hedmark", "--out", "out/notes.txt/deeper")


def test_a_rule_from_a_file(cli):
    Path("mine.py").write_text("def tenth(view):\n    print('noise')\n    return 0.1 * view.total\n")
    own = cli.json("run", "hedmark", "--rule", "inner=mine.py:tenth", *QUICK)
    built_in = cli.json("run", "hedmark", "--set", "landowners.inner.rate=0.1", *QUICK)
    assert own["rows"][4]["deterministic"] == pytest.approx(built_in["rows"][4]["deterministic"])
    assert "Did you mean tenth" in cli.refuses("run", "hedmark", "--rule", "inner=mine.py:tent")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run missing.toml", "no file missing.toml"),
        ("run kopang", "Did you mean koppang"),
        ("run .", "Cannot read"),
        ("run koppang --set scale", "KEY=VALUE"),
        ("run koppang --set scale=nan", "finite"),
        ("run koppang --replicates 0", "replicates must be"),
        ("run koppang --years 10 --burn-in 10", "burn-in"),
        ("run koppang --years 1000000", "10,000"),
        ("run koppang --seed -1", "seed must be"),
        ("run koppang --workers 0", "workers must be"),
        ("run koppang --engine cohort", "Did you mean cohorts"),
        ("run koppang --tolerance 2", "tolerance"),
        ("run koppang --resume --overwrite", "cannot be combined"),
        ("run koppang --scales 1", "2 to 20"),
        ("run koppang --set scale=1e6 --engine cohorts", "limit"),
        ("solve koppang --goal money", "Choose from: meat, count, profit, social"),
        ("solve koppang --choose-wolves", "logistic"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    assert message in cli.refuses(*arguments.split(), "--out", "out")
    assert not Path("out").exists()


def test_a_solver_failure_exits_with_1(cli):
    result = cli("solve", "hedmark", "--set", "moose.density_exponent=0.01", "--set", "hunting.max_rate=0.01", status=1)
    assert result.stdout == "" and result.stderr.startswith("Error:")
