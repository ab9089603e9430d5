"""Files from the browser."""

import base64
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory, gettempdir
from typing import TypedDict

import solara

from alces.abm.errors import InputError
from alces.abm.inputs.sheets import FILE_LIMIT_MB
from alces.abm.scenario import Scenario, parse_scenario
from alces.abm.scenario.loading import FILE_LIMIT_MB as SCENARIO_LIMIT_MB

_MEGABYTE = 2**20
LIMIT_BYTES = FILE_LIMIT_MB * _MEGABYTE
_PREFIX = "alces-upload-"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class ChosenFile(TypedDict):
    """What upload.vue sends."""

    name: str
    size: int
    data: str
    """In base 64."""


class UploadedFile:
    """A copy under the file's own name, which is deleted when nothing refers to it any more."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = PureWindowsPath(name).name
        self._folder = TemporaryDirectory(prefix=_PREFIX)
        self.path = Path(self._folder.name, self.name)
        try:
            self.path.write_bytes(content)
        except OSError as error:
            raise InputError(f"{name} could not be taken in: {error.strerror}.") from None

    @property
    def is_table(self) -> bool:
        return self.path.suffix.casefold() in _TABLE_SUFFIXES or self.path.read_bytes().startswith(_WORKBOOK_STARTS)

    @property
    def is_scenario(self) -> bool:
        return self.path.suffix.casefold() == ".toml" and not self.is_table

    def scenario(self) -> Scenario:
        if self.path.stat().st_size > SCENARIO_LIMIT_MB * _MEGABYTE:
            raise InputError(f"{self.name} is larger than the limit of {SCENARIO_LIMIT_MB} MB.")
        return parse_scenario(self.path.read_bytes(), self.name)


def without_folders(message: str) -> str:
    """Return a message that names each upload as the user does, and not by where its copy is."""
    copies = re.escape(os.path.join(gettempdir(), _PREFIX))
    return re.sub(rf"{copies}\w+[/\\]", "", message)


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
            problem.set(without_folders(str(error)))

    with solara.Div():
        _DropBox(label=label, limit=LIMIT_BYTES, event_chosen=chosen)
        if problem.value:
            solara.Error(problem.value, icon=False)
