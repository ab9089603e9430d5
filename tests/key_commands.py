"""Every command at its smallest, on the settings of key_changes.py."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import alces
from alces.analysis.keys import needs
from alces.analysis.papers.tables import read_paper

RECORDS = Path(__file__).parent / "pinned" / "records.csv"
SEEDED = {"seed": 1, "workers": 1}
TINY = {"replicates": 3, "years": 4, "burn_in": 0, **SEEDED}


class Asked(NamedTuple):
    built_in: str
    keys: dict[str, Any]
    own_rule: str | None = None
    varied: str = "economy.traffic_cost"
    """The key that a sweep or a sensitivity analysis goes over."""
    years: int = TINY["years"]

    @property
    def scenario(self):
        return alces.load_scenario(self.built_in, self.keys)

    @property
    def rules(self):
        return {self.own_rule: a_tenth} if self.own_rule else None


def a_tenth(view):
    return 0.1 * view.total


@dataclass(frozen=True)
class Command:
    capabilities: needs.Capabilities
    call: Callable[[Asked], alces.Result]
    built_ins: tuple[str, ...] = ("koppang", "hedmark", "norway", "biomass")
    takes_own_rules: bool = False
    engine_only: bool = False
    """Only the simulated means count, so that the twin and the solver cannot stand in for the engine."""
    one_patch: bool = False
    """It has hedmark where the setting has koppang."""
    only_keys: tuple[str, ...] = ("",)
    """The beginnings of the keys to try."""


def cohorts(asked):
    return alces.run(asked.scenario, engine="cohorts", rules=asked.rules, **TINY | {"years": asked.years})


def agents(asked):
    return alces.run(asked.scenario, engine="agents", rules=asked.rules, **TINY | {"years": asked.years})


def scales(asked):
    return alces.run_scales(asked.scenario, [0.2, 0.4], rules=asked.rules, **TINY)


def solve(**options):
    return lambda asked: alces.solve(asked.scenario, **options)


def without(*checks):
    """These look at a result, take most of the time, and change no number."""
    stack = ExitStack()
    for check in checks:
        stack.enter_context(patch(f"alces.analysis.{check}", return_value=[]))
    return stack


def compare(asked):
    with without("ensemble.caveats.following_warnings"):
        return alces.compare(asked.scenario, **TINY)


def tune(asked):
    with without("ensemble.caveats.following_warnings", "studies.tune.herd_use_warning"):
        return alces.tune(asked.scenario, "proportional", generations=1, **TINY)


def validate(**options):
    def without_its_checks(asked):
        with without("ensemble.caveats.following_warnings", "validation.advice.herd_use_warning"):
            return alces.validate(asked.scenario, generations=1, rules=asked.rules, **options, **TINY)

    return without_its_checks


def sweep(asked):
    return alces.sweep(asked.scenario, {asked.varied: [60, 70]}, rules=asked.rules, **TINY)


def sensitivity(**sizes):
    return lambda asked: alces.sensitivity(asked.scenario, {asked.varied: (60, 70)}, samples=2, **sizes)


def game(**options):
    def without_its_map(asked):
        with patch("alces.analysis.games.solving.GameAnalysis._scan_payoffs", return_value=([], [])):
            return alces.game(asked.scenario, **options)

    return without_its_map


def fit(asked):
    return alces.fit(RECORDS, since=2007, overrides=asked.keys)


def plan(asked):
    """A pack's territory has an option of its own."""
    keys = dict(asked.keys)
    new_pack = 2013 if keys.pop("new_pack.territory", None) else None
    return alces.plan(RECORDS, since=2007, until=2012, years=2, new_pack=new_pack, overrides=keys)


def one_row_of_each_kind(name):
    paper = read_paper(name)
    kinds = {}
    for table in paper.tables:
        for row in table.rows:
            has_wolves = "wolves.pressure" not in repr(row.assumptions)
            if has_wolves:
                kinds.setdefault(row.case, replace(table, rows=[row]))
    return replace(paper, tables=list(kinds.values()))


def reproduce(asked):
    with patch("alces.analysis.studies.reproduce.read_paper", one_row_of_each_kind):
        return alces.reproduce(asked.built_in, asked.keys, figures=False)


TWO_OWNERS = ("koppang",)
COMMANDS = {
    "run": Command(needs.RUN, cohorts, takes_own_rules=True),
    "run --engine cohorts": Command(needs.RUN, cohorts, takes_own_rules=True, engine_only=True),
    "run --engine agents": Command(needs.RUN, agents, takes_own_rules=True, engine_only=True),
    "run --scales": Command(needs.SCALES, scales, takes_own_rules=True),
    "solve": Command(needs.SOLVE, solve()),
    "solve --choose-wolves": Command(needs.WOLF_PLAN, solve(choose_wolves=True), ("biomass",)),
    "compare": Command(replace(needs.COMPARE, optimises=True), compare),
    "tune": Command(needs.TUNE, tune),
    "validate": Command(needs.VALIDATE, validate(), takes_own_rules=True),
    "validate --no-advice": Command(needs.VALIDATE, validate(advice=False), takes_own_rules=True),
    "sweep": Command(needs.SWEEP, sweep, takes_own_rules=True),
    "sensitivity": Command(needs.STEADY_SENSITIVITY, sensitivity(**SEEDED)),
    "sensitivity --replicates": Command(needs.ENSEMBLE_SENSITIVITY, sensitivity(**TINY)),
    "game": Command(needs.GAME, game(**TINY | {"replicates": None}), TWO_OWNERS),
    "game --chance": Command(needs.game_capabilities(True, True), game(chance=True, **TINY), TWO_OWNERS),
    "game --learn": Command(
        needs.game_capabilities(True, False, ["trial_and_error"]),
        game(learn="trial_and_error", **TINY | {"years": 12}),
        TWO_OWNERS,
        only_keys=("learning.", "landowners.inner.rate", "collapse_share", "start", "weather.calving"),
    ),
    "fit": Command(needs.FIT, fit, ("koppang", "hedmark"), one_patch=True),
    "plan": Command(needs.PLAN, plan, ("koppang", "hedmark"), one_patch=True),
    "reproduce": Command(needs.PAPER_ROW, reproduce, ("koppang", "hedmark", "biomass"), one_patch=True),
}
