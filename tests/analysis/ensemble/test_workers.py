import os
import subprocess
import sys
import threading
import time

import psutil
import pytest
from pandas.testing import assert_frame_equal
from support import scenario

import alces
from alces.analysis.execution.workers import Workers

RUN = {"engine": "cohorts", "replicates": 7500, "years": 8, "seed": 5}


def assert_identical(one, other):
    assert one.tables.keys() == other.tables.keys()
    for name in one.tables:
        assert_frame_equal(one.tables[name], other.tables[name], check_exact=True)


@pytest.fixture(scope="module")
def unbroken():
    return alces.run("hedmark", **RUN, workers=1)


def test_the_number_of_workers_does_not_matter(unbroken):
    assert_identical(alces.run("hedmark", **RUN, workers=2), unbroken)


@pytest.mark.slow
def test_agents_and_a_rule_from_a_notebook_run_in_spawned_workers():
    cell = {"__name__": "__main__"}
    exec("share = 0.15\ndef rule(view):\n    return share * view.total", cell)
    options = {"rules": {"inner": cell["rule"]}, "replicates": 4, "years": 5, "seed": 1}
    assert_identical(*(alces.run(scenario("hedmark", scale=0.1), **options, workers=n) for n in (1, 2)))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    options = RUN | {"replicates": 16_000}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victims = [next(iter(cluster.workers.values())).pid]

        def kill_one(done, total):
            if done and victims:
                psutil.Process(victims.pop()).kill()

        result = alces.run("hedmark", **options, scheduler=cluster.scheduler_address, progress=kill_one)
    assert not victims
    assert_identical(result, alces.run("hedmark", **options, workers=1))


@pytest.mark.slow
def test_on_dask_a_rule_that_uses_random_repeats_and_only_that_is_warned_of():
    distributed = pytest.importorskip("distributed")
    cell = {"__name__": "__main__"}
    # Each waits, so that Dask's own threads get to run meanwhile.
    exec(
        "import random, time\n"
        "def drawing(view): time.sleep(0.02 * (view.rng is not None)); return 0.3 * random.random() * view.total\n"
        "def steady(view): time.sleep(0.02 * (view.rng is not None)); return 0.15 * view.total",
        cell,
    )
    options = {"engine": "cohorts", "replicates": 4000, "years": 40, "seed": 5}
    drawing, steady = ({"rules": {"inner": cell[name]}, **options} for name in ("drawing", "steady"))
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        drawn = alces.run("hedmark", **drawing, scheduler=cluster.scheduler_address)
        plain = alces.run("hedmark", **steady, scheduler=cluster.scheduler_address)
    assert_identical(drawn, alces.run("hedmark", **drawing, workers=1))
    assert any("view.rng" in warning for warning in drawn.warnings)
    assert not any("view.rng" in warning for warning in plain.warnings)


def interrupt(done, total):
    if done >= 3000:
        raise KeyboardInterrupt


@pytest.fixture
def interrupted(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        alces.run("hedmark", **RUN, workers=1, out=tmp_path / "out", progress=interrupt)
    return tmp_path / "out"


def test_resuming_gives_the_unbroken_result_even_with_a_damaged_block(interrupted, unbroken, monkeypatch):
    from alces.analysis.ensemble import runner

    damaged = interrupted / "blocks" / "000001.npz"
    damaged.write_bytes(damaged.read_bytes()[:500])
    made, run_block = [], runner.run_block
    monkeypatch.setattr(runner, "run_block", lambda *a: made.append(a[-1]) or run_block(*a))
    assert_identical(alces.run("hedmark", workers=1, out=interrupted, resume=True), unbroken)
    assert made == [1, 3, 4, 5, 6, 7]
    assert_identical(alces.load_results(interrupted), unbroken)
    assert not (interrupted / "blocks").exists()


@pytest.mark.parametrize(
    ("loaded", "options", "message"),
    [
        (scenario("hedmark", wolves__pressure=2), {"resume": True}, "another scenario: wolves"),
        ("hedmark", {"resume": True, "seed": 6}, "seed = 5"),
        ("hedmark", {"resume": True, "rules": {"inner": lambda view: 0}}, "rules"),
        ("hedmark", {}, "unfinished run"),
    ],
)
def test_another_run_may_not_use_the_folder(interrupted, loaded, options, message):
    with pytest.raises(alces.InputError, match=message):
        alces.run(loaded, out=interrupted, **options)
    assert len(list((interrupted / "blocks").iterdir())) == 3


@pytest.mark.slow
@pytest.mark.parametrize("room", [4, 14])
def test_a_full_disk_loses_nothing(tmp_path, unbroken, monkeypatch, room):
    writes = iter(range(room))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", fsync)
        with pytest.raises(alces.AlcesError, match="No space left"):
            alces.run("hedmark", **RUN, workers=1, out=tmp_path)
    assert not list(tmp_path.rglob("*.part"))
    assert_identical(alces.run("hedmark", **RUN, workers=1, out=tmp_path, resume=True), unbroken)


@pytest.mark.slow
def test_a_killed_command_leaves_no_workers_and_can_be_resumed(tmp_path):
    options = {"engine": "cohorts", "replicates": 12_000, "years": 40, "seed": 5}
    flags = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    command = [sys.executable, "-m", "alces", "run", "hedmark", *flags, "--workers", "2", "--out", str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        while process.poll() is None and not list(tmp_path.glob("blocks/*.npz")):
            time.sleep(0.02)
        process.kill()
        process.communicate(timeout=60)  # returns only when the workers have let go of the pipe too
    assert not (tmp_path / "results.json").exists()
    assert_identical(
        alces.run("hedmark", out=tmp_path, resume=True, workers=1), alces.run("hedmark", **options, workers=1)
    )


@pytest.mark.parametrize(
    ("count", "seconds", "is_here"),
    [(None, [0.1, 0.1], [True, True]), (None, [1, 1], [True, False]), (2, [0.1], [False])],
)
def test_processes_are_started_for_long_work_or_when_they_are_asked_for(count, seconds, is_here, monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 2)
    workers = Workers(count)
    assert [set(workers.map([os.getpid] * 2, 2, each)) == {os.getpid()} for each in seconds] == is_here


@pytest.mark.parametrize(
    ("cores", "jobs", "seconds", "in_threads"),
    [(2, 20, 20, True), (16, 2, 2, True), (5, 20, 20, False), (2, 2, 20, False)],
)
def test_short_jobs_in_machine_code_get_threads_unless_many_cores_would_be_idle(
    cores, jobs, seconds, in_threads, monkeypatch
):
    monkeypatch.setattr("loky.cpu_count", lambda: cores)
    work = [lambda: (os.getpid(), threading.get_ident())] * jobs
    places = set(Workers().map(work, jobs, seconds, in_machine_code=True))
    assert [process == os.getpid() for process, _ in places] == [in_threads] * len(places)
    assert (os.getpid(), threading.get_ident()) not in places


def test_threads_give_the_numbers_of_one_worker(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 3)
    options = RUN | {"years": 30}
    assert_identical(alces.run("koppang-living", **options), alces.run("koppang-living", **options, workers=1))


@pytest.mark.parametrize(("is_uneven", "handed_out"), [(False, 6), (True, 20)])
def test_uneven_jobs_are_all_handed_out_before_the_first_result(is_uneven, handed_out):
    jobs = (lambda number=number: number for number in range(20))
    results = Workers(2).map(jobs, 20, is_uneven=is_uneven)
    assert next(results) == 0
    assert len(list(jobs)) == 20 - handed_out
    assert list(results) == list(range(1, handed_out))


def test_a_papers_rows_are_the_same_from_workers():
    assert_identical(*(alces.reproduce("nilsen", figures=False, workers=count) for count in (1, 2)))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no signals to hold back")
def test_a_worker_outlives_a_ctrl_c_while_it_starts():
    code = """
import os, signal, psutil
from alces.analysis.execution.workers import local_pool
with local_pool(2) as pool:
    job = pool.submit(int)
    for child in psutil.Process().children():
        os.kill(child.pid, signal.SIGINT)
    print(pool.wait_for(job))
"""
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ran.stdout.strip(), ran.stderr) == ("0", "")
