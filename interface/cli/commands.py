"""A study as a command: its flags are read into a request, and its result is printed and saved."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

import alces
from alces.abm.errors import InputError
from alces.analysis.requests import texts
from alces.analysis.requests.declaration import Execution, Flag, Request
from alces.analysis.requests.studies import (
    OWN_RULES,
    SCALES,
    SETTINGS,
    CompareRequest,
    ReproduceRequest,
    ScalesRequest,
    ScenarioRequest,
)
from alces.cli.compare import scenario_and_options
from alces.commands.registry import STUDIES, study_for
from alces.commands.study import Study

if TYPE_CHECKING:
    from alces.analysis.execution.workers import Progress
    from alces.result import Result

# What was typed for each flag, by the name of its parameter.
Typed = dict[str, Any]

JSON = Flag("Print one JSON object and nothing else.", name="json")
LANGUAGE = Flag("Of a plan's handout: English, Norwegian or Swedish.", "en|nb|sv", "language")
_OF_WORKERS = {
    "workers": Flag("Processes (all cores).", "N", "workers", kind=int),
    "scheduler": Flag("A Dask scheduler to run on.", "ADDRESS", "scheduler"),
    "resume": Flag("Go on with the work in DIR.", name="resume"),
}
_OF_OUTPUT = {
    "json": JSON,
    "out": Flag("Save tables and figures here.", "DIR", "out", kind=Path),
    "overwrite": Flag("Replace earlier results in DIR.", name="overwrite"),
    "full": Flag("Print every table, and not only a screen.", name="full"),
}


class Command:
    """The command line's side of a study. A subclass adds flags that are no option of its request."""

    further_flags: ClassVar[Mapping[str, Flag]] = {}

    def __init__(self, study: Study) -> None:
        self.study = study

    def flags(self) -> dict[str, Flag]:
        """Return all its flags in the order of its help, by the names of their parameters."""
        request = self.study.Request
        own = {name: each.flag for name, each in request.declarations().items() if each.flag}
        settings = {"settings": SETTINGS} if issubclass(request, ScenarioRequest) else {}
        further = dict(self.further_flags)
        return settings | further | own | further | (_OF_WORKERS if request.resumable else {}) | _OF_OUTPUT

    def request(self, typed: Typed) -> Request:
        """Return the request that the flags make."""
        return read_request(self.study.Request, typed)

    def amended(self, result: "Result", typed: Typed) -> "Result":
        """Return the result as it is to be printed and saved."""
        return result

    def print(self, result: "Result", typed: Typed) -> None:
        """Print the result. With `--json`, its warnings also go to standard error."""
        print(result.to_json() if typed["json"] else result.to_text(full=typed["full"]), flush=True)
        if typed["json"]:
            for warning in result.warnings:
                print(f"Warning: {warning}", file=sys.stderr)

    def afterwards(self, result: "Result", typed: Typed) -> None:
        """Do anything that is left once the result has been saved."""

    def __call__(self, **typed: Any) -> None:
        from alces.running import claimed_folder, result_of

        request = self.request(typed)
        execution = Execution(**{each.name: typed[each.name] for each in fields(Execution) if each.name in typed})
        with claimed_folder(request, execution) as folder:
            with progress_bar(study_for(request).steps) as progress:
                result = result_of(request, replace(execution, progress=progress), folder)
            result = self.amended(result, typed)
            # Printing comes first, and neither is lost if the other fails.
            try:
                self.print(result, typed)
            finally:
                if folder:
                    from alces.result import save

                    save(result, folder)
                    name = f'"{folder.path}"' if " " in str(folder.path) else folder.path
                    print(f"Saved in {folder.path}. For a report: alces report {name}", file=sys.stderr)
        self.afterwards(result, typed)

    def as_function(self) -> Callable[..., None]:
        """Return a function with a parameter for each flag, from which Typer makes the command."""

        def function(**typed: Any) -> None:
            self(**typed)

        parameters = [_parameter(name, flag) for name, flag in self.flags().items()]
        vars(function)["__signature__"] = inspect.Signature(parameters)
        function.__annotations__ = {each.name: each.annotation for each in parameters}
        function.__doc__ = self.study.Request.__doc__
        return function


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    """Return a flag as Typer wants it declared. An argument is required, unless its `metavar` is in brackets."""
    kind: Any = list[flag.kind] if flag.many else flag.kind  # type: ignore[name-defined]
    default: Any = None
    if flag.is_argument:
        annotation: Any = Annotated[kind | None, typer.Argument(metavar=flag.metavar, help=flag.help)]
        default = None if flag.metavar.startswith("[") else inspect.Parameter.empty
    elif flag.metavar:
        annotation = Annotated[kind | None, typer.Option(f"--{flag.name}", metavar=flag.metavar, help=flag.help)]
    else:
        annotation = Annotated[bool, typer.Option(f"--{flag.name}", help=flag.help)]
        default = False
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def read_request(kind: type[Request], typed: Typed, **built: Any) -> Request:
    """Return a request from what was typed for its flags. `built` has any fields that several flags make together."""
    values = dict(built)
    if issubclass(kind, ScenarioRequest) and "scenario" not in values:
        values["scenario"] = texts.named_scenario(typed["scenario"], typed["settings"])
    for name, (flag, *_) in kind.declarations().items():
        if flag is None or name in values or typed[name] is None or typed[name] is False or typed[name] == []:
            continue
        if flag.is_negated:
            values[name] = False
        else:
            values[name] = flag.read(typed[name]) if flag.read else typed[name]
    return kind(**values)


@contextmanager
def progress_bar(title: str) -> Iterator["Progress"]:
    """Show a progress bar on standard error, once the work has begun."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.MofNCompleteColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task(title, total=None)

    def update(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        with redirect_stdout(sys.stderr):  # whatever a user's rule prints must not spoil --json
            yield update
    finally:
        if bar.live.is_started:
            bar.stop()


# --- The commands that have flags of their own


class RunCommand(Command):
    """With `--scales`, it asks for another study."""

    further_flags: ClassVar = {"scales": SCALES}

    def request(self, typed: Typed) -> Request:
        if typed["scales"]:
            if typed["log"] or typed["goal"] or typed["model"] or typed["record"]:
                raise InputError("--scales cannot be combined with --log, --goal, --model or --record.")
            return read_request(ScalesRequest, typed)
        if typed["log"] and not typed["out"]:
            raise InputError("--log needs --out, where the log is saved.")
        _require_folder_to_record(typed)
        return super().request(typed)


def _require_folder_to_record(typed: Typed) -> None:
    if typed["record"] and not typed["out"]:
        raise InputError("--record needs --out, where the table decisions is saved.")


class CompareCommand(Command):
    """Its options come from further scenarios, and from three flags."""

    further_flags: ClassVar = {
        "scenario": Flag("Built-in names or TOML files.", "SCENARIO...", many=True, is_argument=True),
        "rules": Flag(
            "Of current, proportional, quota, threshold, optimised, winter_herd, comply and none.", "A,B", "rules"
        ),
        "option": Flag("An alternative of your own. Repeatable.", "'NAME: KEY=VALUE; ...'", "option", many=True),
        "rule": OWN_RULES,
    }

    def request(self, typed: Typed) -> Request:
        _require_folder_to_record(typed)
        given = (typed[name] for name in ("scenario", "settings", "rules", "option", "rule"))
        scenario, options = scenario_and_options(*given)
        return read_request(CompareRequest, typed, scenario=scenario, options=options)


class SweepCommand(Command):
    """It needs `--vary`, unless it resumes."""

    def request(self, typed: Typed) -> Request:
        request = super().request(typed)
        if not typed["vary"] and not typed["resume"]:
            raise InputError("Give one or two keys to sweep, with --vary KEY=LOW:HIGH.")
        return request


class ReproduceCommand(Command):
    """It can print every cell, and it fails if a paper's own table has an unexplained difference."""

    further_flags: ClassVar = {"cells": Flag("Print every cell, and not just the summary.", name="cells")}

    def request(self, typed: Typed) -> Request:
        return read_request(ReproduceRequest, typed, figures=typed["out"] is not None)

    def print(self, result: "Result", typed: Typed) -> None:
        from alces.reporting.studies.reproduce import cell_tables
        from alces.reporting.terminal import table_text

        if typed["cells"] and not typed["json"]:
            for table in cell_tables(result):
                print(table_text(table), end="\n\n")
        super().print(result, typed)

    def afterwards(self, result: "Result", typed: Typed) -> None:
        if result.summary["unexplained"] and not typed["overrides"]:
            raise typer.Exit(1)


class PlanCommand(Command):
    """With `--language`, it also writes the report that has the handout."""

    further_flags: ClassVar = {"language": LANGUAGE}

    def request(self, typed: Typed) -> Request:
        from alces.reporting.handout.languages import wording_of

        if typed["language"] is not None:
            typed["language"] = wording_of(typed["language"]).code
        return super().request(typed)

    def amended(self, result: "Result", typed: Typed) -> "Result":
        if not typed["language"]:
            return result
        unused = [] if typed["out"] else ["--language is for the handout, which is written only with --out."]
        settings = {**result.settings, "language": typed["language"]}
        return replace(result, settings=settings, warnings=[*result.warnings, *unused])

    def afterwards(self, result: "Result", typed: Typed) -> None:
        if typed["language"] and typed["out"]:
            print(f"The handout is the first page of {alces.report(result, typed['out'])}.", file=sys.stderr)


_WITH_OWN_FLAGS: dict[str, type[Command]] = {
    "run": RunCommand,
    "compare": CompareCommand,
    "sweep": SweepCommand,
    "reproduce": ReproduceCommand,
    "plan": PlanCommand,
}


def study_commands() -> dict[str, Command]:
    """Return the command of each study, by its name. Where two studies share a name, it is the first one's."""
    commands: dict[str, Command] = {}
    for study in STUDIES:
        name = study.Request.command
        commands.setdefault(name, _WITH_OWN_FLAGS.get(name, Command)(study))
    return commands
