"""Writes the reference pages on keys, commands and tables. `make docs` runs it."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from typer.main import get_command

from alces.abm.parameters.fields import Section
from alces.abm.scenario.models import MODELS
from alces.abm.scenario.writing import format_value
from alces.analysis.results.measures import MEASURES_BY_UNIT
from alces.cli.main import app

DOCS = Path(__file__).parent
NOTICE = "<!-- Made by `make docs`. Edit the code, or docs/tables.toml, and not this page. -->"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "/") for cell in line) + " |" for line in lines)


# --- Scenario keys


def section_within(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_within, get_args(annotation))), None)


def keys_of(section: type[Section], prefix: str = "") -> Iterator[tuple[str, str, str, str]]:
    """Yield each key with its meaning, unit and default."""
    for name, field in section.model_fields.items():
        inner = section_within(field.annotation)
        if inner:
            yield from keys_of(inner, f"{prefix}{name}." if inner is field.annotation else f"{prefix}{name}.NAME.")
            continue
        default = "required" if field.is_required() else ""
        if not field.is_required() and field.default not in (None, "", {}, ()):
            default = f"`{format_value(field.default)}`"
        yield prefix + name, field.description or "", (field.json_schema_extra or {}).get("unit", ""), default


def keys_page() -> list[str]:
    parts = ["# Scenario keys", "`alces show SCENARIO` prints a scenario's own values, with their sources."]
    for name, model in MODELS.items():
        parts.append(f"## The {name} model")
        by_table: dict[str, list[list[str]]] = {}
        for key, *description in keys_of(model):
            heading = key.partition(".")[0].replace("_", " ").capitalize() if "." in key else "General"
            by_table.setdefault(heading, []).append([f"`{key}`", *description])
        for heading, rows in by_table.items():
            parts += [f"### {heading}", table(["Key", "Meaning", "Unit", "Default"], rows)]
    return parts


# --- Commands


def as_typed(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`"
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return f"`{flags}`" if parameter.is_flag else f"`{flags} {parameter.metavar}`"


def commands_page() -> list[str]:
    parts = ["# Commands", "`alces COMMAND --help` prints the same. A value in brackets is the default."]
    for name, command in get_command(app).commands.items():
        rows = [[as_typed(parameter), parameter.help or ""] for parameter in command.params]
        example = command.epilog.splitlines()[-1].strip()
        parts += [
            f"## alces {name}",
            " ".join(command.help.split()),
            f"    {example}",
            table(["Option", "Meaning"], rows),
        ]
    return parts


# --- Tables


def names(listed: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in listed)


def tables_page() -> list[str]:
    described = tomllib.loads((DOCS / "tables.toml").read_text(encoding="utf-8"))
    columns = [[names(key.split(", ")), meaning] for key, meaning in described["columns"].items()]
    units = [[names(measures), unit] for unit, measures in MEASURES_BY_UNIT.items()]
    parts = ["# Tables", "A [result](results.md) holds its tables in `tables`, and the main one is `rows`."]
    parts += ["## Common columns", table(["Columns", "Meaning"], columns)]
    parts += ["## Measures", table(["Measures", "Unit"], units)]
    for command, tables in described["tables"].items():
        rows = [[f"`{name}`", meaning] for name, meaning in tables.items()]
        parts += [f"## Tables of {command}", table(["Table", "Holds"], rows)]
    return parts


def pages() -> dict[str, str]:
    """Each page's text, by its file's name."""
    parts = {"keys.md": keys_page(), "commands.md": commands_page(), "tables.md": tables_page()}
    return {name: "\n\n".join([NOTICE, *page]) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        (DOCS / "reference" / file).write_text(text, encoding="utf-8")
