"""The names in a results folder, and reading and writing single files there. Nothing heavy is imported."""

import json
import os
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from alces.abm.errors import AlcesError, InputError

MANIFEST = "results.json"
UNFINISHED = "unfinished.json"
BLOCKS = "blocks"
PART = ".part"
PathArg = str | PathLike[str]


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that it is either whole or as it was, whatever happens meanwhile."""
    part = path.with_name(path.name + PART)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with part.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    except OSError as error:
        with suppress(OSError):
            part.unlink()
        raise WriteError(path, error) from None


class WriteError(AlcesError):
    """A file could not be written. The message gives the system's reason."""

    def __init__(self, path: Path, cause: OSError) -> None:
        super().__init__(path, cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"Cannot write {self.args[0]}: {reason(self.cause)}."


def reason(error: OSError) -> str:
    """Return the system's words for an error, without a full stop."""
    return (error.strerror or str(error)).rstrip(".")


def read_json(path: Path) -> dict[str, Any]:
    """Return the content of a JSON file that alces wrote, and refuse any other."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    if not isinstance(content, dict) or content.get("program") != "alces":
        raise InputError(f"{path} was not written by alces.")
    return content


def is_inside(folder: Path, name: str) -> bool:
    """Return whether a name stays within a folder. One from someone else's manifest could lead anywhere."""
    relative = Path(name)
    if relative.anchor or not relative.parts or ".." in relative.parts:
        return False
    return (folder / relative).parent.resolve().is_relative_to(folder.resolve())


def how_to_resume(has_folder: bool) -> str:
    """Return the advice for someone whose work has stopped."""
    if has_folder:
        return "Add --resume, in place of any --overwrite, to go on from here."
    return "With --out DIR, finished work is kept, and --resume goes on from there."
