"""Saving results as a folder of JSON, CSV, Parquet and PNG, and reading them back."""

import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.scenario import parse_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.results.folders import (
    MANIFEST,
    UNFINISHED,
    PathArg,
    check_free,
    discard_unfinished,
    read_json,
    write_atomically,
)
from alces.analysis.results.presenter import presenter
from alces.analysis.results.result import FORMAT_VERSION, Result, plain

SCENARIO_FILE = "scenario.toml"
REPORT_FILE = "report.html"
FIGURE_KINDS = ("svg", "pdf")
_PARQUET_ONLY = ("replicates", "animals")
LONG_TABLES = (*_PARQUET_ONLY, "years", "ages", "contours", "curves", "trials", "paths")


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def to_csv(table: pd.DataFrame) -> bytes:
    words = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = table.assign(**{name: table[name].map(_as_text) for name in words}).rename(columns=_as_text)
    return safe.to_csv(index=False, lineterminator="\n").encode()


def _files(result: Result) -> dict[str, bytes]:
    files = {name: text.encode() for name, text in result.attachments.items()}
    if result.scenario:
        files[SCENARIO_FILE] = to_toml(result.scenario).encode()
    for name, table in result.tables.items():
        files[f"{name}.parquet"] = table.to_parquet(index=False)
        if name not in _PARQUET_ONLY:
            files[f"{name}.csv"] = to_csv(table)
    return files | {f"{name}.png": picture for name, picture in presenter().pictures(result).items()}


def save(result: Result, folder: PathArg, overwrite: bool) -> Path:
    folder = check_free(folder, overwrite)
    old = read_json(folder / MANIFEST).get("files", []) if (folder / MANIFEST).exists() else []
    files = _files(result)
    manifest = {
        "program": "alces",
        "format_version": FORMAT_VERSION,
        "command": result.command,
        "again": result.again,
        "seed": result.settings.get("seed"),
        "settings": result.settings,
        "summary": result.summary,
        "findings": result.findings,
        "warnings": result.warnings,
        "versions": result.versions,
        "tables": list(result.tables),
        "attachments": list(result.attachments),
        "files": list(files),
        "scenario": result.scenario.model_dump(exclude_none=True) if result.scenario else None,
        "scenario_toml": to_toml(result.scenario) if result.scenario else None,
    }
    # The manifest is what makes a folder count as finished, so it goes first and comes back last.
    if old and not (folder / UNFINISHED).exists():
        write_atomically(folder / UNFINISHED, json.dumps({"program": "alces"}).encode())
    (folder / MANIFEST).unlink(missing_ok=True)
    redrawn = [f"{name[:-4]}.{kind}" for name in old if name.endswith(".png") for kind in FIGURE_KINDS]
    for name in {*old, *redrawn, REPORT_FILE} - set(files) if old else ():
        (folder / Path(name).name).unlink(missing_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    write_atomically(folder / MANIFEST, json.dumps(plain(manifest), indent=1, ensure_ascii=False).encode())
    discard_unfinished(folder)
    return folder


def load_results(folder: PathArg) -> Result:
    """Read a folder that `--out` or `Result.save` wrote."""
    folder = Path(folder)
    if not (folder / MANIFEST).exists():
        if (folder / UNFINISHED).exists():
            raise InputError(f"{folder} holds an unfinished run. Run its command again with --resume.")
        raise InputError(f"{folder} holds no alces results: there is no {MANIFEST} in it.")
    saved = read_json(folder / MANIFEST)
    if saved.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{folder} has format version {saved.get('format_version')}; upgrade alces to read it.")
    name = MANIFEST
    try:
        tables, attachments = {}, {}
        for table in saved["tables"]:
            name = Path(f"{table}.parquet").name
            tables[table] = pd.read_parquet(io.BytesIO((folder / name).read_bytes()))
        for attachment in saved["attachments"]:
            name = Path(attachment).name
            attachments[name] = (folder / name).read_text(encoding="utf-8")
        name, text = MANIFEST, saved["scenario_toml"]
        scenario = parse_scenario(text.encode(), SCENARIO_FILE) if text else None
        parts = [saved[key] for key in ("summary", "findings", "warnings", "again", "versions")]
        return Result(saved["command"], scenario, saved["settings"], tables, *parts, attachments)  # type: ignore[call-arg]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{folder / name} is missing or damaged: {error}") from None
