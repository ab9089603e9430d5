"""Replacing the files of a results folder, so that it holds the old results or the new ones, whole.

1. The new files are written to a hidden folder, their manifest last.
2. The old files move out to another, their manifest first.
3. The new files move in, their manifest last. That last move is the one that counts.

Until then a reader is given the old files, wherever they are, and every step can be undone.
"""

import errno
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from alces.abm.errors import AlcesError
from alces.analysis.results.files import MANIFEST, WriteError, is_inside, read_json, write_atomically

SWAP_FOLDER = ".alces-saving"


class Swap:
    """The replacement of one folder's files. Any process can ask how far it has come."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._new = folder / SWAP_FOLDER / "new"
        self._old = folder / SWAP_FOLDER / "old"

    def is_under_way(self) -> bool:
        return (self._new / MANIFEST).exists()

    def place_of(self, name: str) -> Path:
        """Return where a file of the valid results is just now."""
        if self.is_under_way() and (self._old / name).exists():
            return self._old / name
        return self._folder / name

    def stage(self) -> list[object]:
        """Return a value that differs after any step, so that a reader can tell whether files moved meanwhile."""
        try:
            manifest = self.place_of(MANIFEST).stat()
            moving = sorted((self._folder / SWAP_FOLDER).rglob("*")) if self.is_under_way() else []
        except OSError:
            return []
        return [manifest.st_ino, manifest.st_mtime_ns, *moving]

    def replace(self, old: Iterable[str], new: Mapping[str, bytes], manifest: bytes) -> None:
        """Put the `new` files in place of the `old` ones. The `manifest` must list the new ones."""
        self.roll_back()
        try:
            for name, content in {**new, MANIFEST: manifest}.items():
                self._write(name, content)
            for name in [MANIFEST, *old]:
                if (self._folder / name).is_file():
                    self._move(name, self._folder, self._old)
            for name in [*new, MANIFEST]:
                self._move(name, self._new, self._folder)
        finally:
            with suppress(AlcesError):  # left for the next one who writes here
                self.roll_back()

    def roll_back(self) -> None:
        """Undo a swap that did not get to its end, and clear away what any swap left."""
        if self.is_under_way():
            self._undo()
        hidden = self._folder / SWAP_FOLDER
        shutil.rmtree(hidden, ignore_errors=True)
        if self._old.exists():
            raise AlcesError(f"Cannot remove {hidden}. Close what is open there, or delete it.")

    def _undo(self) -> None:
        """Move the new files out and the old ones back, their manifest last."""
        for name in read_json(self._new / MANIFEST)["files"]:
            has_moved_in = not (self._new / name).exists() and (self._folder / name).exists()
            if has_moved_in and is_inside(self._folder, name):
                self._move(name, self._folder, self._new)
        moved_out = [file.relative_to(self._old).as_posix() for file in self._old.rglob("*") if file.is_file()]
        for name in sorted(moved_out, key=lambda name: name == MANIFEST):
            self._move(name, self._old, self._folder)
        try:
            (self._new / MANIFEST).unlink()
        except OSError as error:
            raise WriteError(self._new / MANIFEST, error) from None

    def _write(self, name: str, content: bytes) -> None:
        try:
            write_atomically(self._new / name, content)
        except WriteError as error:
            raise WriteError(self._folder / name, error.cause) from None

    def _move(self, name: str, source: Path, target: Path) -> None:
        """Move one file between two folders, and remove the subfolders that it leaves empty."""
        try:
            if not is_inside(source, name) or not is_inside(target, name):
                raise OSError(errno.EPERM, "It would lie outside the folder")
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).replace(target / name)
        except OSError as error:
            raise WriteError(self._folder / name, error) from None
        for subfolder in Path(name).parents[:-1]:
            with suppress(OSError):  # unless it is empty
                (source / subfolder).rmdir()
