"""Saving a run as it goes, and going on from what was saved."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.abm.version import VERSION
from alces.analysis.ensemble.checkpoints import Checkpoints
from alces.analysis.ensemble.reference import Reference
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.folders import MANIFEST, UNFINISHED, PathArg, check_free, discard_unfinished, read_json
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed


@dataclass(frozen=True)
class AskedSettings:
    """The settings as the user gave them. What is None comes from the run being resumed, or is the default."""

    engine: str | None
    replicates: int | None
    years: int | None
    burn_in: int | None
    seed: int | None

    def checked(self) -> Settings:
        return Settings.checked(self.engine or "agents", self.replicates, self.years, self.burn_in, self.seed)


@dataclass(frozen=True)
class RunSettings:
    """What a run records of how it was made."""

    engine: str
    replicates: int
    years: int
    burn_in: int
    seed: int
    tolerance: float
    rules: dict[str, str]
    """The names of the users' own rules, by landowner."""


@dataclass(frozen=True)
class EarlierRun:
    """The run that a folder holds, finished or not."""

    folder: Path
    is_finished: bool
    saved: dict[str, Any]
    """The content of the file that describes it."""

    def settings(self) -> AskedSettings:
        saved = self.saved["settings"]
        return AskedSettings(saved["engine"], saved["replicates"], saved["years"], saved["burn_in"], saved["seed"])

    def answers(self, tolerance: float, goal: str) -> bool:
        """Whether its results are those asked for, so that nothing is left to do."""
        if not self.is_finished:
            return False
        return self.saved["settings"]["tolerance"] == tolerance and self.saved["summary"]["goal"] == goal

    def check_scenario(self, scenario: Scenario) -> None:
        ours = _as_saved(scenario)
        theirs = self.saved["scenario"]
        different = [key for key in ours if key != "sources" and ours[key] != theirs.get(key)]
        if different:
            raise InputError(f"{self.folder} was made by another scenario: {listed(different)} differ.")

    def check_setting(self, name: str, asked: object) -> None:
        if asked is None:
            return
        saved = self.saved["settings"][name]
        if asked != saved:
            raise InputError(f"{self.folder} was made with {name} = {saved}, not {asked}.")

    def check_code(self, code: dict[str, str]) -> None:
        """Only an unfinished run records its code, since only its blocks are used again."""
        if self.saved.get("code", code) != code:
            raise InputError(f"{self.folder} was begun with other rules, or another version of alces or NumPy.")


def output_folder(out: PathArg | None, overwrite: bool, resume: bool) -> Path | None:
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, and cannot be combined with --overwrite.")
    if out is None:
        return None
    return check_free(out, overwrite or resume)


def earlier_run(folder: Path, scenario: Scenario, asked: AskedSettings, rules: dict[str, str]) -> EarlierRun | None:
    """The run to resume, which must be the one asked for. None if the folder holds nothing yet."""
    if (folder / UNFINISHED).exists():
        earlier = EarlierRun(folder, is_finished=False, saved=read_json(folder / UNFINISHED))
    elif (folder / MANIFEST).exists():
        earlier = EarlierRun(folder, is_finished=True, saved=read_json(folder / MANIFEST))
    else:
        return None

    if earlier.saved.get("command") != "run":
        raise InputError(f"{folder} holds no run that can be resumed.")
    earlier.check_scenario(scenario)
    for name, value in asdict(asked).items():
        earlier.check_setting(name, value)
    earlier.check_setting("rules", rules)
    return earlier


def open_checkpoints(
    folder: Path,
    earlier: EarlierRun | None,
    scenario: Scenario,
    settings: RunSettings,
    twin: Reference,
) -> Checkpoints:
    """Blocks that the folder already holds are kept only if their run is being resumed."""
    code = {
        "alces": VERSION,
        "numpy": np.__version__,
        # The twin's herd stands in for the behaviour of users' rules, which cannot be compared directly.
        "twin": f"{twin.stocks.sum():.6e}",
    }
    if earlier:
        earlier.check_code(code)
    else:
        discard_unfinished(folder)
    identity = {
        "program": "alces",
        "command": "run",
        "settings": plain(settings),
        "code": code,
        "scenario": _as_saved(scenario),
    }
    return Checkpoints(folder, identity)


def _as_saved(scenario: Scenario) -> dict[str, Any]:
    return plain(scenario.model_dump(exclude_none=True))
