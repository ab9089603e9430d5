"""The public function `validate`."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import pandas as pd

from alces.abm.inputs.values import choose, whole_number
from alces.abm.rules.own import rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import GOALS, ScenarioLike, load_scenario
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_setups, check_size
from alces.analysis.ensemble.settings import MOST_REPLICATES, Settings
from alces.analysis.ensemble.setups import ResolvedRules, default_goal
from alces.analysis.ensemble.study import open_study
from alces.analysis.ensemble.verdicts import DEFAULT_TOLERANCE, checked_tolerance
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import VALIDATE
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.studies.tune.command import MOST_GENERATIONS
from alces.analysis.studies.validate.advice import DEFAULT_GENERATIONS
from alces.analysis.studies.validate.claims import with_claims
from alces.analysis.studies.validate.claims_reading import claims_from_csv, read_claims
from alces.analysis.studies.validate.conclusions import Question, Steps, conclude
from alces.analysis.studies.validate.looks import DEFAULT_BUDGETS, Budget
from alces.analysis.studies.validate.sources import Design, design_for


def validate(
    scenario: ScenarioLike,
    *,
    claims: PathArg | pd.DataFrame | None = None,
    tolerance: float | None = None,
    goal: str | None = None,
    advice: bool | None = None,
    generations: int | None = None,
    rules: Mapping[str, Rule] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Test a deterministic result under chance, explain its gap, and see whether its advice stands.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        claims: Deterministic figures of your own, to be judged in the table `claims`: a CSV or xlsx file, or a
            DataFrame, with the columns patch, measure, stage and value.
        tolerance: How far a mean may lie from the deterministic model's value, and how much the optimum may lose. By
        default 0.02.
        goal: What the advice is to be best at: meat, count, profit or social. By default the goal of the first
            optimising landowner, or else profit.
        advice: False leaves out the search for a better rule, and that for the smallest area.
        generations: Rounds of the search for a better rule. By default 4.
        rules: Rules of your own, by landowner.
        replicates: The budget: the most replicates of each ensemble. By default 4,000, or 128 if agents are needed.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the steps done and their total.

    Returns:
        A result whose `rows` are as `run`'s for each `source` alone, and for `all` together. The table `gaps` has
        each source's share of the gap, `rules_tried` the optimum beside its rivals, and `areas` the
        areas tried.

    Example:
        >>> stormy = alces.load_scenario("hedmark", {"weather.survival": 0.5})
        >>> result = alces.validate(stormy, advice=False, replicates=20, years=10, seed=1, workers=1)
        >>> list(result.rows.source.unique())
        ['all', 'individuals', 'weather']
    """
    loaded = load_scenario(scenario)
    claimed = None if claims is None else read_claims(claims, loaded)
    with open_study("validate", workers, scheduler, out, overwrite, resume) as study:
        if claimed is None and (earlier := study.recall("claims", None)):
            claimed = claims_from_csv(earlier, loaded)
        generations = study.recall("generations", generations, DEFAULT_GENERATIONS)
        question = Question(
            tolerance=checked_tolerance(study.recall("tolerance", tolerance, DEFAULT_TOLERANCE)),
            goal=choose("goal", study.recall("goal", goal or None, default_goal(loaded)), GOALS),
            with_advice=bool(study.recall("with_advice", advice, True)),
            generations=whole_number("generations", generations, 1, MOST_GENERATIONS),
        )
        most = study.recall("budget", replicates)
        if most is not None:
            most = whole_number("replicates", most, 2, MOST_REPLICATES)
        settings = study.settings("cohorts", most, years, burn_in, seed, sampler)
        study.own_rules(loaded, rules)

        deterministic = deterministic_run(ResolvedRules(loaded, rules, settings.years), settings)
        design = design_for(deterministic.setup, settings)
        budget = Budget(most or DEFAULT_BUDGETS[design.engine], design.engine)
        _check_size(design, deterministic, budget, settings, study.pool)
        recorded = dict(asdict(settings), engine=design.engine, budget=budget.most, rules=rule_names(rules))
        recorded["tolerance"] = question.tolerance
        del recorded["replicates"]
        # Here the tolerance decides which ensembles are run, so work cannot be resumed with another.
        request = dict(asdict(question), stopping_tolerance=question.tolerance)
        # A rule may also depend on what its code does not show, such as a file that it reads.
        twin_herd = f"{deterministic.stocks.sum():.6e}" if rules else None
        finished = study.begin(
            loaded, recorded, **request, deterministic=twin_herd, claims=claimed and claimed.as_csv()
        )
        if finished:
            return finished

        steps = Steps(progress, budget, question)
        conclusions = conclude(loaded, rules, deterministic, design, budget, question, settings, study.pool, steps)
        warnings = scenario_warnings([use_of(loaded, VALIDATE, settings.years, rules)], rivals=conclusions.rivals)
        result = Result(
            command="validate",
            scenario=loaded,
            settings=dict(recorded, replicates=conclusions.gap.replicates),
            tables=conclusions.tables,
            summary=plain(conclusions.summary),
            findings=conclusions.findings,
            warnings=distinct(warnings + conclusions.warnings),
            again=_again(settings, budget, question, rules),
        )
        return study.finish(with_claims(result, claimed, deterministic, conclusions.gap) if claimed else result)


def _check_size(
    design: Design, deterministic: DeterministicRun, budget: Budget, settings: Settings, pool: Workers
) -> None:
    """For the whole budget."""
    largest = replace(settings, engine=design.engine, replicates=budget.most)
    check_size(deterministic.setup, largest, pool, deterministic.stocks)
    on_cohorts = [run.setup for run in design.runs.values() if run.engine == "cohorts"]
    check_setups(on_cohorts, replace(settings, replicates=budget.most_on("cohorts")), pool, kept=len(on_cohorts))


def _again(settings: Settings, budget: Budget, question: Question, rules: Mapping[str, Rule] | None) -> str:
    flags = dict(asdict(settings), replicates=budget.most)
    del flags["engine"]
    return command_line(
        "validate",
        SCENARIO_FILE,
        **flags,
        tolerance=question.tolerance,
        goal=question.goal,
        generations=question.generations,
        no_advice=not question.with_advice,
        rule=rule_options(rules),
    )
