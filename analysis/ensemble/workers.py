"""Running jobs in order, here or elsewhere, unless they were finished before."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any, TypeVar

import loky

from alces.abm.inputs.numbers import whole_number
from alces.analysis.ensemble.checkpoints import Checkpoints
from alces.analysis.ensemble.own_chance import ChanceWatch, run_seeded
from alces.analysis.ensemble.pools import Cluster, Pool, local_pool

T = TypeVar("T")
Progress = Callable[[int, int], None]
MOST_WORKERS = 1024
_QUEUED_PER_WORKER = 3
_HERE = Pool(submit=lambda job: job, wait_for=lambda job: job(), capacity=0)


def _run_unwatched(job: Callable[[], T]) -> tuple[T, bool]:
    return job(), False


class Workers:
    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        self.count = loky.cpu_count() if count is None else whole_number("workers", count, 1, MOST_WORKERS)
        self.scheduler = scheduler
        self.checkpoints: Checkpoints | None = None
        self.watch: ChanceWatch | None = None
        """Only where users' own rules take part."""
        self._cluster = Cluster(scheduler) if scheduler else None
        self._jobs_so_far = 0

    def map(self, jobs: Iterable[Callable[[], T]], total: int) -> Generator[T, None, None]:
        """Results come in the jobs' order, so sums over them do not depend on who finished first."""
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
                    pool = pool or self._open_pool(stack, total)
                    future = pool.submit(self._watched(job, number))
                    pending.append(partial(self._collect, pool, future, number))
                if len(pending) >= _QUEUED_PER_WORKER * (pool or _HERE).capacity:
                    yield pending.popleft()()
            while pending:
                yield pending.popleft()()

    def repeat_first(self, job: Callable[[], T]) -> T:
        """Run a job here, with the global generators as the very first job had them."""
        return self._noted(*self._watched(job, 0)())

    def _open_pool(self, stack: ExitStack, total: int) -> Pool:
        if self._cluster:
            return stack.enter_context(self._cluster.pool())
        if min(self.count, total) <= 1:
            return _HERE
        return stack.enter_context(local_pool(self.count))

    def _watched(self, job: Callable[[], T], number: int) -> Callable[[], tuple[T, bool]]:
        if self.watch is None:
            return partial(_run_unwatched, job)
        return partial(run_seeded, job, (number + 1, self.watch.seed))

    def _collect(self, pool: Pool, future: Any, number: int) -> Any:
        outcome = pool.wait_for(future)
        if self.checkpoints:
            self.checkpoints.write(number, outcome)
        return self._noted(*outcome)

    def _noted(self, result: T, drew_globally: bool) -> T:
        if self.watch and drew_globally:
            self.watch.draws_globally = True
        return result
