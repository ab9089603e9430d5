"""The public function `tune`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.values import whole_number
from alces.abm.rules.own import rule_name
from alces.abm.rules.view import Rule
from alces.abm.scenario import ScenarioLike, load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.study import open_study
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.needs import TUNE
from alces.analysis.results.again import command_line
from alces.analysis.results.files import PathArg
from alces.analysis.results.result import Result
from alces.analysis.results.saving import SCENARIO_FILE
from alces.analysis.results.values import plain
from alces.analysis.results.words import GOAL_NAMES, listed, percent
from alces.analysis.studies.headline import start_in_words
from alces.analysis.studies.options.option import options_table, scenario_of
from alces.analysis.studies.options.running import DEFAULT_REPLICATES, run_options
from alces.analysis.studies.ranges import Ranges, checked_ranges, range_options
from alces.analysis.studies.tune.dials import MOST_DIALS, values_at
from alces.analysis.studies.tune.families import RuleFamily, rule_family
from alces.analysis.studies.tune.findings import tune_findings, tune_warnings
from alces.analysis.studies.tune.horizon import herd_use_warning, valued_years
from alces.analysis.studies.tune.objective import checked_objective
from alces.analysis.studies.tune.scoring import TUNED, scored_options, summarise_tuning
from alces.analysis.studies.tune.search import RuleSearch, Trial

TUNED_FILE = "tuned.toml"
MOST_GENERATIONS = 1000
_BASE_GENERATIONS = 8
_GENERATIONS_PER_DIAL = 2


@dataclass(frozen=True)
class _TuningRequest:
    """What decides a search, beyond its scenario and settings."""

    rule: str | None
    vary: Ranges
    generations: int
    goal: str
    max_risk: float | None
    owner: str | None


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
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Find the best parameters of a rule under chance, and score them on seeds that the search never saw.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        rule: proportional, quota, threshold, or a function `rule(view, **parameters)`. By default threshold;
            but with `vary` and no rule, the landowners keep the rules that they have.
        goal: meat, count, profit or social. By default the goal of the first optimising landowner, or else
            profit. With a discount rate it is a present value, over as many years as count at that rate.
        max_risk: The largest share of replicates in which a herd may collapse.
        owner: Tune only this landowner's rule, for this landowner's own gain.
        vary: The low and high end for each parameter of your function, or for scenario keys.
        generations: Rounds of the search. By default 8, and 2 more for each parameter.
        replicates: Cohort runs for the final round and the scoring; the search uses fewer. By default 1,000.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the rounds done and their total.

    Returns:
        A result with the winner in `summary["parameters"]`. Its `rows` are as `compare`'s, for the tuned rule,
        the current one and the deterministic optimum. The table `trials` has every candidate.

    Raises:
        SolverError: If no rule was found within `max_risk`.

    Example:
        >>> result = alces.tune("biomass", "proportional", generations=1, replicates=5, years=3, seed=1, workers=1)
        >>> list(result.summary["parameters"])
        ['landowners.inner.rate']
    """
    base = load_scenario(scenario)
    with open_study("tune", workers, scheduler, out, overwrite, resume) as study:
        settings = study.settings("cohorts", replicates, years, burn_in, seed, sampler, DEFAULT_REPLICATES)
        owner = study.recall("owner", owner)
        objective = checked_objective(base, study.recall("goal", goal), study.recall("max_risk", max_risk), owner)
        vary = study.recall("vary", vary or None)
        ranges = checked_ranges(vary, MOST_DIALS) if vary else {}
        rule = study.recall("rule", rule)
        if resume and isinstance(rule, str) and ":" in rule:
            raise InputError(f"No code is run from a results folder, so give the rule {rule} again.")
        family = rule_family(base, rule, ranges, objective, settings.years)
        generations = _checked_generations(study.recall("generations", generations), len(family.variables))
        study.own_rules(base, _own_rules(family))
        asked = _TuningRequest(_name_of(rule), ranges, generations, objective.goal, objective.max_risk, owner)
        finished = study.begin(base, asdict(settings), **asdict(asked))
        if finished:
            return finished

        report = _TuningProgress(progress, generations)
        search = RuleSearch(base, family, objective, settings, study.pool)
        winner, trials = search.run(generations, report.of_search)
        _check_search(winner, trials, ranges, objective.max_risk)
        report.searched()

        tuned = family.option(winner.values)
        horizon = valued_years(base, settings)
        options = scored_options(base, tuned, objective)
        runs = run_options(base, options, settings, study.pool, None, TUNE, objective.patches, horizon)
        report.scored()
        if TUNED in runs.failed:
            raise InputError(runs.failed[TUNED])

        summary = summarise_tuning(base, objective, winner.values, runs, horizon)
        warnings = [*herd_use_warning(search.setup(winner.values), objective, settings), *family.warnings]
        findings = [*tune_findings(runs.rows, summary, base, settings), start_in_words(base, runs.herd, runs.apart)]
        if len({trial.goal for trial in trials}) == 1:
            findings[0] = f"Every rule that was tried gives the same {GOAL_NAMES[objective.goal]}, so none is best."
        result = Result(
            command="tune",
            scenario=base,
            settings=asdict(settings),
            tables={"rows": runs.rows, "options": options_table(options), "trials": _trials_table(trials)},
            summary=plain(summary),
            findings=findings,
            warnings=warnings + runs.warnings + tune_warnings(runs.rows, summary, ranges),
            again=_again(asked, settings),
            attachments={} if callable(rule) else {TUNED_FILE: to_toml(scenario_of(tuned, base))},
        )
        return study.finish(result)


def _name_of(rule: str | Callable | None) -> str | None:
    if callable(rule):
        return rule_name(rule)
    return rule.casefold() if rule else None


def _own_rules(family: RuleFamily) -> Mapping[str, Rule]:
    """As they are where the search starts."""
    start = values_at(family.variables, np.zeros(len(family.variables)))
    return family.option(start).rules


def _checked_generations(generations: int | None, variables: int) -> int:
    if variables > MOST_DIALS:
        raise InputError(f"That is {variables} parameters, and the limit is {MOST_DIALS}. Tune one --owner.")
    if generations is None:
        return _BASE_GENERATIONS + _GENERATIONS_PER_DIAL * variables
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


def _again(asked: _TuningRequest, settings: Settings) -> str:
    flags = asdict(asked) | asdict(settings)
    flags["vary"] = range_options(asked.vary)
    del flags["engine"]
    return command_line("tune", SCENARIO_FILE, **flags)
