"""One process at a time in a results folder. The system holds the lock, so it ends when its process does."""

import errno
import logging
import os
import sys
from contextlib import suppress
from pathlib import Path

from alces.abm.errors import InputError

logger = logging.getLogger("alces")

LOCK_FILE = ".alces-lock"
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
_held: set[int] = set()

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _remove(path: Path, descriptor: int) -> None:
        """Windows deletes no file that anyone has open."""
        os.close(descriptor)
        with suppress(OSError):
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _remove(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)

    def _let_go_in_child() -> None:
        """A forked child would keep the folder locked after its parent was killed."""
        while _held:
            os.close(_held.pop())

    os.register_at_fork(after_in_child=_let_go_in_child)


class FolderLock:
    """Taken at once or not at all."""

    def __init__(self, folder: Path) -> None:
        self._path = (folder / LOCK_FILE).absolute()
        self._descriptor = self._locked_file(folder)
        while not self._is_current():
            os.close(self._descriptor)
            self._descriptor = self._locked_file(folder)
        _held.add(self._descriptor)

    def _locked_file(self, folder: Path) -> int:
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _TAKEN:
                os.close(descriptor)
                raise InputError(f"{folder} is in use by another run. Wait for it, or give another folder.") from None
            logger.warning(f"The file system cannot lock {folder}, so take care that no other run uses it.")
        return descriptor

    def _is_current(self) -> bool:
        """The last holder may have removed the file between our opening and locking it."""
        try:
            return os.path.samestat(os.fstat(self._descriptor), os.stat(self._path))
        except FileNotFoundError:
            return False

    def release(self) -> None:
        if self._descriptor in _held:
            _held.remove(self._descriptor)
            _remove(self._path, self._descriptor)
