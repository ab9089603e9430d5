"""Scenarios from built-in names, TOML files and overrides."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from alces.abm.scenario.common import FORMAT_VERSION, flatten
from alces.abm.scenario.fields import ALL, STAGES
from alces.abm.scenario.logistic import LogisticScenario
from alces.abm.scenario.messages import explain
from alces.abm.scenario.seasonal import SeasonalScenario
from alces.errors import InputError
from alces.text import choose, decode, read_bytes, suggest

Scenario = SeasonalScenario | LogisticScenario
ScenarioLike = Scenario | str | PathLike[str]

FILE_LIMIT_MB = 5
BY_USER = "set by the user"
_BUILTIN = Path(__file__).parent / "builtin"
_MODELS: dict[str, type[Scenario]] = {"seasonal": SeasonalScenario, "logistic": LogisticScenario}
# What a run is built around, and so cannot change while it goes on.
_FIXED = re.compile(
    r"(format_version|model|name|title|citation|scale|start|collapse_share|steps_per_year|changes|sources"
    r"|uncertainty|moose\.(first_calving_age|\w+_by_age)|patches\.[^.]+\.initial_stock"
    r"|landowners\.[^.]+\.patches|wolves\.demography\.enabled|hunting\.(count_delay|plan_years))(\.|$)",
    re.IGNORECASE,
)


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.toml"))


def load_scenario(scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a built-in name, a TOML file or another scenario.

    `overrides` maps dotted keys to new values, as `--set` does.
    """
    if not isinstance(scenario, SeasonalScenario | LogisticScenario):
        scenario = _open(scenario, Path(), ())
    return _check_changes(_derive(scenario, overrides, BY_USER)) if overrides else scenario


def parse_scenario(raw: bytes, name: str) -> Scenario:
    """A scenario from the content of a file. It can extend built-in scenarios only."""
    return _build(raw, Path(name), None, ())


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


@lru_cache(maxsize=64)
def phases(scenario: Scenario) -> dict[int, Scenario]:
    """The parameters in force from year 1, and from each year with a scheduled change."""
    current = scenario.model_copy(update={"changes": type(scenario.changes)()})
    result = {1: current}
    for year in sorted(scenario.changes):
        for key in scenario.changes[year]:
            if _FIXED.match(key):
                raise InputError(f"changes.{year}: {key} cannot change during a run.")
        try:
            current = result[year] = _derive(current, scenario.changes[year], f"changed in year {year}")
        except InputError as error:
            raise InputError(f"changes.{year}: {error}") from None
        if _members(current) != _members(scenario):
            raise InputError(f"changes.{year}: patches, landowners and packs cannot be added during a run.")
    return result


def _members(scenario: Scenario) -> list[list[str]]:
    return [list(scenario.patches), list(scenario.landowners), list(getattr(scenario.wolves, "packs", ()))]


def _check_changes(scenario: Scenario) -> Scenario:
    phases(scenario)
    return scenario


@cache
def _builtin(name: str) -> Scenario:
    path = _BUILTIN / f"{name}.toml"
    return _build(path.read_bytes(), path, None, ())


def _open(name: str | PathLike[str], folder: Path | None, chain: tuple[Path, ...]) -> Scenario:
    if not isinstance(name, str | PathLike):
        raise InputError(f"A scenario is a built-in name or a TOML file, not {name!r}.")
    if isinstance(name, str) and name.casefold() in builtin_names():
        return _builtin(name.casefold())
    if folder is None:
        raise InputError(f"only a built-in scenario can be extended here. {suggest(str(name), builtin_names())}")
    path = folder / name
    if not path.exists():
        if path.suffix:
            raise InputError(f"There is no file {path}.")
        raise InputError(f"There is no scenario or file {str(name)!r}. {suggest(str(name), builtin_names())}")
    if path.resolve() in chain:
        raise InputError(f"{path} extends itself.")
    return _build(read_bytes(path, FILE_LIMIT_MB), path, path.parent, (*chain, path.resolve()))


def _build(raw: bytes, path: Path, folder: Path | None, chain: tuple[Path, ...]) -> Scenario:
    try:
        data = _parse_toml(decode(raw))
        version = data.get(_key_in(data, "format_version"), FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"it has format version {version}; upgrade alces to read it.")
        data.setdefault(_key_in(data, "name"), path.stem)
        parent = data.pop(_key_in(data, "extends"), None)
        if parent is None:
            return _check_changes(_validate(data))
        return _check_changes(_derive(_open(parent, folder, chain), data, f"set in {path.name}"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        hint = ""
        if re.search(r"=\s*[+-]?\d+,\d", line):
            hint = " Write numbers with a decimal point, and no comma."
        raise InputError(f"not valid TOML: {error}: {line.strip()[:80]!r}.{hint}") from None


def _validate(data: dict[str, Any]) -> Scenario:
    model = _MODELS[choose("model", str(data.get(_key_in(data, "model"), "seasonal")), _MODELS)]
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, model, data)) from None


def _key_in(table: Mapping[Any, Any], name: str) -> Any:
    """The table's own spelling of a key."""
    if name in table:
        return name
    return next((key for key in table if str(key).casefold() == name.casefold()), name)


def _assign(data: dict[str, Any], key: str, value: Any) -> str:
    """Put a value at a dotted key, and return the key as the scenario spells it."""
    parts = [part.strip() for part in key.split(".")]
    if parts[0].casefold() in ("sources", "changes"):  # their own keys have dots in them
        depth = 1 if parts[0].casefold() == "sources" else 2
        parts = parts[:depth] + ([".".join(parts[depth:])] if parts[depth:] else [])
    spelt = []
    for part in parts[:-1]:
        name = _key_in(data, part)
        spelt.append(str(name))
        if data.get(name) is None:
            data[name] = {}
        if isinstance(data[name], int | float | str) and parts[len(spelt) :] in ([stage] for stage in STAGES):
            # One number was just given for all stages; one for the whole herd gives way to numbers by stage.
            data[name] = {} if str(name).casefold() in ("quota", "threshold") else dict.fromkeys(STAGES, data[name])
        if not isinstance(data[name], dict):
            raise InputError(f"unknown key {key}: {'.'.join(spelt)} is a single value.")
        data = data[name]
    data.pop(ALL, None)  # a number by stage replaces one for the whole herd
    name = _key_in(data, parts[-1])
    if not (isinstance(value, Mapping) and data.get(name)):
        data[name] = value
    return ".".join([*spelt, str(name)])


def for_each_member(keys: Mapping[str, Any], base: Scenario) -> dict[str, Any]:
    """`landowners.all.rate` stands for every landowner's rate, and likewise for patches."""
    spelt_out: dict[str, Any] = {}
    for key, value in keys.items():
        found = re.fullmatch(rf"(landowners|patches)\.{ALL}\.(.+)", key, re.IGNORECASE)
        members = getattr(base, found[1].casefold()) if found else ()
        for each in [f"{found[1]}.{name}.{found[2]}" for name in members] if found else [key]:
            spelt_out.pop(each, None)
            spelt_out[each] = value
    return spelt_out


def value_at(scenario: Scenario, key: str) -> Any:
    """The value of a dotted key, or None where it has none."""
    value: Any = scenario.model_dump()
    for part in next(iter(for_each_member({key: None}, scenario))).split("."):
        value = value.get(_key_in(value, part.strip())) if isinstance(value, Mapping) else None
    return value


def _derive(base: Scenario, overrides: Mapping[str, Any], origin: str) -> Scenario:
    data = base.model_dump()
    sources = data["sources"]
    changed = for_each_member(flatten(overrides), base)
    cited = [key.partition(".")[2] for key in changed if key.casefold().startswith("sources.")]
    for given, value in changed.items():
        key = _assign(data, given, value.item() if hasattr(value, "item") else value)
        described = key.partition(".")[0] in ("sources", "name", "title", "citation", "format_version")
        if not described and not any(f"{key}.".startswith(f"{table}.") for table in cited):
            for stale in [old for old in sources if old.startswith(f"{key}.") and old not in cited]:
                del sources[stale]
            sources[key] = origin
    return _validate(data)
