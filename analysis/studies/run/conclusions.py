"""From a finished ensemble to its tables, summary, findings and warnings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alces.abm.errors import SolverError
from alces.abm.scenario import ALL
from alces.analysis.ensemble.caveats import NO_BULLS_NEEDED, approximation_warning, bull_warning
from alces.analysis.ensemble.deterministic import DeterministicRun, litters_in_words, predict_for, with_prediction
from alces.analysis.ensemble.rare_outcomes import missed_outcomes_warning
from alces.analysis.ensemble.runner import Ensemble
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup, build_model
from alces.analysis.ensemble.summaries import Summary
from alces.analysis.ensemble.tables import ages_table, comparison, outcomes_table, replicates_table, years_table
from alces.analysis.results.rows import tidy
from alces.analysis.studies.drift import drift_warning, drifting_patches
from alces.analysis.studies.run.findings import run_findings
from alces.analysis.studies.run.noise import noise_findings
from alces.analysis.studies.run.optimum import ReferenceOptimum, reference_optimum
from alces.analysis.studies.run.summary import RunSummary, summarise_run

_FEW_BULLS_PER_COW = 0.2


@dataclass(frozen=True)
class RunConclusions:
    tables: dict[str, pd.DataFrame]
    summary: RunSummary
    findings: list[str]
    warnings: list[str]


def conclude_run(
    ensemble: Ensemble,
    pilot: Summary | None,
    deterministic: DeterministicRun,
    settings: Settings,
    tolerance: float,
    goal: str,
) -> RunConclusions:
    warnings = missed_outcomes_warning(ensemble.summary, pilot, deterministic.setup.row_index())
    warnings += litters_in_words(deterministic) + approximation_warning(deterministic.setup.scenario)
    try:
        optimum = reference_optimum(deterministic.setup.scenario, goal, settings)
        warnings += bull_warning(deterministic.setup.scenario)
    except SolverError as error:
        optimum = None
        warnings.append(f"There is no optimum to compare with. {error}")

    drifting = drifting_patches(ensemble.summary, deterministic, settings, tolerance)
    warnings += drift_warning(ensemble.summary, deterministic.setup.row_index(), drifting, settings)

    tables = _tables(ensemble, pilot, deterministic, settings, tolerance, optimum)
    prediction = predict_for(deterministic, settings)
    tables["rows"] = with_prediction(tables["rows"], deterministic, prediction)
    if deterministic.last_phase.calves_without_bulls and _few_bulls_are_left(tables["rows"]):
        warnings.append(NO_BULLS_NEEDED)
    summary = summarise_run(ensemble, deterministic, tables, goal, optimum, drifting=bool(drifting))
    findings = run_findings(tables, summary, deterministic, optimum, settings, tolerance)
    findings += noise_findings(tables["rows"], prediction, settings)
    return RunConclusions(tables, summary, findings, warnings)


def _few_bulls_are_left(rows: pd.DataFrame) -> bool:
    """As a rule of the user's own may have it."""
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
    row_index = deterministic.setup.row_index()
    rows = comparison(ensemble.summary, deterministic, settings, tolerance, pilot)
    if optimum is None:
        rows["optimum"] = np.nan
    else:
        rows["optimum"] = tidy(row_index, value=row_index.widened(optimum.values))["value"]
    tables = {
        "rows": rows,
        "outcomes": outcomes_table(ensemble.summary, row_index),
        "years": years_table(ensemble, deterministic),
        "replicates": replicates_table(ensemble, row_index),
    }
    if ensemble.census_keys:
        tables["ages"] = ages_table(ensemble)
    return tables


def animals_of_first_replicate(setup: Setup, settings: Settings) -> pd.DataFrame:
    """Every animal's life history, from running the first replicate again with a log."""
    model = build_model(setup, settings.seed_of(0), log=True, collect=False)
    for _ in range(settings.years):
        model.step()
    animals = model.life_histories()
    model.release()
    return animals
