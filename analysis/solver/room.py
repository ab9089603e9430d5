"""The memory that `ulimit -v` and `-d` leave one process. Numerical libraries hang or crash when it runs out."""

import math
import sys

MB = 2**20


def _limits() -> tuple[float, float]:
    """On the address space and on the data, in bytes."""
    if sys.platform == "win32":
        return math.inf, math.inf
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    address_space, data = [math.inf if limit == resource.RLIM_INFINITY else limit for limit in limits]
    return address_space, data


def address_space_limit() -> float:
    address_space, _ = _limits()
    return address_space


def free_in_one_process() -> float:
    address_space, data = _limits()
    if address_space == data == math.inf:
        return math.inf
    import psutil

    used = psutil.Process().memory_info()
    return max(min(address_space - used.vms, data - getattr(used, "data", 0)), 0)
