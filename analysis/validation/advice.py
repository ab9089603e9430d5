"""What the deterministic optimum loses under chance, against the best rule that a short search finds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.ensemble.estimates import estimate, shared_confidence
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings, reseeded
from alces.analysis.ensemble.setups import ResolvedRules, Setup
from alces.analysis.ensemble.verdicts import unseen_share
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.formulas import refuse_jumps, refuse_year
from alces.analysis.keys.idle import Use
from alces.analysis.keys.needs import VALIDATE
from alces.analysis.policies.families import DEFAULT_RULE, MOST_VARIABLES, rule_family
from alces.analysis.policies.objectives import (
    TUNED,
    TuningObjective,
    checked_objective,
    herd_use_warning,
    scored_options,
    valued_years,
)
from alces.analysis.policies.options import rules_of, scenario_of
from alces.analysis.policies.search import RuleSearch
from alces.analysis.results.words import herd_totals, relative
from alces.analysis.validation.design import SCORING_SEEDS, SEARCH_SEEDS

OPTIMUM = "optimised"
CURRENT = "current"
RULE_NAMES = {
    OPTIMUM: "the optimal rates",
    "winter_herd": "the optimal winter herd",
    TUNED: "a tuned threshold",
    CURRENT: "the scenario's own rules",
}
_MOST_SEARCH_REPLICATES = 400
_TOO_MANY_VARIABLES = "There are too many landowners for a search, so no rule was tuned. See `alces tune --owner`."


@dataclass(frozen=True)
class Advice:
    """The verdict on the deterministic optimum as advice, and the numbers behind it."""

    verdict: str
    """stands, falls or undecided: whether the optimum loses less than the tolerance."""
    measure: str
    best_rule: str
    """The best of the optimum's rivals."""
    loss: float
    """What that rule gains over the optimal rates. It can be negative."""
    loss_low: float
    loss_high: float
    loss_share: float
    """Of the better one's value."""
    loss_without_chance: float
    """Against the same rule. A steady state's rates need not be the best way there from the starting herd."""
    collapse_risk: float
    collapse_risk_low: float
    collapse_risk_high: float
    collapses_without_chance: bool
    tuned: dict[str, float]
    replicates: int
    starting_herd: float


class JudgedAdvice(NamedTuple):
    """The verdict, with the table `rules_tried`."""

    advice: Advice
    table: pd.DataFrame
    warnings: list[str]
    rivals: list[Use]
    """The scenario under each rule that was made up for it."""


def judge_advice(
    base: Scenario,
    current: Setup | None,
    goal: str,
    generations: int,
    settings: Settings,
    tolerance: float,
    pool: Workers,
    stepped: Callable[[], None],
    manager: Rule | None = None,
) -> JudgedAdvice:
    """Tune a threshold rule, and score it and the other rivals against the optimal rates.

    All start from one herd, and are scored on winters that the search never saw.
    """
    refuse_year(base)
    refuse_jumps(base, goal)
    base = _planned_together(base)
    objective = checked_objective(base, goal, max_risk=None, owner=None)
    family = rule_family(base, DEFAULT_RULE, {}, objective, settings.years)
    briefly = replace(settings, replicates=min(settings.replicates, _MOST_SEARCH_REPLICATES))
    search = RuleSearch(base, family, objective, reseeded(briefly, SEARCH_SEEDS), pool, manager)
    tuned: dict[str, float] = {}
    setups = {}
    warnings = [_TOO_MANY_VARIABLES]
    if len(family.variables) <= MOST_VARIABLES:
        winner, _ = search.run(generations, lambda done, total: stepped())
        tuned = winner.values
        setups[TUNED] = search.setup(tuned)
        warnings = herd_use_warning(setups[TUNED], objective, settings) + search.warnings

    horizon = valued_years(base, settings, objective)
    herd = search.setup(tuned).state
    options = scored_options(base, family.option(tuned), objective)
    for name, option in options.items():
        if name not in (TUNED, CURRENT):
            rules = rules_of(option, manager)
            resolved = ResolvedRules(scenario_of(option, base), rules, max(settings.years, horizon), stability=False)
            setups[name] = resolved.setup(herd, horizon)
    capabilities = replace(VALIDATE, years=settings.years)
    rivals = [Use(setup.scenario, capabilities, frozenset(options[name].settings)) for name, setup in setups.items()]
    if current:
        setups[CURRENT] = replace(current, state=herd, horizon=horizon)

    check_setups(list(setups.values()), settings, pool, kept=len(setups))
    ensembles = _run_each(setups, reseeded(settings, SCORING_SEEDS), pool)
    without_chance = {name: replace(setup, sources=frozenset()) for name, setup in setups.items()}
    deterministic_runs = _run_each(without_chance, replace(settings, replicates=1), pool)
    table = _scores(ensembles, deterministic_runs, objective)
    by_design = bool(objective.risk(deterministic_runs[OPTIMUM]))
    advice = _advice(table.set_index("rule"), objective, tolerance, by_design, tuned, settings.replicates, herd)
    return JudgedAdvice(advice, table, warnings, rivals)


def _planned_together(scenario: Scenario) -> Scenario:
    """Return the scenario in which no owner optimises for itself, since the advice is for all patches."""
    selfish = [name for name, owner in scenario.landowners.items() if vars(owner).get("scope") == "own"]
    return load_scenario(scenario, {f"landowners.{name}.scope": "all" for name in selfish})


def _run_each(setups: dict[str, Setup], settings: Settings, pool: Workers) -> dict[str, Outcomes]:
    return dict(zip(setups, run_ensembles(list(setups.values()), settings, pool), strict=True))


class _Score(NamedTuple):
    """A row of the table `rules_tried`."""

    rule: str
    mean: float
    se: float
    gain: float
    gain_low: float
    gain_high: float
    gain_without_chance: float
    collapsed: float
    collapsed_low: float
    collapsed_high: float


def _scores(
    ensembles: dict[str, Outcomes], deterministic_runs: dict[str, Outcomes], objective: TuningObjective
) -> pd.DataFrame:
    """Return each rule's value and its gain over the optimal rates.

    The best rival is picked on these same replicates, so the rivals share the chance of error.
    """
    confidence = shared_confidence(len(ensembles) - 1)
    optimum = ensembles[OPTIMUM][objective.measure][-1]
    rows = []
    for name in RULE_NAMES:
        if name not in ensembles:
            continue
        values = ensembles[name][objective.measure][-1]
        worth = estimate(values)
        gain = estimate(values - optimum, confidence=confidence)
        risk = estimate(ensembles[name]["collapsed"][-1], is_share=True)
        gains = (gain.mean, gain.low, gain.high)
        on_path = objective.worth(deterministic_runs[name]) - objective.worth(deterministic_runs[OPTIMUM])
        rows.append(_Score(name, worth.mean, worth.se, *gains, on_path, risk.mean, risk.low, risk.high))
    return pd.DataFrame(rows)


def _advice(
    scores: pd.DataFrame,
    objective: TuningObjective,
    tolerance: float,
    by_design: bool,
    tuned: dict[str, float],
    replicates: int,
    herd: State,
) -> Advice:
    """Return the verdict from the scores: whether any rival gains more than the tolerance."""
    optimum = scores.loc[OPTIMUM]
    rivals = scores.drop(OPTIMUM)
    best_rule = str(rivals.gain.idxmax())
    best = rivals.loc[best_rule]
    highest = scores["mean"].max()
    allowed = tolerance * abs(highest)
    # A collapse under the optimum may have been too rare to be drawn.
    unseen_loss = unseen_share(replicates) * abs(highest)
    verdict = "undecided"
    if rivals.gain_low.max() > allowed:
        verdict = "falls"
    elif rivals.gain_high.max() + unseen_loss <= allowed:
        verdict = "stands"
    return Advice(
        verdict=verdict,
        measure=objective.measure,
        best_rule=best_rule,
        loss=best.gain,
        loss_low=best.gain_low,
        loss_high=best.gain_high,
        loss_share=relative(highest + best.gain, highest),
        loss_without_chance=best.gain_without_chance,
        collapse_risk=optimum.collapsed,
        collapse_risk_low=optimum.collapsed_low,
        collapse_risk_high=optimum.collapsed_high,
        collapses_without_chance=by_design,
        tuned=tuned,
        replicates=replicates,
        starting_herd=sum(herd_totals(herd).values()),
    )
