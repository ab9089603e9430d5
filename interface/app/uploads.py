"""Files from the browser, and to it."""

import base64
from collections.abc import Callable, Sequence
from typing import TypedDict

import solara

from alces.abm.errors import AlcesError, InputError
from alces.abm.inputs.sheets import FILE_LIMIT_MB
from alces.app.files import LIMIT_BYTES, UploadedFile
from alces.app.showing import Problem


class ChosenFile(TypedDict):
    """What upload.vue sends."""

    name: str
    size: int
    data: str
    """In base 64."""


def _received(files: Sequence[ChosenFile]) -> list[UploadedFile]:
    """Return the files that the browser sent, unless they are too large."""
    if sum(file["size"] for file in files) > LIMIT_BYTES:
        raise InputError(f"That is more than the limit of {FILE_LIMIT_MB} MB at a time.")
    return [UploadedFile(file["name"], base64.b64decode(file["data"])) for file in files]


@solara.component_vue("upload.vue")
def _DropBox(label: str, limit: int, event_chosen: Callable[[list[ChosenFile]], None]) -> None:
    pass


@solara.component
def Upload(label: str, on_files: Callable[[list[UploadedFile]], None]) -> None:
    """A box to drop files on, or to click. It shows any InputError that `on_files` raises."""
    problem = solara.use_reactive("")

    def chosen(files: list[ChosenFile]) -> None:
        problem.set("")
        try:
            on_files(_received(files))
        except InputError as error:
            problem.set(str(error))

    with solara.Div():
        _DropBox(label=label, limit=LIMIT_BYTES, event_chosen=chosen)
        if problem.value:
            Problem(problem.value)


@solara.component_vue("download.vue")
def _DownloadButton(label: str, name: str, is_busy: bool, content: str, event_asked: Callable[[None], None]) -> None:
    """`content` is the request's number, so that it changes even if the file does not, and the file in base 64."""


@solara.component
def Download(label: str, name: str, make: Callable[[], bytes]) -> None:
    """A button for a file that is made each time that it is asked for."""
    requests = solara.use_reactive(0)
    making = solara.lab.use_task(
        lambda: f"{requests.value},{base64.b64encode(make()).decode()}" if requests.value else "",
        dependencies=[requests.value],
        raise_error=False,
    )
    with solara.Div(classes=["download"]):
        _DownloadButton(
            label=label,
            name=name,
            is_busy=bool(requests.value and making.pending),
            content=(making.value or "") if making.finished else "",
            event_asked=lambda _: requests.set(requests.value + 1),
        )
        if making.error:
            error = making.exception
            Problem(str(error) if isinstance(error, AlcesError) else f"The file could not be made: {error!r}")
