"""A job's result as arrays and JSON. Unlike a pickle, reading it back runs no code that the file chooses."""

import io
import json
import sys
from dataclasses import fields
from typing import Any

import numpy as np

from alces.analysis.ensemble.tally import BlockResult, Moments, Summary

_RECORDS: dict[str, Any] = {record.__name__: record for record in (BlockResult, Moments, Summary)}
_LAYOUT = "layout"


class UnpackableError(TypeError):
    """The value is more than numbers, text and records of them."""


def pack(value: object) -> bytes:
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
    """Anything but a plain value becomes a list that starts with its kind."""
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
    if kind in _RECORDS.values():
        return [kind.__name__, *(_describe(getattr(value, part.name), arrays) for part in fields(value))]
    if _is_row(kind):
        return ["row", kind.__module__, kind.__name__, *(_describe(item, arrays) for item in value)]
    raise UnpackableError(kind.__name__)


def _is_row(kind: Any) -> bool:
    """Whether it is one of alces's own named tuples."""
    is_named_tuple = isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "_fields")
    return is_named_tuple and kind.__module__.startswith("alces.")


def _rebuild(described: Any, arrays: Any) -> Any:
    if not isinstance(described, list):
        return described
    kind, *parts = described
    if kind == "array":
        return arrays[parts[0]]
    if kind == "scalar":
        return arrays[parts[0]][()]
    items = [_rebuild(part, arrays) for part in parts]
    if kind == "row":
        module, name, *values = items
        row = vars(sys.modules[module])[name]
        if not _is_row(row):
            raise UnpackableError(name)
        return row._make(values)
    if kind in _RECORDS:
        return _RECORDS[kind](*items)
    return {"list": list, "tuple": tuple, "dict": dict}[kind](items)
