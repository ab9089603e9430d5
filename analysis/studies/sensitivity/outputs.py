"""What the model gives at each point of a design."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import ResolvedRules
from alces.analysis.execution.workers import Progress, Workers
from alces.analysis.studies.ranges import Ranges, whole_keys

STEADY_MEASURES = ("stock", "harvest", "profit", "surplus")
ENSEMBLE_MEASURES = (*STEADY_MEASURES, "collapsed")

DesignOutputs = dict[tuple[str, str], np.ndarray]
"""By patch and measure, a value for each point."""


def design_points(design: np.ndarray, base: Scenario, ranges: Ranges) -> list[dict[str, float]]:
    """Each row of the design as scenario keys, rounded where a key takes whole numbers."""
    whole = whole_keys(base, ranges)
    points = []
    for row in design.tolist():
        point = dict(zip(ranges, row, strict=True))
        for key in whole:
            point[key] = round(point[key])
        points.append(point)
    return points


def design_outputs(
    base: Scenario,
    points: Sequence[Mapping[str, float]],
    settings: Settings,
    stochastic: bool,
    pool: Workers,
    progress: Progress | None,
) -> DesignOutputs:
    evaluate = _ensemble_means if stochastic else _steady_values
    jobs = (partial(evaluate, base, point, settings) for point in points)
    by_point = []
    for values in pool.map(jobs, len(points)):
        by_point.append(values)
        if progress:
            progress(len(by_point), len(points))

    outputs = {}
    for measure in ENSEMBLE_MEASURES if stochastic else STEADY_MEASURES:
        for place, patch in enumerate([*base.patches, ALL]):
            outputs[patch, measure] = np.array([values[measure][place] for values in by_point])
    return outputs


def _plans_at(base: Scenario, point: Mapping[str, float], settings: Settings) -> ResolvedRules:
    return ResolvedRules(load_scenario(base, point), None, settings.years, stability=False)


def _ensemble_means(base: Scenario, point: Mapping[str, float], settings: Settings) -> dict[str, np.ndarray]:
    """Each measure by patch, with all patches last."""
    setup = _plans_at(base, point, settings).setup()
    (outcomes,) = run_ensembles([setup], settings, Workers(1))
    return {measure: outcomes[measure].mean(axis=1) for measure in ENSEMBLE_MEASURES}


def _steady_values(base: Scenario, point: Mapping[str, float], settings: Settings) -> dict[str, np.ndarray]:
    """The same for the deterministic model's steady state or, if it does not settle, for its mean after burn-in."""
    plans = _plans_at(base, point, settings)
    last_phase = max(plans.phases)
    steady = plans.steady_state(last_phase)
    if steady.converged:
        values = steady.values
    else:
        setup = plans.setup()
        years, _ = path(setup.scenario, setup.rules, setup.state, settings.years)
        values = years[settings.burn_in :].mean(axis=0)
    row_index = RowIndex(plans.scenario)
    return {measure: values[row_index.across_patches(measure)] for measure in STEADY_MEASURES}
