"""How a command's options are declared.

A request is a frozen dataclass with an `option` for each field. That one declaration gives the command line's flag, the
default, what `--resume` takes from a folder and compares with it, and the command that makes the result again.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import Any, ClassVar, NamedTuple, Self

from alces.analysis.requests.shell import command_line, flags_in

SCENARIO_FILE = "scenario.toml"
OWN_NAME = ""


@dataclass(frozen=True)
class Flag:
    """How an option is typed on the command line. One without a `metavar` is a switch."""

    help: str
    metavar: str = ""
    name: str = OWN_NAME
    """Without the dashes, if it is not the field's."""
    kind: type = str
    many: bool = False
    """Whether it can be repeated, and so gives a list."""
    is_argument: bool = False
    is_negated: bool = False
    """Whether the switch turns the option off."""
    may_be_blank: bool = False
    """Whether an empty value stands for the default. Otherwise it is passed on, and refused."""
    read: Callable[[Any], Any] | None = None
    """From what was typed to the field's value."""
    write: Callable[[Any], Any] | None = None
    """The reverse."""


class Declared(NamedTuple):
    """All that is known of one option."""

    flag: Flag | None
    default: Any
    saved_as: str | None
    in_rerun: bool


def option(
    flag: Flag | None = None, *, default: Any = None, saved_as: str | None = OWN_NAME, in_rerun: bool = True
) -> Any:
    """Declare a field of a request. It is None until it is given, recalled from a folder or takes its default.

    Args:
        flag: How it is typed. None if it is for Python alone, or if the command line builds it from several flags.
        default: Its value when it is neither given nor recalled.
        saved_as: Its name in a results folder. None if it is never taken from a folder or compared with one.
        in_rerun: False if the files that are saved with a result already allow for it.
    """
    return field(default=None, metadata={"declared": Declared(flag, default, saved_as, in_rerun)})


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a command is asked to do. A subclass's docstring is the command's help."""

    command: ClassVar[str]
    """Its name on the command line."""
    resumable: ClassVar[bool] = False
    """Whether its work is done in jobs, on workers, and can be resumed."""

    def __post_init__(self) -> None:
        # A switch may be given as 0 or as NumPy's truth value, and is then still a switch.
        for name, declared in self.declarations().items():
            value = getattr(self, name)
            if isinstance(declared.default, bool) and value is not None:
                object.__setattr__(self, name, bool(value))

    @classmethod
    def declarations(cls) -> dict[str, Declared]:
        """Return each field's declaration, with the names filled in. A class's own come before those it inherits."""
        declared = {each.name: each.metadata["declared"] for each in fields(cls)}
        names = [name for base in cls.__mro__ for name in vars(base).get("__annotations__", {}) if name in declared]
        options = {}
        for name in names:
            flag, default, saved_as, in_rerun = declared[name]
            if flag and not flag.name:
                flag = replace(flag, name=name.replace("_", "-"))
            options[name] = Declared(flag, default, name if saved_as == OWN_NAME else saved_as, in_rerun)
        return options

    def refuse_conflicts(self, execution: "Execution") -> None:
        """Refuse options that do not go together, before anything is recalled or any default is filled in."""

    def completed(self, earlier: Mapping[str, Any]) -> Self:
        """Return the request with what was not given taken from the `earlier` work in a folder, or else its default."""
        values = {}
        for name, declared in self.declarations().items():
            value = getattr(self, name)
            if declared.saved_as and not _is_given(value, declared):
                value = earlier.get(declared.saved_as, value)
            is_unset = value is None or (declared.flag and declared.flag.may_be_blank and not value)
            values[name] = declared.default if is_unset else value
        return replace(self, **values)

    def saved(self) -> dict[str, Any]:
        """Return the values that a folder keeps, and that `--resume` compares, by their names there."""
        return {each.saved_as: getattr(self, name) for name, each in self.declarations().items() if each.saved_as}

    def rerun_command(self, **flags: object) -> str:
        """Return the command line that makes the result again, from inside its folder. `flags` add to its own."""
        arguments = []
        written: dict[str, object] = {}
        for name, (flag, _, _, in_rerun) in self.declarations().items():
            if flag is None or not in_rerun:
                continue
            value = getattr(self, name)
            if value is not None and flag.write:
                value = flag.write(value)
            if flag.is_negated:
                value = value is False
            if not flag.is_argument:
                written[flag.name.replace("-", "_")] = value
            elif value is not None:
                arguments.append(value)
        return command_line(self.command, *arguments, **written | flags)


def options_in(kind: type[Request], rerun_command: str) -> dict[str, Any]:
    """Return the options that a request's `rerun_command` gives values for, by their fields. Switches are left out."""
    typed = flags_in(rerun_command)
    options = {}
    for name, (flag, *_) in kind.declarations().items():
        if flag and flag.metavar and typed.get(flag.name):
            texts = [flag.kind(text) for text in typed[flag.name]]
            value = texts if flag.many else texts[-1]
            options[name] = flag.read(value) if flag.read else value
    return options


def _is_given(value: object, declared: Declared) -> bool:
    """Return whether a value was really asked for. An empty list, or a switch that is off, was not."""
    if value is False:
        return bool(declared.flag and declared.flag.is_negated)
    if isinstance(value, str | list | tuple | Mapping):
        return bool(value)
    return value is not None


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where a request is run and saved. None of it changes a number."""

    workers: int | None = None
    scheduler: str | None = None
    out: str | PathLike[str] | None = None
    overwrite: bool = False
    resume: bool = False
    progress: Callable[[int, int], None] | None = None
    """Called with the steps that are done, and their total."""
    remember: bool = False
    """Whether jobs that run in this process are kept for the next request. Not for users' own code."""
