"""Results folders: who may write there, and writing without leaving half a file."""

import json
import os
import shutil
from os import PathLike
from pathlib import Path
from typing import Any

from alces.abm.errors import AlcesError, InputError

MANIFEST = "results.json"
UNFINISHED = "unfinished.json"
BLOCKS = "blocks"
_PART = ".part"
PathArg = str | PathLike[str]


def write_atomically(path: Path, content: bytes) -> None:
    part = path.with_name(path.name + _PART)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with part.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    except OSError as error:
        if part.is_file():
            part.unlink()
        raise AlcesError(f"Cannot write {path}: {error.strerror}.") from None


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    if not isinstance(content, dict) or content.get("program") != "alces":
        raise InputError(f"{path} was not written by alces.")
    return content


def check_free(folder: PathArg, overwrite: bool = False) -> Path:
    """Raise unless results can be saved in the folder without losing anything unasked."""
    folder = Path(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so results cannot be saved in {folder}.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"You may not write in {existing}.")
    if existing != folder or all(path.name == UNFINISHED + _PART for path in folder.iterdir()):
        return folder
    marks = [name for name in (UNFINISHED, MANIFEST) if (folder / name).exists()]
    if not marks:
        raise InputError(f"{folder} holds other files. Give a new or empty folder.")
    for name in marks:
        read_json(folder / name)
    if not overwrite:
        if UNFINISHED in marks:
            raise InputError(f"{folder} holds an unfinished run. Add --resume to go on, or --overwrite.")
        raise InputError(f"{folder} already holds results. Give another folder, or add --overwrite.")
    return folder


def discard_unfinished(folder: Path) -> None:
    if (folder / UNFINISHED).exists():
        shutil.rmtree(folder / BLOCKS, ignore_errors=True)
        (folder / UNFINISHED).unlink()
