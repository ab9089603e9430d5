"""A results folder, held by the one who may write there."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Self

from alces.abm.errors import InputError
from alces.analysis.results.files import (
    BLOCKS,
    MANIFEST,
    PART,
    UNFINISHED,
    WriteError,
    read_json,
    reason,
    write_atomically,
)
from alces.analysis.results.files import PathArg as PathArg
from alces.analysis.results.lock import LOCK_FILE, FolderLock
from alces.analysis.results.swap import SWAP_FOLDER, Swap

_PROBE = ".alces-probe"
# What a kill can leave in a folder that holds nothing else.
_LEFTOVERS = (LOCK_FILE, SWAP_FOLDER, _PROBE, _PROBE + PART, UNFINISHED + PART)


def check_resume(out: PathArg | None, overwrite: bool, resume: bool) -> None:
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, and cannot be combined with --overwrite.")


class ResultsFolder:
    """Entering locks the folder, and raises unless results can be saved there without losing anything unasked."""

    def __init__(self, path: PathArg, overwrite: bool = False, resume: bool = False) -> None:
        self.path = Path(path)
        self.resume = resume
        self.has_the_answer = False
        """Whether the work that is resumed was finished already, so that there is nothing to save."""
        self.has_own_blocks = False
        """Whether the holder has saved its work as it went."""
        self._may_replace = overwrite or resume
        self._made: list[Path] = []
        self._lock: FolderLock | None = None

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __enter__(self) -> Self:
        try:
            self._claim()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock:
            self._lock.release()
            self._lock = None
        for folder in self._made:
            with suppress(OSError):  # unless it is empty
                folder.rmdir()

    def _claim(self) -> None:
        try:
            self._make()
            self._lock = FolderLock(self.path)
            Swap(self.path).roll_back()
            self._check_free()
            write_atomically(self.path / _PROBE, b"alces")
            (self.path / _PROBE).unlink()
        except WriteError as error:
            raise self._unusable(error.cause) from None
        except OSError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: OSError) -> InputError:
        return InputError(f"Cannot write in {self.path}: {reason(error)}.")

    def _make(self) -> None:
        for place in (self.path, *self.path.absolute().parents):
            if place.is_dir():
                break
            if place.exists():
                raise InputError(f"{place} is a file, so results cannot be saved in {self.path}.")
            self._made.append(place)
        self.path.mkdir(parents=True, exist_ok=True)

    def _check_free(self) -> None:
        folder = self.path
        if all(path.name in _LEFTOVERS for path in folder.iterdir()):
            return
        marks = [name for name in (UNFINISHED, MANIFEST) if (folder / name).exists()]
        if not marks:
            raise InputError(f"{folder} holds other files. Give a new or empty folder.")
        for name in marks:
            read_json(folder / name)
        if self._may_replace:
            return
        if UNFINISHED in marks:
            raise InputError(f"{folder} holds an unfinished run. Add --resume to go on, or --overwrite.")
        raise InputError(f"{folder} already holds results. Give another folder, or add --overwrite.")


def discard_blocks(folder: Path) -> None:
    """One that cannot be deleted does no harm, since a block names the work that it belongs to."""
    for pattern in ("[0-9]*.npz", f"[0-9]*.npz{PART}"):
        for block in (folder / BLOCKS).glob(pattern):
            with suppress(OSError):
                block.unlink()
    with suppress(OSError):
        (folder / BLOCKS).rmdir()


def discard_unfinished(folder: Path) -> None:
    if (folder / UNFINISHED).exists():
        discard_blocks(folder)
        with suppress(OSError):
            (folder / UNFINISHED).unlink()
