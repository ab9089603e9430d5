"""How much memory is free: for one process, and within a container or a batch job."""

import atexit
import gc
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

# --- The memory that `ulimit -v` and `-d` leave one process. Numerical libraries hang or crash when it runs out


MB = 2**20


def _limits() -> tuple[float, float]:
    """Return the process's limits on its address space and on its data, in bytes."""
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
    """Return the bytes that `ulimit` still allows this process."""
    address_space, data = _limits()
    if address_space == data == math.inf:
        return math.inf
    import psutil

    used = psutil.Process().memory_info()
    return max(min(address_space - used.vms, data - getattr(used, "data", 0)), 0)


# --- How much memory is free, within the limits of a container or a batch job


_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


class _CgroupFiles(NamedTuple):
    """Where one version of Linux's control groups keeps its numbers."""

    folder: str
    limit: str
    usage: str
    cache: str
    """The line of memory.stat with the cached files that would be dropped to make room."""


_VERSION_1 = _CgroupFiles("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
_VERSION_2 = _CgroupFiles("", "memory.max", "memory.current", "inactive_file")


def free_memory() -> float:
    """Return the bytes that are free for this process and its workers together."""
    return max(min(psutil.virtual_memory().available, _free_in_slurm_job(), *_free_in_cgroups()), 0)


def _slurm_number(name: str) -> int:
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0


def _free_in_slurm_job() -> float:
    """Return the bytes left of a Slurm job's allowance. Infinite outside a job."""
    cpus = _slurm_number("CPUS_ON_NODE") or _slurm_number("CPUS_PER_TASK") or 1
    megabytes = _slurm_number("MEM_PER_NODE") or _slurm_number("MEM_PER_CPU") * cpus
    if not megabytes:
        return math.inf
    return megabytes * MB - psutil.Process().memory_info().rss


def _free_in_cgroups() -> Iterator[float]:
    """Yield the bytes free in each control group that the process belongs to, and in those above them."""
    try:
        memberships = _MEMBERSHIPS.read_text(encoding="utf-8").splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, place = membership.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        files = _VERSION_1 if controllers else _VERSION_2
        group = Path(place.lstrip("/"))
        for each in (group, *group.parents):
            yield _free_in_group(_CGROUPS / files.folder / each, files)


def _free_in_group(folder: Path, files: _CgroupFiles) -> float:
    try:
        free = int((folder / files.limit).read_bytes())
    except (OSError, ValueError):  # no such group here, or "max"
        return math.inf
    with suppress(OSError, ValueError):
        free -= int((folder / files.usage).read_bytes())
        lines = (folder / "memory.stat").read_text(encoding="utf-8").splitlines()
        free += int(dict(line.split() for line in lines).get(files.cache, 0))
    return free


# --- Python's collector of cycles


# At Python's own 700, a tenth of the time of loading the libraries goes to looking for cycles among their objects.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def collect_cycles_seldom() -> None:
    """For a process that is alces's own. It then also ends without a last look at every object."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
