"""Saving a result as a folder of JSON, CSV, Parquet and PNG."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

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
from alces.analysis.results.values import plain

if TYPE_CHECKING:
    from alces.analysis.results.result import Result

FORMAT_VERSION = 1
SCENARIO_FILE = "scenario.toml"
REPORT_FILE = "report.html"
FIGURE_KINDS = ("svg", "pdf")
_PARQUET_ONLY = ("replicates", "animals")
LONG_TABLES = (*_PARQUET_ONLY, "years", "ages", "contours", "curves", "trials", "paths")


def _as_text(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def to_csv(table: pd.DataFrame) -> bytes:
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]).columns:
        safe[column] = table[column].map(_as_text)
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n").encode()


def _files(result: "Result") -> dict[str, bytes]:
    files = {name: text.encode() for name, text in result.attachments.items()}
    if result.scenario:
        files[SCENARIO_FILE] = to_toml(result.scenario).encode()
    for name, table in result.tables.items():
        files[f"{name}.parquet"] = table.to_parquet(index=False)
        if name not in _PARQUET_ONLY:
            files[f"{name}.csv"] = to_csv(table)
    for name, picture in presenter().pictures(result).items():
        files[f"{name}.png"] = picture
    return files


def _manifest(result: "Result", files: list[str]) -> bytes:
    scenario = result.scenario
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
        "files": files,
        "scenario": scenario.model_dump(exclude_none=True) if scenario else None,
        "scenario_toml": to_toml(scenario) if scenario else None,
    }
    return json.dumps(plain(manifest), indent=1, ensure_ascii=False).encode()


def _earlier_files(folder: Path) -> set[str]:
    """Those of the results in the folder, and those that `report` may have made from them."""
    if not (folder / MANIFEST).exists():
        return set()
    saved = read_json(folder / MANIFEST).get("files", [])
    files = {REPORT_FILE, *saved}
    for name in saved:
        if name.endswith(".png"):
            files |= {f"{name.removesuffix('.png')}.{kind}" for kind in FIGURE_KINDS}
    return files


def save(result: "Result", folder: PathArg, overwrite: bool) -> Path:
    folder = check_free(folder, overwrite)
    earlier = _earlier_files(folder)
    files = _files(result)
    # The manifest is what makes a folder count as finished, so it goes first and comes back last.
    if earlier and not (folder / UNFINISHED).exists():
        write_atomically(folder / UNFINISHED, json.dumps({"program": "alces"}).encode())
    (folder / MANIFEST).unlink(missing_ok=True)
    for name in earlier - set(files):
        (folder / Path(name).name).unlink(missing_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    write_atomically(folder / MANIFEST, _manifest(result, list(files)))
    discard_unfinished(folder)
    return folder
