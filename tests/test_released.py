"""Files saved in each format version. Their PNG and CSV copies are left out, since nothing reads those."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import alces
from alces.abm.parameters.common import flatten

FOLDERS = sorted(Path(__file__).parent.glob("released/*/*/"))
SCENARIOS = sorted(Path(__file__).parent.glob("released/*/*/*.toml"))
each_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: f"{path.parent.name}-{path.name}")


@each_folder
def test_saved_results_open_whole(folder, tmp_path):
    saved, result = json.loads((folder / "results.json").read_bytes()), alces.load_results(folder)
    assert (result.summary, result.findings) == (saved["summary"], saved["findings"])
    for file in folder.glob("*.parquet"):
        pd.testing.assert_frame_equal(result.tables[file.stem], pd.read_parquet(file))
    assert list(result.attachments) == saved["attachments"]
    assert "<table>" in alces.report(result, tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("file", SCENARIOS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_saved_scenarios_keep_every_value(file):
    saved = flatten(tomllib.loads(file.read_text(encoding="utf-8")))
    assert saved.items() <= flatten(tomllib.loads(alces.show(file))).items()
