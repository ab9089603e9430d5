"""Compiling a function, and keeping the machine code wherever this user may write."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable)

_HERE = Path(__file__).parent


def _fingerprint() -> str:
    """Return a hash of all the compiled source. Numba notices a change to a function's own file only."""
    sources = b"".join(file.read_bytes() for file in sorted(_HERE.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


def _places() -> Iterator[Path]:
    """Yield the folders in which the cache might be kept, best first."""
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
    """Return the first place that can be written to. With none, each process compiles for itself."""
    for place in _places():
        folder = place / f"samplers-{_fingerprint()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, tempfile tries 2^31 names in a folder that it may not write to.
            probe = folder / f"probe-{os.getpid()}"
            probe.write_bytes(b"")
            probe.unlink()
        except OSError:
            continue
        return folder
    return None


class _OptionalCache(FunctionCache):
    """A cache only saves time, so any failure of it, such as a damaged file or a full disk, leads to compiling."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:
            with suppress(Exception):
                self.flush()  # an empty index, so that the next save mends the cache
            return None

    def save_overload(self, signature: Any, machine_code: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, machine_code)


def compiled(function: F) -> F:
    """Compile and cache a function that Python calls."""
    dispatcher: Any = numba.njit(error_model="numpy", nogil=True)(function)
    folder = cache_folder()
    if folder is None:
        return dispatcher
    users_own = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        with suppress(OSError, RuntimeError):  # Numba has found no place, as when the path is too long
            dispatcher._cache = _OptionalCache(function)
    finally:
        numba.config.CACHE_DIR = users_own  # type: ignore[attr-defined]
    return dispatcher


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that is cached as part of it."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)  # type: ignore[call-overload]


def inlined(function: F) -> F:
    """Compile a small function of numbers into the loops that call it, so that they vectorise."""
    return numba.njit(error_model="numpy", forceinline=True)(function)  # type: ignore[call-overload, return-value]
