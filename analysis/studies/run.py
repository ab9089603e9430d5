"""`run`: an ensemble beside the steady state and the optimum."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from alces.abm.errors import InputError, SolverError
from alces.abm.inputs.choices import choose
from alces.abm.ledger.accounts import GOAL_MEASURES
from alces.abm.rules.own import rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, GOALS, Scenario, ScenarioLike, load_scenario
from alces.abm.scenario.series import Series
from alces.abm.version import VERSION
from alces.analysis.ensemble import tables
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.caveats import caveats
from alces.analysis.ensemble.checkpoints import Checkpoints
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.plans import Plans, build_model, default_goal
from alces.analysis.ensemble.reference import Reference, reference
from alces.analysis.ensemble.runner import Ensemble, run_ensemble
from alces.analysis.ensemble.validation import checked_tolerance, overall
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.folders import MANIFEST, UNFINISHED, PathArg, check_free, discard_unfinished, read_json
from alces.analysis.results.result import Result, command_line, plain
from alces.analysis.results.storage import SCENARIO_FILE, load_results, save
from alces.analysis.results.words import listed
from alces.analysis.solver import find_optimum
from alces.analysis.studies.run_findings import drifting_patches, run_findings


def _earlier_run(folder: Path, scenario: Scenario, given: dict[str, Any]) -> dict[str, Any] | None:
    """The saved description of the run being resumed, which must be this one."""
    path = next((folder / name for name in (UNFINISHED, MANIFEST) if (folder / name).exists()), None)
    if path is None:
        return None
    saved = read_json(path)
    if saved.get("command") != "run":
        raise InputError(f"{folder} holds no run that can be resumed.")
    ours = plain(scenario.model_dump(exclude_none=True))
    if different := [key for key in ours if key != "sources" and ours[key] != saved["scenario"].get(key)]:
        raise InputError(f"{folder} was made by another scenario: {listed(different)} differ.")
    for name, value in given.items():
        if value is not None and value != saved["settings"][name]:
            raise InputError(f"{folder} was made with {name} = {saved['settings'][name]}, not {value}.")
    return saved


def run(
    scenario: ScenarioLike,
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    rules: Mapping[str, Rule] | None = None,
    tolerance: float = 0.02,
    goal: str | None = None,
    log: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathArg | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run an ensemble and test it against the deterministic twin.

    `years` includes `burn_in`. `rules` maps landowners to rules of your own. With `out`, finished blocks
    are saved as they come, and `resume` goes on from them, taking any setting not given from the folder.
    `progress` is called with the replicates done and their total.
    """
    loaded, tolerance, pool = (load_scenario(scenario), checked_tolerance(tolerance), Workers(workers, scheduler))
    goal = choose("goal", goal or default_goal(loaded), GOALS)
    given: dict[str, Any] = {"engine": engine and engine.casefold(), "replicates": replicates, "years": years}
    given |= {"burn_in": burn_in, "seed": seed}
    if resume and (out is None or overwrite):
        raise InputError("--resume needs --out, and cannot be combined with --overwrite.")
    folder = None if out is None else check_free(out, overwrite or resume)
    earlier = _earlier_run(folder, loaded, given | {"rules": rule_names(rules)}) if folder and resume else None
    if earlier:
        assert folder
        if not (folder / UNFINISHED).exists() and (earlier["settings"]["tolerance"], earlier["summary"]["goal"]) == (
            tolerance,
            goal,
        ):
            return load_results(folder)
        given = {name: earlier["settings"][name] for name in given}
    given["engine"] = given["engine"] or "agents"
    settings = Settings.checked(**given)
    if log and settings.engine != "agents":
        raise InputError("--log follows single animals, so it needs --engine agents.")
    twin = reference(Plans(loaded, rules, settings.years), settings)
    check_size(twin.setup, settings, pool, twin.stocks, log)

    described = asdict(settings) | {"tolerance": tolerance, "rules": rule_names(rules)}
    checkpoints = None
    if folder:
        # The twin's herd stands in for the behaviour of users' rules, which cannot be compared directly.
        code = {"alces": VERSION, "numpy": np.__version__, "twin": f"{twin.stocks.sum():.6e}"}
        if earlier and earlier.get("code", code) != code:
            raise InputError(f"{folder} was begun with other rules, or another version of alces or NumPy.")
        if not earlier:
            discard_unfinished(folder)
        identity = {"program": "alces", "command": "run", "settings": described, "code": code}
        checkpoints = Checkpoints(folder, plain(identity | {"scenario": loaded.model_dump(exclude_none=True)}))
    ensemble = run_ensemble(twin.setup, settings, pool, progress, checkpoints)

    parts = _conclude(ensemble, twin, settings, tolerance, goal)
    if log:
        first = build_model(twin.setup, settings.seed_of(0), log=True, collect=False)
        for _ in range(settings.years):
            first.step()
        parts["tables"]["animals"] = first.life_histories()
        first.release()
    options = asdict(settings) | {"tolerance": tolerance, "goal": goal, "log": log, "rule": rule_options(rules)}
    result = Result("run", loaded, described, again=command_line("run", SCENARIO_FILE, **options), **parts)
    if folder:
        save(result, folder, overwrite=True)
    return result


def _conclude(ensemble: Ensemble, twin: Reference, settings: Settings, tolerance: float, goal: str) -> dict[str, Any]:
    scenario, summary = twin.setup.scenario, ensemble.summary
    series, warnings = Series(scenario), caveats(scenario)
    rows = tables.comparison(summary, twin, settings, tolerance)
    try:
        optimum = find_optimum(twin.last_phase, goal)
        rows["optimum"] = tables.tidy(series, value=series.frame(optimum.year)[:, 0])["value"]
    except SolverError as error:
        optimum, rows["optimum"] = None, np.nan
        warnings.append(f"There is no optimum to compare with. {error}")
    made = {
        "rows": rows,
        "outcomes": tables.outcomes_table(summary, series),
        "years": tables.years_table(ensemble, twin),
        "replicates": tables.replicates_table(ensemble, series),
    }
    if ensemble.census_keys:
        made["ages"] = tables.ages_table(ensemble)
    drifting = drifting_patches(summary, twin, settings, tolerance)
    if drifting:
        warnings.append(
            f"The herd in {listed(drifting)} is still drifting after the burn-in of {settings.burn_in} years, so "
            "its mean depends on the years chosen. Raise --years and --burn-in."
        )
    stocks = rows[rows.measure == "stock"]
    verdict = overall(list(stocks.verdict))
    facts = {
        "verdict": verdict,
        "replicates_needed": stocks.replicates_needed.max() if verdict == "undecided" else None,
        "deterministic_is": "steady_state" if twin.steady else "path_mean",
        "stable": twin.steady.stable if twin.steady else None,
        "spectral_radius": twin.steady.radius if twin.steady else None,
        "empty_patches": twin.steady.empty if twin.steady else [],
        "drifting": bool(drifting),
        "collapse_share": made["outcomes"].set_index(["patch", "measure"]).loc[(ALL, "collapsed"), "mean"],
        "goal": goal,
        "goal_mean": summary.window.mean[series.rows[ALL, GOAL_MEASURES[goal], ALL]],
        "goal_optimum": optimum.value if optimum else None,
    }
    findings = run_findings(made, facts, twin, settings, tolerance)
    return {"tables": made, "summary": plain(facts), "findings": findings, "warnings": warnings}
