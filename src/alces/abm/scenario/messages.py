"""One plain sentence from a failed check."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from alces.abm.scenario.fields import STAGES, Section
from alces.text import suggest


def _sections(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _keys(section: type[Section], data: Any, prefix: str = "") -> Iterator[str]:
    """Every key that the scenario could hold, with its own names of patches, owners and packs."""
    for name, field in section.model_fields.items():
        yield prefix + name
        given = data.get(name, {}) if isinstance(data, Mapping) else {}
        for child in _sections(field.annotation):
            if child is field.annotation:
                yield from _keys(child, given, f"{prefix}{name}.")
            elif isinstance(given, Mapping):
                for member, table in given.items():
                    yield from _keys(child, table, f"{prefix}{name}.{member}.")


def _unknown(section: type[Section], data: Mapping[str, Any], path: Sequence[str], value: Any) -> str:
    keys = list(_keys(section, data))
    table = "".join(f"{part}." for part in path[:-1])
    siblings = [key for key in keys if key.startswith(table) and "." not in key[len(table) :]]
    elsewhere = [key for key in keys if key.endswith(f".{path[-1]}")]
    hint = suggest(path[-1], [key[len(table) :] for key in siblings])
    if elsewhere:
        hint = f"Did you mean {min(elsewhere, key=len)}?"
    elif hint.startswith("Did"):
        tail = f".{next(iter(value))}" if isinstance(value, Mapping) and len(value) == 1 else ""
        path = [*path[:-1], path[-1] + tail]
        hint = hint.replace("mean ", f"mean {table}").replace("?", f"{tail}?")
    return f"unknown key {'.'.join(path)}. {hint}"


def _given(data: Any, path: list[str]) -> list[str]:
    """The path without a last stage that only spreading one value over the stages put there."""
    for part in path[:-1]:
        data = data.get(part) if isinstance(data, Mapping) else None
    return path[:-1] if isinstance(data, int | float | str) else path


def explain(error: ValidationError, section: type[Section], data: Mapping[str, Any]) -> str:
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    path = [str(part) for part in problem["loc"] if part != "[key]"]
    kind, value = problem["type"], problem["input"]
    key = ".".join(_given(data, path))
    if kind == "extra_forbidden":
        return _unknown(section, data, path, value)
    if kind == "literal_error" and "[key]" in problem["loc"]:
        return f"unknown stage in {key}. {suggest(str(value), STAGES)}"
    if len(path) > 1 and path[0] in ("patches", "landowners") and isinstance(data.get(path[0]), Mapping):
        others = [name for name in data[path[0]] if name != path[1]]
        hint = suggest(path[1], others)
        if hint.startswith("Did") and (kind == "missing" or "needs the key" in problem["msg"]):
            cause = f"{key} is missing" if kind == "missing" else problem["msg"].removeprefix("Value error, ")
            return f"{path[0]}.{path[1]} is incomplete: {cause}. {hint}"
    if kind == "missing":
        return f'{key} is missing. Give it, or start the file with extends = "NAME".'
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should be", "must be")
    if kind in ("model_type", "dict_type"):
        reason = "must be a table of keys"
    if not key or isinstance(value, Mapping):
        return f"{key}: {reason}".removeprefix(": ").rstrip(".") + ("" if reason.endswith("?") else ".")
    return f"{key} = {value!r}: {reason}."
