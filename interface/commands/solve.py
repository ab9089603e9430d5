"""The command `alces solve`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def solve(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    goal: options.Goal = None,
    all_goals: Annotated[
        bool,
        Option("--all-goals", help="Also every goal, with and without the cow-calf rule."),
    ] = False,
    path: Annotated[int | None, Option(metavar="YEARS", help="Also the optimal path from the initial stock.")] = None,
    ignore_predation: Annotated[
        bool,
        Option("--ignore-predation", help="Also the loss from hunting as if there were no wolves."),
    ] = False,
    choose_wolves: Annotated[
        bool,
        Option("--choose-wolves", help="Logistic model: the planner chooses the wolves too."),
    ] = False,
    json: options.Json = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find the best steady state over all patches, by default for profit."""
    loaded = parsing.scenario(scenario, settings)
    with output.working("Solving", out, overwrite):
        result = alces.solve(
            loaded,
            goal,
            path=path,
            all_goals=all_goals,
            ignore_predation=ignore_predation,
            choose_wolves=choose_wolves,
        )
    output.save_and_print(result, json, out, overwrite)


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.solve import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.solve import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.solve import drawings

    return drawings(result)


COMMAND = Command(
    name="solve",
    function=solve,
    example="alces solve hedmark --goal meat --path 10",
    results=[
        ResultKind(
            name="solve",
            title="The best harvest",
            purpose="The best harvest in the long run, without chance.",
            tables=_tables,
            brief=_brief,
            figures=_figures,
        ),
    ],
)
