"""Work that runs beside the page, and is dropped when the user changes the scenario."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import solara

from alces.abm.errors import AlcesError
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.workers import Progress

Made = TypeVar("Made")

# CasADi may not be used from two threads at once.
_COMPUTING = threading.Lock()


class _Superseded(Exception):
    """The user has changed something since this work began."""


@dataclass(frozen=True)
class _Finished(Generic[Made]):
    scenario: Scenario | None = None
    value: Made | None = None
    error: AlcesError | None = None


def _attempt(work: Callable[[Progress], Made], scenario: Scenario, progress: Progress) -> _Finished[Made]:
    try:
        with _COMPUTING:
            progress(0, 1)
            return _Finished(scenario, value=work(progress))
    except AlcesError as error:
        return _Finished(scenario, error=error)


def use_work(work: Callable[[Progress], Made], scenario: Scenario, doing: str) -> tuple[Made | None, bool]:
    """Work in the background, with its progress or its error shown. Gives the last value, and if it is current."""
    percent_done = solara.use_reactive(0.0)
    finished = solara.use_reactive(_Finished[Made]())
    wanted = solara.use_ref(scenario)
    wanted.current = scenario

    def progress(steps: int, total: int) -> None:
        if wanted.current != scenario:
            raise _Superseded
        percent_done.set(100 * steps / total)

    def run() -> None:
        try:
            outcome = _attempt(work, scenario, progress)
        except _Superseded:
            return
        if wanted.current == scenario:
            finished.set(outcome)

    def on_leaving() -> None:
        wanted.current = None

    solara.use_effect(lambda: on_leaving, [])  # Solara calls what an effect returns when the component goes
    task = solara.lab.use_task(run, dependencies=[scenario], raise_error=False)
    last = finished.value
    is_current = last.scenario == scenario
    with solara.Column(gap="2px", style="min-height: 28px"):
        if task.error:
            solara.Error(f"This could not be computed: {task.exception}")
        elif not is_current:
            _show_progress(percent_done.value, doing)
        elif last.error:
            solara.Error(str(last.error))
    return last.value, is_current


def _show_progress(percent_done: float, doing: str) -> None:
    is_under_way = 0 < percent_done < 100
    solara.ProgressLinear(percent_done if is_under_way else True)  # True gives a bar that just keeps moving
    solara.Text(doing, classes=["working"])
