"""A user's own rule from a Python file, as `--rule` names it."""

import sys
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from alces.abm.errors import InputError
from alces.abm.inputs.choices import suggest
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.rules.view import Rule, View

_FILE_LIMIT_MB = 5
_MODULE_NAME = "alces_own_rule"


class FileRule:
    """Carries the file's source, so that a worker on another machine need not have the file."""

    def __init__(self, origin: str) -> None:
        file, _, name = origin.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"A rule of your own is given as FILE.py:NAME, not {origin!r}.")
        self._name = name
        self._file = Path(file).name
        self.source = decode(read_bytes(Path(file), _FILE_LIMIT_MB), file)
        self.origin = f"{self._file}:{name}"
        self._rule: Callable | None = self._load()

    def _load(self) -> Callable:
        module = types.ModuleType(_MODULE_NAME)
        sys.modules[_MODULE_NAME] = module
        try:
            exec(compile(self.source, self._file, "exec"), vars(module))
        except Exception as error:
            raise InputError(f"{self._file} could not be run. {type(error).__name__}: {error}") from error
        functions = {name: value for name, value in vars(module).items() if callable(value)}
        if self._name not in functions:
            raise InputError(f"{self._file} has no function {self._name!r}. {suggest(self._name, functions)}")
        return functions[self._name]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rule": None}

    def __call__(self, view: View, **parameters: float) -> Any:
        if self._rule is None:
            self._rule = self._load()
        return self._rule(view, **parameters)


def rule_name(rule: Callable) -> str:
    """How a user's own rule is named in saved results."""
    origin = getattr(rule, "origin", None)
    function = getattr(rule, "__name__", type(rule).__name__)
    return origin or f"FILE.py:{function}"


def rule_names(rules: Mapping[str, Rule] | None) -> dict[str, str]:
    return {owner: rule_name(rule) for owner, rule in (rules or {}).items()}


def rule_options(rules: Mapping[str, Rule] | None) -> list[str]:
    """The values of `--rule` that give these rules."""
    return [f"{owner}={name}" for owner, name in rule_names(rules).items()]
