"""A command's output boiled down to a few numbers for each table, column and measure."""

import json
import shlex
import shutil
import tomllib
from functools import cache
from pathlib import Path

import numpy as np

import alces

FOLDER = Path(__file__).parent / "pinned"
COMMANDS = tomllib.loads((FOLDER / "commands.toml").read_text(encoding="utf-8"))
DESCRIBED = tomllib.loads((FOLDER.parents[1] / "docs" / "tables.toml").read_text(encoding="utf-8"))["tables"]
WITH_COHORTS = ("run", "validate", "compare", "tune", "sweep", "sensitivity", "game")


@cache
def numpy_draws_as_pinned():
    """NumPy 2.5 changed a few of its binomial draws, and so what a seed gives in a block of cohorts."""
    return np.random.default_rng(1).binomial(1200, 0.45, 3_000_000).sum() == 1_620_001_721


def draws_cohorts(name):
    return "--seed" in COMMANDS[name] and "agents" not in name


def checksum(column):
    """Each place has its own weight, so values that swap places are noticed too."""
    values = column.to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, 0)
    weights = 2 + np.sin(np.arange(len(values)))
    return float(f"{weights @ values / weights.sum():.10g}")


def checksums(table):
    numbers = table.select_dtypes("number").columns
    parts = table.groupby("measure", sort=False) if "measure" in table else [("all", table)]
    return {measure: {column: checksum(part[column]) for column in numbers} for measure, part in parts if len(part)}


def check_described(result):
    """Each row that has a measure says its unit and whether it is a total, and the manual has every table."""
    assert set(result.tables) <= set(DESCRIBED[result.command])
    for name, table in result.tables.items():
        if "measure" in table:
            assert set(table.measure[table.unit == ""]) == set(), name
            assert table.is_total.dtype == bool, name


def outcome(name, cli):
    """Runs a pinned command in the present folder."""
    for file in ("records.csv", "own_rule.py"):
        shutil.copy(FOLDER / file, file)
    arguments = shlex.split(COMMANDS[name])
    if arguments[0] == "scenarios":
        # Built-ins may be added.
        released = {row["name"] for row in pinned(name)["rows"]}
        return {"rows": [row for row in cli.json(*arguments)["rows"] if row["name"] in released]}
    if arguments[0] == "show":
        return cli.json(*arguments)
    if arguments[0] in WITH_COHORTS:
        arguments += ["--sampler", "numpy"]
    cli(*arguments, "--out", "results")
    result = alces.load_results("results")
    check_described(result)
    tables = {name: checksums(table) for name, table in result.tables.items()}
    return {"settings": result.settings, "summary": result.summary, "tables": tables}


def pinned(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
