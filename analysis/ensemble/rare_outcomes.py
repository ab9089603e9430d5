"""A search for the outcomes that a small ensemble is likely to miss, such as a rare collapse.

Cohorts have the agents' distribution and are cheap. So a pilot ensemble of them shows how much replicates really vary,
where a few that all went well would give an interval that is far too narrow.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtri

from alces.abm.errors import InputError
from alces.abm.rules.base import fits_records, is_replanning
from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.runner import run_block
from alces.analysis.ensemble.settings import BLOCK_SIZES, Settings, reseeded
from alces.analysis.ensemble.setups import Setup, with_average_families
from alces.analysis.ensemble.summaries import Summary
from alces.analysis.execution.workers import Workers
from alces.analysis.results.words import percent

PILOT_REPLICATES = BLOCK_SIZES["cohorts"]
# Far beyond any block's number.
_PILOT_SEEDS = 2**40
# The chance that an ensemble with normal means is said to have missed something.
_FALSE_ALARM = 1e-4
# In moose. A few replicates of a small herd can have the very same mean, since animals are whole.
_LEAST_SD = 0.5


def run_pilot(setup: Setup, settings: Settings, pool: Workers) -> Summary | None:
    """Run the pilot ensemble.

    None if the ensemble is as large itself or has no interval, if only agents can run it, or if a rule fits records.
    """
    needs_agents = setup.model or any(map(is_replanning, setup.rules.values()))
    is_slow = any(map(fits_records, setup.rules.values()))
    if needs_agents or is_slow or not 2 <= settings.replicates < PILOT_REPLICATES:
        return None
    on_cohorts = replace(setup, scenario=with_average_families(setup.scenario), horizon=0)
    larger = reseeded(replace(settings, engine="cohorts", replicates=PILOT_REPLICATES), _PILOT_SEEDS)
    try:
        return pool.repeat_first(partial(run_block, on_cohorts, larger, 0, keep_sample=False)).summary
    except InputError:  # a user's rule may be written for one herd at a time
        return None


def cautious_errors(summary: Summary, pilot: Summary | None) -> np.ndarray:
    """Return each row's standard error from the ensemble's own spread or from the pilot's, whichever is larger."""
    if pilot is None:
        return summary.window.se
    return np.maximum(summary.window.se, pilot.window.sd / np.sqrt(summary.window.count))


def has_missed_outcomes(summary: Summary, pilot: Summary | None, row_index: RowIndex) -> bool:
    """Whether a patch's mean herd clearly varies less between the ensemble's replicates than between the pilot's."""
    if pilot is None:
        return False
    herds = row_index.across_patches("stock")
    freedom = summary.window.count - 1
    least_share = chdtri(freedom, 1 - _FALSE_ALARM / len(herds)) / freedom
    seen = np.maximum(summary.window.sd[herds], _LEAST_SD)
    return bool((seen**2 < least_share * pilot.window.sd[herds] ** 2).any())


def standard_errors(summary: Summary, pilot: Summary | None, row_index: RowIndex) -> np.ndarray:
    """Return the standard errors to report, by row: the ensemble's own, unless it has missed outcomes."""
    return cautious_errors(summary, pilot if has_missed_outcomes(summary, pilot, row_index) else None)


def missed_outcomes_warning(summary: Summary, pilot: Summary | None, row_index: RowIndex) -> list[str]:
    """Warn that the ensemble has missed outcomes that the pilot shows."""
    if pilot is None or not has_missed_outcomes(summary, pilot, row_index):
        return []
    herd = row_index.rows[ALL, "stock", ALL]
    risk = pilot.collapse_share
    collapses = f", and a herd collapsed in {percent(risk)}" if risk else ""
    return [
        f"These {summary.window.count:,} replicates have missed rare outcomes, so their intervals are widened. In "
        f"{pilot.window.count:,} further cohort replicates the mean herd was {pilot.window.mean[herd]:,.0f}, not "
        f"{summary.window.mean[herd]:,.0f}{collapses}. Use more --replicates."
    ]
