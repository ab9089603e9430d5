"""Finished blocks on disk, so that an interrupted run can be resumed."""

import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from alces.analysis.ensemble.tally import Block, Moments, Summary
from alces.analysis.results.folders import BLOCKS, UNFINISHED, write_atomically


class Checkpoints:
    """`identity` is everything that decides the numbers; it is written with the first block."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self._folder, self._identity = folder, identity

    def _path(self, block: int) -> Path:
        return self._folder / BLOCKS / f"{block:06d}.npz"

    def has(self, block: int) -> bool:
        """False for a damaged file too, which is then simply made again."""
        try:
            with zipfile.ZipFile(self._path(block)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def write(self, number: int, block: Block) -> None:
        if not (self._folder / UNFINISHED).exists():
            write_atomically(self._folder / UNFINISHED, json.dumps(self._identity, indent=1).encode())
        arrays: dict[str, Any] = {"each": block.outcomes, "sample": block.sample}
        arrays["census_keys"] = np.array(json.dumps(block.census_keys))
        for part in fields(Summary):
            moments = getattr(block.summary, part.name)
            arrays[part.name] = np.array([moments.mean, moments.squares])
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)
        write_atomically(self._path(number), buffer.getvalue())

    def read(self, number: int) -> Block:
        with np.load(self._path(number), allow_pickle=False) as arrays:
            each = arrays["each"]
            summary = Summary(*(Moments(each.shape[-1], *arrays[part.name]) for part in fields(Summary)))
            return Block(summary, each, arrays["sample"], list(map(tuple, json.loads(str(arrays["census_keys"])))))
