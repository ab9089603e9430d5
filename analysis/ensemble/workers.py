"""Running jobs in order: here, in local processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import loky
import numpy as np
import psutil

from alces.abm.errors import AlcesError, InputError
from alces.abm.inputs.numbers import whole_number
from alces.abm.version import VERSION

T = TypeVar("T")
Progress = Callable[[int, int], None]
MOST_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that is killed."""

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _versions() -> str:
    return f"alces {VERSION} and NumPy {np.__version__}"


class Workers:
    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        self.count = loky.cpu_count() if count is None else whole_number("workers", count, 1, MOST_WORKERS)
        self.scheduler = scheduler

    def map(self, jobs: Iterable[Callable[[], T]], total: int) -> Generator[T, None, None]:
        """Results come in the jobs' order, so sums over them do not depend on who finished first."""
        if self.scheduler is None and min(self.count, total) <= 1:
            yield from (job() for job in jobs)
            return
        with self._cluster() if self.scheduler else self._processes() as (submit, capacity):
            pending: deque[Any] = deque()
            for job in jobs:
                pending.append(submit(job))
                if len(pending) >= 3 * capacity:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    @contextmanager
    def _processes(self) -> Iterator[tuple[Callable, int]]:
        # Loky starts fresh interpreters on every system, and can send them functions from a notebook.
        pool = loky.get_reusable_executor(
            self.count, timeout=30, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        try:
            yield pool.submit, self.count
        except BaseException as error:
            pool.shutdown(wait=True, kill_workers=True)
            if isinstance(error, loky.BrokenProcessPool):
                raise AlcesError("A worker process died, perhaps for lack of memory. Try fewer --workers.") from error
            raise

    @contextmanager
    def _cluster(self) -> Iterator[tuple[Callable, int]]:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: install alces with its `cluster` extra.") from None
        try:
            client = distributed.Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {self.scheduler}: {error}") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=60)
                others = set(client.run(_versions).values()) - {_versions()}
            except (TimeoutError, ImportError) as error:
                raise AlcesError(f"The scheduler has no worker that can run alces: {error}") from None
            if others:
                raise AlcesError(f"A Dask worker has {others.pop()}, but this machine has {_versions()}.")
            yield (lambda job: client.submit(job, pure=False)), sum(client.nthreads().values())
