"""`alces tune`: the best rule of a kind under noise, scored on seeds that the search never saw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.rules.own import rule_name, with_manager
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.writing import to_toml
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import refuse_plans
from alces.analysis.execution.workers import Progress
from alces.analysis.keys.needs import TUNE
from alces.analysis.keys.ranges import Ranges, checked_ranges
from alces.analysis.policies.comparison import (
    DEFAULT_REPLICATES,
    OptionRuns,
    Shared,
    by_option,
    holding_name,
    run_options,
)
from alces.analysis.policies.differences import options_table
from alces.analysis.policies.families import MOST_VARIABLES, RuleFamily, rule_family, values_at
from alces.analysis.policies.objectives import (
    TUNED,
    TuningObjective,
    checked_objective,
    herd_use_warning,
    scored_options,
    valued_years,
)
from alces.analysis.policies.options import (
    RULE_MEANINGS,
    scenario_of,
)
from alces.analysis.policies.search import MOST_GENERATIONS, RuleSearch, Trial
from alces.analysis.requests.studies import TuneRequest
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import ResultData
from alces.analysis.results.values import plain
from alces.analysis.results.words import about_amount, goal_name, herd_totals, payoff_period, percent, some_of
from alces.analysis.studies.behaviour import new_constant_warnings
from alces.analysis.studies.headline import (
    REPLICATES,
    collapse_meaning,
    mean_totals,
    mean_yields,
    start_finding,
    years_measured,
    years_simulated,
)
from alces.analysis.studies.runner import Runner

TUNED_FILE = "tuned.toml"
_BASE_GENERATIONS = 8
_GENERATIONS_PER_VARIABLE = 2


@dataclass(frozen=True)
class _TuningProgress:
    """Reports the steps of a tuning: each generation, the final round and the scoring."""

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
    refuse_plans(base, "tune")
    settings = runner.settings(request, default_replicates=DEFAULT_REPLICATES)
    objective = checked_objective(base, request.goal, request.max_risk, request.owner)
    ranges = checked_ranges(request.vary, MOST_VARIABLES) if request.vary else {}
    rule = request.rule
    if runner.recalled and isinstance(rule, str) and ":" in rule:
        raise InputError(f"No code is run from a results folder, so give the rule {rule} again.")
    family = rule_family(base, rule, ranges, objective, settings.years)
    generations = _checked_generations(request.generations, len(family.variables))
    runner.own_rules(base, with_manager(_own_rules(family), request.manager))
    request = replace(request.sized(settings), rule=_name_of(rule), vary=ranges, generations=generations)
    request = replace(request, goal=objective.goal, max_risk=objective.max_risk)
    runner.begin(base, request, asdict(settings))

    report = _TuningProgress(runner.progress, generations)
    search = RuleSearch(base, family, objective, settings, runner.pool, request.manager)
    winner, trials = search.run(generations, report.of_search)
    _check_search(winner, trials, ranges, objective.max_risk)
    report.searched()

    tuned = family.option(winner.values)
    horizon = valued_years(base, settings, objective)
    options = scored_options(base, tuned, objective)
    shared = Shared(request.manager)
    runs = run_options(base, options, settings, runner.pool, None, TUNE, objective.patches, horizon, shared=shared)
    report.scored()
    if TUNED in runs.failed:
        raise InputError(runs.failed[TUNED])

    summary = _summary(base, objective, winner.values, runs, horizon)
    warnings = [*herd_use_warning(search.setup(winner.values), objective, settings), *family.warnings, *search.warnings]
    if objective.solved_goal != objective.goal:
        warnings.append(
            f"The options optimised and winter_herd are for {objective.solved_goal}, since {objective.goal} jumps."
        )
    findings = [*_findings(runs.rows, summary, base, settings), start_finding(base, runs.herd, runs.apart)]
    if len({trial.goal for trial in trials}) == 1:
        sentence = f"Every rule that was tried gives the same {goal_name(objective.goal)}, so none is best."
        findings[0] = Finding("tune.indifferent", sentence, goal=objective.goal)
    return ResultData(
        command="tune",
        scenario=base,
        settings=asdict(settings),
        tables={"rows": runs.rows, "options": options_table(options, base), "trials": _trials_table(trials)},
        summary=plain(summary),
        findings=findings,
        warnings=warnings + new_constant_warnings(base, ranges) + runs.warnings + _warnings(runs.rows, summary, ranges),
        again=runner.rerun_command(request),
        attachments={} if callable(rule) else {TUNED_FILE: to_toml(scenario_of(tuned, base))},
    )


def _name_of(rule: str | Callable | None) -> str | None:
    """Return the name under which a kind of rule, or a user's function, is saved."""
    if callable(rule):
        return rule_name(rule)
    return rule.casefold() if rule else None


def _own_rules(family: RuleFamily) -> Mapping[str, Rule]:
    """Return the user's rules with the parameters that the search starts from."""
    start = values_at(family.variables, np.zeros(len(family.variables)))
    return family.option(start).rules


def _checked_generations(generations: int | None, variables: int) -> int:
    """Return the rounds of the search. By default there are more for more variables."""
    if variables > MOST_VARIABLES:
        raise InputError(
            f"That is {variables} parameters, and the limit is {MOST_VARIABLES}. Tune one --owner, or a --rule with "
            "fewer, as proportional has."
        )
    if generations is None:
        return _BASE_GENERATIONS + _GENERATIONS_PER_VARIABLE * variables
    return whole_number("generations", generations, 1, MOST_GENERATIONS)


def _check_search(winner: Trial, trials: Sequence[Trial], ranges: Ranges, max_risk: float | None) -> None:
    """Refuse a search in which the variables did nothing, or no rule met the cap on risk."""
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


@dataclass(frozen=True)
class TuneSummary:
    """The single numbers of a tuning, as in `Result.summary`."""

    goal: str
    measure: str
    parameters: dict[str, float]
    scores: dict[str, float]
    """Each option's mean of `measure` in `patch`."""
    max_risk: float | None
    patch: str
    reference: str
    failed: dict[str, str]
    discount_rate: float
    present_value_years: int | None
    """With a discount rate, the years that present values cover."""
    starting_herd: dict[str, float]


def _summary(
    base: Scenario,
    objective: TuningObjective,
    parameters: dict[str, float],
    runs: OptionRuns,
    horizon: int,
) -> TuneSummary:
    patch = holding_name(objective.patches)
    worth = by_option(runs.rows, objective.measure, patch)
    return TuneSummary(
        goal=objective.goal,
        measure=objective.measure,
        parameters=parameters,
        scores=worth["mean"].to_dict(),
        max_risk=objective.max_risk,
        patch=patch,
        reference=TUNED,
        failed=runs.failed,
        discount_rate=objective.discount_rate,
        present_value_years=horizon or None,
        starting_herd=herd_totals(runs.herd),
    )


# --- The findings and warnings


_RIVALS = {
    "current": "the scenario's own rules",
    "optimised": RULE_MEANINGS["optimised"],
    "winter_herd": RULE_MEANINGS["winter_herd"],
}
_KEY_MEANINGS = {
    "rate": "a rate is the share shot",
    "quota": "a quota is the number shot",
    "threshold": "a threshold is the number spared",
    "excess_share": "excess_share is the share of the rest that is shot",
}
# Another option beats the tuned rule if it is surely better by this share.
_CLEAR_LEAD = 0.005


def _findings(rows: pd.DataFrame, summary: TuneSummary, base: Scenario, settings: Settings) -> list[Finding]:
    """Say what the tuned rule is and gives, and how each rival does against it."""
    worth = by_option(rows, summary.measure, summary.patch)
    risk = by_option(rows, "collapsed", summary.patch)
    of_tuned = rows[rows.option == TUNED]
    answer = (
        f"The best rule found (tuned) gives the area {mean_yields(of_tuned)}, on average in "
        f"{years_measured(settings)} of {REPLICATES} that the search did not use."
    )
    score = _score(summary, worth.loc[TUNED], risk.loc[TUNED], base, settings)
    findings = [
        Finding("tune.means", answer, **mean_totals(of_tuned)),
        Finding("tune.parameters", _parameters(summary), parameters=summary.parameters),
        Finding("tune.score", score, score=summary.scores[TUNED], risk=risk["mean"][TUNED]),
    ]
    for name, meaning in _RIVALS.items():
        if name in worth.index:
            sentence = (
                f"The option {name} ({meaning}) {_against_tuned(worth.loc[name], summary)}; a herd collapses in "
                f"{percent(risk['mean'][name])}."
            )
            findings.append(Finding("tune.rival", sentence, option=name, difference=worth.difference[name]))
    return findings


_MOST_PARAMETERS_SAID = 16


def _parameters(summary: TuneSummary) -> str:
    """Say which values the search chose, and what their keys mean."""
    values = [f"{key.removeprefix('landowners.')} = {value:,g}" for key, value in summary.parameters.items()]
    parts = {part for key in summary.parameters if key.startswith("landowners.") for part in key.split(".")[2:]}
    meanings = [meaning for part, meaning in _KEY_MEANINGS.items() if part in parts]
    explanation = f" Here {listed(meanings)}." if meanings else ""
    if len(values) > _MOST_PARAMETERS_SAID:
        return f"The tuned rule has {some_of(values)}, which --out saves.{explanation}"
    return f"The tuned rule has {listed(values)}.{explanation}"


def _score(summary: TuneSummary, worth: pd.Series, risk: pd.Series, base: Scenario, settings: Settings) -> str:
    """Say what the rule was tuned for, what it earns, and its risk."""
    where = "" if summary.patch == ALL else f" in {summary.patch}"
    goal = goal_name(summary.goal)
    earned = about_amount(summary.goal, worth["mean"], worth.high - worth["mean"])
    if summary.discount_rate:
        score = f"present value of the {goal}{where} ({summary.present_value_years} years, discounted): {earned}"
    else:
        score = f"mean {goal}{where}: {earned} a year"
    return (
        f"It was tuned for the {score}. Within {years_simulated(settings)} a herd{where} collapsed "
        f"({collapse_meaning(base)}) in {percent(risk['mean'])} of replicates "
        f"(95% interval {percent(risk.low)} to {percent(risk.high)})."
    )


def _against_tuned(worth: pd.Series, summary: TuneSummary) -> str:
    """Return a clause on how a rival does against the tuned rule."""
    is_clear = worth.difference_low > 0 or worth.difference_high < 0
    if not is_clear:
        return "cannot be told from it"
    direction = "more" if worth.difference > 0 else "less"
    size = about_amount(summary.goal, abs(worth.difference), worth.difference_high - worth.difference)
    return f"gives {size} {direction} {payoff_period(bool(summary.discount_rate))}"


def _warnings(rows: pd.DataFrame, summary: TuneSummary, ranges: Ranges) -> list[str]:
    """Warn of signs that the search fell short."""
    worth = by_option(rows, summary.measure, summary.patch)
    risks = by_option(rows, "collapsed", summary.patch)["mean"]
    cap = 1 if summary.max_risk is None else summary.max_risk

    warnings = []
    if risks[TUNED] > cap:
        warnings.append(
            f"On fresh seeds the risk came out above the cap, at {percent(risks[TUNED])}. Use more --replicates."
        )
    at_edge = [key for key, ends in ranges.items() if summary.parameters[key] in ends]
    if at_edge:
        warnings.append(f"{listed(at_edge)} ended at the edge of the range given, so a wider one may do better.")
    earns_more = worth.difference_low > _CLEAR_LEAD * worth["mean"].abs()
    better = list(worth.index[earns_more & (risks <= cap)])
    if better:
        warnings.append(f"The tuned rule is beaten by {listed(better)}. Try another --rule, or more --generations.")
    return warnings
