"""The command `alces validate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def validate(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    rule: options.OwnRules = None,
    claims: Annotated[Path | None, Option(metavar="FILE", help="Your own figures to judge: CSV or xlsx.")] = None,
    tolerance: options.Tolerance = None,
    goal: options.Goal = None,
    no_advice: Annotated[bool, Option("--no-advice", help="Only explain the gap: seek no rule or area.")] = False,
    generations: Annotated[int | None, Option(metavar="N", help="Rounds of the search for a rule (4).")] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Most replicates (4,000; agents 128).")] = None,
    years: options.Years = None,
    burn_in: options.BurnIn = None,
    seed: options.Seed = None,
    sampler: options.Sampler = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    resume: options.Resume = False,
) -> None:
    """Say whether the deterministic result holds, why not, and whether its advice stands."""
    loaded = parsing.scenario(scenario, settings)
    rules = parsing.own_rules(rule)
    largest_gap = parsing.number_if_given("--tolerance", tolerance)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Steps") as progress:
        result = alces.validate(
            loaded,
            claims=claims,
            tolerance=largest_gap,
            goal=goal,
            advice=False if no_advice else None,
            generations=generations,
            rules=rules,
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.validate import tables

    return tables(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.validate import drawings

    return drawings(result)


COMMAND = Command(
    name="validate",
    function=validate,
    example="alces validate koppang-living --seed 1",
    results=[
        ResultKind(
            name="validate",
            title="Does the result hold under chance?",
            purpose="Whether the deterministic result holds under chance, why not, and whether its advice stands.",
            tables=_tables,
            figures=_figures,
        ),
    ],
)
