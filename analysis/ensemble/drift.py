"""Whether a herd has settled by the end of the burn-in."""

import numpy as np

from alces.abm.scenario import ALL
from alces.abm.scenario.rows import RowIndex
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.estimates import margin_of_error
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.summaries import Summary, halves
from alces.analysis.results.words import some_of

_SHARE_OF_TOLERANCE = 0.25
_NEGLIGIBLE_MOOSE = 0.01
_CLEARLY = 0.999


def drifting_patches(
    summary: Summary, deterministic: DeterministicRun, settings: Settings, tolerance: float
) -> list[str]:
    """Return the patches whose herd still moves by over a quarter of the tolerance after burn-in.

    A move counts if the deterministic model makes it, or if the ensemble clearly does.
    """
    if deterministic.steady is None:
        return []
    row_index = RowIndex(deterministic.setup.scenario)
    drifting = []
    for patch in row_index.patches:
        row = row_index.rows[patch, "stock", ALL]
        limit = max(_SHARE_OF_TOLERANCE * tolerance * summary.window.mean[row], _NEGLIGIBLE_MOOSE)
        moves = _moves(summary, deterministic, settings, row)
        if np.abs(moves).max() > limit:
            drifting.append(patch)
    return drifting


def drift_warning(summary: Summary, row_index: RowIndex, patches: list[str], settings: Settings) -> list[str]:
    """Return a warning of the patches that drift, if there are any."""
    if not patches:
        return []
    return [
        f"The herd in {some_of(patches)} is still drifting after the burn-in of {settings.burn_in} years, so its mean "
        f"depends on the years chosen. {drift_advice(falls_by_collapses(summary, row_index))}"
    ]


def falls_by_collapses(summary: Summary, row_index: RowIndex) -> bool:
    """Return whether some herds collapse, and the area's mean herd is still falling after the burn-in."""
    return bool(summary.collapse_share and summary.drift.mean[row_index.rows[ALL, "stock", ALL]] < 0)


def drift_advice(collapses_build_up: bool) -> str:
    """Return what to do about a drift. A longer run lets a herd converge, but gives collapses more time."""
    if collapses_build_up:
        return "Collapses build up, so a longer run gives a lower mean and not a settled one."
    return "Raise --years and --burn-in."


def _moves(summary: Summary, deterministic: DeterministicRun, settings: Settings, row: int) -> list[float]:
    """Return each sign that one row of `RowIndex` still drifts, in moose."""
    path = deterministic.path[:, row]
    from_steady_state = path[settings.burn_in :].mean() - deterministic.values[row]
    first_half, second_half = halves(settings.years, settings.burn_in)
    if first_half.stop <= first_half.start:
        return [from_steady_state]

    on_path = path[second_half].mean() - path[first_half].mean()
    in_ensemble = summary.drift.mean[row]
    margin = margin_of_error(summary.drift.se[row], settings.replicates, _CLEARLY)
    if abs(in_ensemble) > margin:
        return [from_steady_state, on_path, in_ensemble]
    return [from_steady_state, on_path]
