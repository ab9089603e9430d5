"""Parameters with some keys changed, as `--set` and `extends` ask for."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from alces.abm.errors import InputError
from alces.abm.parameters import Parameters
from alces.abm.parameters.common import flatten
from alces.abm.parameters.fields import ALL, SEXES, SEXES_OF, STAGES, YOUNG
from alces.abm.parameters.messages import explain

P = TypeVar("P", bound=Parameters)

# Tables as TOML gives them, not yet checked.
RawTable = dict[str, Any]

BY_USER = "set by the user"
_DESCRIPTIONS = ("sources", "name", "title", "citation", "format_version")
# In these tables, everything after so many parts of a key is one name, dots and all.
_DOTTED_NAMES_AFTER = {"sources": 1, "changes": 2}
_EVERY_MEMBER = re.compile(rf"(?P<table>landowners|patches)\.{ALL}\.(?P<key>.+)", re.IGNORECASE)


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def checked(kind: type[P], data: RawTable) -> P:
    """The parameters that the tables describe, or one sentence on what is wrong with them."""
    try:
        return kind.model_validate(data)  # type: ignore[return-value]
    except ValidationError as error:
        raise InputError(explain(error, kind, data)) from None


def key_in(table: Mapping[Any, Any], name: str) -> Any:
    """The table's own spelling of a key."""
    if name in table:
        return name
    for key in table:
        if str(key).casefold() == name.casefold():
            return key
    return name


def for_each_member(keys: Mapping[str, Any], base: Parameters) -> RawTable:
    """`landowners.all.rate` stands for every landowner's rate, and likewise for patches."""
    spelt_out: RawTable = {}
    for key, value in keys.items():
        for each in member_keys(key, base):
            spelt_out.pop(each, None)  # the last word on a key also comes last
            spelt_out[each] = value
    return spelt_out


def member_keys(key: str, base: Parameters) -> list[str]:
    """The keys that one key stands for."""
    found = _EVERY_MEMBER.fullmatch(key)
    if not found:
        return [key]
    members = base.patches if found["table"].casefold() == "patches" else base.landowners
    return [f"{found['table']}.{name}.{found['key']}" for name in members]


def value_at(parameters: Parameters, key: str) -> Any:
    """The value of a dotted key, or None where it has none."""
    value: Any = parameters.model_dump()
    first_key = member_keys(key, parameters)[0]
    for part in first_key.split("."):
        if not isinstance(value, Mapping):
            return None
        value = value.get(key_in(value, part.strip()))
    return value


def overridden(base: P, overrides: Mapping[str, Any], origin: str) -> P:
    """`base` with new values, whose source becomes `origin` unless the overrides cite another."""
    data = base.model_dump()
    changed = for_each_member(flatten(overrides), base)
    cited = [key.partition(".")[2] for key in changed if key.casefold().startswith("sources.")]
    sources = data["sources"]
    for given in changed:
        _drop_sexes_that_hide(data, given)
    for given, value in changed.items():
        if hasattr(value, "item"):  # a NumPy number
            value = value.item()
        key = _assign(data, given, value)
        _note_source(sources, key, origin, cited)
    return checked(type(base), data)


def _drop_sexes_that_hide(data: RawTable, key: str) -> None:
    """A new number for calves or yearlings would do nothing while both sexes kept their own."""
    *tables, last = _parts(key)
    table: Any = data
    for part in tables:
        table = table.get(key_in(table, part)) if isinstance(table, dict) else None
    sexes = SEXES_OF.get(last.casefold(), ())
    if isinstance(table, dict) and all(sex in table for sex in sexes):
        for sex in sexes:
            del table[sex]


def _note_source(sources: dict[str, str], key: str, origin: str, cited: list[str]) -> None:
    if key.partition(".")[0] in _DESCRIPTIONS:
        return
    if any(f"{key}.".startswith(f"{table}.") for table in cited):
        return
    outdated = [old for old in sources if old.startswith(f"{key}.") and old not in cited]
    for old in outdated:
        del sources[old]
    sources[key] = origin


def _parts(key: str) -> list[str]:
    parts = [part.strip() for part in key.split(".")]
    depth = _DOTTED_NAMES_AFTER.get(parts[0].casefold())
    if depth is None or len(parts) <= depth:
        return parts
    return [*parts[:depth], ".".join(parts[depth:])]


def _as_stages(name: str, value: Any) -> RawTable:
    """One number holds for every stage, except that one for the whole herd gives way to numbers by stage."""
    if name.casefold() in ("quota", "threshold"):
        return {}
    return dict.fromkeys(STAGES, value)


def _assign(data: RawTable, key: str, value: Any) -> str:
    """Put a value at a dotted key, and return the key as the scenario spells it."""
    *tables, last = _parts(key)
    spelt: list[str] = []
    for part in tables:
        name = key_in(data, part)
        spelt.append(str(name))
        if data.get(name) is None:
            data[name] = {}
        stage_follows = len(spelt) == len(tables) and last.casefold() in (*STAGES, *YOUNG)
        if stage_follows and isinstance(data[name], int | float | str):
            data[name] = _as_stages(str(name), data[name])
        if len(spelt) == len(tables) and last.casefold() in SEXES and isinstance(data[name], int | float):
            data[name] = dict.fromkeys(SEXES, data[name])
        if not isinstance(data[name], dict):
            raise InputError(f"unknown key {key}: {'.'.join(spelt)} is a single value.")
        data = data[name]

    data.pop(ALL, None)  # a number by stage replaces one for the whole herd
    name = key_in(data, last)
    empty_table_over_values = isinstance(value, Mapping) and data.get(name)
    if not empty_table_over_values:
        data[name] = value
    return ".".join([*spelt, str(name)])
