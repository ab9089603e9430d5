"""The command `alces game`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

import alces
from alces.cli import options, output, parsing
from alces.commands.declaration import Command
from alces.reporting.kinds import Drawings, ResultKind, Tables

if TYPE_CHECKING:
    from alces.analysis.results.result import Result


def game(
    scenario: options.ScenarioName,
    settings: options.Set = None,
    strategy: Annotated[
        str | None,
        Option(metavar="KIND", help="What owners choose: rates (the default), or winter_herd, the herd to leave."),
    ] = None,
    leader: Annotated[list[str] | None, Option(metavar="OWNER", help="Also with this owner moving first.")] = None,
    chance: Annotated[bool, Option("--chance", help="Also the equilibrium under chance, and ensembles.")] = False,
    learn: Annotated[
        str | None,
        Option(metavar="RULE", help="All owners learn: best_response, trial_and_error, imitate or reciprocate."),
    ] = None,
    tournament: Annotated[bool, Option("--tournament", help="Payoffs between the strategies.")] = False,
    instrument: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[=LEVEL]",
            help="compensation, advance_compensation, harvest_tax, wintering_charge, profit_sharing, quota "
            "(min_rate and max_rate) or all. Without a level, the best is found. Repeatable.",
        ),
    ] = None,
    migration: Annotated[bool, Option("--migration", help="The joint loss as migration goes from 0 to 1.")] = False,
    coalitions: Annotated[bool, Option("--coalitions", help="Who should form one management area.")] = False,
    repeated: Annotated[bool, Option("--repeated", help="At which discount rates an agreement would last.")] = False,
    seen_after: Annotated[
        list[int] | None,
        Option(metavar="YEARS", help="With --repeated: when cheating is seen; 1, 3 and 5 by default. Repeatable."),
    ] = None,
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
    """Landowners on their own against unified management, and what makes cooperation pay."""
    loaded = parsing.scenario(scenario, settings)
    levels = _instrument_levels(instrument)
    folder = output.claim(out, overwrite, resume)
    with output.progress_bar("Steps") as progress:
        result = alces.game(
            loaded,
            strategy=strategy,
            leaders=leader or (),
            chance=chance,
            learn=learn,
            tournament=tournament,
            instruments=levels,
            migration=migration,
            coalitions=coalitions,
            repeated=repeated,
            seen_after=seen_after or None,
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


def _instrument_levels(texts: list[str] | None) -> dict[str, list[float] | None]:
    """The levels to try for each instrument, or None to search for the best."""
    levels: dict[str, list[float] | None] = {}
    for text in texts or []:
        name, equals, given = text.partition("=")
        name = name.strip()
        if equals:
            earlier = levels.get(name) or []
            levels[name] = earlier + parsing.numbers(f"--instrument {name}", given.strip(), ";")
        else:
            levels[name] = None
    return levels


def _tables(result: "Result") -> Tables:
    from alces.reporting.views.game import tables

    return tables(result)


def _brief(result: "Result") -> Tables:
    from alces.reporting.views.game import brief

    return brief(result)


def _figures(result: "Result") -> Drawings:
    from alces.reporting.plots.game import drawings

    return drawings(result)


COMMAND = Command(
    name="game",
    function=game,
    example="alces game conflict --instrument wintering_charge",
    results=[
        ResultKind(
            name="game",
            title="Neighbours: alone or together",
            purpose="Landowners who each look after themselves (Nash), against one plan for all (unified).",
            tables=_tables,
            figures=_figures,
            brief=_brief,
        ),
    ],
)
