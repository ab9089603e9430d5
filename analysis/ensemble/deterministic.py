"""The deterministic values that an ensemble is set beside, and what they say of its noise."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alces.abm.parameters.overrides import in_force
from alces.abm.rules.base import FromYear, fits_records
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.noise.prediction import Prediction, Refusal, obstacles, predict
from alces.analysis.dynamics.steady import SteadyState, path
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import OwnModel, ResolvedRules, Setup
from alces.analysis.keys.formulas import reads_the_year
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import relative

if TYPE_CHECKING:
    from alces.analysis.dynamics.attractors import Attractor
    from alces.analysis.dynamics.year import Dynamics

# --- The deterministic values that an ensemble is set beside


@dataclass(frozen=True)
class DeterministicRun:
    """The deterministic model from an ensemble's own start. `values` are those that its means are judged against."""

    setup: Setup
    path: np.ndarray
    """The deterministic model's years, from the ensemble's own starting herd."""
    values: np.ndarray
    steady: SteadyState | None
    """None where `values` is the path's mean after burn-in, because there is no steady state to compare with."""
    last_phase: Scenario
    attractor: "Attractor | None" = None
    """Where the user's own formulas lead in the long run, if not to a stable steady state."""

    @property
    def is_chaotic(self) -> bool:
        """Whether `values` are means over a chaotic path."""
        return self.steady is None and self.attractor is not None and self.attractor.kind == "chaos"

    @property
    def last_rules(self) -> dict[str, Rule]:
        """The rules of the last phase."""
        rules = self.setup.rules.items()
        return {owner: rule.rules[max(rule.rules)] if isinstance(rule, FromYear) else rule for owner, rule in rules}

    def own_dynamics(self) -> "Dynamics | None":
        """Return the last phase's compiled year, if it has formulas of the user's own and can be compiled."""
        if not self.last_phase.formulas:
            return None
        from alces.analysis.dynamics.attractors import can_be_examined
        from alces.analysis.dynamics.year import Dynamics

        is_possible = can_be_examined(self.last_phase, self.last_rules)
        return Dynamics(self.last_phase, self.last_rules, lags=True) if is_possible else None

    @property
    def stocks(self) -> np.ndarray:
        row = RowIndex(self.setup.scenario).rows[ALL, "stock", ALL]
        return self.path[:, row]

    @property
    def digest(self) -> str:
        """A number that changes with what the rules do, also through what their code does not show, such as a file."""
        return f"{self.stocks.sum():.6e}"

    def beside(self, model: OwnModel) -> "DeterministicRun":
        """Return the same values for an ensemble of a user's own model, with no deaths from that model's own causes."""
        setup = replace(self.setup, model=model)
        row_index = setup.row_index()
        return replace(self, setup=setup, path=row_index.widened(self.path), values=row_index.widened(self.values))


def deterministic_run(resolved: ResolvedRules, settings: Settings) -> DeterministicRun:
    """Run the deterministic model over an ensemble's years, and find its steady state where that applies."""
    setup = resolved.setup()
    years, last_herd = path(setup.scenario, setup.rules, setup.state, settings.years)
    last_change = max(resolved.phases)
    last_phase = resolved.phases[last_change]
    run = DeterministicRun(setup, years, years[settings.burn_in :].mean(axis=0), None, last_phase)
    may_settle = not (reads_the_year(setup.scenario) or any(map(fits_records, setup.rules.values())))
    if last_change <= settings.burn_in + 1 and may_settle:
        steady = resolved.steady_state(last_change, last_herd)
        if steady.converged:
            run = replace(run, values=steady.values, steady=steady)
    dynamics = run.own_dynamics() if run.steady is None or run.steady.stable is False else None
    if dynamics is None:
        return run
    from alces.analysis.dynamics.attractors import attractor

    return replace(run, attractor=attractor(dynamics, last_herd))


# --- The noise that the deterministic model predicts for the years that an ensemble measures


# How far the deterministic model's own path may lie from the steady state, in standard deviations.
_STILL_MOVING = 0.01


def predict_for(deterministic: DeterministicRun, settings: Settings) -> Prediction | Refusal:
    """Predict the noise in the years that an ensemble measures, or say why it cannot be predicted."""
    setup = deterministic.setup
    if setup.model:
        return Refusal(f"the deterministic model knows nothing of {setup.model.name}")

    rules = deterministic.last_rules
    if deterministic.steady is None:
        return Refusal(
            next(
                obstacles(deterministic.last_phase, rules),
                "the deterministic model is not steady in the years measured",
            )
        )

    last_change = max((year for year in setup.scenario.changes if year <= settings.years), default=1)
    years_before = last_change - 1
    measured = range(settings.burn_in - years_before, settings.years - years_before)
    prediction = predict(deterministic.last_phase, rules, deterministic.steady, measured)
    if isinstance(prediction, Refusal):
        return prediction

    prediction = _on_all_rows(prediction, deterministic)
    herds = setup.row_index().across_patches("stock")
    distance = np.abs(deterministic.path[settings.burn_in :, herds] - deterministic.values[herds]).mean(axis=0)
    if np.any(distance > _STILL_MOVING * prediction.sd[herds] + 1e-6 * deterministic.values[herds]):
        return Refusal("the herd has not reached its steady state in the years measured; raise --years and --burn-in")
    return prediction


def _on_all_rows(prediction: Prediction, deterministic: DeterministicRun) -> Prediction:
    """Return a prediction with a row for whatever any phase has. One that the last phase lacks is NaN."""
    row_index = deterministic.setup.row_index()
    last_rows = RowIndex(deterministic.last_phase).rows
    shared = [key for key in row_index.rows if key in last_rows]

    def widened(values: np.ndarray) -> np.ndarray:
        every_row = np.full(row_index.size, np.nan)
        every_row[[row_index.rows[key] for key in shared]] = values[[last_rows[key] for key in shared]]
        return every_row

    return Prediction(
        values=deterministic.values,
        sd=widened(prediction.sd),
        shift_from_individuals=widened(prediction.shift_from_individuals),
        shift_from_surroundings=widened(prediction.shift_from_surroundings),
    )


def with_prediction(
    rows: pd.DataFrame, deterministic: DeterministicRun, prediction: Prediction | Refusal
) -> pd.DataFrame:
    """Return the table of `comparison`, with `predicted_sd` and `predicted_gap`."""
    if isinstance(prediction, Refusal):
        return rows.assign(predicted_sd=np.nan, predicted_gap=np.nan)
    predicted = tidy(deterministic.setup.row_index(), sd=prediction.sd, mean=deterministic.values + prediction.shift)
    gaps = list(map(relative, predicted["mean"], rows["deterministic"]))
    return rows.assign(predicted_sd=predicted["sd"], predicted_gap=gaps)


# --- The optimum that an ensemble is set beside


@dataclass(frozen=True)
class ReferenceOptimum:
    """The mean, over the years after burn-in, of the optimal steady state for each year's parameters."""

    value: float
    values: np.ndarray
    """By row of `RowIndex`."""
    phases: list[Scenario]


def reference_optimum(scenario: Scenario, goal: str, settings: Settings) -> ReferenceOptimum:
    """Return the optimum for the years that an ensemble's means are of, and so at the same prices."""
    row_index = RowIndex(scenario)
    kept_years = in_force(scenario, settings.years)[settings.burn_in :]
    value = 0.0
    values = np.zeros(row_index.size)
    years_of = Counter(kept_years)
    for params, years in years_of.items():
        optimum = find_optimum(params, goal)
        share = years / len(kept_years)
        value += share * optimum.value
        values += share * row_index.values(optimum.year)
    return ReferenceOptimum(value, values, list(years_of))
