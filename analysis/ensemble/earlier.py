"""The work that a folder holds, and whether it is the work that is asked for."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.analysis.results.files import MANIFEST, UNFINISHED, read_json
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed

RULE_CODE = "rule_code"
TWIN = "twin"
MODEL_CODE = "model_code"
# These decide only what is concluded from the jobs, so work can be resumed with others.
CONCLUSIONS_ONLY = ("tolerance", "optimum_goal", "log", "claims")
_DIFFERENCES = {
    RULE_CODE: "other rules: the code or the parameters of a rule of your own are not the same",
    TWIN: "other rules: a rule of your own no longer gives the same deterministic herd",
    MODEL_CODE: "another model: the code or the parameters of your own classes are not the same",
    "options": "other options",
}
# The order of their entries decides the order of the jobs, or which random numbers each gets.
_ORDERED = ("patches", "landowners", "vary", "instruments")


def as_saved(scenario: Scenario) -> dict[str, Any]:
    return plain(scenario.model_dump(exclude_none=True))


def _is_same(name: str, ours: Any, theirs: Any) -> bool:
    if name in _ORDERED and ours and theirs and list(ours) != list(theirs):
        return False
    return bool(ours == theirs)


@dataclass(frozen=True)
class EarlierWork:
    folder: Path
    is_finished: bool
    saved: dict[str, Any]
    """The content of the file that describes it."""

    @property
    def values(self) -> dict[str, Any]:
        """Its settings and the rest of its request. The first release had one sampler, and recorded no request."""
        values = {"sampler": "numpy", MODEL_CODE: None, **self.saved["settings"], **self.saved.get("request", {})}
        if self.is_finished and not self.saved.get("request"):
            values["optimum_goal"] = self.saved.get("summary", {}).get("goal")
            values["log"] = "animals" in self.saved.get("tables", ())
        return values

    def answers(self, asked: Mapping[str, Any]) -> bool:
        """Whether its results are those asked for, so that nothing is left to do."""
        same_conclusions = all(self.values.get(name) == asked[name] for name in CONCLUSIONS_ONLY if name in asked)
        return self.is_finished and same_conclusions

    def check_scenario(self, scenario: Scenario) -> None:
        ours = as_saved(scenario)
        theirs = self.saved.get("scenario") or {}
        keys = [key for key in ours | theirs if key != "sources"]
        different = [key for key in keys if not _is_same(key, ours.get(key), theirs.get(key))]
        if different:
            today = _with_new_keys(theirs, type(scenario))
            different = [key for key in different if not _is_same(key, ours.get(key), today.get(key))]
        if different:
            raise InputError(f"{self.folder} was made by another scenario: {listed(different)} differ.")

    def check(self, name: str, asked: Any) -> None:
        if name in CONCLUSIONS_ONLY:
            return
        if name not in self.values:
            # The blocks of the first release are made again, so there they cannot get mixed.
            if asked and (self.is_finished or "request" in self.saved):
                raise InputError(f"{self.folder} does not record enough to be resumed. Use --overwrite.")
            return
        saved = self.values[name]
        if not _is_same(name, plain(asked), saved):
            difference = _DIFFERENCES.get(name, f"{name} = {_in_words(saved)}, not {_in_words(asked)}")
            raise InputError(f"{self.folder} was made with {difference}. To start again, use --overwrite.")

    def check_code(self, code: Mapping[str, str]) -> None:
        """Finished results stand, whatever made them."""
        if self.is_finished or "request" not in self.saved:
            return
        for name, version in code.items():
            saved = self.saved.get("code", {}).get(name)
            if saved != version:
                raise InputError(f"{self.folder} was begun with another version of {name}: {saved}, not {version}.")


def _in_words(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(plain(value), ensure_ascii=False)
    return "none" if value is None else str(value)


def _with_new_keys(saved: dict[str, Any], kind: type[Scenario]) -> dict[str, Any]:
    """A scenario of an earlier release lacks the keys that came later."""
    try:
        return as_saved(kind.model_validate(saved))
    except ValueError:
        return saved


def earlier_work(folder: Path, command: str) -> EarlierWork | None:
    """None if the folder holds nothing yet."""
    if (folder / UNFINISHED).exists():
        earlier = EarlierWork(folder, is_finished=False, saved=read_json(folder / UNFINISHED))
    elif (folder / MANIFEST).exists():
        earlier = EarlierWork(folder, is_finished=True, saved=read_json(folder / MANIFEST))
    else:
        return None
    parts = (earlier.saved.get("settings"), earlier.saved.get("request", {}))
    if earlier.saved.get("command") != command or not all(isinstance(part, dict) for part in parts):
        raise InputError(f"{folder} holds no {command} that can be resumed.")
    return earlier
