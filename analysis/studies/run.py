"""`alces run`: an ensemble, set beside the deterministic steady state and the optimum."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from alces.abm.ecology.packs import POACHED
from alces.abm.errors import FormulaError, InputError, SolverError
from alces.abm.ledger import goal_measure
from alces.abm.parameters.fields import FEW_PATCHES
from alces.abm.rules.base import fits_records
from alces.abm.rules.own import rule_name, rule_names, with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.noise.prediction import Prediction, Refusal
from alces.analysis.ensemble.caveats import (
    NO_BULLS_NEEDED,
    approximation_warning,
    bull_warning,
    scenario_warnings,
)
from alces.analysis.ensemble.decisions import checked_entries, logged_tables, unfitted_warning, unrecorded_warning
from alces.analysis.ensemble.deterministic import (
    DeterministicRun,
    ReferenceOptimum,
    deterministic_run,
    predict_for,
    reference_optimum,
    with_prediction,
)
from alces.analysis.ensemble.drift import drift_warning, drifting_patches
from alces.analysis.ensemble.estimates import t_value
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.rare_outcomes import missed_outcomes_warning, run_pilot
from alces.analysis.ensemble.runner import Ensemble, run_ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, Setup, build_model, default_goal
from alces.analysis.ensemble.summaries import Summary
from alces.analysis.ensemble.tables import ages_table, comparison, outcomes_table, replicates_table, years_table
from alces.analysis.ensemble.verdicts import checked_tolerance, overall
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.formulas import reads_the_year
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import RUN
from alces.analysis.requests.studies import RunRequest
from alces.analysis.results.findings import Finding, coded
from alces.analysis.results.result import Draft, ResultData
from alces.analysis.results.rows import tidy
from alces.analysis.results.values import plain
from alces.analysis.results.words import (
    STAGE_NAMES,
    about,
    about_amount,
    fading,
    goal_name,
    herd_totals,
    label,
    number,
    percent,
    relative,
    some_of,
    within_margin,
)
from alces.analysis.studies.behaviour import conduct_findings, fined_optimum_findings, own_tables
from alces.analysis.studies.headline import (
    REPLICATES,
    about_mean,
    collapse_meaning,
    mean_totals,
    mean_yields,
    sample_findings,
    start_finding,
    years_measured,
    years_simulated,
)
from alces.analysis.studies.own_model import CHAOTIC_VERDICT, long_run_findings, own_findings
from alces.analysis.studies.runner import Runner


def compute(request: RunRequest, runner: Runner) -> ResultData:
    """Run the ensemble, and judge it against the deterministic model."""
    scenario = load_scenario(request.scenario)
    rules = with_manager(request.rules, request.manager)
    entries = checked_entries(request.record)
    tolerance = checked_tolerance(request.tolerance)
    goal = scenario.goal_named(request.goal or default_goal(scenario))
    settings = runner.settings(request, request.engine)
    request = replace(request.sized(settings), tolerance=tolerance, goal=goal, record=list(entries))
    recorded = dict(asdict(settings), tolerance=tolerance, rules=rule_names(rules))
    runner.own_rules(scenario, rules)
    own_model = runner.own_model(request.model, scenario, settings)
    deterministic = _checked_deterministic_run(scenario, rules, settings, runner.pool, request.log)
    if own_model:
        recorded["model"] = rule_name(own_model.source)
        deterministic = deterministic.beside(own_model)
    runner.begin(scenario, request, recorded, twin=deterministic.digest if rules else None)

    setup = replace(deterministic.setup, decisions=entries)
    pilot = run_pilot(deterministic.setup, settings, runner.pool)  # while any workers are still starting
    ensemble = run_ensemble(setup, settings, runner.pool, runner.progress)
    draft = _conclusions(ensemble, pilot, deterministic, settings, tolerance, goal)
    draft.warnings[:0] = scenario_warnings([use_of(scenario, RUN, settings.years, rules, own_model)])
    draft.tables.update(logged_tables(ensemble.kept.decisions, setup))
    draft.warnings += unrecorded_warning(draft.tables["decisions"], entries) + unfitted_warning(draft.tables)
    collected, where = own_tables([({}, ensemble.kept)], settings)
    draft.tables.update(collected)
    draft.findings += where
    if request.log:
        logged = partial(_animals_of_first_replicate, deterministic.setup, settings)
        draft.tables["animals"] = runner.pool.repeat_first(logged)
    return draft.result("run", scenario, recorded, runner.rerun_command(request))


def _checked_deterministic_run(
    scenario: Scenario,
    rules: Mapping[str, Rule] | None,
    settings: Settings,
    pool: Workers,
    log: bool,
) -> DeterministicRun:
    """Run the deterministic model, and refuse an ensemble that would not fit, to judge by the herd that it reaches."""
    if log and settings.engine != "agents":
        raise InputError("--log follows single animals, so it needs --engine agents.")
    deterministic = deterministic_run(ResolvedRules(scenario, rules, settings.years), settings)
    check_size(deterministic.setup, settings, pool, deterministic.stocks, log)
    return deterministic


_FEW_BULLS_PER_COW = 0.2


def _conclusions(
    ensemble: Ensemble,
    pilot: Summary | None,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    goal: str,
) -> Draft:
    """Return the tables, summary, findings and warnings of a finished ensemble."""
    scenario = deterministic.setup.scenario
    row_index = deterministic.setup.row_index()
    warnings = missed_outcomes_warning(ensemble.summary, pilot, row_index)
    warnings += approximation_warning(scenario)
    try:
        optimum = reference_optimum(scenario, goal, settings)
        warnings += bull_warning(scenario)
    except (SolverError, FormulaError) as error:
        optimum = None
        warnings.append(f"There is no optimum to compare with. {error}")

    drifting = drifting_patches(ensemble.summary, deterministic, settings, tolerance)
    warnings += drift_warning(ensemble.summary, row_index, drifting, settings)

    tables = _tables(ensemble, pilot, deterministic, settings, tolerance, optimum)
    prediction = predict_for(deterministic, settings)
    tables["rows"] = with_prediction(tables["rows"], deterministic, prediction)
    if deterministic.last_phase.calves_without_bulls and _few_bulls_are_left(tables["rows"]):
        warnings.append(NO_BULLS_NEEDED)
    summary = _summary(ensemble, deterministic, tables, goal, optimum, drifting=bool(drifting))
    findings = _findings(tables, summary, deterministic, optimum, settings, tolerance)
    findings += noise_findings(tables["rows"], prediction, settings)
    return Draft(tables, plain(summary), findings, warnings)


def _few_bulls_are_left(rows: pd.DataFrame) -> bool:
    """Return whether the hunt leaves very few bulls, as a rule of the user's own may do."""
    winter = rows[(rows.patch == ALL) & (rows.measure == "winter_stock")].set_index("stage")["mean"]
    return bool(winter["bull"] < _FEW_BULLS_PER_COW * winter["cow"])


def _tables(
    ensemble: Ensemble,
    pilot: Summary | None,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    optimum: ReferenceOptimum | None,
) -> dict[str, pd.DataFrame]:
    """Return the result's tables, before the predicted noise is added."""
    row_index = deterministic.setup.row_index()
    rows = comparison(ensemble.summary, deterministic, settings, tolerance, pilot)
    if optimum is None:
        rows["optimum"] = np.nan
    else:
        rows["optimum"] = tidy(row_index, value=row_index.widened(optimum.values))["value"]
    tables = {
        "rows": rows,
        "outcomes": outcomes_table(ensemble.summary, row_index),
        "years": years_table(ensemble.summary, ensemble.sample, row_index, deterministic=deterministic.path),
        "replicates": replicates_table(ensemble, row_index),
    }
    if ensemble.census_keys:
        tables["ages"] = ages_table(ensemble)
    return tables


def _animals_of_first_replicate(setup: Setup, settings: Settings) -> pd.DataFrame:
    """Run the first replicate again with a log, and return every animal's life history."""
    model = build_model(setup, settings.seed_of(0), log=True, collect=False)
    for _ in range(settings.years):
        model.step()
    animals = model.life_histories()
    model.release()
    return animals


@dataclass(frozen=True)
class RunSummary:
    """The single numbers of a run, as in `Result.summary`."""

    verdict: str
    """The worst of the stocks' verdicts: agrees, undecided or differs. With a user's own model, untested."""
    replicates_needed: float | None
    deterministic_is: str
    """steady_state or path_mean."""
    stable: bool | None
    spectral_radius: float | None
    empty_patches: list[str]
    drifting: bool
    collapse_share: float
    goal: str
    goal_mean: float
    goal_optimum: float | None
    starting_herd: dict[str, float]
    replicates_kept: int
    """Those in the table `replicates`."""


def _summary(
    ensemble: Ensemble,
    deterministic: DeterministicRun,
    tables: dict[str, pd.DataFrame],
    goal: str,
    optimum: ReferenceOptimum | None,
    drifting: bool,
) -> RunSummary:
    rows = tables["rows"]
    stocks = rows[rows.measure == "stock"]
    verdict = overall(list(stocks.verdict))
    outcomes = tables["outcomes"].set_index(["patch", "measure"])
    goal_row = RowIndex(deterministic.setup.scenario).rows[ALL, goal_measure(goal), ALL]
    steady = deterministic.steady
    swings = deterministic.attractor and deterministic.attractor.kind in ("cycle", "chaos")
    return RunSummary(
        verdict=verdict,
        replicates_needed=stocks.replicates_needed.max() if verdict == "undecided" else None,
        deterministic_is="steady_state" if steady else "path_mean",
        stable=steady.stable if steady else (False if swings else None),
        spectral_radius=steady.radius if steady else None,
        empty_patches=steady.empty if steady else [],
        drifting=drifting,
        collapse_share=outcomes.loc[(ALL, "collapsed"), "mean"],
        goal=goal,
        goal_mean=ensemble.summary.window.mean[goal_row],
        goal_optimum=optimum.value if optimum else None,
        starting_herd=herd_totals(deterministic.setup.state),
        replicates_kept=ensemble.sample.shape[-1],
    )


# --- The findings


# An ensemble can exceed the optimum by about this much through chance alone.
_CLEARLY_MORE = 0.005
_CHANGE_WORTH_TELLING = 0.05
_DETERMINISTIC_MODEL = "the deterministic model"


def _findings(
    tables: dict[str, pd.DataFrame],
    summary: RunSummary,
    deterministic: DeterministicRun,
    optimum: ReferenceOptimum | None,
    settings: Settings,
    tolerance: float,
) -> list[Finding]:
    """Return what the ensemble shows, with its means first."""
    outcomes = tables["outcomes"].set_index(["patch", "measure"])
    model = deterministic.setup.model
    rows = tables["rows"]
    findings = [Finding("run.means", _answer(rows, tables["years"], settings), **mean_totals(rows))]
    if model:
        findings += coded("run.own_model", _own_model(rows, model), model=model.name)
    else:
        findings += long_run_findings(deterministic)
        agreement = CHAOTIC_VERDICT if deterministic.is_chaotic else _agreement(rows, summary, settings, tolerance)
        findings.append(Finding("run.verdict", agreement, verdict=summary.verdict, tolerance=tolerance))
    findings += conduct_findings(rows, deterministic.setup.scenario, settings) + own_findings(rows, deterministic)
    findings += coded("run.collapse", _collapse(deterministic, outcomes, settings), risk=summary.collapse_share)
    earnings = _earnings(summary, optimum, deterministic, rows)
    findings.append(Finding("run.earnings", earnings, mean=summary.goal_mean, optimum=summary.goal_optimum))
    if optimum:
        findings += fined_optimum_findings(optimum.phases[-1], summary.goal)
    findings.append(start_finding(deterministic.setup.scenario, deterministic.setup.state))
    if not model:
        findings.append(_stability(deterministic, settings))
    return findings + sample_findings(summary.replicates_kept, settings)


def _answer(rows: pd.DataFrame, years: pd.DataFrame, settings: Settings) -> str:
    """Say what the area yields on average, and what the herd was at first if that differs."""
    sentence = f"In {years_measured(settings)} the area has on average {mean_yields(rows)}."
    herd = rows.set_index(["patch", "measure", "stage"])["mean"][ALL, "stock", ALL]
    at_start = years[(years.patch == ALL) & (years.measure == "stock") & (years.stage == ALL)]["mean"].iloc[0]
    if abs(relative(herd, at_start)) > _CHANGE_WORTH_TELLING:
        return f"{sentence} In year 1 the herd was {about(at_start)}."
    return sentence


def _own_model(rows: pd.DataFrame, model: OwnModel) -> list[str]:
    """Say what a user's own model gives, which cannot be tested against the deterministic one."""
    whole = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure", drop=False)
    sentences = [f"With {model.name}, {_stock_in_words(whole.loc['stock'])} in {_DETERMINISTIC_MODEL}."]
    for cause, measure in zip(model.kind.causes, model.deaths, strict=True):
        sentences.append(f"{label(cause).capitalize()} kills {about_mean(whole.loc[measure])} moose a year.")
    sentences.append(
        f"The deterministic model and the optimum know nothing of {model.name}, so nothing is tested against them. "
        "A gap is what your code and noise together change."
    )
    return sentences


def _agreement(rows: pd.DataFrame, summary: RunSummary, settings: Settings, tolerance: float) -> str:
    """Give the verdict on the deterministic result."""
    if summary.deterministic_is == "steady_state":
        against = f"the steady state of {_DETERMINISTIC_MODEL}"
    else:
        against = f"the path of {_DETERMINISTIC_MODEL}"
    within = f"{tolerance * 100:g}%"
    if summary.verdict == "agrees":
        return f"The herd agrees with {against}: every mean stock is within {within} of it."
    if summary.verdict == "differs":
        return f"A stock differs by more than {within} from {against}: {_stock_in_words(_worst_stock(rows))}."
    if settings.replicates == 1:
        return f"Undecided: one replicate gives no interval, so it cannot be tested against {against}."
    stocks = rows[rows.measure == "stock"]
    if len(set(stocks.patch) - {ALL}) > FEW_PATCHES:  # among so many, some gap is always at the very limit
        undecided = stocks.replicates_needed.dropna()
        return (
            f"Undecided for {len(undecided):,} of the {len(stocks):,} stocks whether they are within {within} of "
            f"{against}; about {undecided.quantile(0.5, 'higher'):,.0f} replicates would tell for half of those."
        )
    needed = f"{summary.replicates_needed:,.0f}"
    return f"Undecided whether every stock is within {within} of {against}; about {needed} replicates would tell."


def _worst_stock(rows: pd.DataFrame) -> pd.Series:
    """Return the differing stock with the widest gap. A patch's whole herd comes before its stages."""
    differing = rows[(rows.measure == "stock") & (rows.verdict == "differs")]
    whole_herds = differing[(differing.stage == ALL) & (differing.patch != ALL)]
    candidates = differing if whole_herds.empty else whole_herds
    # A gap is undefined where the deterministic model has no moose, and none is wider than that.
    widths = candidates.gap.abs().fillna(np.inf)
    return candidates.loc[widths.idxmax()]


def _stock_in_words(stock: pd.Series) -> str:
    who = "moose" if stock.stage == ALL else STAGE_NAMES[stock.stage]
    where = "all patches hold" if stock.patch == ALL else f"{stock.patch} holds"
    gap = f" ({percent(stock.gap, signed=True)})" if np.isfinite(stock.gap) else ""
    mean = within_margin(stock["mean"], stock.high - stock["mean"])
    return f"{where} {mean} {who} on average, against {number(stock.deterministic)}{gap}"


def _stability(deterministic: DeterministicRun, settings: Settings) -> Finding:
    """Say whether the steady state is stable, or why there is none to judge."""
    steady = deterministic.steady
    if steady is None:
        changes_late = any(
            settings.burn_in + 1 < year <= settings.years for year in deterministic.setup.scenario.changes
        )
        reason = "the scenario changes after burn-in" if changes_late else "the herd does not settle"
        if reads_the_year(deterministic.setup.scenario):
            reason = "a formula reads the year"
        elif any(map(fits_records, deterministic.setup.rules.values())):
            reason = "a plan rests on all the years before it"
        elif deterministic.attractor and not changes_late:
            reason = "there is no stable steady state"
        sentence = f"The deterministic values are means over the path in the same years, since {reason}."
        return Finding("run.no_steady_state", sentence, changes_late=changes_late)
    if steady.radius is None:
        sentence = "The steady state's stability is not measured, since the rules remember earlier years."
        return Finding("check.stability_unknown", sentence)
    if steady.radius < 1:
        sentence = f"The steady state is stable: a small disturbance {fading(steady.radius)}."
        return Finding("check.stable", sentence, radius=steady.radius)
    sentence = f"The steady state is unstable: a small disturbance grows by {percent(steady.radius - 1)} a year."
    return Finding("run.unstable", sentence, radius=steady.radius)


def _collapse(deterministic: DeterministicRun, outcomes: pd.DataFrame, settings: Settings) -> list[str]:
    """Say how often a herd collapsed. `outcomes` is indexed by patch and measure."""
    scenario = deterministic.setup.scenario
    risk = outcomes.loc[ALL, "collapsed"]
    within = f"Within {years_simulated(settings)}"
    collapsed = f"collapsed ({collapse_meaning(scenario)})"
    in_the_end = ""
    if deterministic.steady and deterministic.steady.empty and not deterministic.setup.model:
        in_the_end = (
            f" Given time enough, the herd dies out in {some_of(deterministic.steady.empty)} even without noise."
        )
    if not risk["mean"]:
        return [
            f"{within} no herd {collapsed} in any of the {REPLICATES}; that risk is below {percent(risk.high)}."
            + in_the_end
        ]

    means = outcomes["mean"]
    by_patch = {patch: means[patch, "collapsed"] for patch in scenario.patches}
    at_risk = [patch for patch, share in by_patch.items() if share]
    if scenario.has_many_patches:
        at_risk.sort(key=by_patch.__getitem__, reverse=True)
    where = some_of(f"{patch} {percent(by_patch[patch])}" for patch in at_risk)
    died_out = means[ALL, "extinct"]
    sentences = [
        f"{within} a herd {collapsed} in {percent(risk['mean'])} of the {REPLICATES}, and died out in "
        f"{percent(died_out)}. That risk has a 95% interval of {percent(risk.low)} to {percent(risk.high)}; "
        f"by patch it is {where}.{in_the_end}"
    ]
    if scenario.times_extermination and died_out == 1:
        sentences.append(
            f"Extermination took {about_mean(outcomes.loc[ALL, 'years_occupied'])} years on average, and the "
            f"hunting cost {about_mean(outcomes.loc[ALL, 'total_hunting_cost'])} NOK in all."
        )
    return sentences


def _earnings(
    summary: RunSummary, optimum: ReferenceOptimum | None, deterministic: DeterministicRun, rows: pd.DataFrame
) -> str:
    """Set the ensemble's mean of the goal beside the optimum's, and explain any excess."""
    goal = summary.goal
    earned = summary.goal_mean
    high = rows.set_index(["patch", "measure", "stage"]).high[ALL, goal_measure(goal), ALL]
    sentence = f"The mean {goal_name(goal)} is {about_amount(goal, earned, high - earned)} a year"
    if optimum is None:
        return f"{sentence}."
    best = optimum.value
    share_has_meaning = best > 0 and earned >= 0 and goal != "utility"
    relation = f"{percent(earned / best)} of" if share_has_meaning else "against"
    sentence += (
        f", {relation} the {about_amount(goal, best)} at the optimum (the best steady state of the deterministic model)"
    )
    sentence += " for each year's parameters." if len(optimum.phases) > 1 else "."
    if any(params.economy.discount_rate for params in optimum.phases):
        return f"{sentence} That optimum has the best present value, not the best yearly one."
    if not relative(earned, best) > _CLEARLY_MORE:
        return sentence
    if reasons := _why_more(summary, optimum, deterministic):
        return f"{sentence} It can earn more because {reasons}."
    if earned - best > high - earned:
        return f"{sentence} It can earn more because of noise, which the optimum leaves out."
    return f"{sentence} The excess may be Monte Carlo error."


def _why_more(summary: RunSummary, optimum: ReferenceOptimum, deterministic: DeterministicRun) -> str:
    """Return the ways in which this run is free to do what the optimum is not."""
    reasons = [f"the optimum knows nothing of {deterministic.setup.model.name}"] if deterministic.setup.model else []
    if summary.drifting or deterministic.steady is None:
        reasons.append(
            "its herd is not steady in these years, and a herd that shrinks gives a harvest that cannot last"
        )
    poached = deterministic.setup.row_index().rows.get((ALL, POACHED, ALL))
    if poached is not None and deterministic.values[poached] and not optimum.values[poached]:
        reasons.append("no wolves are poached in the optimum")
    params = optimum.phases[-1]
    if len(params.stages) > 1 and not params.hunting.by_stage:
        reasons.append("the optimum is held to one rate for all stages (hunting.by_stage)")
    return ", or because ".join(reasons)


# --- The ensemble's noise against the prediction: a second check on the engine


# What the approximation itself may be out by: shares of the standard deviation, and of the shift.
_SD_ALLOWANCE = 0.05
_SHIFT_ALLOWANCE = 0.5
_LEAST_SHIFT_IN_SDS = 0.02
_FALSE_ALARMS = 0.002
_FEWEST_REPLICATES = 10


def noise_findings(rows: pd.DataFrame, prediction: Prediction | Refusal, settings: Settings) -> list[Finding]:
    """Set the ensemble's noise beside that which the linear noise approximation predicts."""
    if isinstance(prediction, Refusal):
        return [Finding("check.noise_unknown", prediction.sentence, reason=prediction.reason)]
    herds = rows[(rows.measure == "stock") & (rows.stage == ALL) & (rows.predicted_sd > 0)]
    if herds.empty:
        return []
    whole = herds.iloc[-1]
    measured = f" (measured: {about(whole.sd)})" if math.isfinite(whole.sd) else ""
    sentence = (
        f"Theory predicts that the herd varies with a standard deviation of {about(whole.predicted_sd)} moose"
        f"{measured}, and that noise moves its mean by {percent(whole.predicted_gap, signed=True)}."
    )
    predicted = Finding("check.noise", sentence, sd=whole.predicted_sd, gap=whole.predicted_gap)
    if settings.replicates < _FEWEST_REPLICATES:
        return [predicted]
    herds = herds.drop_duplicates(["deterministic", "mean", "sd"])
    errors = t_value(settings.replicates, 1 - _FALSE_ALARMS / (2 * len(herds)))
    misses = [miss for _, herd in herds.iterrows() for miss in _misses(herd, errors, settings.replicates)]
    if not misses:
        return [predicted]
    advice = "Rely on the ensemble, and see with --scales whether the difference fades on a larger area."
    return [predicted, Finding("run.noise_differs", f"The ensemble and the prediction disagree: {misses[0]}. {advice}")]


def _misses(herd: pd.Series, errors: float, replicates: int) -> list[str]:
    """Return where a herd's noise is off the prediction by more than the allowance and `errors` standard errors."""
    where = "all patches" if herd.patch == ALL else herd.patch
    misses = []
    # For a normal series, sd has the error se·√(Σr² / 2Σr), over its autocorrelations r. That is below se
    # unless the herd swings to and fro, for which a replicate is held to be worth ten years at most.
    error_of_sd = max(herd.se, herd.sd / math.sqrt(20 * replicates))
    if abs(herd.sd - herd.predicted_sd) > _SD_ALLOWANCE * herd.sd + errors * error_of_sd:
        misses.append(f"the standard deviation in {where} is {number(herd.sd)}, not {number(herd.predicted_sd)}")
    shift = herd.predicted_gap * herd.deterministic
    allowance = max(_SHIFT_ALLOWANCE * abs(shift), _LEAST_SHIFT_IN_SDS * herd.sd)
    if abs(herd["mean"] - herd.deterministic - shift) > allowance + errors * herd.se:
        gap = percent(herd.gap, signed=True)
        misses.append(f"the gap in {where} is {gap}, not {percent(herd.predicted_gap, signed=True)}")
    return misses
