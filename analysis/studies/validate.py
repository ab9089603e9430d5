"""`alces validate`: whether the deterministic result holds, why not, and whether its advice stands.

The methods are in `analysis/validation`.
"""

import math
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from alces.abm.errors import FormulaError, SolverError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.rules.own import rule_names, with_manager
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.analysis.ensemble.caveats import bull_warning, scenario_warnings
from alces.analysis.ensemble.deterministic import (
    DeterministicRun,
    deterministic_run,
    predict_for,
    reference_optimum,
    with_prediction,
)
from alces.analysis.ensemble.drift import drift_warning, drifting_patches
from alces.analysis.ensemble.estimates import estimate
from alces.analysis.ensemble.limits import check_setups, check_size
from alces.analysis.ensemble.rare_outcomes import missed_outcomes_warning
from alces.analysis.ensemble.settings import MOST_REPLICATES, Settings
from alces.analysis.ensemble.setups import ResolvedRules, default_goal, refuse_plans, with_average_families
from alces.analysis.ensemble.verdicts import UNTESTED, checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.formulas import scale_warning
from alces.analysis.keys.idle import Use, use_of
from alces.analysis.keys.needs import VALIDATE
from alces.analysis.policies.search import MOST_GENERATIONS
from alces.analysis.records.claims import claims_from_csv, read_claims
from alces.analysis.requests.studies import ValidateRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import KEYS, Draft, ResultData
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import (
    STAGE_NAMES,
    about,
    about_amount,
    goal_name,
    herd_totals,
    number,
    percent,
    within_margin,
)
from alces.analysis.studies.headline import HEADLINE_MEASURES, REPLICATES, mean_totals, mean_yields, start_finding
from alces.analysis.studies.own_model import CHAOTIC_VERDICT, long_run_findings, own_findings
from alces.analysis.studies.runner import Runner
from alces.analysis.validation.advice import RULE_NAMES, Advice, judge_advice
from alces.analysis.validation.area import AreaSearch, SmallestArea
from alces.analysis.validation.claims import with_claims
from alces.analysis.validation.design import (
    DEFAULT_BUDGETS,
    FAMILIES,
    INTERACTION,
    SOURCE_NAMES,
    TRANSIENT,
    Budget,
    Design,
    design_for,
)
from alces.analysis.validation.gap import Gap, explain_gap


def compute(request: ValidateRequest, runner: Runner) -> ResultData:
    """Measure the gap to the deterministic model, explain it, and test the advice and any claims."""
    scenario = load_scenario(request.scenario)
    rules = with_manager(request.rules, request.manager)
    refuse_plans(scenario, "validate")
    claimed = None if request.claims is None else read_claims(request.claims, scenario)
    if claimed is None and runner.recalled.get("claims"):
        claimed = claims_from_csv(runner.recalled["claims"], scenario)
    tolerance = checked_tolerance(request.tolerance)
    goal = scenario.goal_named(request.goal or default_goal(scenario))
    generations = whole_number("generations", request.generations, 1, MOST_GENERATIONS)
    most = None if request.replicates is None else whole_number("replicates", request.replicates, 2, MOST_REPLICATES)
    settings = runner.settings(request)
    runner.own_rules(scenario, rules)
    deterministic = deterministic_run(ResolvedRules(scenario, rules, settings.years), settings)
    design = design_for(deterministic.setup, settings)
    budget = Budget(most or DEFAULT_BUDGETS[design.engine], design.engine)
    _check_size(design, deterministic, budget, settings, runner.pool)

    request = request.sized(settings)
    request = replace(request, replicates=budget.most, goal=goal, tolerance=tolerance, generations=generations)
    recorded = dict(asdict(settings), engine=design.engine, budget=budget.most, rules=rule_names(rules))
    recorded["tolerance"] = tolerance
    del recorded["replicates"]
    runner.begin(
        scenario,
        request,
        recorded,
        # Here the tolerance decides which ensembles are run, so work cannot be resumed with another.
        stopping_tolerance=tolerance,
        twin=deterministic.digest if rules else None,
        claims=claimed and claimed.as_csv(),
    )

    steps = _Steps(runner.progress, budget, request)
    validation = _Validation(scenario, request, goal, deterministic, design, budget, settings, runner.pool, steps)
    gap = validation.run()
    recorded["replicates"] = gap.replicates
    result = validation.draft.result("validate", scenario, recorded, runner.rerun_command(request))
    return with_claims(result, claimed, deterministic, gap) if claimed else result


def _check_size(
    design: Design, deterministic: DeterministicRun, budget: Budget, settings: Settings, pool: Workers
) -> None:
    """Refuse a validation whose whole budget would not fit in memory."""
    largest = replace(settings, engine=design.engine, replicates=budget.most)
    check_size(deterministic.setup, largest, pool, deterministic.stocks)
    on_cohorts = [run.setup for run in design.runs.values() if run.engine == "cohorts"]
    check_setups(on_cohorts, replace(settings, replicates=budget.most_on("cohorts")), pool, kept=len(on_cohorts))


# The rules and the areas get a quarter of the budget each, unless that is very few.
_SIDE_SHARE = 4
_FEWEST_ON_THE_SIDE = 100
_NOT_SPLIT = (
    "The gap is not split among its sources. That takes cohorts, and a rule here needs agents: it replans, or is "
    "written for one herd at a time (use numpy.where in place of if)."
)
_FAMILIES_AVERAGED = "The advice is judged with families and habits at their average effect."


@dataclass(frozen=True)
class ValidationSummary:
    """The single numbers of a validation, as in `Result.summary`."""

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


class _Steps:
    """Reports a validation's progress: the budget, the rounds of the search, the scoring and the areas."""

    def __init__(self, progress: Progress | None, budget: Budget, request: ValidateRequest) -> None:
        self._progress = progress
        self._looks = budget.looks
        self._done = self._looks
        self._total = budget.looks + (request.generations + 3 if request.advice else 0)

    def spend(self, share: float) -> None:
        """Report the share of the budget that has gone. The looks are no measure of that, since each one doubles."""
        self._reach(share * self._looks)

    def next(self) -> None:
        self._done += 1
        self._reach(self._done)

    def finish(self) -> None:
        self._reach(self._total)

    def _reach(self, done: float) -> None:
        if self._progress:
            self._progress(round(100 * min(done / self._total, 1)), 100)


@dataclass(frozen=True)
class _Validation:
    """A validation whose request has been checked. Its parts each add to the `draft`."""

    scenario: Scenario
    request: ValidateRequest
    goal: str
    deterministic: DeterministicRun
    design: Design
    budget: Budget
    settings: Settings
    pool: Workers
    steps: _Steps
    draft: Draft = field(default_factory=Draft)

    def run(self) -> Gap:
        """Explain the gap, then test the advice and find the smallest area if those are asked for. Return the gap."""
        deterministic = self.deterministic
        gap = self._explain_gap()
        advice = None
        area = None
        rivals: list[Use] = []
        if self.request.advice:
            advice, rivals = self._judge_advice()
            self.steps.next()
            area = self._find_area(gap)
        self.steps.finish()

        self.draft.findings.append(start_finding(self.scenario, deterministic.setup.state))
        use = use_of(
            self.scenario, VALIDATE, self.settings.years, with_manager(self.request.rules, self.request.manager)
        )
        self.draft.warnings[:0] = scenario_warnings([use], rivals=rivals)
        summary = ValidationSummary(
            verdict=gap.verdict,
            deterministic_is="steady_state" if deterministic.steady else "path_mean",
            sources=self.design.sources,
            furthest_patch=gap.patch,
            main_source=gap.main_source,
            collapse_share=gap.ensemble.summary.collapse_share,
            starting_herd=herd_totals(deterministic.setup.state),
            looks=self.budget.looks,
            goal=self.goal,
            advice=advice,
            area=area,
        )
        self.draft.summarise(summary)
        return gap

    def _explain_gap(self) -> Gap:
        deterministic = self.deterministic
        settings = self.settings
        tolerance = self.request.tolerance
        gap = explain_gap(self.design, deterministic, self.budget, settings, tolerance, self.pool, self.steps.spend)
        rows = _with_optimum(gap.rows, deterministic, self.goal, settings)
        self.draft.tables["rows"] = _with_prediction(rows, deterministic, settings)
        self.draft.tables["gaps"] = gap.gaps
        self.draft.findings.append(_gap_finding(gap, self.design, deterministic, tolerance))
        together = gap.rows[gap.rows.source == ALL]
        self.draft.findings += long_run_findings(deterministic) + own_findings(together, deterministic)
        self.draft.warnings += _gap_warnings(gap, self.design, deterministic, settings, tolerance)
        return gap

    @property
    def _side_settings(self) -> Settings:
        """The size of the ensembles for the advice and the areas."""
        most = self.budget.most_on("cohorts")
        return replace(self.settings, replicates=max(most // _SIDE_SHARE, min(most, _FEWEST_ON_THE_SIDE)))

    def _judge_advice(self) -> tuple[Advice | None, list[Use]]:
        """Return the verdict on the optimum, and the scenario under each of its rivals."""
        tolerance = self.request.tolerance
        try:
            judged = judge_advice(
                with_average_families(self.scenario),
                self.design.on_cohorts,
                self.goal,
                self.request.generations,
                self._side_settings,
                tolerance,
                self.pool,
                self.steps.next,
                self.request.manager,
            )
        except (SolverError, FormulaError) as error:
            reason = "There is no optimum" if isinstance(error, SolverError) else "A formula is in the way"
            self.draft.warnings.append(f"{reason}, so no advice is judged. {error}")
            return None, []
        self.draft.tables["rules_tried"] = judged.table
        self.draft.findings.append(_advice_finding(judged.advice, judged.table, self.goal, tolerance))
        self.draft.warnings += judged.warnings + bull_warning(self.scenario)
        if FAMILIES in self.design.sources:
            self.draft.warnings.append(_FAMILIES_AVERAGED)
        return judged.advice, judged.rivals

    def _find_area(self, gap: Gap) -> SmallestArea:
        request = self.request
        rules = with_manager(request.rules, request.manager)
        search = AreaSearch(self.design, self.deterministic, rules, self._side_settings, request.tolerance, self.pool)
        area, self.draft.tables["areas"] = search.run(gap)
        sentence = _area_in_words(area, self.design, request.tolerance)
        self.draft.warnings += scale_warning(self.scenario)
        self.draft.findings.append(Finding("validate.area", sentence, **vars(area)))
        return area


def _with_optimum(rows: pd.DataFrame, deterministic: DeterministicRun, goal: str, settings: Settings) -> pd.DataFrame:
    """Return the rows with the column `optimum`, which is empty if there is none."""
    try:
        optimum = reference_optimum(deterministic.setup.scenario, goal, settings)
    except (SolverError, FormulaError):
        return rows.assign(optimum=np.nan)
    return rows.merge(tidy(deterministic.setup.row_index(), optimum=optimum.values), on=KEYS, how="left")


def _with_prediction(rows: pd.DataFrame, deterministic: DeterministicRun, settings: Settings) -> pd.DataFrame:
    """Return the rows with the predicted noise, which is for all the sources together."""
    together = with_prediction(rows[rows.source == ALL], deterministic, predict_for(deterministic, settings))
    return pd.concat([together, rows[rows.source != ALL]], ignore_index=True)


def _gap_warnings(
    gap: Gap, design: Design, deterministic: DeterministicRun, settings: Settings, tolerance: float
) -> list[str]:
    """Warn of rare outcomes that were missed, of a gap that could not be split, and of drift."""
    warnings = missed_outcomes_warning(gap.ensemble.summary, gap.pilot, deterministic.setup.row_index())
    if not design.is_split:
        warnings.append(_NOT_SPLIT)
    drifting = drifting_patches(
        gap.ensemble.summary, deterministic, replace(settings, replicates=gap.replicates), tolerance
    )
    return warnings + drift_warning(gap.ensemble.summary, deterministic.setup.row_index(), drifting, settings)


# --- The findings


_CAUSES = {
    **SOURCE_NAMES,
    INTERACTION: "the sources' interaction",
    TRANSIENT: "that even without noise the herd has not settled in these years",
}
_MOST_WORTH_TRYING = 1e7
# A share whose interval is wider than this says nothing.
_WIDEST_SHARE = 2.0


def _within(tolerance: float) -> str:
    return f"{tolerance * 100:g}%"


def _gap_finding(gap: Gap, design: Design, deterministic: DeterministicRun, tolerance: float) -> Finding:
    """Give the verdict on the deterministic result, and the main cause of any gap."""
    together = gap.rows[gap.rows.source == ALL]
    sentences = [
        CHAOTIC_VERDICT
        if deterministic.is_chaotic
        else _verdict(gap, together[together.measure == "stock"], tolerance),
        *_money(gap, together),
        *_cause(gap, design),
        _means(together),
        *_collapses(gap),
    ]
    values = {"verdict": gap.verdict, "main_source": gap.main_source, **mean_totals(together)}
    return Finding("validate.verdict", " ".join(sentences), **values)


def _means(together: pd.DataFrame) -> str:
    """Say what the area yields on average, beside the deterministic values."""
    totals = together[(together.patch == ALL) & (together.stage == ALL)].set_index("measure")
    on_paper = listed(about(totals.deterministic[measure]) for measure in HEADLINE_MEASURES)
    return f"The area has on average {mean_yields(together)}, against {on_paper} in the deterministic model."


def _verdict(gap: Gap, stocks: pd.DataFrame, tolerance: float) -> str:
    """Say whether the deterministic result holds."""
    within = _within(tolerance)
    if gap.verdict == "agrees":
        return f"The deterministic result holds: in the stochastic model, every mean stock is within {within} of it."
    if gap.verdict == "differs":
        worst = _worst_stock(stocks, gap.patch)
        return f"The deterministic result does not hold within {within}: {worst}."
    needed = stocks.replicates_needed.max()
    remedy = f"--replicates {needed:.0f} may tell" if needed < _MOST_WORTH_TRYING else "a gap is at the very limit"
    return (
        f"It is undecided whether the deterministic result holds within {within}. "
        f"The budget of {gap.replicates:,} replicates is spent; {remedy}."
    )


def _worst_stock(stocks: pd.DataFrame, patch: str) -> str:
    """Describe the furthest patch's whole herd if that differs, or else the differing stock with the widest gap."""
    differing = stocks[stocks.verdict == "differs"]
    herd = differing[(differing.patch == patch) & (differing.stage == ALL)]
    candidates = differing if herd.empty else herd
    stock = candidates.loc[candidates.gap.abs().fillna(math.inf).idxmax()]
    who = "moose" if stock.stage == ALL else STAGE_NAMES[stock.stage]
    where = "the area" if stock.patch == ALL else stock.patch
    size = f" ({percent(stock.gap, signed=True)})" if math.isfinite(stock.gap) else ""
    mean = within_margin(stock["mean"], stock.high - stock["mean"])
    return f"{where} holds {mean} {who} on average, not {number(stock.deterministic)}{size}"


def _money(gap: Gap, together: pd.DataFrame) -> list[str]:
    """Say if the harvest or the profit differs although the stocks agree, which the verdict would hide."""
    totals = together[(together.patch == ALL) & (together.stage == ALL) & (together.verdict == "differs")]
    off = totals[totals.measure.isin(["harvest", "profit"]) & totals.gap.notna()]
    if gap.verdict == "differs" or off.empty:
        return []
    gaps = listed(f"{row.measure} by {percent(row.gap, signed=True)}" for row in off.itertuples())
    return [f"But noise moves the {gaps}."]


def _cause(gap: Gap, design: Design) -> list[str]:
    """Name the largest source of the gap, with its share."""
    if gap.verdict == "agrees" or not design.is_split:
        return []
    if gap.main_source is None:
        return ["No source stands out from the noise."]
    gaps = gap.gaps.set_index(["source", "patch", "measure"])
    main = gaps.loc[gap.main_source, gap.patch, "stock"]
    if gaps.index.unique("source").drop(ALL).size == 1:
        return [f"The only source of difference is {_CAUSES[gap.main_source]}."]
    herd = "the herd" if gap.patch == ALL else f"{gap.patch}'s herd"
    low, share, high = (percent(each, digits=0) for each in (main.share_low, main.share, main.share_high))
    cause = "The largest cause" if gap.is_clearly_main else "One cause"
    if main.share_high - main.share_low > _WIDEST_SHARE:
        return [f"{cause} is {_CAUSES[gap.main_source]}. The gap in {herd} is too uncertain to give its share."]
    return [f"{cause} is {_CAUSES[gap.main_source]}, with {share} of the gap in {herd} ({low} to {high})."]


def _collapses(gap: Gap) -> list[str]:
    risk = estimate(gap.ensemble["collapsed"][-1], is_share=True)
    if not risk.mean:
        return []
    return [f"A herd collapses in {percent(risk.mean)} of the {REPLICATES}, which count in the means."]


def _advice_finding(advice: Advice, tried: pd.DataFrame, goal: str, tolerance: float) -> Finding:
    """Say whether the deterministic optimum is still good advice under noise."""
    if len(tried) > 1 and not tried.se.any() and tried["mean"].nunique() == 1:
        sentence = f"Every rule that was tried gives the same {goal_name(goal)}, so none is best."
        return Finding("validate.indifferent", sentence, goal=goal)
    opening = {
        "stands": "The advice stands.",
        "falls": "The advice does not stand.",
        "undecided": f"It is undecided whether the advice stands within {_within(tolerance)}. Raise --replicates.",
    }[advice.verdict]
    if advice.verdict == "stands" and advice.collapse_risk and not advice.collapses_without_chance:
        opening = "The advice stands on average."
    sentences = [opening, _loss(advice, goal), _risk(advice), *_own_rules(tried, goal, tolerance)]
    return Finding("validate.advice", " ".join(sentences), verdict=advice.verdict, loss=advice.loss)


def _own_rules(tried: pd.DataFrame, goal: str, tolerance: float) -> list[str]:
    """Say if the scenario's own rules earn clearly less, lest "the advice stands" be taken for praise."""
    by_rule = tried.set_index("rule")
    if "current" not in by_rule.index:
        return []
    clearly_less = -tolerance * abs(by_rule["mean"]["optimised"])
    if not by_rule.gain_high["current"] < clearly_less:
        return []
    return [f"The scenario's own rules are not that advice, and give clearly less {goal_name(goal)}."]


def _loss(advice: Advice, goal: str) -> str:
    """Say what the optimal rates lose against the best rule that was found."""
    if advice.loss <= 0:
        return f"No rule that was tried gives more {goal_name(goal)} than the optimal rates."
    period = "in present value" if advice.measure.startswith("present_value") else "a year"
    share = f" ({percent(advice.loss_share)})" if math.isfinite(advice.loss_share) else ""
    sentence = (
        f"The optimal rates lose {about_amount(goal, advice.loss)} {period}{share} against the best rule found, "
        f"{RULE_NAMES[advice.best_rule]}."
    )
    if advice.loss_without_chance > advice.loss / 2:
        sentence += " Most of that is not due to noise: that rule does better without it too, over these years."
    return sentence


def _risk(advice: Advice) -> str:
    """Say how often the optimal rates lead to a collapse."""
    if advice.collapses_without_chance:
        return f"They run a herd down even without noise, and in {percent(advice.collapse_risk)} of replicates."
    risk = f"From a herd of {advice.starting_herd:,.0f}, their risk of collapse"
    if not advice.collapse_risk:
        return f"{risk} is below {percent(advice.collapse_risk_high)}."
    return (
        f"{risk} is {percent(advice.collapse_risk)} "
        f"({percent(advice.collapse_risk_low)} to {percent(advice.collapse_risk_high)})."
    )


def _area_in_words(area: SmallestArea, design: Design, tolerance: float) -> str:
    """Say how large an area must be for the deterministic result to hold."""
    within = _within(tolerance)
    if area.verdict == "none":
        return f"No area is large enough: the gap stays above {within} even without demographic stochasticity."
    if area.verdict == "undecided":
        return f"No area was shown to bring the result within {within}. More --replicates may show one."
    if area.verdict == UNTESTED:
        needs_agents = design.engine == "agents"
        reason = "only agents can run this scenario" if needs_agents else "the herd dies out even without noise"
        return f"No smallest area is given, since {reason}."
    sentence = f"The smallest area shown to be within {within} has {area.moose:,.0f} moose (scale={area.scale:.4g})"
    if area.differs_at_scale:
        sentence += f"; at scale={area.differs_at_scale:.4g} the result fails"
    if area.scale and (area.differs_at_scale or 0) < area.scale / 2:
        sentence += ". With more --replicates a smaller one may be"
    if FAMILIES in design.sources:
        sentence += ". That is with families at their average effect"
    return f"{sentence}."
