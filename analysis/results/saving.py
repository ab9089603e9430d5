"""Saving a result as a folder of JSON, CSV, Parquet and PNG."""

import json
import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from alces.abm.errors import AlcesError, SaveError
from alces.abm.scenario.writing import to_toml
from alces.analysis.requests.declaration import SCENARIO_FILE
from alces.analysis.results.files import MANIFEST, WriteError, how_to_resume, is_inside, read_json
from alces.analysis.results.findings import as_finding
from alces.analysis.results.folders import ResultsFolder, discard_unfinished
from alces.analysis.results.swap import Swap
from alces.analysis.results.values import plain

if TYPE_CHECKING:
    from alces.analysis.results.result import ResultData

logger = logging.getLogger("alces")

FORMAT_VERSION = 1
REPORT_FILE = "report.html"
REPORT_TABLES = "report-tables"
FIGURE_KINDS = ("svg", "pdf")
COLLECTED = "collected"
"""Begins the name of each table that a user's own model has collected."""
_PARQUET_ONLY = ("replicates", "animals", "decisions", f"{COLLECTED}_agents")
LONG_TABLES = (*_PARQUET_ONLY, "years", "ages", "contours", "curves", "trials", "paths")

# Draws a result's figures, as PNG by name.
Pictures = Callable[[], Mapping[str, bytes]]


def _as_text(value: object) -> object:
    """Put an apostrophe before text that starts like a formula, so that a spreadsheet does not run it."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def to_csv(table: pd.DataFrame) -> bytes:
    """Return a table as a CSV file in which users' text stays text."""
    safe = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]).columns:
        safe[column] = table[column].map(_as_text)
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n").encode()


def _files(result: "ResultData", draw: Pictures) -> dict[str, bytes]:
    """Return the content of every file of a result but its manifest, by name."""
    files = {name: text.encode() for name, text in result.attachments.items()}
    if result.scenario:
        files[SCENARIO_FILE] = to_toml(result.scenario).encode()
    for name, table in result.tables.items():
        files[f"{name}.parquet"] = table.to_parquet(index=False)
        if name not in _PARQUET_ONLY:
            files[f"{name}.csv"] = to_csv(table)
    for name, picture in draw().items():
        files[f"{name}.png"] = picture
    return files


def _manifest(result: "ResultData", files: list[str]) -> bytes:
    """Return the content of results.json, which describes the result and lists its `files`."""
    scenario = result.scenario
    manifest = {
        "program": "alces",
        "format_version": FORMAT_VERSION,
        "command": result.command,
        "again": result.again,
        "seed": result.settings.get("seed"),
        "settings": result.settings,
        "request": result.request,
        "summary": result.summary,
        "findings": result.findings,
        "finding_codes": [vars(as_finding(sentence)) for sentence in result.findings],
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
    """Return the files of the results in a folder, and those that `report` may have made from them."""
    if not (folder / MANIFEST).exists():
        return set()
    saved = read_json(folder / MANIFEST).get("files", [])
    files = {REPORT_FILE, f"{REPORT_TABLES}.tex", f"{REPORT_TABLES}.md", *saved}
    for name in saved:
        if name.endswith(".png"):
            files |= {f"{name.removesuffix('.png')}.{kind}" for kind in FIGURE_KINDS}
    return {name for name in files if is_inside(folder, name)}


def _without_users_files(files: dict[str, bytes], earlier: set[str], folder: Path) -> dict[str, bytes]:
    """Return the files to write, after making room for them.

    A file of the user's may have a name that is needed. It stays if it is the same, and is otherwise renamed.
    """
    needed = {}
    for name, content in files.items():
        if not is_inside(folder, name):
            raise AlcesError(f"Cannot write {name}: it would lie outside {folder}.")
        path = folder / name
        if name not in earlier and path.is_file():
            if path.read_bytes() == content:
                continue
            _set_aside(path)
        needed[name] = content
    return needed


def _set_aside(path: Path) -> None:
    """Rename a user's file, and say so."""
    aside = path
    while aside.exists():
        aside = aside.with_stem(f"{aside.stem}-yours")
    path.rename(aside)
    logger.warning(f"The results need the name {path}, so your file is now {aside}.")


def _replace_results(folder: Path, result: "ResultData", draw: Pictures) -> None:
    swap = Swap(folder)
    try:
        swap.roll_back()
        earlier = _earlier_files(folder)
        files = _without_users_files(_files(result, draw), earlier, folder)
        swap.replace(sorted(earlier), files, _manifest(result, list(files)))
    except OSError as error:
        raise WriteError(Path(error.filename or folder), error) from None


def save_in(folder: ResultsFolder, result: "ResultData", draw: Pictures) -> None:
    """Save a result in a folder that is already held.

    If this fails, the folder has what it had, and the error has the result.
    """
    if folder.has_the_answer:
        return
    try:
        _replace_results(folder.path, result, draw)
    except Exception as error:
        cause = str(error) if isinstance(error, AlcesError) else f"Cannot save in {folder.path}: {error!r}."
        advice = f" {how_to_resume(has_folder=True)}" if folder.has_own_blocks else ""
        failure = SaveError(cause + advice, result)
        failure.add_note("The result is in this error's `result`.")
        raise failure from error
    discard_unfinished(folder.path)
