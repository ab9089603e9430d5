"""`game`: what landowners do on their own, what they lose by it, and what would mend it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from typing import Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.rules.registry import ADAPTIVE_RULES
from alces.abm.scenario import Scenario, ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import approximation_warning, long_run_scenario
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.equilibria.equilibria import nash_equilibria, unified
from alces.analysis.equilibria.landscape import landscape
from alces.analysis.equilibria.players import Game
from alces.analysis.games import chance as under_chance
from alces.analysis.games import learning
from alces.analysis.games.findings import findings
from alces.analysis.games.instruments import Levels, checked_instruments, instrument_rows, migration_rows, state_cost
from alces.analysis.games.solutions import NASH, SOCIAL, UNIFIED, Solution, agreement, payoffs, social_aim, solutions
from alces.analysis.results.again import command_line
from alces.analysis.results.result import KEYS, Result
from alces.analysis.results.rows import year_rows
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.results.words import listed

DEFAULT_REPLICATES = 400
MOST_PATCHES = 12


def _checked_game(scenario: Scenario) -> tuple[Game, list[str]]:
    now, warnings = long_run_scenario(scenario)
    if len(now.landowners) < 2:
        raise InputError(f"A game needs two or more landowners, and {now.name} has one. Try koppang or valley.")
    if len(now.patches) > MOST_PATCHES:
        raise InputError(f"A game is limited to {MOST_PATCHES} patches, and {now.name} has {len(now.patches)}.")
    if now.economy.discount_rate:
        warnings.append("Payoffs are yearly values in the steady state, so the discount rate plays no part.")
    return Game(now), warnings + approximation_warning(now)


def _summary(game: Game, named: dict[str, Solution], table: pd.DataFrame) -> dict[str, Any]:
    best = named[UNIFIED].worth(game.joint)
    summary = dict.fromkeys(("joint_loss", "joint_loss_share", "largest_gain", "social_shortfall", "state_cost"))
    if NASH in named:
        loss, aim = max(best - named[NASH].worth(game.joint), 0.0), social_aim(game)
        summary = {
            "joint_loss": loss,
            "state_cost": state_cost(named[NASH].year),
            "joint_loss_share": loss / best if best > 0 else None,
            "largest_gain": table[table.solution == NASH].gain_alone_share.max(),
            "social_shortfall": max(named.get(SOCIAL, named[UNIFIED]).worth(aim) - named[NASH].worth(aim), 0.0),
        }
    return summary | {"goal": game.joint.goal, "owners": game.players, "patches": game.patches}


def game(
    scenario: ScenarioLike,
    *,
    leaders: Sequence[str] | str = (),
    chance: bool = False,
    learn: str | None = None,
    tournament: bool = False,
    instruments: Levels | Sequence[str] | str = (),
    migration: bool = False,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """The unified optimum and the Nash equilibria in fixed rates, with the side payments between them.

    Each of `leaders` adds a solution in which that owner moves first. `chance` runs the solutions as
    ensembles and tests deviations. `learn` puts every owner on a learning rule. `instruments` names policies
    whose best level is wanted, or maps them to levels. `migration` adds the loss against migration.
    """
    loaded, pool = load_scenario(scenario), Workers(workers, scheduler)
    played, warnings = _checked_game(loaded)
    leaders = [
        choose("landowner", name, played.players) for name in ([leaders] if isinstance(leaders, str) else leaders)
    ]
    learn = choose("learning rule", learn.replace("-", "_"), ADAPTIVE_RULES) if learn else None
    chosen = checked_instruments(played.scenario, instruments)
    learns = bool(learn) or any(owner.rule in ADAPTIVE_RULES for owner in played.scenario.landowners.values())
    chance = chance or (replicates is not None and not (learns or tournament))
    settings = Settings.checked(
        "cohorts", DEFAULT_REPLICATES if replicates is None else replicates, years, burn_in, seed
    )
    if migration and not any(any(patch.winters_in.values()) for patch in played.scenario.patches.values()):
        raise InputError("--migration needs a patch that sends migrants, such as patches.outer.winters_in.inner = 0.2.")
    if (tournament or learn) and len(played.patches) > len(played.players):
        raise InputError("Learning rules are for owners of one patch each.")
    random = chance or learns or tournament
    if random:
        check_setups([Solution(played, played.present, {}).setup()], settings, pool, kept=40)
    total = 3 + len(played.players) + len(leaders) + 2 * chance + learns + tournament + len(chosen) + migration
    done = count()

    def step() -> None:
        if progress:
            progress(min(next(done), total), total)

    step()
    together = unified(played, played.joint)
    tables: dict[str, pd.DataFrame] = {}
    starts = [together]
    if len(together) == 2:
        view = landscape(played)
        tables |= {"contours": view.contours, "responses": view.responses}
        starts += view.crossings
    step()
    found = nash_equilibria(played, starts)
    step()
    named = solutions(played, together, found, leaders, step)
    rows = {name: year_rows(played.scenario, solution.year) for name, solution in named.items()}
    if restless := [name for name, each in named.items() if each.game.worth(played.joint, each.profile) == -math.inf]:
        warnings.append(f"Under {listed(restless)} the herd does not settle, so its numbers are for one late year.")
    paid = payoffs(played, named)
    summary = _summary(played, named, paid) | {"equilibria": len(found.equilibria), "starts": found.starts}
    if (terms := agreement(played, named)) is not None:
        tables["agreement"] = terms
    if chance:
        step()
        ran = dict(zip(named, run_ensembles([each.setup() for each in named.values()], settings, pool), strict=True))
        rows = {name: part.merge(under_chance.ensemble_rows(played, ran[name]), on=KEYS) for name, part in rows.items()}
        paid = paid.merge(under_chance.ensemble_payoffs(played, ran), on=["solution", "owner"])
        step()
        tables["deviations"] = under_chance.deviations(played, named, ran, settings, pool)
    if (learns or tournament) and played.width > 1:
        warnings.append(
            "Learners use one rate for all stages, so they are set beside the solutions of that simpler game."
        )
    if learns:
        step()
        tables |= learning.learning(played, learning.learning_setup(played, learn), named, settings, pool)
    if tournament:
        step()
        tables["tournament"] = learning.tournament(played, settings, pool)
    planned, parts = named.get(SOCIAL, named[UNIFIED]).profile, []
    for part in instrument_rows(played, chosen, planned, [planned, *(e.profile for e in found.equilibria)], pool):
        step()
        parts.append(part)
    if parts:
        tables["instruments"] = pd.concat(parts, ignore_index=True)
    if migration:
        step()
        tables["migration"] = migration_rows(played, pool)
    step()
    tidy = pd.concat(rows, names=["solution"]).reset_index(level=0).reset_index(drop=True)
    tables = {"rows": tidy, "payoffs": paid} | tables
    described = asdict(settings) if random else {}
    levels = [name if given is None else f"{name}={';'.join(map(repr, given))}" for name, given in chosen.items()]
    flags = {"leader": leaders, "chance": chance, "learn": learn, "tournament": tournament, "migration": migration}
    again = command_line("game", SCENARIO_FILE, instrument=levels, **flags, **described | {"engine": None})
    return Result(
        "game", loaded, described, tables, plain(summary), findings(played, named, tables, summary), warnings, again
    )
