"""A user's own rule from a Python file, as `--rule` names it."""

import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from alces.abm.rules.view import View
from alces.errors import InputError
from alces.text import decode, read_bytes, suggest


class FileRule:
    """Carries the file's source, so that a worker on another machine need not have the file."""

    def __init__(self, origin: str) -> None:
        file, _, self._name = origin.rpartition(":")
        if not file or not self._name.isidentifier():
            raise InputError(f"A rule of your own is given as FILE.py:NAME, not {origin!r}.")
        self._file, self.source = Path(file).name, decode(read_bytes(Path(file), 5), file)
        self.origin = f"{self._file}:{self._name}"
        self._rule: Callable | None = self._load()

    def _load(self) -> Callable:
        module = sys.modules["alces_own_rule"] = types.ModuleType("alces_own_rule")
        try:
            exec(compile(self.source, self._file, "exec"), module.__dict__)
        except Exception as error:
            raise InputError(f"{self._file} could not be run. {type(error).__name__}: {error}") from error
        rules = [name for name, value in vars(module).items() if callable(value)]
        if self._name not in rules:
            raise InputError(f"{self._file} has no function {self._name!r}. {suggest(self._name, rules)}")
        return getattr(module, self._name)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rule": None}

    def __call__(self, view: View, **parameters: float) -> Any:
        self._rule = self._rule or self._load()
        return self._rule(view, **parameters)
