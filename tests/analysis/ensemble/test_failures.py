"""Ctrl-C, lost workers and a lack of memory each give one line."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import casadi
import numpy as np
import psutil
import pytest
from support import scenario

import alces
from alces.analysis.execution import memory
from alces.analysis.execution import workers as pools
from alces.analysis.execution.interrupts import interruptible
from alces.analysis.optimise.ipopt import ipopt

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
ALCES = [sys.executable, "-m", "alces"]


def casadi_work(kind):
    x = casadi.SX.sym("x", 100)
    cost = casadi.sumsqr(100 * (x[1:] - x[:-1] ** 2)) + casadi.sumsqr(1 - x)
    solver = ipopt({"x": x, "f": cost})
    hessian = casadi.Function("hessian", [x], [casadi.hessian(cost, x)[0]])
    return {
        "solving": lambda: solver(x0=-1.2),
        "calling": lambda: hessian(np.ones(100)).full(),
        "building": lambda: np.float64(2) * x[0] + 3 * x[1],
    }[kind]


@posix_only
@pytest.mark.parametrize("kind", ["solving", "calling", "building"])
def test_ctrl_c_inside_casadi_is_never_lost(kind):
    """Unguarded, CasADi swallows a good share of these."""
    work = casadi_work(kind)
    for _ in range(15):
        with interruptible(), pytest.raises(KeyboardInterrupt):
            sender = subprocess.Popen(["sh", "-c", f"sleep 0.01; kill -INT {os.getpid()}"])
            while sender.poll() is None:
                for _ in range(1 if kind == "solving" else 50):
                    work()
            time.sleep(1)
        sender.wait()


def group(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_text(f"{content}\n")


@pytest.mark.parametrize(
    ("membership", "place", "names"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "inactive_file")),
        ("4:memory:/docker/a", "memory", ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")),
    ],
)
def test_a_containers_limit_counts(membership, place, names, tmp_path, monkeypatch):
    limit, usage, cache = names
    group(tmp_path, {"cgroup": f"1:cpu:/\n{membership}"})
    group(tmp_path / place, {limit: 9000, usage: 5000, "memory.stat": f"anon 7\n{cache} 1000"})
    group(tmp_path / "job" / "step", {"memory.max": "max"})
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.free_memory() == 9000 - 5000 + 1000


def test_a_batch_jobs_limit_refuses_a_run(monkeypatch):
    used = math.ceil(psutil.Process().memory_info().rss / 2**20)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", str(used // 2 + 50))
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    with pytest.raises(
        alces.InputError,
        match=r"in one process need .* at most 0\.1 GB may be used\. Lower scale",
    ):
        alces.run(scenario("hedmark", scale=100), replicates=1, years=2)


def assert_one_line(errors, *words):
    last = errors.strip().splitlines()[-1]
    assert "Traceback" not in errors and all(word in last for word in words), errors


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_running_out_of_memory_is_not_blamed_on_the_rule(cli, workers):
    Path("r.py").write_text("def rule(view):\n    return 0 if view.rng is None else bytearray(2**60)")
    flags = ["--engine", "cohorts", "--years", 3, "--workers", workers, "--out", "out"]
    assert_one_line(cli("run", "hedmark", "--rule", "inner=r.py:rule", *flags, status=1).stderr, "memory", "--resume")


def under_ulimit(megabytes, arguments):
    command = ["sh", "-c", f'ulimit -v {megabytes * 1024}; exec "$@"', "sh", *ALCES, *arguments.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize("megabytes", [150, 350, 550, 700, 850, 1000, 1500])
def test_under_ulimit_a_run_works_or_says_why_not(megabytes):
    done = under_ulimit(megabytes, "run hedmark --engine cohorts --years 5 --workers 2")
    if done.returncode:
        assert_one_line(done.stderr, "Error", "memory")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_the_guard_knows_ulimit():
    assert_one_line(under_ulimit(2000, "run hedmark --set scale=800 --workers 1").stderr, "--engine cohorts")


def wait_for_a_block(process, folder):
    while not list(folder.glob("blocks/*.npz")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_tuning_that_is_really_stopped_resumes(stop, tmp_path):
    options = {"replicates": 200, "years": 30, "seed": 1, "generations": 6, "workers": 2}
    flags = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    with subprocess.Popen([*ALCES, "tune", "hedmark", *flags, "--out", tmp_path], stderr=-1, text=True) as process:
        wait_for_a_block(process, tmp_path)
        process.send_signal(getattr(signal, stop))
        _, errors = process.communicate(timeout=60)
    if stop == "SIGINT":
        assert_one_line(errors, "Interrupted", "--resume")
    assert not (tmp_path / "results.json").exists()
    resumed = alces.tune("hedmark", out=tmp_path, resume=True, workers=1)
    assert resumed.to_json() == alces.tune("hedmark", **options).to_json()


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and one worker without a nanny, on this machine, in a folder without any rule's files."""
    pytest.importorskip("distributed")
    home = tmp_path / "cluster"
    home.mkdir()
    shared = ["--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    roles = {"scheduler": ["--port", "0"], "worker": ["--no-nanny", "--nthreads", "2"]}
    processes = {}
    for role, flags in roles.items():
        command = [sys.executable, "-m", "dask", role, *shared, *flags]
        processes[role] = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
    try:
        while '"address"' not in "".join(file.read_text() for file in home.glob("scheduler.json")):
            assert processes["scheduler"].poll() is None
            time.sleep(0.1)
        yield (home / "scheduler.json").read_text().split('"address": "')[1].split('"')[0], processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["scheduler", "worker"])
def test_a_lost_cluster_gives_one_line_and_the_run_resumes(victim, cluster, cli, tmp_path):
    address, processes = cluster
    Path("rates.py").write_text("RATE = 0.1")
    Path("r.py").write_text(
        "import rates, numpy\nrule = lambda v: rates.RATE * v.total + (v.rng is not None and numpy.random.rand())"
    )
    run = "run hedmark --rule inner=r.py:rule --engine cohorts --replicates 60000 --years 30 --seed 1"
    command = [*ALCES, *run.split(), "--scheduler", address, "--out", "out"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for_a_block(process, tmp_path / "out")
        processes[victim].kill()
        _, errors = process.communicate(timeout=4 * pools._SECONDS_WITHOUT_WORKERS)
    assert process.returncode == 1
    assert_one_line(errors, "Dask", "--resume")
    assert len(errors.strip().splitlines()) <= 2, errors  # with the progress bar
    assert cli.json(*run.split(), "--out", "out", "--resume")["rows"] == cli.json(*run.split())["rows"]
