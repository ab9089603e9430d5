"""A scenario as a list of parameters, and as complete TOML with units and sources."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import tomli_w

from alces.abm.scenario.fields import ALL, STAGES, Section
from alces.abm.scenario.loading import Scenario


@dataclass(frozen=True)
class Parameter:
    path: tuple[str, ...]
    value: Any
    unit: str
    meaning: str
    is_default: bool

    @property
    def key(self) -> str:
        return ".".join(self.path)


def parameters(section: Section, path: tuple[str, ...] = ()) -> Iterator[Parameter]:
    """Every parameter, with a table's own values before its sub-tables, as TOML needs them."""
    children: list[tuple[tuple[str, ...], Section]] = []
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            children.append(((*path, name), value))
        elif isinstance(value, Mapping) and any(isinstance(item, Section) for item in value.values()):
            children += [((*path, name, member), item) for member, item in value.items()]
        elif name not in ("changes", "sources"):
            extra: Any = field.json_schema_extra
            alike = set(value.values()) if isinstance(value, Mapping) and value else None
            is_default = value == field.default or (isinstance(field.default, int) and alike == {field.default})
            yield Parameter((*path, name), value, extra["unit"], field.description or "", is_default)
    for child_path, child in children:
        yield from parameters(child, child_path)


def _key(name: Any) -> str:
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else json.dumps(name, ensure_ascii=False)


def format_value(value: Any) -> str:
    if isinstance(value, Mapping):
        if list(value) == [ALL] or (tuple(value) == STAGES and len(set(value.values())) == 1):
            return format_value(next(iter(value.values())))
        return _inline(value)
    if isinstance(value, tuple | list):
        if value and isinstance(value[0], tuple | list):
            return "[\n" + "".join(f"  {format_value(row)},\n" for row in value) + "]"
        return "[" + ", ".join(map(format_value, value)) + "]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _inline(table: Mapping[Any, Any]) -> str:
    items = ", ".join(f"{_key(key)} = {format_value(item)}" for key, item in table.items())
    return f"{{ {items} }}" if items else "{}"


def to_toml(scenario: Scenario) -> str:
    lines: list[str] = []
    table: tuple[str, ...] = ()
    for parameter in parameters(scenario):
        if parameter.path[:-1] != table:
            table = parameter.path[:-1]
            lines += ["", f"[{'.'.join(map(_key, table))}]"]
        name = parameter.path[-1]
        comment = parameter.meaning + (f" ({parameter.unit})" if parameter.unit else "")
        if parameter.value is None:
            lines.append(f"# {name} is not set. {comment}")
        else:
            # Four equal quotas or thresholds are not the same as one for the whole herd.
            by_stage = name in ("quota", "threshold") and isinstance(parameter.value, Mapping)
            shown = _inline if by_stage and ALL not in parameter.value else format_value
            lines.append(f"{name} = {shown(parameter.value)}  # {comment}")
    tables = {f"changes.{year}": keys for year, keys in scenario.changes.items()}
    for title, keys in (tables | {"sources": scenario.sources}).items():
        lines += ["", f"[{title}]", *(f"{_key(key)} = {format_value(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"
