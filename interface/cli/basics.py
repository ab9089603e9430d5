"""scenarios, show, run and solve."""

import sys
from typing import Annotated, Any

from typer import Option

import alces
from alces.cli import options as o
from alces.cli import support


def scenarios(json: o.Json = False) -> None:
    """List the built-in scenarios."""
    from json import dumps

    from alces.reporting.tables import Table
    from alces.reporting.terminal import table_text

    table = alces.scenarios()
    if json:
        print(dumps({"rows": table.to_dict("records")}))
        return
    rows = [[row.name, row.model, row.title, row.citation.split(",")[0]] for row in table.itertuples()]
    print(table_text(Table("Built-in scenarios", ["name", "model", "what it is", "from"], rows, 4)))


def show(scenario: o.ScenarioName, settings: o.Set = None, json: o.Json = False) -> None:
    """Print a scenario as complete TOML, with units and sources."""
    loaded = support.scenario_from(scenario, settings)
    text = loaded.model_dump_json(exclude_none=True) + "\n" if json else alces.show(loaded)
    sys.stdout.buffer.write(text.encode())  # TOML is UTF-8 whatever the console's code page


def run(
    scenario: o.ScenarioName,
    settings: o.Set = None,
    rule: o.OwnRules = None,
    tolerance: o.Tolerance = "2%",
    goal: o.Goal = None,
    scales: Annotated[str | None, Option(metavar="1,4,16", help="Test whether the gap shrinks with scale.")] = None,
    log: Annotated[bool, Option("--log", help="Save each animal's life in the first replicate.")] = False,
    replicates: o.Replicates = None,
    years: o.Years = None,
    burn_in: o.BurnIn = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
    resume: Annotated[bool, Option("--resume", help="Go on with the run in DIR.")] = False,
) -> None:
    """Run an ensemble, and set it beside the steady state and the optimum."""
    loaded = support.scenario_from(scenario, settings)
    shared: dict[str, Any] = {"replicates": replicates, "years": years, "burn_in": burn_in, "seed": seed}
    shared |= {"workers": workers, "scheduler": scheduler, "rules": support.own_rules(rule)}
    shared["tolerance"] = support.number("--tolerance", tolerance)
    if scales:
        if log or resume or goal:
            raise alces.InputError("--scales cannot be combined with --log, --resume or --goal.")
        sizes, shared["engine"] = support.numbers("--scales", scales), engine or "cohorts"
        support.deliver(
            "Blocks", lambda bar: alces.run_scales(loaded, sizes, progress=bar, **shared), json, out, overwrite
        )
        return
    if log and not out:
        raise alces.InputError("--log needs --out, where the log is saved.")
    shared |= {"engine": engine, "goal": goal, "log": log, "out": out, "overwrite": overwrite, "resume": resume}
    with support.progress_bar("Replicates") as progress:
        result = alces.run(loaded, progress=progress, **shared)
    support.show_result(result, json, out)


def solve(
    scenario: o.ScenarioName,
    settings: o.Set = None,
    goal: o.Goal = None,
    all_goals: Annotated[
        bool, Option("--all-goals", help="Also every goal, with and without the cow-calf rule.")
    ] = False,
    path: Annotated[int | None, Option(metavar="YEARS", help="Also the optimal path from the initial stock.")] = None,
    ignore_predation: Annotated[
        bool, Option("--ignore-predation", help="Also the loss from hunting as if there were no wolves.")
    ] = False,
    choose_wolves: Annotated[
        bool, Option("--choose-wolves", help="Logistic model: the planner chooses the wolves too.")
    ] = False,
    json: o.Json = False,
    out: o.Out = None,
    overwrite: o.Overwrite = False,
) -> None:
    """Find the best steady state over all patches, by default for profit."""
    loaded = support.scenario_from(scenario, settings)
    extras = {"all_goals": all_goals, "ignore_predation": ignore_predation, "choose_wolves": choose_wolves}
    support.deliver("Solving", lambda _: alces.solve(loaded, goal, path=path, **extras), json, out, overwrite)
