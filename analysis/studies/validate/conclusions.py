"""A validation's three parts in turn, and the tables, summary and findings that they come to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alces.abm.errors import SolverError
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.caveats import bull_warning
from alces.analysis.ensemble.deterministic import DeterministicRun, predict_for, with_prediction
from alces.analysis.ensemble.rare_outcomes import missed_outcomes_warning
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import with_average_families
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import Use
from alces.analysis.results.result import KEYS
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import herd_totals
from alces.analysis.studies.drift import drift_warning, drifting_patches
from alces.analysis.studies.headline import start_in_words
from alces.analysis.studies.run.optimum import reference_optimum
from alces.analysis.studies.validate.advice import Advice, judge_advice
from alces.analysis.studies.validate.area import AreaSearch, SmallestArea
from alces.analysis.studies.validate.findings import advice_finding, area_finding, gap_findings
from alces.analysis.studies.validate.gap import Gap, explain_gap
from alces.analysis.studies.validate.looks import Budget
from alces.analysis.studies.validate.sources import FAMILIES, Design

# The rules and the areas get a quarter of the budget each, unless that is very few.
_SIDE_SHARE = 4
_FEWEST_ON_THE_SIDE = 100
_NOT_SPLIT = (
    "The gap is not split among its sources. That takes cohorts, and a rule here needs agents: it replans, or is "
    "written for one herd at a time (use numpy.where in place of if)."
)
_FAMILIES_AVERAGED = "The advice is judged with families and habits at their average effect."


@dataclass(frozen=True)
class Question:
    tolerance: float
    goal: str
    with_advice: bool
    generations: int


@dataclass(frozen=True)
class ValidationSummary:
    verdict: str
    """With everything together: agrees, differs or undecided."""
    deterministic_is: str
    """steady_state or path_mean."""
    sources: list[str]
    furthest_patch: str
    main_source: str | None
    collapse_share: float
    """Of the replicates with everything together."""
    starting_herd: dict[str, float]
    looks: int
    """The looks that were planned, which every interval allows for."""
    goal: str
    advice: Advice | None = None
    area: SmallestArea | None = None


@dataclass(frozen=True)
class Conclusions:
    gap: Gap
    tables: dict[str, pd.DataFrame]
    summary: ValidationSummary
    findings: list[str]
    warnings: list[str]
    rivals: list[Use]


class Steps:
    """The looks, the rounds of the search, the scoring and the areas."""

    def __init__(self, progress: Progress | None, budget: Budget, question: Question) -> None:
        self._progress = progress
        self._done = 0
        self._total = budget.looks + (question.generations + 3 if question.with_advice else 0)

    def next(self) -> None:
        self._reach(self._done + 1)

    def finish(self) -> None:
        self._reach(self._total)

    def _reach(self, done: int) -> None:
        self._done = done
        if self._progress:
            self._progress(done, self._total)


def conclude(
    scenario: Scenario,
    rules: Mapping[str, Rule] | None,
    deterministic: DeterministicRun,
    design: Design,
    budget: Budget,
    question: Question,
    settings: Settings,
    pool: Workers,
    steps: Steps,
) -> Conclusions:
    tolerance = question.tolerance
    gap = explain_gap(design, deterministic, budget, settings, tolerance, pool, steps.next)
    rows = _with_optimum(gap.rows, deterministic, question.goal, settings)
    tables = {"rows": _with_prediction(rows, deterministic, settings), "gaps": gap.gaps}
    findings = gap_findings(gap, design, deterministic, tolerance)
    warnings = _gap_warnings(gap, design, deterministic, settings, tolerance)
    advice = None
    area = None
    rivals: list[Use] = []

    if question.with_advice:
        most = budget.most_on("cohorts")
        side = replace(settings, replicates=max(most // _SIDE_SHARE, min(most, _FEWEST_ON_THE_SIDE)))
        base = with_average_families(scenario)
        try:
            advice, tables["rules_tried"], noticed, rivals = judge_advice(
                base, design.on_cohorts, question.goal, question.generations, side, tolerance, pool, steps.next
            )
            findings.append(advice_finding(advice, tables["rules_tried"], question.goal, tolerance))
            warnings += noticed + bull_warning(scenario)
            if FAMILIES in design.sources:
                warnings.append(_FAMILIES_AVERAGED)
        except SolverError as error:
            warnings.append(f"There is no optimum, so no advice is judged. {error}")
        steps.next()
        area, tables["areas"] = AreaSearch(design, deterministic, rules, side, tolerance, pool).run(gap)
        findings.append(area_finding(area, design, tolerance))
    findings.append(start_in_words(scenario, deterministic.setup.state))
    steps.finish()

    summary = ValidationSummary(
        verdict=gap.verdict,
        deterministic_is="steady_state" if deterministic.steady else "path_mean",
        sources=design.sources,
        furthest_patch=gap.patch,
        main_source=gap.main_source,
        collapse_share=gap.ensemble.summary.collapse_share,
        starting_herd=herd_totals(deterministic.setup.state),
        looks=budget.looks,
        goal=question.goal,
        advice=advice,
        area=area,
    )
    return Conclusions(gap, tables, summary, findings, warnings, rivals)


def _with_optimum(rows: pd.DataFrame, deterministic: DeterministicRun, goal: str, settings: Settings) -> pd.DataFrame:
    try:
        optimum = reference_optimum(deterministic.setup.scenario, goal, settings)
    except SolverError:
        return rows.assign(optimum=np.nan)
    return rows.merge(tidy(deterministic.setup.row_index(), optimum=optimum.values), on=KEYS, how="left")


def _with_prediction(rows: pd.DataFrame, deterministic: DeterministicRun, settings: Settings) -> pd.DataFrame:
    """It is for all the sources together, whose rows are the first."""
    together = with_prediction(rows[rows.source == ALL], deterministic, predict_for(deterministic, settings))
    return pd.concat([together, rows[rows.source != ALL]], ignore_index=True)


def _gap_warnings(
    gap: Gap, design: Design, deterministic: DeterministicRun, settings: Settings, tolerance: float
) -> list[str]:
    warnings = missed_outcomes_warning(gap.ensemble.summary, gap.pilot, deterministic.setup.row_index())
    if not design.is_split:
        warnings.append(_NOT_SPLIT)
    drifting = drifting_patches(
        gap.ensemble.summary, deterministic, replace(settings, replicates=gap.replicates), tolerance
    )
    return warnings + drift_warning(gap.ensemble.summary, deterministic.setup.row_index(), drifting, settings)
