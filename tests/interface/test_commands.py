"""A study gets its command, its saving and its report from what it declares."""

import inspect
import pickle
import re
import shlex
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.main import get_command

import alces
from alces.analysis.requests.declaration import Execution
from alces.analysis.requests.studies import ScenarioRequest
from alces.analysis.results.result import ResultData
from alces.cli import main
from alces.cli.commands import study_commands
from alces.commands.registry import STUDIES
from alces.commands.study import Study
from alces.reporting.kinds import ResultKind


@dataclass(frozen=True, kw_only=True)
class HerdsRequest(ScenarioRequest):
    """Count the initial herds."""

    command = "herds"


@pytest.fixture
def with_herds(monkeypatch):
    class Herds(Study):
        Request = HerdsRequest
        kind = ResultKind("herds", "The herds to start from.")

        def compute(self, request, runner):
            rows = pd.DataFrame({"patch": list(request.scenario.patches), "year": 2030, "herd_size": [1234.56, None]})
            return ResultData(
                command="herds",
                scenario=request.scenario,
                settings={},
                tables={"rows": rows},
                summary={"patches": len(rows)},
                findings=["One herd was counted."],
                warnings=[],
                again=request.rerun_command(),
            )

    STUDIES.append(Herds())
    monkeypatch.setattr(main, "app", main.build_app())
    yield
    STUDIES.pop()


def test_a_command_in_one_file_prints_saves_and_is_reported(cli, with_herds):
    assert "Count the initial herds." in cli("--help").stdout
    assert "Did you mean koppang" in cli.refuses("herds", "kopang")

    printed = cli.json("herds", "koppang")
    assert printed["patches"] == 2
    assert printed["rows"][0] == {"patch": "inner", "year": 2030, "herd_size": 1234.56}

    lines = [line.split() for line in cli("herds", "koppang", "--out", "out").stdout.splitlines()]
    assert ["patch", "year", "herd", "size"] in lines
    assert ["inner", "2030", "1,235"] in lines
    assert ["outer", "2030"] in lines
    assert "--overwrite" in cli.refuses("herds", "koppang", "--out", "out")

    cli("report", "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "The herds to start from." in page
    cells = re.findall(r'<td class="(\w+)"[^>]*>([^<]*)</td>', page)
    assert cells[:3] == [("text", "inner"), ("number", "2030"), ("number", "1,235")]
    assert "<summary>scenario.toml</summary>" in page
    with pytest.raises(alces.InputError, match="no figure"):
        alces.load_results("out").plot()


def test_an_unknown_kind_of_result_is_refused_by_name(tmp_path):
    result = replace(alces.solve("nuisance"), command="forecast")
    for show in (repr, alces.Result.plot, lambda result: alces.report(result, tmp_path)):
        with pytest.raises(alces.InputError, match="Unknown kind of result 'forecast'"):
            show(result)
    assert list(tmp_path.iterdir()) == []


def public_function(study):
    return alces.run_scales if study.kind.name == "scales" else getattr(alces, study.kind.name)


each_study = pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.kind.name)


@each_study
def test_a_public_function_takes_the_options_of_its_request_with_the_same_defaults(study):
    parameters = inspect.signature(public_function(study)).parameters
    declared = study.Request.declarations()
    of_execution = {each.name for each in fields(Execution)} - {"remember"}  # only the app asks for that
    assert set(parameters) - of_execution == set(declared)
    assert (of_execution <= set(parameters)) == study.Request.resumable
    for name, option in declared.items():
        default = parameters[name].default
        assert default in (None, inspect.Parameter.empty, option.default), name


@each_study
def test_the_request_of_each_example_pickles(study):
    _, name, *arguments = shlex.split(study.example or "alces run koppang --scales 1,4")
    typed = get_command(main.app).commands[name].make_context(name, arguments).params
    request = study_commands()[name].request(typed)
    assert type(request) is study.Request
    assert pickle.loads(pickle.dumps(request)) == request


def test_no_two_kinds_of_result_share_a_name():
    names = [study.kind.name for study in STUDIES]
    assert len(set(names)) == len(names)


@each_study
@pytest.mark.parametrize(("off", "on"), [(0, 1), (np.False_, np.True_)])
def test_a_switch_may_be_any_truth_value(study, off, on):
    declared = study.Request.declarations()
    switches = [name for name, option in declared.items() if isinstance(option.default, bool)]
    earlier = {option.saved_as: True for name, option in declared.items() if name in switches}
    for given, meant in ((off, False), (on, True)):
        ours, plain = (study.Request(**dict.fromkeys(switches, value)).completed(earlier) for value in (given, meant))
        assert ours.saved() == plain.saved()
        assert ours.rerun_command() == plain.rerun_command()


RECORDS = str(Path(__file__).parents[1] / "pinned" / "records.csv")


@pytest.mark.parametrize(
    "arguments",
    [
        ["fit", RECORDS, "--winter-herd"],
        ["plan", RECORDS, "--bulls-per-cow"],
        ["game", "conflict", "--strategy"],
        ["sensitivity", "hedmark", "--method"],
        ["reproduce"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_an_empty_value_is_refused_and_not_taken_for_the_default(cli, arguments):
    assert "''" in cli.refuses(*arguments, "")


def test_an_empty_engine_model_or_goal_is_the_default(cli):
    small = ["run", "hedmark", "--set", "scale=0.05", "--replicates", "1", "--years", "2", "--seed", "1"]
    assert cli.json(*small, "--engine", "", "--model", "", "--goal", "") == cli.json(*small)
