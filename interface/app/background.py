"""Work that runs beside the page, with its progress and a button that stops it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import solara

from alces.abm.errors import AlcesError
from alces.app.jobs import Stopped, Work, run_job
from alces.app.showing import Problem

Made = TypeVar("Made")
Value = TypeVar("Value")

_MINUTE = 60


@dataclass(eq=False)
class Kept(Generic[Value]):
    """A value that outlives the component that shows it, and so a change of tab or a reload."""

    value: Value

    def keep(self, value: Value) -> None:
        self.value = value


def use_kept(kept: Kept[Value]) -> solara.Reactive[Value]:
    """Return a component's state, which starts as it was left."""
    return solara.use_reactive(kept.value, on_change=kept.keep)


@dataclass(frozen=True, eq=False)
class Finished(Generic[Made]):
    """The outcome of some work, and the request that it answers."""

    request: object = None
    value: Made | None = None
    error: str = ""
    is_stopped: bool = False


class Headway(NamedTuple):
    """How far some work has come."""

    seconds: int = 0
    share_done: float = 0
    seconds_for_share: float = 0
    """When that share was reached."""

    @property
    def is_measured(self) -> bool:
        return 0 < self.share_done < 1

    def __str__(self) -> str:
        so_far = f"{_duration(self.seconds)} so far"
        if not self.is_measured:
            return f"{so_far}." if self.seconds else ""
        left = self.seconds_for_share / self.share_done - self.seconds
        expected = f"about {_duration(left)} left" if left >= 1 else "this step takes longer than the others"
        return f"{self.share_done:.0%} done, {so_far}, and {expected}."


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 2 * _MINUTE else f"{seconds / _MINUTE:.0f} minutes"


def use_work(work: Work[Made] | None, request: object, kept: Kept[Finished], doing: str) -> Finished[Made] | None:
    """Do work in the background, and show its progress or its error. Return its outcome, once there is one.

    `request` is all that the work depends on. It is not done again if `kept` has the outcome of an equal one, and it is
    stopped when the request changes or the component leaves the page. An earlier request's outcome is never returned.
    `work` is None while there is nothing to do.
    """
    finished = use_kept(kept)
    headway = solara.use_memo(lambda: solara.reactive(Headway()), [request, finished.value])
    is_done = finished.value.request == request

    def run(cancel: threading.Event) -> None:
        if work and not is_done:
            outcome: Finished[Made] = _attempt(work, request, headway, cancel)
            if not cancel.is_set():
                finished.set(outcome)

    solara.use_thread(run, dependencies=[request, is_done], intrusive_cancel=False)
    if not work:
        return None
    with solara.Div(classes=["status"]):
        if not is_done:
            Working(doing, headway, lambda: finished.set(Finished(request, is_stopped=True)))
        elif finished.value.is_stopped:
            solara.Text("Stopped.")
            solara.Button("Start again", on_click=lambda: finished.set(Finished()), text=True, color="primary")
        elif finished.value.error:
            Problem(finished.value.error)
    return finished.value if is_done else None


def use_value(work: Work[Made] | None, request: object, kept: Kept[Finished], doing: str) -> Made | None:
    """Return the value of some work as `use_work` does it, or None while there is none."""
    outcome: Finished[Made] | None = use_work(work, request, kept, doing)
    return outcome.value if outcome else None


def _attempt(work: Work[Made], request: object, headway: solara.Reactive, cancel: threading.Event) -> Finished[Made]:
    start = time.monotonic()
    latest = Headway()

    def watch(steps: int, total: int) -> None:
        nonlocal latest
        if cancel.is_set():
            raise Stopped
        seconds = time.monotonic() - start
        if steps / total != latest.share_done:
            latest = latest._replace(share_done=steps / total, seconds_for_share=seconds)
        if int(seconds) != latest.seconds:
            latest = latest._replace(seconds=int(seconds))
            headway.set(latest)

    try:
        return Finished(request, value=run_job(work, watch))
    except AlcesError as error:
        return Finished(request, error=str(error))
    except Stopped:
        return Finished(request, is_stopped=True)


@solara.component
def Working(doing: str, headway: solara.Reactive[Headway], stop: Callable[[], None]) -> None:
    now = headway.value
    solara.ProgressLinear(100 * now.share_done if now.is_measured else True)  # True gives a bar that just keeps moving
    with solara.Div(classes=["working"]):
        solara.Text(f"{doing} {now}")
        solara.Button("Stop", on_click=stop, outlined=True, small=True, color="primary")
