"""Compiling a function, and keeping the machine code wherever this user may write."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba

F = TypeVar("F", bound=Callable)

_HERE = Path(__file__).parent


def _fingerprint() -> str:
    """Numba notices a change to a function's own file only, and these functions call each other."""
    sources = b"".join(file.read_bytes() for file in sorted(_HERE.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


def _places() -> Iterator[Path]:
    if os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.environ["NUMBA_CACHE_DIR"])
    yield _HERE / "__pycache__"
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "alces")
    home = Path(os.path.expanduser("~"))
    if home.is_absolute():
        yield home / ".cache" / "alces"


@cache
def cache_folder() -> Path | None:
    """The first place that can be written to. With none, each process compiles for itself."""
    for place in _places():
        folder = place / f"samplers-{_fingerprint()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def compiled(function: F) -> F:
    """For functions that Python calls."""
    folder = cache_folder()
    users_own = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=folder is not None, error_model="numpy", nogil=True)(function)  # type: ignore[return-value]
    finally:
        numba.config.CACHE_DIR = users_own  # type: ignore[attr-defined]


def inner(function: F) -> F:
    """For functions that only compiled code calls, and that are cached as part of it."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)  # type: ignore[call-overload]


def inlined(function: F) -> F:
    """For small functions of numbers, inside loops that must vectorise."""
    return numba.njit(error_model="numpy", forceinline=True)(function)  # type: ignore[call-overload, return-value]
