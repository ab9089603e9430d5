"""Work in processes of its own, so that it can be stopped, and so that no visitor waits for another's."""

import multiprocessing
import os
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from alces.abm.errors import AlcesError
from alces.analysis.execution.workers import Progress, start_worker

Made = TypeVar("Made")
Work = Callable[[Progress], Made]
"""It and its value are pickled."""

_SECONDS_BETWEEN_LOOKS = 0.1
# A job that gives up at its next step spares the process, with its imports and its caches.
_SECONDS_TO_GIVE_UP = 1
_MOST_IDLE = 3
_LOWER_PRIORITY = 5

_PROGRESS = "progress"
_VALUE = "value"
_ERROR = "error"


class Stopped(BaseException):
    """The job is no longer wanted. Like an interruption, it passes through the handlers of errors."""


def _serve(line: Any, parent: int) -> None:
    """Do each job that comes down the line, and send back its progress and its outcome."""
    start_worker(parent)
    if hasattr(os, "nice"):
        os.nice(_LOWER_PRIORITY)  # the pages come first
    import alces.app.answers  # noqa: F401  (while it has nothing else to do)

    def progress(steps: int, total: int) -> None:
        if line.poll():
            raise Stopped
        line.send((_PROGRESS, (steps, total)))

    with suppress(EOFError, OSError):
        while True:
            if work := line.recv():  # None asks it to stop a job
                line.send(_outcome(work, progress))


def _outcome(work: Work, progress: Progress) -> tuple[str, object]:
    try:
        return _VALUE, work(progress)
    except Stopped:
        return _VALUE, None
    except AlcesError as error:
        return _ERROR, str(error)
    except Exception as error:
        traceback.print_exc()
        return _ERROR, f"This could not be computed: {error!r}"


class _JobProcess:
    """A process that does one job at a time."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._line, its_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(its_end, os.getpid()), daemon=True)
        self._process.start()
        its_end.close()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def do(self, work: Work, watch: Progress) -> tuple[str, Any]:
        """Return a job's outcome. `watch` is called all the while, and may raise `Stopped`."""
        self._line.send(work)
        so_far = (0, 1)
        while True:
            if self._line.poll(_SECONDS_BETWEEN_LOOKS):
                kind, content = self._line.recv()
                if kind != _PROGRESS:
                    return kind, content
                so_far = content
            watch(*so_far)

    def stop(self) -> None:
        """End the job, and with it the process unless the job gives up at once."""
        deadline = time.monotonic() + _SECONDS_TO_GIVE_UP
        with suppress(EOFError, OSError):
            self._line.send(None)
            while time.monotonic() < deadline:
                if self._line.poll(_SECONDS_BETWEEN_LOOKS) and self._line.recv()[0] != _PROGRESS:
                    return
        self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._line.close()


_idle: list[_JobProcess] = []
"""The one that worked last is last, since it remembers what the next job is likeliest to need."""
_IDLE_LOCK = threading.Lock()


def keep_one_ready() -> None:
    """Start a process unless one is idle, so that the next job need not wait for the imports."""
    with _IDLE_LOCK:
        _idle[:] = [process for process in _idle if process.is_alive]
        if not _idle:
            _idle.append(_JobProcess())


def _taken() -> _JobProcess:
    keep_one_ready()
    with _IDLE_LOCK:
        process = _idle.pop() if _idle else _JobProcess()
    keep_one_ready()
    return process


def _give_back(process: _JobProcess) -> None:
    with _IDLE_LOCK:
        if process.is_alive:
            _idle.append(process)
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0).kill()


def run_job(work: Work[Made], watch: Progress = lambda steps, total: None) -> Made:
    """Return the value of some work, which is done in another process. Any failure is raised as an AlcesError.

    `watch` gets the progress several times a second. By raising `Stopped` it ends the work within a second or two.
    """
    process = _taken()
    try:
        kind, content = process.do(work, watch)
    except (EOFError, OSError):
        process.kill()
        raise AlcesError("The process that did this work has died, perhaps for lack of memory.") from None
    except BaseException:
        process.stop()
        raise
    finally:
        _give_back(process)
    if kind == _ERROR:
        raise AlcesError(content)
    return content
