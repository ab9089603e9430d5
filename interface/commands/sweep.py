"""The command `alces sweep`."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.abm.errors import InputError
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result

_VALUES_OF_ONE_KEY = 11
_VALUES_OF_TWO_KEYS = 7
_MOST_VALUES = 2500
_LIKE_A_NUMBER = re.compile(r"[-\d., ]+%?")


def sweep(
    scenario: options.ScenarioName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=LOW:HIGH[:N]", help="Or KEY=A,B,C. Once or twice.")] = None,
    settings: options.Set = None,
    rule: options.OwnRules = None,
    tolerance: options.Tolerance = None,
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
    """Vary one or two keys, with deterministic and stochastic results side by side."""
    loaded = parsing.scenario(scenario, settings)
    if not vary and not resume:
        raise InputError("Give one or two keys to sweep, with --vary KEY=LOW:HIGH.")
    default_count = _VALUES_OF_ONE_KEY if len(vary or []) == 1 else _VALUES_OF_TWO_KEYS
    values = {}
    for key, text in parsing.varied(vary, "KEY=LOW:HIGH[:N] or KEY=A,B,C").items():
        values[key] = _spaced_values(key, text, default_count) if ":" in text else _listed_values(key, text)
    rules = parsing.own_rules(rule)
    largest_gap = parsing.number_if_given("--tolerance", tolerance)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Steps") as progress:
        result = alces.sweep(
            loaded,
            values,
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            engine=engine or None,
            rules=rules,
            tolerance=largest_gap,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _listed_values(key: str, text: str) -> Sequence[object]:
    """From A,B,C, or from A;B;C, which leaves room for decimal commas."""
    from alces.abm.parameters.overrides import parse_value

    separator = ";" if ";" in text else ","
    values = []
    for part in text.split(separator):
        value = parse_value(part)
        if isinstance(value, str) and _LIKE_A_NUMBER.fullmatch(value):
            value = parsing.number(key, value)
        values.append(value)
    return values


def _spaced_values(key: str, text: str, default_count: int) -> Sequence[object]:
    """From LOW:HIGH or LOW:HIGH:N."""
    low, high, *counts = parsing.numbers(f"--vary {key}", text, ":")
    count = counts[0] if counts else default_count
    if len(counts) > 1 or not 2 <= count <= _MOST_VALUES or count != int(count):
        raise InputError(f"--vary {key}: give LOW:HIGH:N, where N is how many values, from 2 to {_MOST_VALUES:,}.")
    step = (high - low) / (count - 1)
    decimals = _decimals_for(step)
    between = [round(low + step * place, decimals) for place in range(1, int(count) - 1)]
    return [low, *between, high]


def _decimals_for(step: float) -> int:
    """Enough to keep four significant digits of the step."""
    if not step or not math.isfinite(step):
        return 0
    return 3 - math.floor(math.log10(abs(step)))


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.sweep import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.sweep import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.sweep import drawings

    return drawings(result)


COMMAND = Command(
    name="sweep",
    function=sweep,
    example="alces sweep koppang --vary wolves.pressure=0:2:5 --seed 1",
    results=[
        ResultKind(
            name="sweep",
            title="The effect of a change",
            purpose="Results over a range of values, with and without chance.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
    ],
)
