"""Starting under `ulimit -v`, which counts the memory that libraries reserve and never use."""

import math
import os
from contextlib import suppress

from alces.abm.errors import AlcesError, is_out_of_memory
from alces.analysis.execution.memory import MB, address_space_limit, free_in_one_process

# With less, OpenBLAS tries for ever to get its buffers as it loads.
_LEAST_MB = 500
_LARGE_LIBRARY_MB = 200
_THRIFTY = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
_M_ARENA_MAX = -8


def reserve_little() -> None:
    """Before any numerical library is loaded."""
    if address_space_limit() == math.inf:
        return
    import ctypes

    for name, value in _THRIFTY.items():
        os.environ.setdefault(name, value)
    with suppress(AttributeError, OSError):  # only glibc has it
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def check_room_for_libraries() -> None:
    limit = address_space_limit() / MB
    if limit < _LEAST_MB:
        raise AlcesError(f"Out of memory: ulimit -v allows {limit:,.0f} MB, too little to start. Allow 1,500 or more.")


def ran_out_of_memory(error: Exception) -> bool:
    """Return whether an error is for lack of memory. A library that fails to load near the limit may not say so."""
    if is_out_of_memory(error):
        return True
    is_from_a_library = isinstance(error, ImportError | OSError | RuntimeError | SystemError)
    return is_from_a_library and free_in_one_process() < _LARGE_LIBRARY_MB * MB
