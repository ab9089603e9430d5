"""Interrupted work goes on to the same numbers, and only if it is the same work."""

import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import scenario

import alces
from alces.analysis.ensemble import runner
from alces.analysis.execution.checkpoints import pack, unpack

pytestmark = pytest.mark.usefixtures("without_figures")
SIZES = {"replicates": 6, "years": 4}
STUDIES = [
    ("run_scales", "hedmark", {"scales": [1, 2, 3]}),
    ("compare", "hedmark", {}),
    pytest.param("validate", "hedmark", {"generations": 1, "tolerance": 0.001}, marks=pytest.mark.slow),
    ("sweep", "hedmark", {"vary": {"wolves.pressure": [0, 1, 2]}, "tolerance": 0.1}),
    ("sensitivity", "hedmark", {"vary": {"wolves.pressure": (0, 2)}, "samples": 2}),
    ("tune", "hedmark", {"rule": "proportional", "generations": 1, "goal": "count", "sampler": "numpy"}),
    pytest.param(
        "game",
        "koppang",
        {"chance": True, "learn": "imitate", "migration": True, "instruments": {"harvest_tax": [0, 99]}},
        marks=pytest.mark.slow,
    ),
]


class Blocks:
    """Counts the blocks that are made, and presses Ctrl-C after so many."""

    def __init__(self, monkeypatch):
        self.made = 0
        self.stop_at = None
        self._run_block = runner.run_block
        monkeypatch.setattr(runner, "run_block", self)

    def __call__(self, *arguments, **options):
        if self.made == self.stop_at:
            self.stop_at = None
            raise KeyboardInterrupt
        self.made += 1
        return self._run_block(*arguments, **options)


@pytest.fixture
def blocks(monkeypatch):
    return Blocks(monkeypatch)


@pytest.mark.parametrize(("name", "loaded", "options"), STUDIES)
def test_each_study_resumes_with_its_settings_from_the_folder(name, loaded, options, blocks, tmp_path):
    study = getattr(alces, name)
    blocks.stop_at = 2
    with pytest.raises(KeyboardInterrupt):
        study(loaded, **options, **SIZES, workers=1, out=tmp_path)
    with pytest.raises(alces.InputError, match="years = 4, not 5"):
        study(loaded, **options, years=5, out=tmp_path, resume=True)
    nothing_to_vary = [{}] if name == "sweep" else []
    resumed = study(loaded, *nothing_to_vary, workers=1, out=tmp_path, resume=True)
    made = blocks.made
    assert study(loaded, **options, workers=1, out=tmp_path, resume=True).to_json() == resumed.to_json()
    unbroken = study(loaded, **options, **SIZES, seed=resumed.settings["seed"], workers=1)
    assert unbroken.to_json() == resumed.to_json()
    assert blocks.made == 2 * made


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("compare --rules none,quota", "compare --rules quota,none", "other options"),
        ("sweep --vary scale=1,2", "sweep --vary scale=1,3", "vary"),
        (
            "sweep --vary scale=1,2 --vary wolves.pressure=0,1",
            "sweep --vary wolves.pressure=0,1 --vary scale=1,2",
            "vary",
        ),
        ("run --scales 1,2", "run --scales 1,2 --sampler numpy", "sampler = compiled, not numpy"),
        ("run --scales 1,2", "run", "holds no run"),
    ],
)
def test_other_work_is_refused(first, second, message, cli, blocks):
    rest = ["hedmark", "--replicates", 4, "--years", 3, "--workers", 1, "--out", "out"]
    blocks.stop_at = 1
    assert "--resume" in cli(*first.split(), *rest, status=1).stderr
    assert message in cli.refuses(*second.split(), *rest, "--resume")
    cli(*first.split(), *rest, "--resume")
    assert message in cli.refuses(*second.split(), *rest, "--resume")


@pytest.mark.slow
@pytest.mark.parametrize("edited", ["rule.py", "rates.py"])
def test_an_edit_that_the_twin_never_meets_is_noticed(edited, cli, blocks):
    Path("rates.py").write_text("BAD_YEARS = 0.01")
    rule = "import numpy as np, rates\nrule = lambda v: np.where(v.total < 5, rates.BAD_YEARS + 0.01, 0.1) * v.total"
    Path("rule.py").write_text(rule)
    command = "run hedmark --rule inner=rule.py:rule --engine cohorts --replicates 1001 --years 3 --workers 1 --out out"
    blocks.stop_at = 1
    cli(*command.split(), status=1)
    original = Path(edited).read_text()
    for _ in ("unfinished", "finished"):
        Path(edited).write_text(original.replace("0.01", "0.02"))
        assert "other rules" in cli.refuses(*command.split(), "--resume")
        Path(edited).write_text(original)
        cli(*command.split(), "--resume")
    assert blocks.made == 2


def test_a_finished_run_is_not_the_answer_to_another_question(tmp_path):
    small = scenario("hedmark", scale=0.05)
    where = {"workers": 1, "out": tmp_path}
    first = alces.run(small, replicates=2, years=3, **where)
    assert "animals" in alces.run(small, log=True, resume=True, **where).tables
    assert alces.run(small, goal="count", resume=True, **where).summary["goal"] == "count"
    last = alces.run(small, tolerance=0.3, resume=True, **where)
    assert last.settings == first.settings | {"tolerance": 0.3}
    assert "animals" in last.tables and last.summary["goal"] == "count"


def test_old_results_open_while_their_replacement_is_unfinished(tmp_path, blocks):
    options = {"engine": "cohorts", "replicates": 1001, "years": 3, "workers": 1, "out": tmp_path}
    alces.run("hedmark", **options, seed=1)
    blocks.stop_at = 3
    with pytest.raises(KeyboardInterrupt):
        alces.run("hedmark", **options, seed=2, overwrite=True)
    assert alces.load_results(tmp_path).settings["seed"] == 1
    assert alces.run("hedmark", **options, resume=True).settings["seed"] == 2


def test_a_block_of_other_work_is_never_used(tmp_path, blocks):
    options = {"engine": "cohorts", "replicates": 1001, "years": 3, "workers": 1}
    for seed in (1, 2):
        blocks.stop_at = seed
        with pytest.raises(KeyboardInterrupt):
            alces.run("hedmark", **options, seed=seed, out=tmp_path / str(seed))
    shutil.copytree(tmp_path / "1" / "blocks", tmp_path / "2" / "blocks", dirs_exist_ok=True)
    resumed = alces.run("hedmark", workers=1, out=tmp_path / "2", resume=True)
    assert resumed.to_json() == alces.run("hedmark", **options, seed=2).to_json()


@pytest.mark.slow
def test_a_folder_without_a_sampler_was_made_with_numpy(tmp_path, blocks):
    options = {"engine": "cohorts", "replicates": 1001, "years": 3, "seed": 1, "workers": 1, "sampler": "numpy"}

    def as_the_first_release_wrote(file):
        saved = json.loads(file.read_bytes())
        del saved["settings"]["sampler"], saved["request"]
        file.write_text(json.dumps(saved))

    blocks.stop_at = 1
    with pytest.raises(KeyboardInterrupt):
        alces.run("hedmark", **options, out=tmp_path)
    as_the_first_release_wrote(tmp_path / "unfinished.json")
    resumed = alces.run("hedmark", workers=1, out=tmp_path, resume=True)
    assert resumed.to_json() == alces.run("hedmark", **options).to_json()
    as_the_first_release_wrote(tmp_path / "results.json")
    assert "sampler" not in alces.run("hedmark", out=tmp_path, resume=True).settings
    assert "Add <code>--sampler numpy" in alces.report(tmp_path).read_text(encoding="utf-8")


def test_the_compiled_sampler_is_not_ignored_in_silence():
    result = alces.run(scenario("hedmark", scale=0.05), replicates=1, years=2, sampler="compiled")
    assert result.settings["sampler"] == "numpy"
    assert any("--sampler" in warning for warning in result.warnings)


def test_values_come_back_with_their_types():
    value = {("a", 1): [np.float64(0.1), float("inf"), None, True], "b": (np.arange(3), 2**100)}
    assert repr(unpack(pack(value))) == repr(value)


def share(view, draw):
    return draw * 0.2 * view.total


OWN_GENERATOR = np.random.default_rng()
GLOBAL_RULES = [
    lambda view: share(view, np.random.random()),
    lambda view: share(view, random.random()),
    lambda view: share(view, 0.5 if view.rng is None else np.random.random()),
]


def run_with(rule, workers=1):
    return alces.run(
        "hedmark", rules={"inner": rule}, engine="cohorts", replicates=1001, years=3, seed=1, workers=workers
    )


@pytest.fixture
def short_twin(monkeypatch):
    """A twin that draws never settles."""
    monkeypatch.setattr("alces.analysis.dynamics.steady.MOST_YEARS", 5)


@pytest.mark.parametrize("rule", GLOBAL_RULES)
def test_a_rule_that_draws_globally_is_noticed_and_follows_the_seed(rule, short_twin):
    np.random.seed(7)
    first = run_with(rule)
    assert "np.random" in first.warnings[0] and "view.rng" in first.warnings[0]
    assert np.random.random() == np.random.RandomState(7).random()
    assert run_with(rule).to_json() == first.to_json()


@pytest.mark.slow
def test_so_it_does_in_workers(short_twin):
    cell = {"__name__": "__main__", "np": np}
    exec("rule = lambda view: 0.2 * np.random.random() * view.total", cell)
    assert run_with(cell["rule"], workers=2).to_json() == run_with(cell["rule"]).to_json()


@pytest.mark.parametrize(
    ("rule", "is_noticed"),
    [
        (lambda view: share(view, np.random.default_rng().random()), True),
        (lambda view: share(view, 0.5 if view.rng is None else OWN_GENERATOR.random()), True),
        (lambda view: share(view, 0.5 if view.rng is None else view.rng.random()), False),
    ],
)
def test_a_generator_of_its_own_is_noticed(rule, is_noticed, short_twin):
    assert any("view.rng" in warning for warning in run_with(rule).warnings) == is_noticed
