"""Scenarios from built-in names, TOML files and overrides."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, overload

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.choices import choose, suggest
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.parameters.common import FORMAT_VERSION
from alces.abm.parameters.overrides import BY_USER, RawTable, checked, key_in, overridden
from alces.abm.parameters.schedule import phases
from alces.abm.scenario.limits import refuse_impossible
from alces.abm.scenario.models import MODELS, Scenario

ScenarioLike = Scenario | str | PathLike[str]
S = TypeVar("S", bound=Scenario)

FILE_LIMIT_MB = 5
_BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


@overload
def load_scenario(scenario: S, overrides: Mapping[str, Any] | None = None) -> S: ...


@overload
def load_scenario(scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario: ...


def load_scenario(scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a scenario, and change some of its keys.

    Args:
        scenario: A built-in name, the path of a TOML file, or another scenario.
        overrides: New values by dotted key, as `--set` takes them.

    Returns:
        The checked, frozen scenario.

    Example:
        >>> scenario = alces.load_scenario("koppang", {"wolves.pressure": 2})
        >>> scenario.wolves.pressure
        2.0
    """
    if not isinstance(scenario, Scenario):
        scenario = _open(scenario, Path(), ())
    if overrides is not None and not isinstance(overrides, Mapping):
        raise InputError(f"Keys to change are given as a dictionary, not {kind_of(overrides)}.")
    if overrides:
        scenario = overridden(scenario, overrides, BY_USER)
    refuse_impossible(scenario)
    return scenario


def parse_scenario(raw: bytes, name: str) -> Scenario:
    """A scenario from the content of a file. It can extend built-in scenarios only.

    A value that cannot be run is let through, so that saved results open. `load_scenario` refuses it before any work.
    """
    return _build(raw, Path(name), None, ())


@cache
def _builtin(name: str) -> Scenario:
    path = _BUILTIN / f"{name}.toml"
    return _build(path.read_bytes(), path, None, ())


def _open(name: str | PathLike[str], folder: Path | None, extending: tuple[Path, ...]) -> Scenario:
    """`folder` is where files are looked for, and `extending` the files that led here."""
    if not isinstance(name, str | PathLike):
        raise InputError(f"A scenario is a built-in name or a TOML file, not {kind_of(name)}.")
    if isinstance(name, str) and name.casefold() in builtin_names():
        return _builtin(name.casefold())
    if folder is None:
        raise InputError(f"only a built-in scenario can be extended here. {suggest(str(name), builtin_names())}")
    path = folder / name
    if not path.exists():
        if path.suffix:
            raise InputError(f"There is no file {path}.")
        raise InputError(f"There is no scenario or file {str(name)!r}. {suggest(str(name), builtin_names())}")
    if path.resolve() in extending:
        raise InputError(f"{path} extends itself.")
    raw = read_bytes(path, FILE_LIMIT_MB)
    return _build(raw, path, path.parent, (*extending, path.resolve()))


def _build(raw: bytes, path: Path, folder: Path | None, extending: tuple[Path, ...]) -> Scenario:
    try:
        data = _parse_toml(decode(raw))
        _check_version(data)
        data.setdefault(key_in(data, "name"), path.stem)
        parent = data.pop(key_in(data, "extends"), None)
        if parent is None:
            scenario = _of_its_model(data)
        else:
            scenario = overridden(_open(parent, folder, extending), data, f"set in {path.name}")
        phases(scenario)  # refuses a change that is not valid
        return scenario
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_version(data: RawTable) -> None:
    version = data.get(key_in(data, "format_version"), FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"it has format version {version}; upgrade alces to read it.")


def _of_its_model(data: RawTable) -> Scenario:
    name = str(data.get(key_in(data, "model"), "seasonal"))
    return checked(MODELS[choose("model", name, MODELS)], data)


def _parse_toml(text: str) -> RawTable:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = _line_at_fault(text, error)
        message = f"not valid TOML: {error}: {line.strip()[:80]!r}."
        if re.search(r"=\s*[+-]?\d+,\d", line):
            message += " Write numbers with a decimal point, and no comma."
        raise InputError(message) from None


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The last line, if the error names none."""
    found = re.search(r"line (?P<number>\d+)", str(error))
    if found:
        return text.split("\n")[int(found["number"]) - 1]
    return text.rstrip().split("\n")[-1]
