"""Running jobs in order: in this process, in local workers or on a Dask cluster."""

import logging
import math
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from multiprocessing import resource_tracker
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import loky
import numpy as np
import psutil

from alces.abm.errors import AlcesError, InputError
from alces.abm.inputs.values import whole_number
from alces.analysis.execution.checkpoints import Checkpoints
from alces.analysis.execution.memory import collect_cycles_seldom
from alces.analysis.execution.own_randomness import RandomnessWatch, run_seeded
from alces.analysis.results.provenance import build

# --- Where jobs can run: in local processes, or on a Dask cluster


_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_FIRST_WORKER = 60
_SECONDS_WITHOUT_WORKERS = 30
_SECONDS_BETWEEN_CHECKS = 2
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class WorkersLostError(AlcesError):
    """The work stopped through no fault of its own, so it can be resumed."""


class Pool(NamedTuple):
    """A place to run jobs, `capacity` of them at once."""

    submit: Callable[[Callable], Any]
    wait_for: Callable[[Any], Any]
    """The result of what `submit` returned."""
    capacity: int


def start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that is killed."""

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_cycles_seldom()
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """Let Ctrl-C wait. A process that is started meanwhile inherits that, and so cannot die of it as it loads."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # loky would start it with the first worker, and that lets Ctrl-C through
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def local_pool(count: int) -> Iterator[Pool]:
    """Open a pool of worker processes, which are killed if the work fails."""
    # Loky starts fresh interpreters on every system, and can send them functions from a notebook.
    executor = loky.get_reusable_executor(
        count, timeout=30, initializer=start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield Pool(_ctrl_c_held_back()(executor.submit), lambda future: future.result(), count)
    except BaseException as error:
        with suppress(RuntimeError):  # its thread may never have started, for lack of memory
            executor.shutdown(wait=True, kill_workers=True)
        if isinstance(error, loky.BrokenProcessPool):
            raise WorkersLostError("A worker process died, perhaps for lack of memory. Try fewer --workers.") from error
        raise


@contextmanager
def _thread_pool(count: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(count)
    try:
        yield Pool(executor.submit, lambda future: future.result(), count)
    finally:
        executor.shutdown(cancel_futures=True)


def _versions() -> str:
    return f"alces {build()} and NumPy {np.__version__}"


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence Dask, which logs a traceback for every message that a lost scheduler did not get."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class Cluster:
    """A Dask scheduler's address."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._has_answered = False

    @contextmanager
    def pool(self) -> Iterator[Pool]:
        """Connect to the scheduler, and turn any loss of it or of its workers into a WorkersLostError."""
        try:
            import distributed
        except ModuleNotFoundError:
            raise InputError("--scheduler needs Dask: install alces with its `cluster` extra.") from None
        with _quiet_dask():
            client = self._connect(distributed)
            try:
                self._check_workers(client)
                capacity = sum(client.nthreads().values())
                yield Pool(lambda job: client.submit(job, pure=False), _wait_for, capacity)
            except distributed.KilledWorker as error:
                raise WorkersLostError("Dask workers died again and again, perhaps for lack of memory.") from error
            except Exception as error:
                if client.status != "running" or isinstance(error, CancelledError | OSError):
                    raise self._lost() from error
                raise
            finally:
                with suppress(OSError, CancelledError):
                    client.close(timeout=_SECONDS_TO_CONNECT)

    def _lost(self) -> WorkersLostError:
        return WorkersLostError(f"The connection to the Dask scheduler at {self._address} was lost.")

    def _connect(self, distributed: Any) -> Any:
        try:
            client = distributed.Client(self._address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            if self._has_answered:
                raise self._lost() from error
            raise InputError(f"No Dask scheduler answers at {self._address}: {error}") from None
        self._has_answered = True
        # A wait that timed out leaves a task in the client's own event loop, which logs a traceback when it is freed.
        client.loop.asyncio_loop.set_exception_handler(lambda loop, context: None)
        return client

    def _check_workers(self, client: Any) -> None:
        """Refuse a cluster without workers, or with other versions of alces or NumPy."""
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_FIRST_WORKER)
            others = set(client.run(_versions).values()) - {_versions()}
        except (TimeoutError, ImportError) as error:
            raise WorkersLostError(f"The scheduler has no worker that can run alces: {error}") from None
        if others:
            raise AlcesError(f"A Dask worker has {others.pop()}, but this machine has {_versions()}.")


def _wait_for(future: Any) -> Any:
    """Return a job's result, but give up when no workers are left. Dask itself would wait for ever."""
    last_seen = time.monotonic()
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
        if future.client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
            raise WorkersLostError(f"The Dask cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds.")


# --- Running jobs in order, here or elsewhere, unless they were finished before


T = TypeVar("T")
Progress = Callable[[int, int], None]
MOST_WORKERS = 1024
_QUEUED_PER_WORKER = 3
_HERE = Pool(submit=lambda job: job, wait_for=lambda job: job(), capacity=0)
_JOBS_REMEMBERED = 16
# Work of up to this long is over before new processes could have helped much.
_SECONDS_WITHOUT_HELP = 1.2
# Threads need neither time to start nor memory, but more than these few mostly wait for their turn at Python.
_MOST_THREADS = 4


@lru_cache(maxsize=_JOBS_REMEMBERED)
def _run_pickled(job: bytes) -> Any:
    """Run a job, unless this process has just run the very same one. A job's pickle holds all that decides it."""
    return pickle.loads(job)()


_HERE_REMEMBERING = Pool(submit=cloudpickle.dumps, wait_for=_run_pickled, capacity=0)


def _run_unwatched(job: Callable[[], T]) -> tuple[T, bool]:
    return job(), False


class Workers:
    """Runs a command's jobs on `count` local processes or on a Dask `scheduler`, and keeps any checkpoints.

    Without a `count` it has a process for each core, but does not start them for work that is known to be short, or
    that threads do as well.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None, remember: bool = False) -> None:
        self.count = loky.cpu_count() if count is None else whole_number("workers", count, 1, MOST_WORKERS)
        self.scheduler = scheduler
        self.checkpoints: Checkpoints | None = None
        self.watch: RandomnessWatch | None = None
        """Only where users' own rules take part."""
        self._cluster = Cluster(scheduler) if scheduler else None
        self._here = _HERE_REMEMBERING if remember else _HERE
        self._jobs_so_far = 0
        self._seconds_so_far = 0.0 if count is None else math.inf

    @property
    def goes_by_time(self) -> bool:
        """Whether the time that jobs will take decides where they run."""
        return self.count > 1 and not self._cluster and math.isfinite(self._seconds_so_far)

    def expect_long_work(self, load: Callable[[], object]) -> None:
        """Start any local processes now, and let each `load` its libraries while this one prepares their jobs."""
        self._seconds_so_far = math.inf
        if self.count > 1 and not self._cluster:
            with local_pool(self.count) as pool:
                for _ in range(self.count):
                    pool.submit(load)

    def map(
        self,
        jobs: Iterable[Callable[[], T]],
        total: int,
        seconds: float = math.inf,
        in_machine_code: bool = False,
        is_uneven: bool = False,
    ) -> Generator[T, None, None]:
        """Yield the jobs' results in their order, so that sums over them do not depend on who finished first.

        `seconds` is roughly what they take in all on one core, where that is known. Threads can share jobs that run
        mostly `in_machine_code`. Work that `is_uneven` is handed out all at once, so its results must be small.
        """
        self._seconds_so_far += seconds if total > 1 else 0
        # Ctrl-C must wait for the jobs that threads have begun.
        suits_threads = in_machine_code and seconds <= total * _SECONDS_WITHOUT_HELP
        queued_per_worker = total if is_uneven else _QUEUED_PER_WORKER
        first = self._jobs_so_far
        self._jobs_so_far += total
        with ExitStack() as stack:
            pool = None
            pending: deque[Callable[[], T]] = deque()
            for number, job in enumerate(jobs, start=first):
                saved = self.checkpoints.read(number) if self.checkpoints else None
                if saved:
                    pending.append(partial(self._noted, *saved))
                else:
                    pool = pool or self._open_pool(stack, total, suits_threads)
                    future = pool.submit(self._watched(job, number))
                    pending.append(partial(self._collect, pool, future, number))
                if len(pending) >= queued_per_worker * (pool or _HERE).capacity:
                    yield pending.popleft()()
            while pending:
                yield pending.popleft()()

    def repeat_first(self, job: Callable[[], T]) -> T:
        """Run a job here, with the global generators as the very first job had them."""
        return self._noted(*self._watched(job, 0)())

    def _open_pool(self, stack: ExitStack, total: int, suits_threads: bool) -> Pool:
        if self._cluster:
            return stack.enter_context(self._cluster.pool())
        if min(self.count, total) <= 1:
            return self._here
        if suits_threads and self._here is _HERE and self.goes_by_time:
            threads = min(self.count, _MOST_THREADS)
            if threads == self.count or self._seconds_so_far / threads <= _SECONDS_WITHOUT_HELP:
                return stack.enter_context(_thread_pool(threads))
        if self._seconds_so_far <= _SECONDS_WITHOUT_HELP:
            return self._here
        return stack.enter_context(local_pool(self.count))

    def _watched(self, job: Callable[[], T], number: int) -> Callable[[], tuple[T, bool]]:
        """Return the job in a form that also tells whether it drew from the global generators."""
        if self.watch is None:
            return partial(_run_unwatched, job)
        return partial(run_seeded, job, (number + 1, self.watch.seed))

    def _collect(self, pool: Pool, future: Any, number: int) -> Any:
        """Wait for a job, save its result, and return it."""
        outcome = pool.wait_for(future)
        if self.checkpoints:
            self.checkpoints.write(number, outcome)
        return self._noted(*outcome)

    def _noted(self, result: T, drew_globally: bool) -> T:
        if self.watch and drew_globally:
            self.watch.draws_globally = True
        return result
