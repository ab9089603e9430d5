"""A user's own rule from a Python file, as `--rule` names it."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from alces.abm.errors import InputError, is_out_of_memory
from alces.abm.inputs.choices import require_dictionary, suggest
from alces.abm.rules.global_chance import seeded_globals
from alces.abm.rules.neighbours import PrivateModules, read_sources
from alces.abm.rules.view import Rule, View

MODULE_PREFIX = "alces_own_rule"


class FileRule:
    """Carries the source of the file and its neighbours, so that a worker on another machine need not have them."""

    def __init__(self, origin: str, role: str = "rule", form: str = "function") -> None:
        file, _, name = origin.rpartition(":")
        if not file or not name.isidentifier():
            raise InputError(f"A {role} of your own is given as FILE.py:NAME, not {origin!r}.")
        self._name = name
        self._form = form
        self._file = Path(file).name
        self.folder = Path(file).parent.resolve()
        self.sources = read_sources(Path(file))
        self.origin = f"{self._file}:{name}"
        self.drew_on_loading = False
        self._rule: Callable | None = self._load()

    def _load(self) -> Callable:
        digest = hashlib.sha256(json.dumps(self.sources, sort_keys=True).encode()).hexdigest()
        modules = PrivateModules(self.sources, self.folder, f"{MODULE_PREFIX}_{digest[:12]}")
        try:
            with seeded_globals() as watch:
                module = modules.run(self._file)
                self.drew_on_loading = watch.has_drawn()
        except Exception as error:
            if is_out_of_memory(error):
                raise
            raise InputError(f"{self._file} could not be run. {type(error).__name__}: {error}") from error
        functions = {name: value for name, value in vars(module).items() if callable(value)}
        if self._name not in functions:
            raise InputError(f"{self._file} has no {self._form} {self._name!r}. {suggest(self._name, functions)}")
        return functions[self._name]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rule": None}

    @property
    def function(self) -> Callable:
        if self._rule is None:
            self._rule = self._load()
        return self._rule

    def __call__(self, view: View, **parameters: float) -> Any:
        return self.function(view, **parameters)


def file_rule_of(rule: object) -> FileRule | None:
    """Also where its parameters have been filled in."""
    function = rule.func if isinstance(rule, partial) else rule
    return function if isinstance(function, FileRule) else None


class RuleFiles:
    """Where the files of some rules lie among the results. Those from different folders are kept apart."""

    def __init__(self, rules: Iterable[object]) -> None:
        self.files: dict[str, str] = {}
        self._places: dict[Path, str] = {}
        for rule in rules:
            from_file = file_rule_of(rule)
            if from_file:
                self._add(from_file)

    def _add(self, rule: FileRule) -> None:
        next_place = f"rules_{len(self._places) + 1}/" if self._places else ""
        place = self._places.setdefault(rule.folder, next_place)
        for path, source in rule.sources.items():
            self.files[place + path] = source

    def name(self, rule: Callable) -> str:
        """As `--rule` names it from inside the results' folder."""
        from_file = file_rule_of(rule)
        place = self._places[from_file.folder] if from_file else ""
        return place + rule_name(rule)

    def options(self, rules: Mapping[str, Rule] | None) -> list[str]:
        """The values of `--rule` that give these rules."""
        return [f"{owner}={self.name(rule)}" for owner, rule in (rules or {}).items()]


def rule_name(rule: Callable) -> str:
    """How a user's own rule is named in saved results."""
    origin = getattr(rule, "origin", None)
    function = getattr(rule, "__name__", type(rule).__name__)
    return origin or f"FILE.py:{function}"


def given_rules(rules: Mapping[str, Rule] | None) -> Mapping[str, Rule]:
    """A command's argument `rules`, by landowner."""
    if not rules:
        return {}
    require_dictionary("rules", rules, '{"inner": my_rule}')
    return rules


def rule_names(rules: Mapping[str, Rule] | None) -> dict[str, str]:
    return {owner: rule_name(rule) for owner, rule in given_rules(rules).items()}


def rule_options(rules: Mapping[str, Rule] | None) -> list[str]:
    """The values of `--rule` that give these rules, from inside the folder of their results."""
    return RuleFiles((rules or {}).values()).options(rules)
