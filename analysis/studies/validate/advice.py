"""What the deterministic optimum loses under chance, against the best rule that a short search finds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.scenario import Scenario, load_scenario
from alces.analysis.ensemble.estimates import estimate, shared_confidence, t_value
from alces.analysis.ensemble.limits import check_setups
from alces.analysis.ensemble.runner import Outcomes, run_ensembles
from alces.analysis.ensemble.settings import Settings, reseeded
from alces.analysis.ensemble.setups import ResolvedRules, Setup
from alces.analysis.ensemble.verdicts import unseen_share
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.idle import Use
from alces.analysis.keys.needs import VALIDATE
from alces.analysis.results.words import herd_totals, relative
from alces.analysis.studies.options.option import scenario_of
from alces.analysis.studies.tune.dials import MOST_VARIABLES
from alces.analysis.studies.tune.families import DEFAULT_RULE, rule_family
from alces.analysis.studies.tune.horizon import herd_use_warning, valued_years
from alces.analysis.studies.tune.objective import TuningObjective, checked_objective
from alces.analysis.studies.tune.scoring import TUNED, scored_options
from alces.analysis.studies.tune.search import RuleSearch
from alces.analysis.studies.validate.looks import SCORING_SEEDS, SEARCH_SEEDS

OPTIMUM = "optimised"
CURRENT = "current"
RULE_NAMES = {
    OPTIMUM: "the optimal rates",
    "winter_herd": "the optimal winter herd",
    TUNED: "a tuned threshold",
    CURRENT: "the scenario's own rules",
}
_MOST_SEARCH_REPLICATES = 400
_TOO_MANY_DIALS = "There are too many landowners for a search, so no rule was tuned. See `alces tune --owner`."


@dataclass(frozen=True)
class Advice:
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
) -> JudgedAdvice:
    """All rules start from one herd, and are scored on winters that the search never saw."""
    base = _planned_together(base)
    objective = checked_objective(base, goal, max_risk=None, owner=None)
    family = rule_family(base, DEFAULT_RULE, {}, objective, settings.years)
    briefly = replace(settings, replicates=min(settings.replicates, _MOST_SEARCH_REPLICATES))
    search = RuleSearch(base, family, objective, reseeded(briefly, SEARCH_SEEDS), pool)
    tuned: dict[str, float] = {}
    setups = {}
    warnings = [_TOO_MANY_DIALS]
    if len(family.variables) <= MOST_VARIABLES:
        winner, _ = search.run(generations, lambda done, total: stepped())
        tuned = winner.values
        setups[TUNED] = search.setup(tuned)
        warnings = herd_use_warning(setups[TUNED], objective, settings)

    horizon = valued_years(base, settings)
    herd = search.setup(tuned).state
    options = scored_options(base, family.option(tuned), objective)
    for name, option in options.items():
        if name not in (TUNED, CURRENT):
            plans = ResolvedRules(scenario_of(option, base), None, max(settings.years, horizon), stability=False)
            setups[name] = plans.setup(herd, horizon)
    work = replace(VALIDATE, years=settings.years)
    rivals = [Use(setup.scenario, work, frozenset(options[name].settings)) for name, setup in setups.items()]
    if current:
        setups[CURRENT] = replace(current, state=herd, horizon=horizon)

    check_setups(list(setups.values()), settings, pool, kept=len(setups))
    ensembles = _run_each(setups, reseeded(settings, SCORING_SEEDS), pool)
    without_chance = {name: replace(setup, sources=frozenset()) for name, setup in setups.items()}
    twins = _run_each(without_chance, replace(settings, replicates=1), pool)
    table = _scores(ensembles, twins, objective, settings.replicates)
    by_design = bool(objective.risk(twins[OPTIMUM]))
    advice = _advice(table.set_index("rule"), objective, tolerance, by_design, tuned, settings.replicates, herd)
    return JudgedAdvice(advice, table, warnings, rivals)


def _planned_together(scenario: Scenario) -> Scenario:
    """The advice is for all patches, also where an owner would optimise for itself."""
    selfish = [name for name, owner in scenario.landowners.items() if vars(owner).get("scope") == "own"]
    return load_scenario(scenario, {f"landowners.{name}.scope": "all" for name in selfish})


def _run_each(setups: dict[str, Setup], settings: Settings, pool: Workers) -> dict[str, Outcomes]:
    return dict(zip(setups, run_ensembles(list(setups.values()), settings, pool), strict=True))


class _Score(NamedTuple):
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
    ensembles: dict[str, Outcomes], twins: dict[str, Outcomes], objective: TuningObjective, replicates: int
) -> pd.DataFrame:
    """The best rival is picked on these same replicates, so the rivals share the chance of error."""
    t = t_value(replicates, shared_confidence(len(ensembles) - 1))
    optimum = ensembles[OPTIMUM][objective.measure][-1]
    rows = []
    for name in RULE_NAMES:
        if name not in ensembles:
            continue
        values = ensembles[name][objective.measure][-1]
        worth = estimate(values)
        gain = estimate(values - optimum)
        risk = estimate(ensembles[name]["collapsed"][-1], is_share=True)
        gains = (gain.mean, gain.mean - t * gain.se, gain.mean + t * gain.se)
        in_twin = objective.worth(twins[name]) - objective.worth(twins[OPTIMUM])
        rows.append(_Score(name, worth.mean, worth.se, *gains, in_twin, risk.mean, risk.low, risk.high))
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
