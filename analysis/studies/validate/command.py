"""The public function `validate`."""

from dataclasses import asdict, replace

from alces.abm.inputs.values import choose, whole_number
from alces.abm.rules.own import rule_names
from alces.abm.scenario import GOALS, load_scenario
from alces.analysis.ensemble.caveats import distinct, scenario_warnings
from alces.analysis.ensemble.deterministic import DeterministicRun, deterministic_run
from alces.analysis.ensemble.limits import check_setups, check_size
from alces.analysis.ensemble.settings import MOST_REPLICATES, Settings
from alces.analysis.ensemble.setups import ResolvedRules, default_goal
from alces.analysis.ensemble.verdicts import checked_tolerance
from alces.analysis.execution.workers import Workers
from alces.analysis.keys.idle import use_of
from alces.analysis.keys.needs import VALIDATE
from alces.analysis.requests.studies import ValidateRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.tune.command import MOST_GENERATIONS
from alces.analysis.studies.validate.claims import with_claims
from alces.analysis.studies.validate.claims_reading import claims_from_csv, read_claims
from alces.analysis.studies.validate.conclusions import Question, Steps, conclude
from alces.analysis.studies.validate.looks import DEFAULT_BUDGETS, Budget
from alces.analysis.studies.validate.sources import Design, design_for


def compute(request: ValidateRequest, runner: Runner) -> ResultData:
    """Measure the gap to the deterministic model, explain it, and test the advice and any claims."""
    scenario = load_scenario(request.scenario)
    rules = request.rules
    claimed = None if request.claims is None else read_claims(request.claims, scenario)
    if claimed is None and runner.recalled.get("claims"):
        claimed = claims_from_csv(runner.recalled["claims"], scenario)
    question = Question(
        tolerance=checked_tolerance(request.tolerance),
        goal=choose("goal", request.goal or default_goal(scenario), GOALS),
        with_advice=bool(request.advice),
        generations=whole_number("generations", request.generations, 1, MOST_GENERATIONS),
    )
    most = None if request.replicates is None else whole_number("replicates", request.replicates, 2, MOST_REPLICATES)
    settings = runner.settings(request)
    runner.own_rules(scenario, rules)
    deterministic = deterministic_run(ResolvedRules(scenario, rules, settings.years), settings)
    design = design_for(deterministic.setup, settings)
    budget = Budget(most or DEFAULT_BUDGETS[design.engine], design.engine)
    _check_size(design, deterministic, budget, settings, runner.pool)

    request = replace(request.sized(settings), replicates=budget.most, goal=question.goal, tolerance=question.tolerance)
    recorded = dict(asdict(settings), engine=design.engine, budget=budget.most, rules=rule_names(rules))
    recorded["tolerance"] = question.tolerance
    del recorded["replicates"]
    runner.begin(
        scenario,
        request,
        recorded,
        # Here the tolerance decides which ensembles are run, so work cannot be resumed with another.
        stopping_tolerance=question.tolerance,
        twin=deterministic.digest if rules else None,
        claims=claimed and claimed.as_csv(),
    )

    steps = Steps(runner.progress, budget, question)
    conclusions = conclude(scenario, rules, deterministic, design, budget, question, settings, runner.pool, steps)
    warnings = scenario_warnings([use_of(scenario, VALIDATE, settings.years, rules)], rivals=conclusions.rivals)
    result = ResultData(
        command="validate",
        scenario=scenario,
        settings=dict(recorded, replicates=conclusions.gap.replicates),
        tables=conclusions.tables,
        summary=plain(conclusions.summary),
        findings=conclusions.findings,
        warnings=distinct(warnings + conclusions.warnings),
        again=request.rerun_command(),
    )
    return with_claims(result, claimed, deterministic, conclusions.gap) if claimed else result


def _check_size(
    design: Design, deterministic: DeterministicRun, budget: Budget, settings: Settings, pool: Workers
) -> None:
    """For the whole budget."""
    largest = replace(settings, engine=design.engine, replicates=budget.most)
    check_size(deterministic.setup, largest, pool, deterministic.stocks)
    on_cohorts = [run.setup for run in design.runs.values() if run.engine == "cohorts"]
    check_setups(on_cohorts, replace(settings, replicates=budget.most_on("cohorts")), pool, kept=len(on_cohorts))
