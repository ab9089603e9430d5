"""A rule's file and the modules beside it that it imports, kept as source and run apart from all other code."""

import ast
import builtins
import sys
import types
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

from alces.abm.inputs.encoding import decode, read_bytes

_FILE_LIMIT_MB = 5
_PACKAGE_FILE = "__init__.py"
_NEVER_NEIGHBOURS = ("alces", *sys.builtin_module_names)


def read_sources(file: Path) -> dict[str, str]:
    """The file and its neighbours, by their paths from its folder. Imports inside functions count too."""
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
    """The full names of what may be modules."""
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
    """`level` is the number of dots before a relative import."""
    if not level:
        return name
    return _joined(*PurePosixPath(importer).parts[:-level], name)


def _files_of(module: str, folder: Path) -> list[str]:
    """Those that importing it would run, if they lie in the folder."""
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
