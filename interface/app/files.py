"""The files that a user has given the app."""

import hashlib
import os
import re
from collections.abc import Collection
from itertools import count
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory, gettempdir

from alces.abm.errors import InputError
from alces.abm.inputs.sheets import FILE_LIMIT_MB
from alces.abm.scenario import Scenario, parse_scenario
from alces.abm.scenario.loading import FILE_LIMIT_MB as SCENARIO_LIMIT_MB

_MEGABYTE = 2**20
LIMIT_BYTES = FILE_LIMIT_MB * _MEGABYTE
_PREFIX = "alces-upload-"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx")
_MAP_SUFFIXES = (".geojson", ".json")
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class UploadedFile:
    """A copy under the file's own name, which is deleted when nothing refers to it any more."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = PureWindowsPath(name).name
        self.digest = hashlib.sha256(content).hexdigest()
        self._folder = TemporaryDirectory(prefix=_PREFIX)
        self.path = Path(self._folder.name, self.name)
        try:
            self.path.write_bytes(content)
        except (OSError, ValueError) as error:
            raise InputError(f"{name} could not be taken in: {without_folders(str(error))}.") from None

    def __getstate__(self) -> dict[str, object]:
        """Let another process read the copy, but not delete it."""
        return vars(self) | {"_folder": None}

    @property
    def is_table(self) -> bool:
        return self.path.suffix.casefold() in _TABLE_SUFFIXES or self.path.read_bytes().startswith(_WORKBOOK_STARTS)

    @property
    def is_scenario(self) -> bool:
        return self.path.suffix.casefold() == ".toml" and not self.is_table

    @property
    def is_map(self) -> bool:
        return self.path.suffix.casefold() in _MAP_SUFFIXES and not self.is_table

    def scenario(self) -> Scenario:
        if self.path.stat().st_size > SCENARIO_LIMIT_MB * _MEGABYTE:
            raise InputError(f"{self.name} is larger than the limit of {SCENARIO_LIMIT_MB} MB.")
        return parse_scenario(self.path.read_bytes(), self.name)


def free_name(name: str, taken: Collection[str]) -> str:
    """Return the name, or if it is taken, the first of "name (2).csv", "name (3).csv" and so on that is not."""
    if name not in taken:
        return name
    stem, suffix = os.path.splitext(name)
    numbered = (f"{stem} ({number}){suffix}" for number in count(2))
    return next(each for each in numbered if each not in taken)


def without_folders(message: str) -> str:
    """Return a message that names each upload as the user does, and not by where its copy is."""
    copies = re.escape(os.path.join(gettempdir(), _PREFIX))
    return re.sub(rf"{copies}\w+[/\\]", "", message)
