"""A user's own rule from a Python file, as `--rule` names it, with the modules beside it."""

import ast
import builtins
import hashlib
import json
import sys
import types
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

from alces.abm.errors import InputError, is_out_of_memory
from alces.abm.inputs.encoding import decode, read_bytes
from alces.abm.inputs.values import choose, require_dictionary, suggest
from alces.abm.parameters.fields import ALL
from alces.abm.parameters.manager import MANAGER
from alces.abm.rules.global_generators import seeded_globals
from alces.abm.rules.view import Rule, View

# --- A rule's file and the modules beside it that it imports, kept as source and run apart from all other code


_FILE_LIMIT_MB = 5
UNKNOWN_FILE = "FILE.py"
"""Stands for the file of a rule that was given as a Python function."""
_PACKAGE_FILE = "__init__.py"
_NEVER_NEIGHBOURS = ("alces", *sys.builtin_module_names)


def read_sources(file: Path) -> dict[str, str]:
    """Return the text of a file and the neighbours that it imports, by their paths from its folder."""
    sources = {}
    waiting = [file.name]
    while waiting:
        path = waiting.pop()
        if path in sources:
            continue
        sources[path] = decode(read_bytes(file.parent / path, _FILE_LIMIT_MB), str(file.parent / path))
        for module in imported_by(path, sources[path]):
            waiting += _files_of(module, file.parent)
    return sources


def imported_by(path: str, source: str) -> Iterator[str]:
    """Yield the full names of all that a file imports, inside functions too. Some may not be modules."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # running the file will say what is wrong
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = _full_name(node.module or "", node.level, path)
            yield from (_joined(module, alias.name) for alias in node.names)


def _joined(*names: str) -> str:
    return ".".join(name for name in names if name)


def _full_name(name: str, level: int, importer: str) -> str:
    """Return a module's absolute name. `level` is the number of dots before a relative import."""
    if not level:
        return name
    return _joined(*PurePosixPath(importer).parts[:-level], name)


def _files_of(module: str, folder: Path) -> list[str]:
    """Return the files in the folder that importing a module would run."""
    parts = module.split(".")
    if parts[0] in _NEVER_NEIGHBOURS:
        return []
    files = []
    for depth in range(1, len(parts) + 1):
        stem = "/".join(parts[:depth])
        present = [path for path in (f"{stem}/{_PACKAGE_FILE}", f"{stem}.py") if (folder / path).is_file()]
        files += present[:1]
    return files


def _module_name(path: str) -> str:
    return path.removesuffix(f"/{_PACKAGE_FILE}").removesuffix(".py").replace("/", ".")


@lru_cache(maxsize=256)
def _compiled(source: str, path: str) -> types.CodeType:
    return compile(source, path, "exec")


class PrivateModules:
    """Modules that import each other from `sources`, and anything else as usual.

    Python knows them only under `prefix`, so two rules can each have a neighbour of the same name.
    """

    def __init__(self, sources: Mapping[str, str], folder: Path, prefix: str) -> None:
        self._sources = sources
        self._folder = folder
        self._prefix = prefix
        self._paths = {_module_name(path): path for path in sources}
        self._modules: dict[str, types.ModuleType] = {}

    def run(self, path: str) -> types.ModuleType:
        return self._module(_module_name(path))

    def _has(self, name: str) -> bool:
        return any(known == name or known.startswith(f"{name}.") for known in self._paths)

    def _module(self, name: str) -> types.ModuleType:
        """Return a module, after running it and its packages if they have not been run."""
        if name in self._modules:
            return self._modules[name]
        if name and not self._has(name):
            raise ModuleNotFoundError(f"No module named {name!r}")
        package_name, _, last = name.rpartition(".")
        package = self._module(package_name) if name else None
        if name not in self._modules:  # its package may have imported it
            self._create(name)
        if package:
            vars(package).setdefault(last, self._modules[name])
        return self._modules[name]

    def _create(self, name: str) -> None:
        """Run a module's source, with an `import` that looks among its neighbours first."""
        module = types.ModuleType(_joined(self._prefix, name))
        self._modules[name] = module
        sys.modules[module.__name__] = module  # dataclasses look for their module there
        path = self._paths.get(name)
        if path is None:
            return  # a folder without __init__.py

        def import_here(name: str, _: Any = None, __: Any = None, fromlist: Sequence[str] = (), level: int = 0) -> Any:
            return self._import(path, name, fromlist, level)

        module.__file__ = str(self._folder / path)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": import_here}
        try:
            exec(_compiled(self._sources[path], path), vars(module))
        except BaseException:
            del self._modules[name]
            raise

    def _import(self, importer: str, name: str, fromlist: Sequence[str] | None, level: int) -> types.ModuleType:
        """Do what `__import__` does, for the module whose file is `importer`."""
        top = name.partition(".")[0]
        # A file called random.py that imports random means the library.
        is_neighbour = self._has(top) and importer != f"{top}.py"
        if not level and not is_neighbour:
            return builtins.__import__(name, fromlist=fromlist or ())
        full_name = _full_name(name, level, importer)
        module = self._module(full_name)
        if not fromlist:
            return self._module(top)
        for member in fromlist:
            if self._has(_joined(full_name, member)):
                self._module(_joined(full_name, member))
        return module


# --- A user's own rule from a Python file, as `--rule` names it


MODULE_PREFIX = "alces_own_rule"


class FileRule:
    """A rule in a file. It carries its source, so that a worker on another machine need not have the file."""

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
        """Run the file, and return the function or class that was named."""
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
        """The rule itself. In a worker, the file is run when it is first needed."""
        if self._rule is None:
            self._rule = self._load()
        return self._rule

    def __call__(self, view: View, **parameters: float) -> Any:
        return self.function(view, **parameters)


def file_rule_of(rule: object) -> FileRule | None:
    """Return the `FileRule` behind a rule, if any, also where its parameters have been filled in."""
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
        """Return a rule's name as `--rule` gives it from inside the results' folder."""
        from_file = file_rule_of(rule)
        place = self._places[from_file.folder] if from_file else ""
        return place + rule_name(rule)

    def options(self, rules: Mapping[str, Rule] | None) -> list[str]:
        """Return the values of `--rule` that give these rules."""
        return [f"{owner}={self.name(rule)}" for owner, rule in (rules or {}).items()]


def rule_name(rule: Callable) -> str:
    """Return how a user's own rule is named in saved results."""
    origin = getattr(rule, "origin", None)
    function = getattr(rule, "__name__", type(rule).__name__)
    return origin or f"{UNKNOWN_FILE}:{function}"


def given_rules(rules: Mapping[str, Rule] | None) -> Mapping[str, Rule]:
    """Return a command's argument `rules`, after checking that it is a dictionary."""
    if not rules:
        return {}
    require_dictionary("rules", rules, '{"inner": my_rule}')
    return rules


def ruled_by(given: str, landowners: Collection[str]) -> list[str]:
    """Return those whom a name in a table of rules stands for: a landowner, all of them, or the manager."""
    is_a_landowner = any(str(given).casefold() == name.casefold() for name in landowners)
    if given == MANAGER or (str(given).casefold() == "manager" and not is_a_landowner):
        return [MANAGER]
    return list(landowners) if str(given).casefold() == ALL else [choose("landowner", given, landowners)]


def with_manager(rules: Mapping[str, Rule] | None, manager: Rule | None) -> dict[str, Rule]:
    """Return a command's arguments `rules` and `manager` as one table of rules."""
    if isinstance(manager, str):
        raise InputError(f'manager takes a function. For a built-in rule, set the key manager.rule = "{manager}".')
    if isinstance(manager, type):
        raise InputError(f"manager takes a function. Make {manager.__name__} the manager_class of a model class.")
    return dict(given_rules(rules)) | ({} if manager is None else {MANAGER: manager})


def rule_names(rules: Mapping[str, Rule] | None) -> dict[str, str]:
    return {owner: rule_name(rule) for owner, rule in given_rules(rules).items()}
