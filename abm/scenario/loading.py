"""Loading a scenario from a built-in name or a TOML file, and checking its limits."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from alces.abm.errors import InputError, kind_of
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.inputs.values import choose, suggest
from alces.abm.parameters.common import FORMAT_VERSION
from alces.abm.parameters.fields import NO_LIMITS, Interval
from alces.abm.parameters.messages import per_cent_hint
from alces.abm.parameters.overrides import BY_USER, RawTable, checked, key_in, overridden, phases
from alces.abm.scenario.models import MODELS, Scenario
from alces.abm.scenario.writing import Parameter, format_value, parameters, to_toml

if TYPE_CHECKING:
    import pandas as pd


# --- Values beyond their keys' limits: refused if they cannot be run, and otherwise warned of


@lru_cache(maxsize=256)
def refuse_impossible(scenario: Scenario) -> None:
    """Raise an InputError that names the first value with which the model cannot run."""
    for year, parameter in _limited(scenario):
        possible = parameter.limits.possible
        if parameter.value not in possible:
            raise InputError(f"{_setting(year, parameter)}: must be {_in_words(possible)}.{_hint(parameter)}")


def unusual_values(scenarios: Iterable[Scenario]) -> list[str]:
    """Return a warning for each key with a value that can be run, but is probably a mistake."""
    warnings: dict[str, str] = {}
    for scenario in scenarios:
        for year, parameter in _limited(scenario):
            usual = parameter.limits.usual
            if parameter.value not in usual:
                setting = _setting(year, parameter)
                warning = f"{setting} is used as given, but is usually {_in_words(usual)}.{_hint(parameter)}"
                warnings.setdefault(parameter.key, warning)
    return list(warnings.values())


def _limited(scenario: Scenario) -> Iterator[tuple[int, Parameter]]:
    """Yield each value of a key with limits once, with the year from which it holds."""
    earlier: dict[tuple[str, ...], float] = {}
    for year, params in phases(scenario).items():
        for parameter in parameters(params):
            is_limited = parameter.limits is not NO_LIMITS and parameter.value is not None
            if is_limited and earlier.get(parameter.path) != parameter.value:
                earlier[parameter.path] = parameter.value
                yield year, parameter


def _setting(year: int, parameter: Parameter) -> str:
    """Return how a value was set, such as "changes.5.weather.survival = 4"."""
    prefix = f"changes.{year}." if year > 1 else ""
    return f"{prefix}{parameter.key} = {format_value(parameter.value)}"


def _hint(parameter: Parameter) -> str:
    """Return a suggestion, if the value would make sense as a per cent."""
    limits = parameter.limits
    share = parameter.value / 100
    could_be_meant = limits.is_fraction and share in limits.usual and share in limits.possible
    return per_cent_hint(parameter.value) if could_be_meant else ""


def _in_words(interval: Interval) -> str:
    low = f"{interval.low:,.10g}"
    high = f"{interval.high:,.10g}"
    if math.isinf(interval.high):
        return f"above {low}" if interval.is_open else f"at least {low}"
    return f"above {low} and below {high}" if interval.is_open else f"from {low} to {high}"


# --- Scenarios from built-in names, TOML files and overrides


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
    """Return a scenario from the content of a file. It can extend built-in scenarios only.

    A value that cannot be run is let through, so that saved results open. `load_scenario` refuses it before any work.
    """
    return _build(raw, Path(name), None, ())


@cache
def _builtin(name: str) -> Scenario:
    path = _BUILTIN / f"{name}.toml"
    return _build(path.read_bytes(), path, None, ())


def _open(name: str | PathLike[str], folder: Path | None, extending: tuple[Path, ...]) -> Scenario:
    """Return a built-in scenario or a file's.

    `folder` is where files are looked for, and `extending` the files that led here.
    """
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
    """Return the scenario in a file's content, on top of any that it extends."""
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
    """Return a file's tables, or raise an InputError that quotes the line at fault."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = _line_at_fault(text, error)
        message = f"not valid TOML: {error}: {line.strip()[:80]!r}."
        if re.search(r"=\s*[+-]?\d+,\d", line):
            message += " Write numbers with a decimal point, and no comma."
        raise InputError(message) from None


def _line_at_fault(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Return the line that a TOML error names, or else the last."""
    found = re.search(r"line (?P<number>\d+)", str(error))
    if found:
        return text.split("\n")[int(found["number"]) - 1]
    return text.rstrip().split("\n")[-1]


# --- The built-in scenarios as a table, and any scenario as text


def scenarios() -> "pd.DataFrame":
    """List the built-in scenarios.

    Returns:
        A row for each, with its name, model, patches, title and citation.

    Example:
        >>> "koppang" in list(alces.scenarios().name)
        True
    """
    import pandas as pd

    rows = []
    for name in builtin_names():
        scenario = load_scenario(name)
        rows.append((scenario.name, scenario.model, ", ".join(scenario.patches), scenario.title, scenario.citation))
    return pd.DataFrame(rows, columns=["name", "model", "patches", "title", "citation"])


def show(scenario: ScenarioLike) -> str:
    """Write a scenario out in full.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.

    Returns:
        Complete TOML, with units and sources, which `load_scenario` reads back from a file.

    Example:
        >>> print(alces.show("hedmark").splitlines()[0])
        format_version = 1  # Version of the scenario format
    """
    return to_toml(load_scenario(scenario))
