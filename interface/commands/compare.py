"""The command `alces compare`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Argument, Option

import alces
from alces.abm.errors import InputError
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result

_NAMED_OPTION = re.compile(r"(?P<name>[^=]+):(?P<body>[^:]*=.*|\s*)", re.DOTALL)
# An option without a name is named after its text, and is saved so.
_NAMED_BY_KEYS = re.compile(r"(?P<name>.+=.*?):(?P<body> [^:=]+=.*|)", re.DOTALL)
_RULE_IN_FILE = re.compile(r"\.py:\w+$")


class _Alternative(NamedTuple):
    name: str
    option: "alces.Option | str"
    """Text is the name of a standard rule."""


def compare(
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...", help="Built-in names or TOML files.")],
    settings: options.Set = None,
    rules: Annotated[
        str | None,
        Option(metavar="A,B", help="Of current, proportional, quota, threshold, optimised, winter_herd and none."),
    ] = None,
    option: Annotated[
        list[str] | None,
        Option(metavar="'NAME: KEY=VALUE; ...'", help="An alternative of your own. Repeatable."),
    ] = None,
    rule: options.OwnRules = None,
    replicates: options.Replicates = None,
    years: options.Years = None,
    burn_in: options.BurnIn = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    sampler: options.Sampler = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Compare rules or scenarios under the same winters; by default, five standard rules."""
    base, *others = [parsing.scenario(name, settings) for name in scenarios]
    base_label, *other_labels = _labels(scenarios)

    alternatives = _standard_rules(rules)
    for label, other in zip(other_labels, others, strict=True):
        alternatives.append(_Alternative(label, alces.Option(scenario=other)))
    alternatives += [_written_option(text, settings) for text in option or []]
    alternatives += _own_rules(rule)
    if _needs_baseline(alternatives, has_standard_rules=bool(rules)):
        alternatives.insert(0, _Alternative(base_label if others else "current", alces.Option()))

    by_name = dict(alternatives)
    if len(by_name) < len(alternatives):
        raise InputError("Two options have the same name; give each its own.")
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Blocks") as progress:
        result = alces.compare(
            base,
            by_name or None,
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            engine=engine or None,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _labels(scenarios: list[str]) -> list[str]:
    """Without folder and suffix, if that still tells them apart."""
    stems = [Path(name).stem for name in scenarios]
    return stems if len(set(stems)) == len(stems) else scenarios


def _standard_rules(names: str | None) -> list[_Alternative]:
    if not names:
        return []
    return [_Alternative(name.strip(), name) for name in names.split(",")]


def _written_option(text: str, settings: list[str] | None) -> _Alternative:
    """`NAME: key=value; OWNER=FILE.py:RULE; scenario=FILE.toml`, where the name may be left out."""
    named = _NAMED_OPTION.fullmatch(text) or _NAMED_BY_KEYS.fullmatch(text)
    name = named["name"] if named else text
    body = named["body"] if named else text

    parts = [part.strip() for part in body.split(";") if part.strip()]
    rule_parts = [part for part in parts if _RULE_IN_FILE.search(part)]
    key_parts = [part for part in parts if part not in rule_parts]
    keys = parsing.overrides(key_parts, "--option")
    scenario = None
    if "scenario" in keys:
        scenario = parsing.scenario(str(keys.pop("scenario")), settings)
    return _Alternative(name.strip(), alces.Option(keys, parsing.own_rules(rule_parts), scenario))


def _own_rules(texts: list[str] | None) -> list[_Alternative]:
    """Owners who are given functions of one name make one alternative."""
    by_function: dict[str, list[str]] = {}
    for text in texts or []:
        _, _, function = text.rpartition(":")
        by_function.setdefault(function, []).append(text)
    alternatives = []
    for function, given in by_function.items():
        alternatives.append(_Alternative(function, alces.Option(rules=parsing.own_rules(given))))
    return alternatives


def _needs_baseline(alternatives: list[_Alternative], has_standard_rules: bool) -> bool:
    """Whether to add the first scenario as it stands, for the others to be measured against."""
    if len(alternatives) == 1:
        return True
    if not alternatives or has_standard_rules:
        return False
    unchanged = alces.Option()
    return not any(alternative.option == unchanged for alternative in alternatives)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.compare import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.compare import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.compare import drawings

    return drawings(result)


COMMAND = Command(
    name="compare",
    function=compare,
    example="alces compare koppang-living --rules current,quota,threshold --seed 1",
    results=[
        ResultKind(
            name="compare",
            title="The options compared",
            purpose="Alternatives run through the same winters.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
    ],
)
