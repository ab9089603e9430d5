"""game."""

from typing import Annotated, Any

from typer import Option

import alces
from alces.cli import options as o
from alces.cli import support


def game(
    scenario: o.ScenarioName,
    settings: o.Set = None,
    leader: Annotated[list[str] | None, Option(metavar="OWNER", help="Also with this owner moving first.")] = None,
    chance: Annotated[bool, Option("--chance", help="Run each solution as an ensemble, and test deviations.")] = False,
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
    replicates: o.Replicates = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Landowners on their own against unified management, and what makes cooperation pay."""
    loaded = support.scenario_from(scenario, settings)
    levels: dict[str, Any] = {}
    for text in instrument or []:
        name, equals, given = (part.strip() for part in text.partition("="))
        levels[name] = (
            (levels.get(name) or []) + support.numbers(f"--instrument {name}", given, ";") if equals else None
        )
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"leaders": leader or (), "chance": chance, "learn": learn, "tournament": tournament}
    shared |= {"instruments": levels, "migration": migration, "workers": workers, "scheduler": scheduler}
    support.deliver("Steps", lambda bar: alces.game(loaded, progress=bar, **shared), json, out, overwrite)
