"""A folder holds the old results or the new ones, whole, and one process at a time writes there."""

import itertools
import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import alces

QUICK = {"engine": "cohorts", "replicates": 20, "years": 5, "seed": 1, "workers": 1}
FLAGS = [word for name, value in QUICK.items() for word in (f"--{name}", str(value))]
pytestmark = pytest.mark.usefixtures("without_figures")


def made_up(number, other_table):
    table = pd.DataFrame({"value": [number]})
    tables = {"rows": table, other_table: table}
    return alces.Result("solve", None, {}, tables, {"number": number}, [], [], "", attachments={"a/b.py": f"{number}"})


OLD = made_up(1, "path")
NEW = made_up(2, "goals")


@pytest.fixture
def folder(tmp_path):
    OLD.save(tmp_path / "out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return tmp_path / "out"


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def number_in(folder):
    """Of the results that open, which must all be from one save."""
    result = alces.load_results(folder)
    number = result.summary["number"]
    assert result.attachments["a/b.py"] == str(number)
    assert {table.value[0] for table in result.tables.values()} == {number}
    assert {pd.read_csv(file).value[0] for file in folder.glob("*.csv")} in ({1}, {2}, set())
    return number


def before_each_change(monkeypatch, action):
    for name in ("fsync", "replace", "rename", "unlink", "rmdir", "mkdir"):
        function = getattr(os, name)

        def changed(*arguments, original=function, **options):
            action()
            return original(*arguments, **options)

        monkeypatch.setattr(os, name, changed)


def assert_overwrite_works(folder, expected):
    NEW.save(folder, overwrite=True)
    assert contents(folder) == expected


@pytest.mark.slow
def test_any_one_step_of_a_save_may_fail(folder, tmp_path, monkeypatch):
    old = contents(folder)
    expected = contents(NEW.save(shutil.copytree(folder, tmp_path / "new"), overwrite=True))
    assert expected["notes.txt"] == b"mine" and "path.csv" not in expected
    failures = 0
    for failing in itertools.count():
        copy = shutil.copytree(folder, tmp_path / str(failing))
        steps = itertools.count()

        def fail_once(steps=steps, failing=failing):
            if next(steps) == failing:
                raise PermissionError(13, "Permission denied")

        with monkeypatch.context() as patched:
            before_each_change(patched, fail_once)
            try:
                NEW.save(copy, overwrite=True)
                saved = True
            except alces.AlcesError:
                saved = False
        if next(steps) <= failing:
            break
        failures += not saved
        assert number_in(copy) == (2 if saved else 1)
        assert saved or old.items() <= contents(copy).items()
        assert_overwrite_works(copy, expected)
    assert failures > 20


def test_a_save_may_stop_dead_at_any_step(folder, tmp_path, monkeypatch):
    """What a kill would leave is copied before every step."""
    states = []
    with monkeypatch.context() as patched:
        before_each_change(patched, lambda: states.append(contents(folder)))
        NEW.save(folder, overwrite=True)
    numbers = []
    for step, (state, _) in enumerate(itertools.groupby(states)):
        copy = tmp_path / str(step)
        for name, content in state.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        numbers.append(number_in(copy))
        assert_overwrite_works(copy, contents(folder))
    assert numbers == sorted(numbers) and set(numbers) == {1, 2}


def test_a_file_of_the_users_with_a_needed_name_survives(folder):
    (folder / "goals.csv").write_text("mine")
    NEW.save(folder, overwrite=True)
    assert (folder / "goals-yours.csv").read_text() == "mine"


def test_a_manifest_cannot_have_files_outside_the_folder_removed(folder, tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    manifest = json.loads((folder / "results.json").read_bytes())
    manifest["files"] += ["../thesis.txt", str(tmp_path / "thesis.txt")]
    (folder / "results.json").write_text(json.dumps(manifest))
    NEW.save(folder, overwrite=True)
    assert (tmp_path / "thesis.txt").exists()
    with pytest.raises(alces.AlcesError):
        replace(NEW, attachments={"../thesis.txt": "yours"}).save(folder, overwrite=True)
    assert (tmp_path / "thesis.txt").read_text() == "mine"


def lock_rows_as_excel_does(monkeypatch):
    def guarded(source, target, original=os.replace):
        if Path(source).parts[-2:] == ("out", "rows.csv"):
            raise PermissionError(13, "Permission denied")
        original(source, target)

    monkeypatch.setattr(os, "replace", guarded)


def test_the_answer_is_printed_though_it_cannot_be_saved_and_resume_only_saves(cli, folder, monkeypatch):
    with monkeypatch.context() as patched:
        lock_rows_as_excel_does(patched)
        failed = cli("run", "hedmark", *FLAGS, "--out", "out", "--overwrite", "--json", status=1)
    assert "rows.csv" in failed.stderr and "--resume" in failed.stderr
    assert number_in(folder) == 1
    monkeypatch.setattr("alces.analysis.ensemble.runner.run_block", lambda *_: pytest.fail("made again"))
    assert cli.json("run", "hedmark", "--out", "out", "--resume") == json.loads(failed.stdout)
    assert alces.load_results(folder).command == "run"


def test_from_python_the_error_has_the_result(folder, monkeypatch):
    lock_rows_as_excel_does(monkeypatch)
    with pytest.raises(alces.AlcesError) as failure:
        alces.run("hedmark", **QUICK, out=folder, overwrite=True)
    assert failure.value.result.to_json() == alces.run("hedmark", **QUICK).to_json()


def test_a_folder_that_takes_no_writes_is_found_before_the_work(cli, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr(alces, "solve", lambda *_, **__: pytest.fail("worked"), raising=False)
    assert "No space left" in cli.refuses("solve", "hedmark", "--out", "a/b")
    assert not Path("a").exists()


HOLDER = """
import os, sys, alces
from alces.analysis.results.folders import ResultsFolder
with ResultsFolder("out"):
    if not hasattr(os, "fork") or os.fork():
        print("held", flush=True)
    sys.stdin.read()
"""


def test_a_second_process_is_refused_until_the_first_is_killed(cli):
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        for command in ("run hedmark --resume", "solve hedmark --overwrite", "tune hedmark", "game koppang"):
            assert "in use" in cli.refuses(*command.split(), "--out", "out")
        with pytest.raises(alces.InputError, match="in use"):
            OLD.save("out", overwrite=True)
        holder.kill()
        holder.wait()
        OLD.save("out")  # while the holder's child still lives
    assert not list(Path("out").glob(".*"))


@pytest.mark.slow
def test_of_runs_that_race_for_a_folder_one_wins(tmp_path):
    command = [sys.executable, "-m", "alces", "run", "hedmark", *FLAGS, "--out", tmp_path / "out", "--seed"]
    runs = [subprocess.Popen([*command, str(seed)], stdout=subprocess.DEVNULL) for seed in range(3)]
    statuses = [run.wait() for run in runs]
    assert sorted(statuses) == [0, 2, 2]
    assert alces.load_results(tmp_path / "out").settings["seed"] == statuses.index(0)
