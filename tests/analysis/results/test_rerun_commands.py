"""The saved command means the same in a POSIX shell, cmd.exe and PowerShell."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pinning import FOLDER

import alces
from alces.analysis.requests.shell import command_line, read_back

AWKWARD = [
    "a b",
    "1,4",
    "a;b",
    "90%",
    "%PATH%",
    "$HOME",
    'x="5"',
    "it's",
    "a\\",
    "{percent}",
    "`a`!",
    "å“",
    "a\nb",
    "&",
]


def as_windows_reads(line):
    """cmd.exe knows only double quotes, and expands %; PowerShell expands $ and `, and acts on , ; @ ( { outside."""
    assert not re.search(r"[%$`!\\\n“”„]", line)
    words = re.findall(r'"[^"]*"|[\w./:=+-]+', line)
    assert " ".join(words) == line
    return [word.strip('"') for word in words]


def words_of(line):
    assert shlex.split(line) == as_windows_reads(line)
    return shlex.split(line)


@given(st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3), min_size=1).map("".join))
def test_any_text_comes_back(text):
    assert read_back(words_of(command_line("run", name=text))[-1]) == text


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_real_shell_agrees():
    line = command_line("run", *AWKWARD)
    printed = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, encoding="utf-8").stdout
    assert [read_back(word) for word in printed.splitlines()[2:]] == AWKWARD


SIZES = "--replicates 4 --years 4 --workers 1"
COMMANDS = [
    f"run hedmark --scales 0.123456789,1 --rule 'inner=my rules/a rule.py:rule' {SIZES}",
    "compare hedmark --option '50% for $5: landowners.inner.rule=none' --option wolves.pressure=0 "
    f"--option 'a: inner=my rules/a rule.py:rule' --option 'b: inner=other/a rule.py:rule' {SIZES}",
    f"sweep hedmark --vary landowners.inner.rule=none,proportional --vary scale=1,2 {SIZES}",
    f"tune hedmark --rule 'my rules/a rule.py:rule' --vary more=0:0.1 --generations 1 {SIZES}",
    pytest.param(f"sensitivity hedmark --vary wolves.pressure=0:2 --samples 2 {SIZES}", marks=pytest.mark.slow),
    pytest.param("solve hedmark --path 3", marks=pytest.mark.slow),
    pytest.param("reproduce schulz --set start=initial_stock", marks=pytest.mark.slow),
    pytest.param("fit records.csv --winter-herd 90% --set 'economy.meat_price = 80'", marks=pytest.mark.slow),
    pytest.param(f"game koppang --instrument 'harvest_tax=0;100' {SIZES}", marks=pytest.mark.slow),
]


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_runs_again_from_its_folder_alone(command, cli, monkeypatch, without_figures):
    shutil.copy(FOLDER / "records.csv", "records.csv")
    for folder, rate in (("my rules", 0.1), ("other", 0.2)):
        Path(folder).mkdir()
        Path(folder, "rates.py").write_text(f"RATE = {rate}")
        Path(folder, "a rule.py").write_text("from rates import RATE\nrule = lambda v, more=0: (RATE + more) * v.total")
    first = cli.json(*shlex.split(command), "--out", "out")
    for folder in ("my rules", "other"):
        shutil.rmtree(folder)
    monkeypatch.chdir("out")
    one_worker = ["--workers", 1] if "--workers" in command else []
    assert cli.json(*words_of(alces.load_results(".").again)[1:], *one_worker)["rows"] == first["rows"]
