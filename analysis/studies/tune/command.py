"""The public function `tune`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.rules.own import rule_name
from alces.abm.rules.view import Rule
from alces.abm.scenario import load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.needs import TUNE
from alces.analysis.requests.studies import TuneRequest
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import GOAL_NAMES, percent
from alces.analysis.studies.headline import start_in_words
from alces.analysis.studies.options.option import options_table, scenario_of
from alces.analysis.studies.options.running import DEFAULT_REPLICATES, run_options
from alces.analysis.studies.ranges import Ranges, checked_ranges
from alces.analysis.studies.runner import Runner
from alces.analysis.studies.tune.dials import MOST_VARIABLES, values_at
from alces.analysis.studies.tune.families import RuleFamily, rule_family
from alces.analysis.studies.tune.findings import tune_findings, tune_warnings
from alces.analysis.studies.tune.horizon import herd_use_warning, valued_years
from alces.analysis.studies.tune.objective import checked_objective
from alces.analysis.studies.tune.scoring import TUNED, scored_options, summarise_tuning
from alces.analysis.studies.tune.search import RuleSearch, Trial

TUNED_FILE = "tuned.toml"
MOST_GENERATIONS = 1000
_BASE_GENERATIONS = 8
_GENERATIONS_PER_VARIABLE = 2


@dataclass(frozen=True)
class _TuningProgress:
    """The steps are the generations, the final round and the scoring."""

    progress: Progress | None
    generations: int

    def of_search(self, rounds_done: int, rounds: int) -> None:
        self._report(rounds_done)

    def searched(self) -> None:
        self._report(self.generations + 1)

    def scored(self) -> None:
        self._report(self.generations + 2)

    def _report(self, steps_done: int) -> None:
        if self.progress:
            self.progress(steps_done, self.generations + 2)


def compute(request: TuneRequest, runner: Runner) -> ResultData:
    """Search for a rule's best parameters, and score them on seeds that the search never saw."""
    base = load_scenario(request.scenario)
    settings = runner.settings(request, default_replicates=DEFAULT_REPLICATES)
    objective = checked_objective(base, request.goal, request.max_risk, request.owner)
    ranges = checked_ranges(request.vary, MOST_VARIABLES) if request.vary else {}
    rule = request.rule
    if runner.recalled and isinstance(rule, str) and ":" in rule:
        raise InputError(f"No code is run from a results folder, so give the rule {rule} again.")
    family = rule_family(base, rule, ranges, objective, settings.years)
    generations = _checked_generations(request.generations, len(family.variables))
    runner.own_rules(base, _own_rules(family))
    request = replace(request.sized(settings), rule=_name_of(rule), vary=ranges, generations=generations)
    request = replace(request, goal=objective.goal, max_risk=objective.max_risk)
    runner.begin(base, request, asdict(settings))

    report = _TuningProgress(runner.progress, generations)
    search = RuleSearch(base, family, objective, settings, runner.pool)
    winner, trials = search.run(generations, report.of_search)
    _check_search(winner, trials, ranges, objective.max_risk)
    report.searched()

    tuned = family.option(winner.values)
    horizon = valued_years(base, settings)
    options = scored_options(base, tuned, objective)
    runs = run_options(base, options, settings, runner.pool, None, TUNE, objective.patches, horizon)
    report.scored()
    if TUNED in runs.failed:
        raise InputError(runs.failed[TUNED])

    summary = summarise_tuning(base, objective, winner.values, runs, horizon)
    warnings = [*herd_use_warning(search.setup(winner.values), objective, settings), *family.warnings]
    findings = [*tune_findings(runs.rows, summary, base, settings), start_in_words(base, runs.herd, runs.apart)]
    if len({trial.goal for trial in trials}) == 1:
        findings[0] = f"Every rule that was tried gives the same {GOAL_NAMES[objective.goal]}, so none is best."
    return ResultData(
        command="tune",
        scenario=base,
        settings=asdict(settings),
        tables={"rows": runs.rows, "options": options_table(options), "trials": _trials_table(trials)},
        summary=plain(summary),
        findings=findings,
        warnings=warnings + runs.warnings + tune_warnings(runs.rows, summary, ranges),
        again=request.rerun_command(),
        attachments={} if callable(rule) else {TUNED_FILE: to_toml(scenario_of(tuned, base))},
    )


def _name_of(rule: str | Callable | None) -> str | None:
    if callable(rule):
        return rule_name(rule)
    return rule.casefold() if rule else None


def _own_rules(family: RuleFamily) -> Mapping[str, Rule]:
    """As they are where the search starts."""
    start = values_at(family.variables, np.zeros(len(family.variables)))
    return family.option(start).rules


def _checked_generations(generations: int | None, variables: int) -> int:
    if variables > MOST_VARIABLES:
        raise InputError(f"That is {variables} parameters, and the limit is {MOST_VARIABLES}. Tune one --owner.")
    if generations is None:
        return _BASE_GENERATIONS + _GENERATIONS_PER_VARIABLE * variables
    return whole_number("generations", generations, 1, MOST_GENERATIONS)


def _check_search(winner: Trial, trials: Sequence[Trial], ranges: Ranges, max_risk: float | None) -> None:
    # A generation meets the same winters, so its scores are all equal only if the variables do nothing.
    first_scores = {trial.goal for trial in trials if trial.generation == 1}
    if ranges and len(first_scores) == 1:
        raise InputError(f"{listed(ranges)} made no difference. Does the landowner's rule use it? See --rule.")
    if max_risk is not None and winner.risk > max_risk:
        raise SolverError(
            f"No rule was found with a risk of collapse of at most {percent(max_risk)}; the safest had "
            f"{percent(winner.risk)}. Raise --max-risk or --generations."
        )


def _trials_table(trials: Sequence[Trial]) -> pd.DataFrame:
    rows = []
    for trial in trials:
        rows.append({"generation": trial.generation, "goal": trial.goal, "risk": trial.risk, **trial.values})
    return pd.DataFrame(rows)
