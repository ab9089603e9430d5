"""Finished jobs on disk, so that interrupted work can be resumed."""

import io
import json
import logging
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from alces.abm.errors import AlcesError
from alces.analysis.results.files import BLOCKS, write_atomically
from alces.analysis.results.folders import discard_blocks

# --- A job's result as arrays and JSON. Unlike a pickle, reading it back runs no code that the file chooses


_LAYOUT = "layout"


class Packable:
    """The base of the dataclasses that a job may return. Any of alces's named tuples may be returned too."""


class UnpackableError(TypeError):
    """The value is more than numbers, text and records of them."""


def pack(value: object) -> bytes:
    """Return a job's result as the bytes of an npz file, or raise an UnpackableError."""
    arrays: dict[str, Any] = {}
    layout = json.dumps(_describe(value, arrays))
    arrays[_LAYOUT] = np.frombuffer(layout.encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def unpack(content: bytes) -> Any:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return _rebuild(json.loads(arrays[_LAYOUT].tobytes()), arrays)


def _describe(value: Any, arrays: dict[str, Any]) -> object:
    """Return a value as JSON, and move its arrays to `arrays`.

    Anything but a plain value becomes a list that starts with its kind.
    """
    kind = type(value)
    if kind in (type(None), bool, int, float, str):
        return value
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        name = str(len(arrays))
        arrays[name] = value
        return ["array" if isinstance(value, np.ndarray) else "scalar", name]
    if kind in (list, tuple):
        return [kind.__name__, *(_describe(item, arrays) for item in value)]
    if kind is dict:
        return ["dict", *(_describe(item, arrays) for item in value.items())]
    if _is_record(kind):
        parts = value if isinstance(value, tuple) else (getattr(value, part.name) for part in fields(value))
        return ["record", kind.__module__, kind.__name__, *(_describe(part, arrays) for part in parts)]
    raise UnpackableError(kind.__name__)


def _is_record(kind: Any) -> bool:
    """Return whether it is one of alces's own named tuples or `Packable` classes."""
    if not isinstance(kind, type) or not kind.__module__.startswith("alces."):
        return False
    return issubclass(kind, Packable) or (issubclass(kind, tuple) and hasattr(kind, "_fields"))


def _rebuild(described: Any, arrays: Any) -> Any:
    """Return the value that `_describe` described."""
    if not isinstance(described, list):
        return described
    kind, *parts = described
    if kind == "array":
        return arrays[parts[0]]
    if kind == "scalar":
        return arrays[parts[0]][()]
    items = [_rebuild(part, arrays) for part in parts]
    if kind == "record":
        module, name, *values = items
        record = vars(sys.modules[module])[name]
        if not _is_record(record):
            raise UnpackableError(name)
        return record(*values)
    return {"list": list, "tuple": tuple, "dict": dict}[kind](items)


# --- Finished jobs on disk, so that interrupted work can be resumed


logger = logging.getLogger("alces")


class Checkpoints:
    """A folder's finished jobs.

    Each is known by its place among all jobs, and by `work`: a digest of what decides them.
    """

    def __init__(self, folder: Path, work: str, resumed: bool) -> None:
        self.has_written = False
        self._folder = folder
        self._work = work
        self._resumed = resumed
        self._has_warned = False

    def _path(self, number: int) -> Path:
        return self._folder / BLOCKS / f"{number:06d}.npz"

    def read(self, number: int) -> Any:
        """Return a finished job's result.

        None if it is missing, damaged or of other work, and so is to be made again.
        """
        if not self._resumed:
            return None
        try:
            work, place, value = unpack(self._path(number).read_bytes())
        except MemoryError:
            raise
        except Exception:  # damage can show as almost any error
            return None
        return value if (work, place) == (self._work, number) else None

    def write(self, number: int, value: object) -> None:
        """Save a job's result. The work goes on if this fails, since its answer can still be printed."""
        try:
            content = pack((self._work, number, value))
        except UnpackableError:
            return  # a job that failed, or one that returns rules, is made again
        if not self._resumed and not self.has_written:
            discard_blocks(self._folder)
        try:
            write_atomically(self._path(number), content)
            self.has_written = True
        except AlcesError as error:
            if not self._has_warned:
                logger.warning(f"{error} The work goes on, but what is not saved cannot be resumed.")
            self._has_warned = True
