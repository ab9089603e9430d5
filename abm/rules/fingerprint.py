"""What tells one rule from another: its code and its parameters, but not where it was written."""

import copyreg
import dis
import hashlib
import importlib.util
import logging
import random
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from alces.abm.rules.own import FileRule, imported_by, read_sources

_SIMPLE = (type(None), bool, int, float, complex, str, bytes, range, type(Ellipsis))
_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
# These say where a class was written, or are Python's own bookkeeping.
_BOOKKEEPING = {
    "__module__",
    "__qualname__",
    "__doc__",
    "__dict__",
    "__weakref__",
    "__firstlineno__",
    "__slotnames__",
    "__annotations__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "_abc_impl",
}
_DEEPEST = 100


def fingerprint(rule: object) -> str:
    """Return a digest that differs whenever a rule's code, or any value that it refers to, differs."""
    return _Reader().digest(rule)


def holds_a_generator(rule: object) -> bool:
    """Return whether a source of random numbers is among the values that a rule can reach."""
    reader = _Reader(into_files=True)
    reader.digest(rule)
    return reader.met_generator


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return tuple(Path(folder).resolve() for folder in folders)


@cache
def _is_library_file(file: str) -> bool:
    place = Path(file).resolve()
    return any(place.is_relative_to(folder) for folder in _library_folders())


def _is_library(module_name: str | None) -> bool:
    """Return whether a module is installed code, which is known by its name. The user's own is read."""
    top = (module_name or "").partition(".")[0]
    if top == "alces" or top in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    return top != "__main__" and file is not None and _is_library_file(file)


def _own_sources(module: str) -> dict[str, str]:
    """Return the source of a module of the user's that Python can find, whether or not it has been imported."""
    top = module.partition(".")[0]
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(top)
        file = spec.origin if spec and spec.has_location else None
        if top != "alces" and file and file.endswith(".py") and not _is_library_file(file):
            if spec and spec.submodule_search_locations:
                package = Path(file).parent
                return {each.relative_to(package).as_posix(): _text(each) for each in sorted(package.rglob("*.py"))}
            return read_sources(Path(file))
    return {}


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of some code, and of the functions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _names(code: types.CodeType, *operations: str) -> list[str]:
    return sorted({step.argval for step in _instructions(code) if step.opname in operations})


class _Reader:
    """Digests a value from everything that it refers to. With `into_files`, a rule's file is run and not just read."""

    def __init__(self, into_files: bool = False) -> None:
        self.met_generator = False
        self._into_files = into_files
        self._depth = 0
        self._digests: dict[int, str] = {}
        self._alive: list[object] = []  # so that no id is used twice

    def digest(self, value: object) -> str:
        if type(value) in _SIMPLE:
            return repr(value)
        if id(value) not in self._digests and self._depth < _DEEPEST:
            self._alive.append(value)
            self._digests[id(value)] = "itself"
            self._depth += 1
            parts = [type(value).__name__]
            for part in self._parts(value):
                parts.append(self.digest(part))
            self._depth -= 1
            self._digests[id(value)] = hashlib.sha256(repr(parts).encode()).hexdigest()
        return self._digests.get(id(value), "deep")

    def _parts(self, value: Any) -> Iterable[object]:
        """Return the values that a value is made of."""
        if type(value) in (list, tuple):
            return value
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(self.digest(member) for member in value)
        if isinstance(value, np.ndarray):
            content = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
            return [str(value.dtype), value.shape, content]
        if isinstance(value, _GENERATORS):
            self.met_generator = True
        if isinstance(value, logging.Logger):
            return []
        return self._parts_of_code(value)

    def _parts_of_code(self, value: Any) -> Iterable[object]:
        if isinstance(value, FileRule):
            return [value.function] if self._into_files else _parts_of_file(value)
        if isinstance(value, types.FunctionType):
            return _parts_of_function(value)
        if isinstance(value, types.CodeType):
            arguments = [value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars]
            return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, *arguments]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, partial):
            return [value.func, value.args, sorted(value.keywords.items())]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, types.ModuleType):
            return _parts_of_module(value)
        if isinstance(value, type):
            return _parts_of_class(value)
        return _parts_of_instance(value)


def _parts_of_file(rule: FileRule) -> list[object]:
    """Return a rule file's name and text, and that of the user's modules that it imports."""
    imported = {module for path, source in rule.sources.items() for module in imported_by(path, source)}
    neighbours = {path.partition("/")[0].removesuffix(".py") for path in rule.sources}
    others = sorted({module.partition(".")[0] for module in imported} - neighbours)
    return [rule.origin, sorted(rule.sources.items()), [_own_sources(module) for module in others]]


def _parts_of_function(function: types.FunctionType) -> list[object]:
    """Return a function's code, defaults and closure, and the globals and modules that it uses."""
    closure = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            closure.append(cell.cell_contents)
    given = [function.__defaults__, function.__kwdefaults__, closure, vars(function)]
    if _is_library(function.__globals__.get("__name__")):
        return [function.__module__, function.__qualname__, *given]

    code = function.__code__
    used = [name for name in _names(code, "LOAD_GLOBAL", "LOAD_NAME") if name in function.__globals__]
    referred = {name: function.__globals__[name] for name in used}
    imported = [_own_sources(module) for module in _names(code, "IMPORT_NAME")]
    return [code, *given, referred, imported]


def _parts_of_module(module: types.ModuleType) -> list[object]:
    if _is_library(module.__name__):
        return [module.__name__]
    return [{name: value for name, value in vars(module).items() if not name.startswith("__")}]


def _parts_of_class(kind: type) -> list[object]:
    if _is_library(kind.__module__):
        return [kind.__module__, kind.__qualname__]
    members = {name: member for name, member in vars(kind).items() if name not in _BOOKKEEPING}
    return [kind.__bases__, members]


def _parts_of_instance(value: Any) -> list[object]:
    """Return an object's class, and its state as it would be sent to a worker."""
    # Caches and compilers keep the function that they stand for.
    attributes: Mapping[str, object] = getattr(value, "__dict__", {})
    if "__wrapped__" in attributes and _is_library(type(value).__module__):
        return [type(value), attributes["__wrapped__"]]
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # such as an open file or a lock
        return [type(value), dict(attributes)]
    if isinstance(reduced, str):
        return [type(value), reduced]
    return [type(value), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]
