"""The command `alces run`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.abm.errors import InputError
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.abm.rules.own import FileRule
    from alces.analysis.results.result import Result


def run(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    rule: options.OwnRules = None,
    model: Annotated[str | None, Option(metavar="FILE.py:CLASS", help="A Mesa model class of your own.")] = None,
    tolerance: options.Tolerance = None,
    goal: options.Goal = None,
    scales: Annotated[str | None, Option(metavar="1,4,16", help="Test whether the gap shrinks with scale.")] = None,
    log: Annotated[bool, Option("--log", help="Save each animal's life in the first replicate.")] = False,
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
    """Run an ensemble, and set it beside the steady state and the optimum."""
    loaded = parsing.scenario(scenario, settings)
    rules = parsing.own_rules(rule)
    largest_gap = parsing.number_if_given("--tolerance", tolerance)

    if scales:
        if log or goal or model:
            raise InputError("--scales cannot be combined with --log, --goal or --model.")
        sizes = parsing.numbers("--scales", scales)
        folder = output.claim(out, overwrite, resume)
        with output.progress_bar("Blocks") as progress:
            result = alces.run_scales(
                loaded,
                sizes,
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
        return

    if log and not out:
        raise InputError("--log needs --out, where the log is saved.")
    own_model = _model_from_file(model) if model else None
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Replicates") as progress:
        result = alces.run(
            loaded,
            replicates=replicates,
            years=years,
            burn_in=burn_in,
            seed=seed,
            engine=engine,
            rules=rules,
            model=own_model,
            tolerance=largest_gap,
            goal=goal,
            log=log,
            sampler=sampler,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            resume=resume,
            progress=progress,
        )
    output.save_and_print(result, json, out, overwrite)


def _model_from_file(origin: str) -> "FileRule":
    from alces.abm.rules.own import FileRule

    return FileRule(origin, "model", "class")


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.run import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.run import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.run import drawings

    return drawings(result)


def _scales_tables(result: "Result") -> Tables:
    from alces.reporting.views.scales import tables

    return tables(result)


def _scales_figures(result: "Result") -> Drawings:
    from alces.reporting.plots.scales import drawings

    return drawings(result)


COMMAND = Command(
    name="run",
    function=run,
    example="alces run koppang --set wolves.pressure=2 --seed 1 --out results",
    results=[
        ResultKind(
            name="run",
            title="The herd under chance",
            purpose="Many simulated futures, set beside the herd that the model gives without chance.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
        ResultKind(
            name="scales",
            title="Chance and the size of the area",
            purpose="The same scenario on ever larger areas, to tell an effect of chance from an error.",
            tables=_scales_tables,
            figures=_scales_figures,
        ),
    ],
)
