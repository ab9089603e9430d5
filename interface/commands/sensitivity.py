"""The command `alces sensitivity`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def sensitivity(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    vary: options.Ranges = None,
    method: Annotated[
        str | None,
        Option(metavar="morris|sobol", help="Quick screening (the default), or shares of variance."),
    ] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Morris's paths (20) or Sobol's points (128).")] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Use ensembles, not the steady state.")] = None,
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
    """Rank parameters by their effect on stock, harvest and money."""
    loaded = parsing.scenario(scenario, settings)
    ranges = parsing.ranges(vary)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Runs") as progress:
        result = alces.sensitivity(
            loaded,
            ranges,
            method=method,
            samples=samples,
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
    from alces.reporting.views.sensitivity import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.sensitivity import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.sensitivity import drawings

    return drawings(result)


COMMAND = Command(
    name="sensitivity",
    function=sensitivity,
    example="alces sensitivity koppang --method sobol --seed 1",
    results=[
        ResultKind(
            name="sensitivity",
            title="What matters most",
            purpose="Which parameters matter most.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
    ],
)
