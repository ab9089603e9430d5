"""The command `alces tune`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def tune(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    rule: Annotated[
        str | None,
        Option(metavar="KIND", help="threshold (the default), proportional, quota or FILE.py:NAME."),
    ] = None,
    goal: options.Goal = None,
    max_risk: Annotated[str | None, Option(metavar="SHARE", help="Cap on the risk of collapse, such as 5%.")] = None,
    owner: Annotated[str | None, Option(metavar="NAME", help="Tune this landowner alone, for its own gain.")] = None,
    vary: options.Ranges = None,
    generations: Annotated[int | None, Option(metavar="N", help="Rounds of the search.")] = None,
    replicates: options.Replicates = None,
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
    """Find the best rule under chance, and score it beside the deterministic optimum."""
    from alces.abm.rules.own import FileRule

    loaded = parsing.scenario(scenario, settings)
    tuned_rule = FileRule(rule) if rule and ":" in rule else rule
    ranges = parsing.ranges(vary)
    risk_cap = parsing.number_if_given("--max-risk", max_risk)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Rounds") as progress:
        result = alces.tune(
            loaded,
            tuned_rule,
            goal=goal,
            max_risk=risk_cap,
            owner=owner,
            vary=ranges,
            generations=generations,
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
    from alces.reporting.views.compare import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.compare import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.tune import drawings

    return drawings(result)


COMMAND = Command(
    name="tune",
    function=tune,
    example="alces tune koppang-living --rule threshold --max-risk 5% --seed 1",
    results=[
        ResultKind(
            name="tune",
            title="The best rule under chance",
            purpose="The best rule under chance, beside the optimum without it.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
    ],
)
