"""This checkout against an earlier release, each installed from git as a user would install it.

The arguments are the Pythons of two such installs, the earlier first. Without them both are made anew.
"""

import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

from measure import as_users_have_it, command, header, in_turns, report

RELEASE = "2ce63ba"
ROOT = Path(__file__).resolve().parents[1]
TIMES_AS_FAST = {
    "run koppang": 1.5,
    "run koppang --engine cohorts --replicates 100000": 2,
    "validate koppang-living": 2,
    "compare koppang-living": 2,
    "reproduce": 2,
    "tune koppang-living": 3,
    "game conflict": 3,
    "game valley --coalitions": 3,
}
# The difference between two sizes of ensemble leaves out all that a run does only once.
A_YEAR = """
import sys, time, alces
def seconds(replicates):
    start = time.perf_counter()
    alces.run(sys.argv[1], engine="cohorts", replicates=replicates, years=100, seed=1, workers=1)
    return time.perf_counter() - start
seconds(1000)
print((seconds(12_000) - seconds(2000)) / (10_000 * 100))
"""


def installed(commit: str, folder: Path) -> str:
    """Return the Python of a new environment that has a commit."""
    commit = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    builder = venv.EnvBuilder(with_pip=True)
    builder.create(folder)
    python = builder.ensure_directories(folder).env_exe
    subprocess.run([python, "-m", "pip", "install", "--quiet", f"git+{ROOT.as_uri()}@{commit}"], check=True)
    return python


def first_run(python: str) -> float:
    """Return the seconds of a run that finds no machine code from an earlier one."""
    with tempfile.TemporaryDirectory() as empty:
        environment = as_users_have_it(NUMBA_CACHE_DIR=empty)
        return command("run", "hedmark", "--engine", "cohorts", python=python, environment=environment)[0]


def a_year(python: str, scenario: str) -> float:
    return float(subprocess.check_output([python, "-c", A_YEAR, scenario], env=as_users_have_it()))


def compare(pythons: list[str]) -> None:
    header()
    for python in pythons:
        command("run", "koppang", "--engine", "cohorts", python=python)
    earlier, now = in_turns(*(partial(first_run, python) for python in pythons))
    report("The first cohort run after an install", now, "s")
    report(f"Against {RELEASE}", earlier / now, "times as fast", least=3)
    for scenario in ("hedmark", "koppang"):
        earlier, now = in_turns(*(partial(a_year, python, scenario) for python in pythons))
        report(f"A replicate's year of `{scenario}` on cohorts", now * 1e9, "ns")
        report(f"Against {RELEASE}", earlier / now, "times as fast", least=2)
    for words, least in TIMES_AS_FAST.items():
        runs = (partial(command, *words.split(), python=python) for python in pythons)
        (earlier, _), (now, megabytes) = in_turns(*runs, rounds=3)
        report(f"`alces {words}`", now, "s")
        report(f"Against {RELEASE}", earlier / now, "times as fast", least=least)
        if "100000" in words:
            report("Its peak memory", megabytes, "MB", most=500)


def main(pythons: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        compare(pythons or [installed(commit, Path(folder, commit)) for commit in (RELEASE, "HEAD")])


if __name__ == "__main__":
    main(sys.argv[1:])
