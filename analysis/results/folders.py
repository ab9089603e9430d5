"""A results folder, which one process at a time may hold and write in."""

import errno
import logging
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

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
from alces.analysis.results.swap import SWAP_FOLDER, Swap

if TYPE_CHECKING:
    from filelock import BaseFileLock

logger = logging.getLogger("alces")

LOCK_FILE = ".alces-lock"
_CANNOT_LOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_PROBE = ".alces-probe"
# What a kill can leave in a folder that holds nothing else.
_LEFTOVERS = (LOCK_FILE, SWAP_FOLDER, _PROBE, _PROBE + PART, UNFINISHED + PART)


def check_resume(out: PathArg | None, overwrite: bool, resume: bool) -> None:
    """Refuse `--resume` without a folder, or together with `--overwrite`."""
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, and cannot be combined with --overwrite.")


def _lock(folder: Path) -> "BaseFileLock | None":
    """Lock a folder at once, or refuse it. The system holds the lock, so it ends when its process does."""
    from filelock import FileLock, Timeout

    lock = FileLock((folder / LOCK_FILE).absolute(), blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder} is in use by another run. Wait for it, or give another folder.") from None
    except OSError as error:
        if error.errno not in _CANNOT_LOCK:
            raise
        logger.warning(f"The file system cannot lock {folder}, so take care that no other run uses it.")
        (folder / LOCK_FILE).unlink(missing_ok=True)
        return None
    return lock


def _unlock(lock: "BaseFileLock") -> None:
    """Release a lock and remove its file. The file goes first, or it could already be the next holder's."""
    if sys.platform != "win32":  # there filelock removes it
        with suppress(OSError):
            os.unlink(lock.lock_file)
    lock.release()


class ResultsFolder:
    """A folder for results. Entering it takes its lock, and refuses it if saving there would lose anything unasked."""

    def __init__(self, path: PathArg, overwrite: bool = False, resume: bool = False) -> None:
        self.path = Path(path)
        self.resume = resume
        self.has_the_answer = False
        """Whether the work that is resumed was finished already, so that there is nothing to save."""
        self.has_own_blocks = False
        """Whether the holder has saved its work as it went."""
        self._may_replace = overwrite or resume
        self._made: list[Path] = []
        self._lock: BaseFileLock | None = None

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
            _unlock(self._lock)
            self._lock = None
        for folder in self._made:
            with suppress(OSError):  # unless it is empty
                folder.rmdir()

    def _claim(self) -> None:
        """Make and lock the folder, undo any half-finished save, and try that it can be written in."""
        try:
            self._make()
            self._lock = _lock(self.path)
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
        """Make the folder, and note which folders are new, so that they can go again if they stay empty."""
        for place in (self.path, *self.path.absolute().parents):
            if place.is_dir():
                break
            if place.exists():
                raise InputError(f"{place} is a file, so results cannot be saved in {self.path}.")
            self._made.append(place)
        self.path.mkdir(parents=True, exist_ok=True)

    def _check_free(self) -> None:
        """Refuse a folder with other files, or with earlier work that may not be replaced."""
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
    """Delete a folder's checkpoints. One that stays does no harm, since each names the work that it belongs to."""
    for pattern in ("[0-9]*.npz", f"[0-9]*.npz{PART}"):
        for block in (folder / BLOCKS).glob(pattern):
            with suppress(OSError):
                block.unlink()
    with suppress(OSError):
        (folder / BLOCKS).rmdir()


def discard_unfinished(folder: Path) -> None:
    """Delete the checkpoints and the mark of unfinished work, if the folder has that mark."""
    if (folder / UNFINISHED).exists():
        discard_blocks(folder)
        with suppress(OSError):
            (folder / UNFINISHED).unlink()
