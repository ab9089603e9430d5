"""One plain sentence from a failed check."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from alces.abm.errors import kind_of
from alces.abm.inputs.values import nearest, suggest
from alces.abm.parameters.fields import STAGES, YOUNG, Section
from alces.abm.parameters.logistic import LogisticParameters
from alces.abm.parameters.seasonal import SeasonalParameters

# A smaller number is more likely a share that has gone a little too far.
_LEAST_PER_CENT = 2
_MODELS: dict[str, type[Section]] = {"seasonal": SeasonalParameters, "logistic": LogisticParameters}


def explain(error: ValidationError, section: type[Section], data: Mapping[str, Any]) -> str:
    """Return a sentence on what is wrong with `data`, by its likeliest cause."""
    # A misspelt key also shows up as a missing one; the misspelling is the cause.
    problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    path = [str(part) for part in problem["loc"] if part != "[key]"]
    key = ".".join(_as_given(data, path))
    kind = problem["type"]
    value = problem["input"]

    if kind == "extra_forbidden":
        return _unknown_key(section, data, path, value)
    if kind == "literal_error" and "[key]" in problem["loc"]:
        names = (*STAGES, *YOUNG) if path[0] == "landowners" else STAGES
        return f"unknown stage in {key}. {suggest(str(value), names)}"
    misspelt_member = _misspelt_member(problem, data, path, key)
    if misspelt_member:
        return misspelt_member
    if kind == "missing":
        return f'{key} is missing. Give it, or start the file with extends = "NAME".'

    if kind == "model_type" and len(path) == 2 and path[0] in ("patches", "landowners"):
        return f'{key} = {kind_of(value)}: must be a table of keys, or "unset" to drop it.'

    reason = _reason(problem)
    if key and not isinstance(value, Mapping):
        is_no_share = kind == "less_than_equal" and problem["ctx"]["le"] == 1
        hint = per_cent_hint(value) if is_no_share and isinstance(value, int | float) and value <= 100 else ""
        return f"{key} = {kind_of(value)}: {reason}.{hint}"
    sentence = f"{key}: {reason}" if key else reason
    return sentence if reason.endswith("?") else f"{sentence.rstrip('.')}."


def per_cent_hint(value: float) -> str:
    """Return a sentence to add to a message, if the number could be a per cent that was given for a share."""
    if abs(value) < _LEAST_PER_CENT:
        return ""
    return f" If you meant {value:g}%, write {value / 100:g}."


def _reason(problem: ErrorDetails) -> str:
    """Return pydantic's complaint in the user's terms."""
    if problem["type"] in ("model_type", "dict_type"):
        return "must be a table of keys"
    reason = problem["msg"].removeprefix("Value error, ")
    return reason.replace("Input should be", "must be")


def _misspelt_member(problem: ErrorDetails, data: Mapping[str, Any], path: list[str], key: str) -> str | None:
    """Return the message for a misspelt patch or landowner, which shows up as a new one that lacks its keys."""
    if len(path) < 2:
        return None
    table, member = path[:2]
    if table not in ("patches", "landowners") or not isinstance(data.get(table), Mapping):
        return None
    meant = nearest(member, [name for name in data[table] if name != member])
    if meant is None:
        return None
    if problem["type"] == "missing":
        cause = f"{key} is missing"
    elif "needs the key" in problem["msg"]:
        cause = _reason(problem)
    else:
        return None
    return f"{table}.{member} is incomplete: {cause}. Did you mean {meant}?"


def _sections(annotation: Any) -> Iterator[type[Section]]:
    """Yield the kinds of table that a field's type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _possible_keys(section: type[Section], data: Any, prefix: str = "") -> Iterator[str]:
    """Yield every key that the scenario could hold, with its own names of patches, owners and packs."""
    for name, field in section.model_fields.items():
        yield prefix + name
        given = data.get(name, {}) if isinstance(data, Mapping) else {}
        for child in _sections(field.annotation):
            if child is field.annotation:
                yield from _possible_keys(child, given, f"{prefix}{name}.")
            elif isinstance(given, Mapping):
                for member, table in given.items():
                    yield from _possible_keys(child, table, f"{prefix}{name}.{member}.")


def _unknown_key(section: type[Section], data: Mapping[str, Any], path: Sequence[str], value: Any) -> str:
    """Return the message for an unknown key, with the one that was probably meant."""
    keys = list(_possible_keys(section, data))
    *tables, name = path
    table = "".join(f"{part}." for part in tables)

    if _is_rest_of_a_name(keys, tables, value):
        *kind, beginning = tables
        return f"{'.'.join(kind)}: a name cannot hold a full stop, as in '{beginning}.'. Write it without one."

    for model, other in _MODELS.items():
        if table + name in _possible_keys(other, data):
            return f"unknown key {table}{name} in this model. Only the {model} model has it."

    in_another_table = [key for key in keys if key.endswith(f".{name}")]
    if in_another_table:
        return f"unknown key {table}{name}. Did you mean {min(in_another_table, key=len)}?"

    inside = [key.removeprefix(table) for key in keys if key.startswith(table)]
    siblings = [key for key in inside if "." not in key]
    meant = nearest(name, siblings)
    if meant is None:
        return f"unknown key {table}{name}. {suggest(name, siblings)}"
    tail = ""
    if isinstance(value, Mapping) and len(value) == 1:
        tail = f".{next(iter(value))}"
    return f"unknown key {table}{name}{tail}. Did you mean {table}{meant}{tail}?"


def _is_rest_of_a_name(keys: list[str], tables: list[str], value: Any) -> bool:
    """Return whether an unknown key is part of a name with a full stop, as Olav is of a patch called St. Olav."""
    if ".".join(tables[:-1]) not in ("patches", "landowners", "surveys", "wolves.packs"):
        return False
    while isinstance(value, Mapping) and value:
        first = str(next(iter(value)))
        if ".".join([*tables, first.casefold()]) in keys:
            return True
        value = value.get(first)
    return False


def _as_given(data: Any, path: list[str]) -> list[str]:
    """Return the path without a last stage that only spreading one value over the stages put there."""
    for part in path[:-1]:
        data = data.get(part) if isinstance(data, Mapping) else None
    return path[:-1] if isinstance(data, int | float | str) else path
