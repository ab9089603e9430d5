"""A scenario as a list of parameters, and as complete TOML with units and sources."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomli_w

from alces.abm.parameters.fields import ALL, NO_LIMITS, STAGES, Limits, Section
from alces.abm.parameters.overrides import UNSET
from alces.abm.scenario.models import Scenario

_FREE_TABLES = ("changes", "sources")
# Each entry of these is a key of its own, with this meaning.
_BY_NAME = {"constants": "A constant of your own", "measures": "A measure of your own"}
# Four equal numbers of these are not the same as one for the whole herd.
_NUMBERS_OF_ANIMALS = ("quota", "threshold")


@dataclass(frozen=True)
class Parameter:
    """One key of a scenario, with its value and what is known about it."""

    path: tuple[str, ...]
    value: Any
    unit: str
    meaning: str
    is_default: bool
    limits: Limits

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def description(self) -> str:
        return f"{self.meaning} ({self.unit})" if self.unit else self.meaning


def _is_default(value: Any, default: Any) -> bool:
    """Return whether a value is the default. One default number may have been spread over the stages."""
    if isinstance(value, Mapping) and value and isinstance(default, int):
        return set(value.values()) == {default}
    return bool(value == default)


def _holds_sections(value: Any) -> bool:
    return isinstance(value, Mapping) and any(isinstance(item, Section) for item in value.values())


def parameters(section: Section, path: tuple[str, ...] = ()) -> Iterator[Parameter]:
    """Yield every parameter, with a table's own values before its sub-tables, as TOML needs them."""
    children: dict[tuple[str, ...], Section] = {}
    named: dict[str, Mapping[str, Any]] = {}
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if not value and (name in _BY_NAME or name == "stocks" or path[-1:] == ("equations",)):
            continue  # a scenario without formulas does not list every place for one
        if name in _BY_NAME:
            named[name] = value
        elif isinstance(value, Section):
            children[*path, name] = value
        elif _holds_sections(value):
            for member, item in value.items():
                children[*path, name, member] = item
        elif name not in _FREE_TABLES:
            extra: Any = field.json_schema_extra
            is_default = _is_default(value, field.default)
            yield Parameter((*path, name), value, extra["unit"], field.description or "", is_default, extra["limits"])
    for table, values in named.items():
        for name, value in values.items():
            yield Parameter((table, name), value, "", _BY_NAME[table], is_default=False, limits=NO_LIMITS)
    for child_path, child in children.items():
        yield from parameters(child, child_path)


def _key(name: Any) -> str:
    if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)):
        return str(name)
    return json.dumps(name, ensure_ascii=False)


def _is_one_number(table: Mapping[Any, Any]) -> bool:
    alike_for_all_stages = tuple(table) == STAGES and len(set(table.values())) == 1
    return list(table) == [ALL] or alike_for_all_stages


def format_value(value: Any) -> str:
    """Return a value as TOML, in its shortest form."""
    if isinstance(value, Mapping):
        return format_value(next(iter(value.values()))) if _is_one_number(value) else _inline(value)
    if isinstance(value, tuple | list):
        return _array(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    line = tomli_w.dumps({"v": UNSET if value is None else value})
    return line.removeprefix("v = ").removesuffix("\n")


def _array(values: tuple | list) -> str:
    items = [format_value(value) for value in values]
    if values and isinstance(values[0], tuple | list):
        rows = "".join(f"  {item},\n" for item in items)
        return f"[\n{rows}]"
    return f"[{', '.join(items)}]"


def _inline(table: Mapping[Any, Any]) -> str:
    items = ", ".join(f"{_key(key)} = {format_value(item)}" for key, item in table.items())
    return f"{{ {items} }}" if items else "{}"


def _line(parameter: Parameter) -> str:
    """Return a parameter as a line of TOML, with its meaning as a comment."""
    name = parameter.path[-1]
    value = parameter.value
    if value is None:
        return f"# {name} is not set. {parameter.description}"
    if parameter.unit == "formula" and isinstance(value, Mapping) and not _is_one_number(value):
        lines = [f"{name}.{_key(part)} = {format_value(text)}" for part, text in value.items()]
        return "\n".join([f"# {parameter.description}", *lines])
    animals_by_stage = name in _NUMBERS_OF_ANIMALS and isinstance(value, Mapping) and ALL not in value
    text = _inline(value) if animals_by_stage else format_value(value)
    return f"{_key(name)} = {text}  # {parameter.description}"


def to_toml(scenario: Scenario) -> str:
    """Return a scenario as complete TOML, with units and sources."""
    lines: list[str] = []
    table: tuple[str, ...] = ()
    for parameter in parameters(scenario):
        if parameter.path[:-1] != table:
            table = parameter.path[:-1]
            lines += ["", f"[{'.'.join(map(_key, table))}]"]
        lines.append(_line(parameter))

    free_tables = {f"changes.{year}": keys for year, keys in scenario.changes.items()}
    free_tables["sources"] = scenario.sources
    for title, keys in free_tables.items():
        lines += ["", f"[{title}]"]
        lines += [f"{_key(key)} = {format_value(value)}" for key, value in keys.items()]
    return "\n".join(lines) + "\n"
