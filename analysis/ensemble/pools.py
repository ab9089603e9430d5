"""Where jobs can run: in local processes, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import loky
import numpy as np
import psutil

from alces.abm.errors import AlcesError, InputError
from alces.abm.version import VERSION

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_FIRST_WORKER = 60
_SECONDS_WITHOUT_WORKERS = 30
_SECONDS_BETWEEN_CHECKS = 2
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class WorkersLostError(AlcesError):
    """The work stopped through no fault of its own, so it can be resumed."""


class Pool(NamedTuple):
    submit: Callable[[Callable], Any]
    wait_for: Callable[[Any], Any]
    """The result of what `submit` returned."""
    capacity: int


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


@contextmanager
def local_pool(count: int) -> Iterator[Pool]:
    # Loky starts fresh interpreters on every system, and can send them functions from a notebook.
    executor = loky.get_reusable_executor(
        count, timeout=30, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        yield Pool(executor.submit, lambda future: future.result(), count)
    except BaseException as error:
        with suppress(RuntimeError):  # its thread may never have started, for lack of memory
            executor.shutdown(wait=True, kill_workers=True)
        if isinstance(error, loky.BrokenProcessPool):
            raise WorkersLostError("A worker process died, perhaps for lack of memory. Try fewer --workers.") from error
        raise


def _versions() -> str:
    return f"alces {VERSION} and NumPy {np.__version__}"


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """It logs a traceback for every message that a lost scheduler did not get."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        self._has_answered = False

    @contextmanager
    def pool(self) -> Iterator[Pool]:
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
        return client

    def _check_workers(self, client: Any) -> None:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_FIRST_WORKER)
            others = set(client.run(_versions).values()) - {_versions()}
        except (TimeoutError, ImportError) as error:
            raise WorkersLostError(f"The scheduler has no worker that can run alces: {error}") from None
        if others:
            raise AlcesError(f"A Dask worker has {others.pop()}, but this machine has {_versions()}.")


def _wait_for(future: Any) -> Any:
    """Dask itself would wait for ever for a worker to come back."""
    last_seen = time.monotonic()
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
        if future.client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
            raise WorkersLostError(f"The Dask cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds.")
