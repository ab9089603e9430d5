"""Finished jobs on disk, so that interrupted work can be resumed."""

import logging
from pathlib import Path
from typing import Any

from alces.abm.errors import AlcesError
from alces.analysis.ensemble.packing import UnpackableError, pack, unpack
from alces.analysis.results.files import BLOCKS, write_atomically
from alces.analysis.results.folders import discard_blocks

logger = logging.getLogger("alces")


class Checkpoints:
    """A job is known by its place in the order of all jobs, and by `work`: a digest of all that decides the numbers."""

    def __init__(self, folder: Path, work: str, resumed: bool) -> None:
        self.has_written = False
        self._folder = folder
        self._work = work
        self._resumed = resumed
        self._has_warned = False

    def _path(self, number: int) -> Path:
        return self._folder / BLOCKS / f"{number:06d}.npz"

    def read(self, number: int) -> Any:
        """None also for a damaged file or one of other work, which is then simply made again."""
        if not self._resumed:
            return None
        try:
            work, place, value = unpack(self._path(number).read_bytes())
        except MemoryError:
            raise
        except Exception:  # damage can show as almost any error
            return None
        return value if (work, place) == (self._work, number) else None

    def write(self, number: int, value: object) -> None:
        """The work goes on if this fails, since its answer can still be printed."""
        try:
            content = pack((self._work, number, value))
        except UnpackableError:
            return  # a job that failed, or one that returns rules, is made again
        if not self._resumed and not self.has_written:
            discard_blocks(self._folder)
        try:
            write_atomically(self._path(number), content)
            self.has_written = True
        except AlcesError as error:
            if not self._has_warned:
                logger.warning(f"{error} The work goes on, but what is not saved cannot be resumed.")
            self._has_warned = True
