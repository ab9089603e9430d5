"""The single numbers that a run comes to."""

from dataclasses import dataclass

import pandas as pd

from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.runner import Ensemble
from alces.analysis.ensemble.verdicts import overall
from alces.analysis.results.words import herd_totals
from alces.analysis.studies.run.optimum import ReferenceOptimum


@dataclass(frozen=True)
class RunSummary:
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


def summarise_run(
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
    goal_row = RowIndex(deterministic.setup.scenario).rows[ALL, GOAL_MEASURES[goal], ALL]
    steady = deterministic.steady
    return RunSummary(
        verdict=verdict,
        replicates_needed=stocks.replicates_needed.max() if verdict == "undecided" else None,
        deterministic_is="steady_state" if steady else "path_mean",
        stable=steady.stable if steady else None,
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
