"""Parameters with some keys changed: at once by `--set` and `extends`, or in later years by `changes`."""

import re
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ValidationError

from alces.abm.errors import InputError
from alces.abm.parameters import Parameters
from alces.abm.parameters.common import flatten
from alces.abm.parameters.dropping import Dropping, names_a_member
from alces.abm.parameters.fields import ALL, SEXES, SEXES_OF, STAGES, YOUNG, FrozenDict
from alces.abm.parameters.messages import explain

# --- Parameters with some keys changed, as `--set` and `extends` ask for


P = TypeVar("P", bound=Parameters)

# Tables as TOML gives them, not yet checked.
RawTable = dict[str, Any]

BY_USER = "set by the user"
_DESCRIPTIONS = ("sources", "name", "title", "citation", "format_version")
# In these tables, everything after so many parts of a key is one name, dots and all.
_DOTTED_NAMES_AFTER = {"sources": 1, "changes": 2}
_NAMED_IN_FORMULAS = ("constants", "stocks", "measures")
_EVERY_MEMBER = re.compile(rf"(?P<table>landowners|patches|manager\.patches)\.{ALL}\.(?P<key>.+)", re.IGNORECASE)


def parse_value(text: str) -> Any:
    """Return a value as typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def checked(kind: type[P], data: RawTable) -> P:
    """Return the parameters that the tables describe, or raise an InputError of one sentence."""
    try:
        return kind.model_validate(data)  # type: ignore[return-value]
    except ValidationError as error:
        raise InputError(explain(error, kind, data)) from None


def key_in(table: Mapping[Any, Any], name: str) -> Any:
    """Return the table's own spelling of a key, or the key itself if the table lacks it."""
    if name in table:
        return name
    for key in table:
        if str(key).casefold() == name.casefold():
            return key
    return name


def _key_below(table: Mapping[Any, Any], name: str, above: list[str]) -> Any:
    """Return a table's spelling of a key. The names that formulas read keep their letter case, so `k` is not `K`."""
    is_dotted = above and above[0].casefold() in _DOTTED_NAMES_AFTER and "." in name
    parent = name.partition(".")[0] if is_dotted else ".".join(above)
    return name if parent.casefold() in _NAMED_IN_FORMULAS else key_in(table, name)


def for_each_member(keys: Mapping[str, Any], base: Parameters | RawTable) -> RawTable:
    """Return the keys with `landowners.all.rate` spelt out for every landowner, and likewise for patches."""
    spelt_out: RawTable = {}
    for key, value in keys.items():
        for each in member_keys(key, base):
            spelt_out.pop(each, None)  # the last word on a key also comes last
            spelt_out[each] = value
    return spelt_out


def member_keys(key: str, base: Parameters | RawTable) -> list[str]:
    """Return the keys that one key stands for: itself, or one for each member if it says `all`."""
    found = _EVERY_MEMBER.fullmatch(key)
    if not found:
        return [key]
    tables = base if isinstance(base, dict) else vars(base)
    members = tables["landowners" if found["table"].casefold() == "landowners" else "patches"]
    return [f"{found['table']}.{name}.{found['key']}" for name in members]


def value_at(parameters: Parameters, key: str) -> Any:
    """Return the value of a dotted key, or None where it has none."""
    value: Any = parameters.model_dump()
    first_key = member_keys(key, parameters)[0]
    parts = [part.strip() for part in first_key.split(".")]
    for depth, part in enumerate(parts):
        if not isinstance(value, Mapping):
            return None
        value = value.get(_key_below(value, part, parts[:depth]))
    return value


UNSET = "unset"
"""Stands for None in TOML and on the command line, which have no word for it."""


def _unset_as_kept(key: str, value: Any) -> Any:
    """Return None for `UNSET`. In a scheduled change it is the other way round, so that the scenario can be saved."""
    table = key.partition(".")[0].strip().casefold()
    if table == "changes":
        return UNSET if value is None else value
    return None if isinstance(value, str) and value.casefold() == UNSET and table not in _DESCRIPTIONS else value


def overridden(base: P, overrides: Mapping[str, Any], origin: str) -> P:
    """Return `base` with new values, whose source becomes `origin` unless the overrides cite another.

    A patch, landowner, pack or link that is unset is dropped, before any other key is set.
    """
    data = base.model_dump()
    given_keys = flatten(overrides)
    dropping = Dropping(data)
    for key in [key for key, value in given_keys.items() if names_a_member(key) and _unset_as_kept(key, value) is None]:
        del given_keys[key]
        spelt_out = member_keys(key, data)
        for each in spelt_out:
            dropping.drop(each, may_be_absent=spelt_out != [key])
    changed = for_each_member(given_keys, data)
    cited = [key.partition(".")[2] for key in changed if key.casefold().startswith("sources.")]
    sources = data["sources"]
    for given in changed:
        _drop_sexes_that_hide(data, given)
    for given, value in changed.items():
        if hasattr(value, "item"):  # a NumPy number
            value = value.item()
        key = _assign(data, given, _unset_as_kept(given, value))
        _note_source(sources, key, origin, cited)
    dropping.finish()
    return checked(type(base), data)


def _drop_sexes_that_hide(data: RawTable, key: str) -> None:
    """Remove both sexes' own numbers when their stage is given a new one, which would otherwise do nothing."""
    *tables, last = _parts(key)
    table: Any = data
    for part in tables:
        table = table.get(key_in(table, part)) if isinstance(table, dict) else None
    sexes = SEXES_OF.get(last.casefold(), ())
    if isinstance(table, dict) and all(sex in table for sex in sexes):
        for sex in sexes:
            del table[sex]


def _note_source(sources: dict[str, str], key: str, origin: str, cited: list[str]) -> None:
    """Record where a changed key's value now comes from."""
    if key.partition(".")[0] in _DESCRIPTIONS:
        return
    if any(f"{key}.".startswith(f"{table}.") for table in cited):
        return
    outdated = [old for old in sources if old.startswith(f"{key}.") and old not in cited]
    for old in outdated:
        del sources[old]
    sources[key] = origin


def _parts(key: str) -> list[str]:
    """Split a dotted key. Under `sources` and `changes`, the last part is itself a dotted key."""
    parts = [part.strip() for part in key.split(".")]
    depth = _DOTTED_NAMES_AFTER.get(parts[0].casefold())
    if depth is None or len(parts) <= depth:
        return parts
    return [*parts[:depth], ".".join(parts[depth:])]


def _as_stages(name: str, value: Any) -> RawTable:
    """Return a value by stage. One number holds for every stage, unless it is for the whole herd and gives way."""
    if name.casefold() in ("quota", "threshold"):
        return {}
    return dict.fromkeys(STAGES, value)


def _assign(data: RawTable, key: str, value: Any) -> str:
    """Put a value at a dotted key, and return the key as the scenario spells it."""
    *tables, last = _parts(key)
    spelt: list[str] = []
    for part in tables:
        name = _key_below(data, part, spelt)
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
    name = _key_below(data, last, spelt)
    empty_table_over_values = isinstance(value, Mapping) and data.get(name)
    if not empty_table_over_values:
        data[name] = value
    return ".".join([*spelt, str(name)])


# --- Keys that take new values in later years


# What a run is built around, and so cannot change while it goes on.
_FIXED = re.compile(
    r"""(
        format_version | model | name | title | citation | scale | start | collapse_(share | herd) | steps_per_year
        | changes | sources | uncertainty
        | moose\.(first_calving_age | max_age | migration | average_families | \w+_by_age)
        | patches\.[^.]+\.(initial_stock | label | area_km2 | x_km | y_km | outline)
        | landowners\.[^.]+\.(patches | management_area)
        | stocks\.[^.]+\.initial
        | wolves\.demography\.enabled
        | wolves\.packs\.[^.]+\.initial_size
        | surveys\.[^.]+\.(kind | every)
        | hunting\.(count_delay | plan_years)
    )(\.|$)""",
    re.IGNORECASE | re.VERBOSE,
)


def phases(parameters: P) -> dict[int, P]:
    """Return the parameters in force from year 1, and from each year with a scheduled change."""
    return _phases(parameters)


@lru_cache(maxsize=64)
def _phases(parameters: Any) -> dict[int, Any]:
    current = parameters.model_copy(update={"changes": FrozenDict()})
    by_year = {1: current}
    for year in sorted(parameters.changes):
        changes = parameters.changes[year]
        for key in changes:
            if _FIXED.match(key):
                raise InputError(f"changes.{year}: {key} cannot change during a run.")
        try:
            current = overridden(current, changes, f"changed in year {year}")
        except InputError as error:
            raise InputError(f"changes.{year}: {error}") from None
        if current.members() != parameters.members():
            raise InputError(
                f"changes.{year}: patches, landowners and packs cannot be added during a run, or dropped, "
                "nor stocks, measures, surveys or a utility."
            )
        by_year[year] = current
    return by_year


def in_force(parameters: P, years: int) -> list[P]:
    """Return the parameters of each year, from the first."""
    by_year = phases(parameters)
    each_year = [by_year[1]]
    for year in range(2, years + 1):
        each_year.append(by_year.get(year, each_year[-1]))
    return each_year


def has_manager(parameters: Parameters) -> bool:
    """Return whether anybody issues licences in any year."""
    return any(params.manager.rule for params in phases(parameters).values())
