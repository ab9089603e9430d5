"""A command is one file and one entry in the registry."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import alces
import alces.commands
from alces.cli import main
from alces.commands import registry

HERDS = '''
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import ResultKind


def herds(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Count the initial herds."""
    import pandas as pd

    from alces import Result

    loaded = parsing.scenario(scenario, settings)
    rows = pd.DataFrame({"patch": list(loaded.patches), "year": 2030, "herd_size": [1234.56, None]})
    with output.working("Counting", out, overwrite):
        result = Result(
            command="herds",
            scenario=loaded,
            settings={},
            tables={"rows": rows},
            summary={"patches": len(rows)},
            findings=["One herd was counted."],
            warnings=[],
            again="alces herds scenario.toml",
        )
    output.save_and_print(result, json, out, overwrite)


COMMAND = Command("herds", herds, [ResultKind("herds", "The herds to start from.")])
'''


@pytest.fixture
def with_herds(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("commands")
    (folder / "herds.py").write_text(HERDS, encoding="utf-8")
    monkeypatch.setattr(alces.commands, "__path__", [*alces.commands.__path__, str(folder)])
    monkeypatch.setattr(registry, "FILES", (*registry.FILES, "herds"))
    monkeypatch.setattr(main, "app", main.build_app())
    yield
    del sys.modules["alces.commands.herds"]
    del alces.commands.herds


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


def test_every_file_is_registered_under_its_own_name():
    files = {file.stem for file in Path(registry.__file__).parent.glob("*.py")}
    assert files - {"__init__", "declaration", "registry"} == set(registry.FILES)
    assert tuple(command.name for command in registry.commands()) == registry.FILES


def test_no_two_kinds_of_result_share_a_name():
    names = [kind.name for command in registry.commands() for kind in command.results]
    assert len(set(names)) == len(names)
