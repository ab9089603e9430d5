"""`tune`: the best rule of a kind under chance."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.choices import choose
from alces.abm.inputs.numbers import whole_number
from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.parameters.fields import LARGEST
from alces.abm.rules.own import rule_names
from alces.abm.scenario import ALL, GOALS, Scenario, ScenarioLike, load_scenario, phases
from alces.abm.scenario.series import Series
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.plans import Plans, Setup, default_goal
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.result import Result, command_line, plain
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import GOAL_NAMES, amount, listed, percent
from alces.analysis.solver import find_optimum
from alces.analysis.studies.compare import describe, overall, run_options, study_settings
from alces.analysis.studies.options import (
    Option,
    first_year_plans,
    optimised_settings,
    routine_settings,
    scenario_of,
    unscheduled,
)
from alces.analysis.studies.ranges import Ranges, check_keys, checked_ranges, range_options, whole_keys
from alces.analysis.studies.search import Dial, Search

TUNABLE_RULES = ("proportional", "quota", "threshold")
TUNED, TUNED_FILE = "tuned", "tuned.toml"
MOST_DIALS = 30
_BASELINES = {"optimised": "rates", "winter_herd": "winter_herd"}


@dataclass(frozen=True)
class Family:
    """The rules that are searched among."""

    dials: list[Dial]
    option: Callable[[dict[str, float]], Option]


def _ranged(ranges: Ranges, whole: set[str]) -> list[Dial]:
    return [
        Dial(key, (low + high) / 2, (high - low) / 4, low, high, key in whole) for key, (low, high) in ranges.items()
    ]


def _routine_family(base: Scenario, rule: str, owners: list[str], goal: str, years: int) -> Family:
    """Starts from the rule that holds the deterministic optimum."""
    now = [phase for year, phase in phases(base).items() if year <= years][-1]
    values = Series(now).frame(find_optimum(now, goal).year)[:, 0]
    start, dials = routine_settings(now, rule, values, owners), []
    herd = np.mean([base.initial_total(patch) for patch in base.patches]) / base.scale
    for key, value in start.items():
        if key.endswith(".excess_share"):
            dials.append(Dial(key, value, 0.25 * value, 0.01, 1.0))
        elif not key.endswith(".rule") and not any(other.startswith(f"{key}.") for other in start):
            least = {"proportional": 0.01, "quota": 0.005 * herd, "threshold": 0.02 * herd}[rule]
            dials.append(
                Dial(key, value, max(0.2 * value, least, 1e-3), 0.0, 1.0 if rule == "proportional" else LARGEST)
            )
    return Family(dials, lambda values: Option(start | values))


def _family(
    base: Scenario, rule: str | Callable | None, ranges: Ranges, owners: list[str], goal: str, years: int
) -> Family:
    if callable(rule):
        if not ranges:
            raise InputError("Give each parameter of your own rule a range, with --vary NAME=LOW:HIGH.")

        def own(values: dict[str, float]) -> Option:
            bound: Any = partial(rule, **values)
            bound.origin = rule_names({"": rule})[""]
            return Option(rules=dict.fromkeys(owners, bound))

        return Family(_ranged(ranges, set()), own)
    family = Family([], Option)
    if rule or not ranges:
        family = _routine_family(base, choose("rule", rule or "threshold", TUNABLE_RULES), owners, goal, years)
    started = scenario_of(family.option({}), base)
    check_keys(started, ranges)
    dials = [dial for dial in family.dials if dial.key not in ranges] + _ranged(ranges, whole_keys(started, ranges))
    return Family(dials, family.option)


def _findings(rows: pd.DataFrame, summary: dict[str, Any]) -> list[str]:
    goal, patch = summary["goal"], summary["patch"]
    worth, risk = (overall(rows, measure, patch) for measure in (summary["measure"], "collapsed"))
    kind = "present value of the" if summary["discount_rate"] else "mean"
    each_year, whose = "" if summary["discount_rate"] else " a year", "" if patch == ALL else f" in {patch}"
    values = listed(f"{key.removeprefix('landowners.')} = {value:,g}" for key, value in summary["parameters"].items())
    findings = [
        f"The tuned rule has {values}.",
        f"On fresh seeds its {kind} {GOAL_NAMES[goal]}{whose} is {amount(goal, worth['mean'][TUNED])}{each_year}, "
        f"and a herd collapses{whose} in {percent(risk['mean'][TUNED])} of replicates (95% interval "
        f"{percent(risk.low[TUNED])} to {percent(risk.high[TUNED])}).",
    ]
    ways = {"optimised": "at fixed rates", "winter_herd": "by hunting down to its winter herd"}
    for name, way in ways.items():
        if name in worth.index:
            gap = worth.loc[name]
            verdict = f"gives {amount(goal, abs(gap.difference))} {'more' if gap.difference > 0 else 'less'}"
            if not (gap.difference_low > 0 or gap.difference_high < 0):
                verdict = "cannot be told from it"
            findings.append(
                f"The deterministic optimum, followed {way} under the same noise, {verdict}; a herd collapses in "
                f"{percent(risk['mean'][name])}."
            )
    return findings


def _doubts(rows: pd.DataFrame, summary: dict[str, Any], ranges: Ranges) -> list[str]:
    worth, risk = (overall(rows, measure, summary["patch"]) for measure in (summary["measure"], "collapsed"))
    cap, said = 1 if summary["max_risk"] is None else summary["max_risk"], []
    if risk["mean"][TUNED] > cap:
        said.append(
            f"On fresh seeds the risk came out above the cap, at {percent(risk['mean'][TUNED])}. Use more --replicates."
        )
    if edge := [key for key, ends in ranges.items() if summary["parameters"][key] in ends]:
        said.append(f"{listed(edge)} ended at the edge of the range given, so a wider one may do better.")
    if better := list(worth.index[(worth.difference_low > 0.005 * worth["mean"].abs()) & (risk["mean"] <= cap)]):
        said.append(f"The tuned rule is beaten by {listed(better)}. Try another --rule, or more --generations.")
    return said


def tune(
    scenario: ScenarioLike,
    rule: str | Callable | None = None,
    *,
    goal: str | None = None,
    max_risk: float | None = None,
    owner: str | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    generations: int | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the best parameters of a rule under chance, and score them on seeds that the search never saw.

    `rule` is proportional, quota, threshold, or a function `rule(view, **parameters)`. `vary` gives ranges
    for that function's parameters, or for scenario keys. With `owner`, only that landowner's rule is tuned,
    for that landowner's own gain. `max_risk` caps the share of replicates in which a herd collapses.
    """
    base, pool = load_scenario(scenario), Workers(workers, scheduler)
    settings, goal = (
        study_settings("cohorts", replicates, years, burn_in, seed),
        choose("goal", goal or default_goal(base), GOALS),
    )
    if max_risk is not None and not 0 <= max_risk <= 1:
        raise InputError(f"max-risk must be a share from 0 to 1, such as 0.05 for 5%, not {max_risk}.")
    owners = [choose("landowner", owner, base.landowners)] if owner else list(base.landowners)
    alone = len(owners) < len(base.landowners)
    place = list(base.holdings()[owners[0]]) if alone else [ALL]
    rows_of = [[*base.patches, ALL].index(patch) for patch in place]
    ranges = checked_ranges(vary, MOST_DIALS) if vary else {}
    freed = unscheduled(base, owners) if rule or not ranges else None
    family = _family(base, rule, ranges, owners, goal, settings.years)
    if len(family.dials) > MOST_DIALS:
        raise InputError(f"That is {len(family.dials)} parameters, and the limit is {MOST_DIALS}. Tune one --owner.")
    rounds = 8 + 2 * len(family.dials) if generations is None else whole_number("generations", generations, 1, 1000)
    measure = ("present_value_" if base.economy.discount_rate else "") + GOAL_MEASURES[goal]
    herd = first_year_plans(base).starting_herd()

    def build(values: dict[str, float]) -> Setup:
        option = replace(family.option(values), scenario=freed)
        return Plans(scenario_of(option, base), option.rules, settings.years).setup(herd)

    def worth(outcomes: Outcomes) -> float:
        return float(outcomes[measure][rows_of].sum(axis=0).mean())

    check_setups([build({dial.key: dial.at(0) for dial in family.dials})], settings, pool, kept=4)
    report = progress or (lambda done, total: None)
    winner, trials = Search(family.dials, build, worth, max_risk, rows_of, pool).run(
        settings, rounds, lambda done, total: report(done, total + 1)
    )
    if len({trial.goal for trial in trials if trial.generation == 1}) == 1 and ranges:
        raise InputError(f"{listed(ranges)} made no difference. Does the landowner's rule use it? See --rule.")
    if max_risk is not None and winner.risk > max_risk:
        raise SolverError(
            f"No rule was found with a risk of collapse of at most {percent(max_risk)}; the safest had "
            f"{percent(winner.risk)}. Raise --max-risk or --generations."
        )
    more = {"goal": goal} | ({"scope": "own"} if alone else {})
    options = {TUNED: replace(family.option(winner.values), scenario=freed), "current": Option()}
    options |= {
        name: Option(optimised_settings(owners, follow, **more), scenario=unscheduled(base, owners))
        for name, follow in _BASELINES.items()
    }
    report(rounds + 1, rounds + 2)
    rows, failed, warnings = run_options(base, options, settings, pool, None, place)
    report(rounds + 2, rounds + 2)
    if TUNED in failed:
        raise InputError(failed[TUNED])
    scores = overall(rows, measure, "+".join(place))["mean"].to_dict()
    summary = {"goal": goal, "measure": measure, "parameters": winner.values, "scores": scores, "max_risk": max_risk}
    summary |= {
        "patch": "+".join(place),
        "reference": TUNED,
        "failed": failed,
        "discount_rate": base.economy.discount_rate,
    }
    warnings += _doubts(rows, summary, ranges)
    history = pd.DataFrame([{"generation": t.generation, "goal": t.goal, "risk": t.risk} | t.values for t in trials])
    named = rule_names({"": rule})[""] if callable(rule) else rule
    flags = asdict(settings) | {"engine": None, "goal": goal, "max_risk": max_risk, "owner": owner}
    again = command_line("tune", SCENARIO_FILE, rule=named, vary=range_options(ranges), generations=rounds, **flags)
    files = {} if callable(rule) else {TUNED_FILE: to_toml(scenario_of(options[TUNED], base))}
    tables = {"rows": rows, "options": describe(options), "trials": history}
    findings = _findings(rows, summary)
    return Result("tune", base, asdict(settings), tables, plain(summary), findings, warnings, again, attachments=files)
