"""Work that runs beside the page, and is dropped when the user asks for something else."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import solara

from alces.abm.errors import AlcesError
from alces.analysis.execution.workers import Progress
from alces.app.wording import in_page_words

Made = TypeVar("Made")

# CasADi may not be used from two threads at once.
COMPUTING = threading.Lock()
Value = TypeVar("Value")


@dataclass(eq=False)
class Kept(Generic[Value]):
    """A value that outlives the component that shows it, and so a change of tab or a reload."""

    value: Value

    def keep(self, value: Value) -> None:
        self.value = value


def use_kept(kept: Kept[Value]) -> solara.Reactive[Value]:
    """Return a component's state, which starts as it was left."""
    return solara.use_reactive(kept.value, on_change=kept.keep)


class _Superseded(Exception):
    """The user has changed something since this work began."""


@dataclass(frozen=True, eq=False)
class Finished(Generic[Made]):
    """The outcome of some work: its value or its error, and the request that it answers."""

    request: object = None
    value: Made | None = None
    error: str = ""


def _attempt(work: Callable[[Progress], Made], request: object, progress: Progress) -> Finished[Made]:
    """Do the work, one visitor's at a time, and turn the product's errors into messages."""
    try:
        with COMPUTING:
            progress(0, 1)
            return Finished(request, value=work(progress))
    except AlcesError as error:
        return Finished(request, error=str(error))


def use_work(
    work: Callable[[Progress], Made], request: object, kept: Kept[Finished], doing: str
) -> tuple[Made | None, bool]:
    """Do work in the background, and show its progress or its error. Return the last value, and whether it is current.

    `request` is all that the work depends on. It is not done again if `kept` has the outcome of an equal one.
    """
    percent_done = solara.use_reactive(0.0)
    finished = use_kept(kept)
    wanted = solara.use_ref(request)
    wanted.current = request

    def progress(steps: int, total: int) -> None:
        if wanted.current != request:
            raise _Superseded
        percent_done.set(100 * steps / total)

    def run() -> None:
        if kept.value.request == request:
            return
        try:
            outcome = _attempt(work, request, progress)
        except _Superseded:
            return
        if wanted.current == request:
            finished.set(outcome)

    def on_leaving() -> None:
        wanted.current = None

    solara.use_effect(lambda: on_leaving, [])  # Solara calls what an effect returns when the component goes
    task = solara.lab.use_task(run, dependencies=[request], raise_error=False)
    last = finished.value
    is_current = last.request == request
    with solara.Div(classes=["status"]):
        if task.error:
            solara.Error(f"This could not be computed: {task.exception}")
        elif not is_current:
            _show_progress(percent_done.value, doing)
        elif last.error:
            solara.Error(in_page_words(last.error))
    return last.value, is_current


def _show_progress(percent_done: float, doing: str) -> None:
    is_under_way = 0 < percent_done < 100
    solara.ProgressLinear(percent_done if is_under_way else True)  # True gives a bar that just keeps moving
    solara.Text(doing, classes=["working"])
