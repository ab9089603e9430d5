"""The public functions that run a study. Each documents its options, and hands them on as a request."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from alces.analysis.requests.declaration import Execution, Request
from alces.analysis.requests.studies import (
    USUAL_PLAN_YEARS,
    CompareRequest,
    FitRequest,
    GameRequest,
    LandscapeRequest,
    PlanRequest,
    ReproduceRequest,
    RunRequest,
    ScalesRequest,
    SensitivityRequest,
    SolveRequest,
    SweepRequest,
    TuneRequest,
    ValidateRequest,
)
from alces.result import Result
from alces.running import perform

if TYPE_CHECKING:
    import pandas as pd

    from alces.abm.rules.view import Rule
    from alces.abm.scenario import ScenarioLike
    from alces.analysis.execution.workers import Progress
    from alces.analysis.fitting.areas import Areas, Files
    from alces.analysis.fitting.region import Migration
    from alces.analysis.fitting.targets import AreaTargets
    from alces.analysis.games.instruments import Levels
    from alces.analysis.planning.scenario import NewPack
    from alces.analysis.records.counts import Surveys
    from alces.analysis.results.files import PathArg
    from alces.analysis.studies.compare import OptionLike


class _Usual:
    """Marks a default, so that a revision can tell it from the same number given on purpose."""


class _UsualInt(_Usual, int): ...


class _UsualFloat(_Usual, float): ...


_USUAL_YEARS = _UsualInt(USUAL_PLAN_YEARS)
_USUAL_MARGIN = _UsualFloat(0.1)


def _perform(kind: type[Request], /, **arguments: Any) -> Result:
    """Run a public function's arguments, after parting those of the request from those of its execution."""
    of_execution = {each.name: arguments.pop(each.name) for each in fields(Execution) if each.name in arguments}
    return perform(kind(**arguments), Execution(**of_execution))


def run(
    scenario: ScenarioLike,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
    model: Callable[..., object] | None = None,
    record: Sequence[str] | str = (),
    tolerance: float | None = None,
    goal: str | None = None,
    log: bool = False,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and test it against the deterministic model.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        replicates: Independent runs. By default 32 with agents and 2,000 with cohorts.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `agents`, the default, or `cohorts`, which draws counts with the same distribution.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        model: A subclass of `SeasonalMesaModel` or `LogisticMesaModel` of your own. It needs agents.
        record: Entries of `view.memory` to add to the table `decisions`.
        tolerance: How far a mean may lie from the deterministic value and still agree, as a share. By default
            0.02.
        goal: What the optimum beside the ensemble is best at: meat, count, profit or social. By default the
            goal of the first optimising landowner, or else profit.
        log: Add the table `animals`, with every life in the first replicate. It needs agents.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the replicates done and their total.

    Returns:
        A result whose `rows` set each mean beside the deterministic value and the optimum, and whose
        `summary["verdict"]` is agrees, differs or undecided; or untested, with a model of your own.

    Example:
        >>> result = alces.run("hedmark", engine="cohorts", replicates=50, years=10, seed=1, workers=1)
        >>> result.summary["deterministic_is"]
        'steady_state'
        >>> abs(result.value("stock", column="gap")) < 0.02
        True
    """
    return _perform(RunRequest, **locals())


def run_scales(
    scenario: ScenarioLike,
    scales: Sequence[float] | None = None,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
    tolerance: float | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run the scenario at each `scale`, and judge whether the gap to the deterministic model shrinks.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        scales: From 2 to 20 values of the scenario's `scale`. The smallest and the largest decide the trend.
            By default 1, 4, 16 and 64.
        replicates: Runs at each scale, at least 2. By default 2,000 with cohorts and 32 with agents.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `cohorts`, the default, or `agents`.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        tolerance: How far a mean may lie from the deterministic value and still agree, as a share. By default
            0.02.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the blocks of replicates done and their total.

    Returns:
        A result whose `rows` set each mean beside the deterministic value at each `scale`. For each patch,
        `summary["trends"]` is shrinks, persists, none or undecided.

    Example:
        >>> result = alces.run_scales("hedmark", [1, 4], replicates=10, years=5, seed=1, workers=1)
        >>> list(result.summary["trends"])
        ['inner']
    """
    return _perform(ScalesRequest, **locals())


def validate(
    scenario: ScenarioLike,
    *,
    claims: PathArg | pd.DataFrame | None = None,
    tolerance: float | None = None,
    goal: str | None = None,
    advice: bool | None = None,
    generations: int | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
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
    """Test a deterministic result in the stochastic model, explain its gap, and see whether its advice stands.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        claims: Deterministic figures of your own, to be judged in the table `claims`: a CSV or xlsx file, or a
            DataFrame, with the columns patch, measure, stage and value.
        tolerance: How far a mean may lie from the deterministic value, and how much the optimum may lose. By default
            0.02.
        goal: What the advice is to be best at: meat, count, profit or social. By default the goal of the first
            optimising landowner, or else profit.
        advice: False leaves out the search for a better rule, and that for the smallest area.
        generations: Rounds of the search for a better rule. By default 4.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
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
    return _perform(ValidateRequest, **locals())


def solve(
    scenario: ScenarioLike,
    goal: str | None = None,
    *,
    path: int | None = None,
    all_goals: bool = False,
    ignore_predation: bool = False,
    choose_wolves: bool = False,
) -> Result:
    """Find the deterministic model's best steady state over all patches.

    Args:
        scenario: A built-in name, the path of a TOML file, or a scenario.
        goal: "meat", "count", "profit" (the default) or "social".
        path: Also give so many years of the optimal path from the initial stock.
        all_goals: Also give every goal, with and without the cow-calf rule.
        ignore_predation: Also give the loss from hunting as if there were no wolves.
        choose_wolves: Let the social planner of the logistic model choose the wolves too.

    Returns:
        A result whose `rows` hold the optimum, and whose `summary["value"]` is the goal's yearly value.

    Example:
        >>> best = alces.solve("hedmark")
        >>> round(best.value("harvest_rate", stage="cow"), 2)
        0.23
    """
    return _perform(SolveRequest, **locals())


def reproduce(
    paper: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    figures: bool = True,
    individuals: bool = False,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    tolerance: float | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Recompute every result table of one paper, or of all five.

    Args:
        paper: An author (`friberg`, `olaussen`, `nilsen`, `solstad` or `schulz`), or the name of the paper's
            scenario. By default all five.
        overrides: Changes to one paper's assumptions, by dotted key. A key that a table itself varies keeps the
            table's value.
        figures: Whether to compute the numbers behind the paper's figures too.
        individuals: Also run each row's policy as an ensemble of cohorts, and say which results survive.
        replicates: With `individuals`, the runs of each policy. By default 1,000.
        years: With `individuals`, the length of each run, including the burn-in. By default 100.
        burn_in: With `individuals`, the first years, which are left out of the means. By default 30% of the years.
        seed: With `individuals`, the same seed gives the same numbers. By default a new one, which is recorded.
        tolerance: With `individuals`, how far a mean may lie from the computed value, as a share. By default 0.02.
        sampler: With `individuals`, how cohorts draw: `compiled`, the default, or `numpy`.
        workers: Processes to use. By default one for each core.
        scheduler: The address of a Dask scheduler to use in place of local processes.
        out: A folder for the results. Finished ensembles are saved there as they come.
        overwrite: Replace the results that `out` already holds.
        resume: With `individuals`, go on from the work in `out`, and take from there the settings not given.
        progress: Called with the printed rows done and their total; then likewise with the blocks of replicates.

    Returns:
        A result whose `rows` set each printed cell beside its computed value, with a status and the reason for
        any difference. Its `summary` counts the cells by status. With `individuals`, the table `individuals` gives
        each cell's mean, interval, verdict and cause, and `summary["survival"]` counts the verdicts.

    Example:
        >>> result = alces.reproduce("schulz")
        >>> len(result.rows)
        24
        >>> result.summary["unexplained"]
        0
    """
    return _perform(ReproduceRequest, **locals())


def compare(
    scenario: ScenarioLike,
    options: Mapping[str, OptionLike] | Sequence[str] | None = None,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    manager: Rule | None = None,
    model: Callable[..., object] | None = None,
    record: Sequence[str] | str = (),
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run alternatives from the same herd through the same winters.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        options: A list of named rules: current, proportional, quota, threshold, optimised, winter_herd, comply
            or none. Or your own names, each mapped to such a rule, to a dictionary of scenario keys, to another
            scenario or to an `Option`. By default current, quota, threshold, optimised and winter_herd.
        replicates: Runs of each option. By default 1,000 with cohorts and 16 with agents.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `cohorts` or `agents`. By default cohorts, unless there is a `model`.
        manager: A rule of your own for the manager's licences, in each option that has none of its own.
        model: A subclass of `SeasonalMesaModel` or `LogisticMesaModel` of your own. It needs agents.
        record: Entries of `view.memory` to add to the table `decisions`.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the blocks of replicates done and their total.

    Returns:
        A result whose `rows` hold each option's outcomes and their paired differences from the first
        option's. An option that fails is left out, and `summary["failed"]` says why.

    Example:
        >>> result = alces.compare("koppang", ["current", "none"], replicates=10, years=5, seed=1, workers=1)
        >>> result.summary["reference"]
        'current'
        >>> result.value("harvest", option="none")
        0.0
    """
    return _perform(CompareRequest, **locals())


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
    manager: Rule | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Find the best parameters of a rule under noise, and score them on seeds that the search never saw.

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
        manager: A rule of your own for the manager's licences.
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
    return _perform(TuneRequest, **locals())


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
    model: Callable[..., object] | None = None,
    tolerance: float | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and the deterministic model at each value of one key, or at each pair of values of two.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        vary: One or two dotted keys, each with its values, which are numbers or words.
        replicates: Runs at each point. By default 200 with cohorts and 8 with agents.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        engine: `cohorts` or `agents`. By default cohorts, unless there is a `model`.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        model: A subclass of `SeasonalMesaModel` or `LogisticMesaModel` of your own. It needs agents.
        tolerance: How far a mean may lie from the deterministic value and still agree, as a share. By default
            0.02.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the steps done and their total. A step is a deterministic run or a block of replicates.

    Returns:
        A result whose `rows` have a column for each key. They set each mean beside the deterministic value, and
        give the risks of collapse and extinction.

    Example:
        >>> result = alces.sweep("koppang", {"wolves.pressure": [0, 1]}, replicates=10, years=5, seed=1, workers=1)
        >>> result.value("predation", **{"wolves.pressure": 0})
        0.0
    """
    return _perform(SweepRequest, **locals())


def sensitivity(
    scenario: ScenarioLike,
    vary: Mapping[str, tuple[float, float]] | None = None,
    *,
    method: str | None = None,
    samples: int | None = None,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    rules: Mapping[str, Rule] | None = None,
    manager: Rule | None = None,
    model: Callable[..., object] | None = None,
    sampler: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Sensitivity indices of the steady state or, with `replicates`, of an ensemble's means.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario.
        vary: The low and high end for each dotted key. The keys are taken as uniform and independent. By
            default the main rates, wolf pressure and the meat price, a tenth either way.
        method: `morris`, the default, for a quick ranking, or `sobol` for shares of the variance.
        samples: Morris's trajectories, by default 20. Or Sobol's base samples, a power of 2, by default 128.
        replicates: If given, an ensemble of so many cohort runs takes the steady state's place at each point.
        years: Length of each run, including the burn-in. By default 100.
        burn_in: First years, which are left out of the means. By default 30% of the years.
        seed: The same seed gives the same numbers. By default a new one, which the result records.
        rules: Rules of your own, by landowner.
        manager: A rule of your own for the manager's licences.
        model: A subclass of `SeasonalMesaModel` or `LogisticMesaModel` of your own. It runs on agents, with 4
            replicates at each point by default.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: Processes to use. By default one for each core.
        scheduler: Address of a Dask scheduler, to use in place of local processes.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the points done and their total.

    Returns:
        A result whose `rows` hold the indices for each key, patch and measure. The table `trials` has
        every point with its outputs.

    Example:
        >>> prices = {"economy.meat_price": (70, 90), "economy.browsing_cost": (0, 300)}
        >>> result = alces.sensitivity("koppang", prices, samples=2, seed=1, workers=1)
        >>> result.findings[-1]
        'The herd and harvest did not change at all.'
    """
    return _perform(SensitivityRequest, **locals())


def game(
    scenario: ScenarioLike,
    *,
    strategy: str | None = None,
    leaders: Sequence[str] | str = (),
    chance: bool = False,
    learn: str | None = None,
    tournament: bool = False,
    entrants: Mapping[str, Rule] | Sequence[Rule] | None = None,
    instruments: Levels | Sequence[str] | str = (),
    migration: bool = False,
    areas: bool = False,
    members: Mapping[str, Sequence[str]] | None = None,
    sizes: bool = False,
    coalitions: bool = False,
    repeated: bool = False,
    seen_after: Sequence[int] | int | None = None,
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
    """Find the unified optimum and the Nash equilibria, with the side payments between them.

    Args:
        scenario: A built-in name, the path of a TOML file, or a loaded scenario. With an `economy.discount_rate`,
            payoffs are present values from its initial stock. Without one they are yearly values in the steady state.
        strategy: What each owner chooses: `rates`, the default, or `winter_herd`, the herd that it leaves.
        leaders: Owners who each get a solution in which they move first.
        chance: Whether to run the solutions as ensembles, test deviations from them, and find the equilibrium and the
            unified plan of owners who allow for noise.
        learn: A learning rule to put every owner on: `best_response`, `trial_and_error`, `imitate` or `reciprocate`.
        tournament: Whether to play the fixed rates and the learning rules against each other.
        entrants: Rules of your own that join the tournament, by name or in a list.
        instruments: The policies whose best level is wanted, or a mapping from policies to the levels to try.
            They are `compensation`, `advance_compensation`, `harvest_tax`, `wintering_charge`, `profit_sharing`,
            `min_rate` and `max_rate`. `quota` stands for the last two, and `all` for all of them.
        migration: Whether to add the joint loss as migration goes from none to all.
        areas: Whether to find what each owner gains when the management areas act as one, and who would leave.
        members: The owners of each management area, in place of the scenario's own areas. Without `coalitions`, it
            implies `areas`.
        sizes: Whether to find the joint loss with the map divided into ever larger management areas.
        coalitions: Whether to find each coalition's worth, the stable ones, the Shapley shares and the core. Where
            there are management areas, those are the players.
        repeated: Whether to find the discount rates at which the threat of Nash holds the owners to the unified plan.
        seen_after: The years after which cheating is seen; 1, 3 and 5 by default. It implies `repeated`.
        replicates: The size of each ensemble; 400 by default. Without learners or a tournament, it implies `chance`.
        years: The length of each replicate; 100 by default.
        burn_in: The first years, which the means leave out; 30% of them by default.
        seed: Makes the ensembles repeatable. By default a new one is drawn, and recorded in the result.
        sampler: How cohorts draw: `compiled`, the default, or `numpy`, which gives the first release's numbers.
        workers: The number of processes; one for each core by default.
        scheduler: The address of a Dask scheduler to run on instead.
        out: A folder for the results. Finished work is saved there as it comes.
        overwrite: Replace the results that `out` already holds.
        resume: Go on from the work in `out`, and take from there the settings that are not given.
        progress: Called with the number of steps done, and their total.

    Returns:
        A result whose `rows` give the steady state of each solution, and whose `summary` gives the joint loss.
        Its `tables` have the `payoffs`, the `agreement` where there is one, and whatever else was asked for.

    Example:
        >>> scenario = alces.load_scenario("koppang", {"hunting.max_rate": 0.14})
        >>> result = alces.game(scenario, workers=1)
        >>> result.summary["equilibria"]
        1
        >>> round(result.value("harvest_rate", "outer", solution="nash"), 2)
        0.13
    """
    return _perform(GameRequest, **locals())


def landscape(
    file: PathArg | pd.DataFrame | Mapping[str, Any],
    *,
    like: ScenarioLike,
    density: float | None = None,
    name_column: str | None = None,
    owner_column: str | None = None,
    density_column: str | None = None,
    management_area_column: str | None = None,
    crs: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Result:
    """Make a scenario with a patch for each polygon of a map, or each row of a table.

    Args:
        file: A GeoJSON, CSV, xlsx or xls file, a DataFrame, or GeoJSON as a dictionary.
        like: The scenario that has the biology, the prices and the harvest rule.
        density: Moose per km² in autumn, wherever no column gives it.
        name_column: The header of the properties' names, if it is not a documented one.
        owner_column: The same for their owners. Without any, each property has an owner of its own.
        density_column: The same for their densities.
        management_area_column: The same for their management areas.
        crs: The coordinate system, such as "EPSG:25833", "m" or "km". By default what the file says or shows.
        overrides: New values by dotted key, such as `movement.hunt_km`.

    Returns:
        A result whose `scenario` is the landscape, and whose `rows` have each patch's `area_km2` and `stock`.
        The table `properties` is the map as it was read.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"name": ["Li", "Mo"], "area_km2": [100, 50], "x_km": [0, 9], "y_km": [0, 0]})
        >>> result = alces.landscape(table, like="koppang", density=1.2, overrides={"movement.hunt_km": 2})
        >>> list(result.scenario.patches), round(result.value("stock"))
        (['Li', 'Mo'], 180)
    """
    return _perform(LandscapeRequest, **locals())


def fit(
    files: Files,
    area: Areas = None,
    *,
    columns: Mapping[str, str] | None = None,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    method_changes: Sequence[int] | None = None,
    closed: Iterable[int] | int | str | None = None,
    surveys: Surveys | None = None,
    check: bool = False,
    winter_herd: AreaTargets = None,
    bulls_per_cow: AreaTargets = None,
    cows_per_bull: AreaTargets = None,
    bulls_among_adults: AreaTargets = None,
    margin: float = 0.1,
    winters_in: Migration | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Fit the seasonal model to tables of moose shot and seen, and advise next year's quota.

    Args:
        files: One or more CSV, xlsx or xls files or DataFrames, which together hold the harvest and the sightings.
        area: The area's name or number, if the files hold several. A list of them makes a region.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit. By default the fit goes at most 25 years back.
        until: The last year to fit. Later years are used for a hindcast.
        keep_all: Also use years that look only partly reported.
        method_changes: Years in which the way of counting changed, so that the sighting index may jump.
            By default 2018 to 2020 for the Norwegian register's files, and otherwise none.
        closed: Years in which nothing was shot, such as `[2020, 2021]` or "2020-2021". Other zeros are gaps.
        surveys: Counts of the winter herd by the year of the hunt before them, such as `{2021: 900}`, or with a
            standard error `{2021: "900+-15%"}`. In a region the keys are "AREA:YEAR".
        check: Also make the diagnostics, and give a verdict.
        winter_herd: The herd that next year's hunt should leave: a number, or a share of last winter's
            such as "90%". By default as last winter. In a region a number is the total, and a dictionary gives
            each area its own.
        bulls_per_cow: The sex ratio that it should leave, given in the same way.
        cows_per_bull: The sex ratio as it is stated in Norway, in place of `bulls_per_cow`.
        bulls_among_adults: The sex ratio as it is stated in Sweden: a share of the adults, such as "40%".
        margin: Coming within this share of a target counts as reaching it.
        winters_in: For each area of a region, the share of its herd that winters in each other one.
        overrides: New values by dotted key, for prices and for the rates that the priors are centred on.
        seed: For the draws behind the intervals.
        progress: Called with the number of steps done and the number in all.

    Returns:
        A result whose `scenario` is the fitted one, and whose `rows` are the herd by year, with 90% intervals.
        Its other tables are `parameters`, `indices`, `quota`, `records` and, if there are later years, `hindcast`.
        Counts of the herd add `counts`, and `check` adds `checks`, `retrospective`, `residuals` and `profile`.

    Example:
        >>> from pathlib import Path
        >>> records = '''year,shot_calves,shot_cows,shot_bulls,hunter_days,seen_bulls,seen_cows,seen_calves
        ... 2020,132,155,201,5178,884,1606,698
        ... 2021,135,172,223,5186,876,1780,657
        ... 2022,141,181,229,5044,747,1469,604
        ... 2023,132,158,183,5040,802,1578,612
        ... 2024,126,157,185,5004,811,1706,684
        ... 2025,123,155,187,4882,687,1439,499
        ... '''
        >>> _ = Path("my-area.csv").write_text(records)
        >>> result = alces.fit("my-area.csv", winter_herd="90%", seed=1)
        >>> result.summary["quota"]["year"]
        2026
        >>> round(result.value("harvest", year=2025))
        465
    """
    return _perform(FitRequest, **locals())


def plan(
    files: Files,
    area: Areas = None,
    *,
    revise: PathArg | Result | None = None,
    years: int = _USUAL_YEARS,
    winter_herd: AreaTargets = None,
    bulls_per_cow: AreaTargets = None,
    cows_per_bull: AreaTargets = None,
    bulls_among_adults: AreaTargets = None,
    base_year: int | None = None,
    planned_since: int | None = None,
    margin: float = _USUAL_MARGIN,
    calf_share: float | None = None,
    yearling_share: float | None = None,
    max_harvest: int | None = None,
    max_change: float | None = None,
    quota_fill: float | None = None,
    winters_in: Migration | None = None,
    new_pack: NewPack = None,
    columns: Mapping[str, str] | None = None,
    since: int | None = None,
    until: int | None = None,
    keep_all: bool = False,
    method_changes: Sequence[int] | None = None,
    closed: Iterable[int] | int | str | None = None,
    surveys: Surveys | None = None,
    check: bool = False,
    overrides: Mapping[str, Any] | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> Result:
    """Plan each year's harvest by sex and age from hunting records, so that the herd reaches a target in even steps.

    Args:
        files: One or more CSV, xlsx or xls files or DataFrames, as for `fit`.
        area: The area's name or number, or a list of them for a region.
        revise: Last year's plan, or its folder. Its last year, targets, base year, limits and records are kept,
            but for what you give anew.
        years: The length of the plan, at most 10. It starts in the autumn after the last one fitted.
        winter_herd: The herd that the last hunt should leave: a number, or a share of last winter's such as "80%".
            By default as last winter. In a region a number is the total, and a dictionary gives each area its own.
        bulls_per_cow: The sex ratio that it should leave, given in the same way.
        cows_per_bull: The sex ratio as it is stated in Norway, in place of `bulls_per_cow`.
        bulls_among_adults: The sex ratio as it is stated in Sweden: a share of the adults, such as "40%".
        base_year: Shares are of the winter after this year's hunt, so that a revised plan can keep its target.
        planned_since: The first year whose harvest followed a plan, and so says nothing of the herd. `revise` sets it.
        margin: Coming within this share of a target counts as reaching it.
        calf_share: The calves' share of the harvest. By default as in the last three years.
        yearling_share: The same for yearlings.
        max_harvest: The most that may be shot in a year, in each area.
        max_change: The share by which the harvest may differ from the year before's. By default 40%, with no limit in
            the first year of a new plan.
        quota_fill: The share of the licences that hunters fill. By default all.
        winters_in: For each area of a region, the share of its herd that winters in each other one.
        new_pack: The year after whose hunt a further wolf pack settles, or such a year for each of some areas.
        columns: The documented column name, or "ignore", for each of your own headers.
        since: The first year to fit.
        until: The last year to fit.
        keep_all: Also use years that look only partly reported.
        method_changes: Years in which the way of counting changed, as for `fit`.
        closed: Years in which nothing was shot, as for `fit`.
        surveys: Counts of the winter herd, as for `fit`.
        check: Also test the fit, as for `fit`. That adds its verdict, and the table `checks`.
        overrides: New values by dotted key, as for `fit`, and for the keys of `new_pack`.
        seed: For the draws behind the intervals and chances.
        progress: Called with the number of steps done and the number in all.

    Returns:
        A result whose `scenario` carries the plan, and whose `rows` are the herd in each of its years if it is kept,
        with 90% intervals. Its other tables are `harvest`, `licences`, `sightings`, `revised`, `history` and `records`.
        Further wolves add `without_wolves`, and `revise` adds `revision`.

    Example:
        >>> from pathlib import Path
        >>> records = '''year,shot_calves,shot_cows,shot_bulls,hunter_days,seen_bulls,seen_cows,seen_calves
        ... 2020,132,155,201,5178,884,1606,698
        ... 2021,135,172,223,5186,876,1780,657
        ... 2022,141,181,229,5044,747,1469,604
        ... 2023,132,158,183,5040,802,1578,612
        ... 2024,126,157,185,5004,811,1706,684
        ... 2025,123,155,187,4882,687,1439,499
        ... '''
        >>> _ = Path("my-area.csv").write_text(records)
        >>> result = alces.plan("my-area.csv", years=3, winter_herd="80%")
        >>> result.tables["harvest"].year.tolist()
        [2025, 2026, 2027, 2028]
    """
    given = {name: None if isinstance(value, _Usual) else value for name, value in locals().items()}
    return _perform(PlanRequest, **given)
