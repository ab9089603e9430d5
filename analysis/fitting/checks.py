"""`fit --check`: the diagnostics held against their limits, and the verdict."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from alces.abm.inputs.values import listed
from alces.analysis.fitting import diagnostics
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.fitting.posterior import Posterior
from alces.analysis.results.words import percent

# The limits that stock assessors use for long-lived species.
_MOHNS_RHO = (-0.15, 0.20)
_LEAST_PEELS = 3
_LEAST_RESIDUALS = 5
# The chance that a sound fit fails any of the six tests of its residuals.
_FALSE_ALARMS = 0.05
_RESIDUAL_TESTS = 6
_SAME_ANSWER = 0.02
# A profile may dip this far below the fit's own level by rounding alone.
_SLIGHT_COST = 0.2


class Check(NamedTuple):
    check: str
    value: float
    """NaN if the records are too few for it."""
    low: float
    high: float
    trouble: str
    """What it means if the value is outside those limits."""

    @property
    def outcome(self) -> str:
        if np.isnan(self.value):
            return "too few records"
        return "passed" if self.low <= self.value <= self.high else "failed"


class CheckedFit(NamedTuple):
    tables: dict[str, pd.DataFrame]
    verdict: str


def checked(fit: Posterior, rng: np.random.Generator) -> CheckedFit:
    peeled = diagnostics.peeled_fits(fit, rng)
    tables = {
        "retrospective": diagnostics.retrospective(fit, peeled),
        "residuals": diagnostics.one_step_residuals(fit),
        "profile": diagnostics.level_profile(fit),
    }
    checks = [
        _retrospective_bias(tables["retrospective"]),
        *_residuals(tables["residuals"]),
        _forecast_skill(diagnostics.year_ahead_errors(fit, peeled, rng), len(peeled)),
        _starts(diagnostics.other_starts(fit)),
        _profile(tables["profile"]),
        *_counts(diagnostics.count_residuals(fit)),
    ]
    table = pd.DataFrame(checks).drop(columns="trouble").assign(outcome=[check.outcome for check in checks])
    return CheckedFit({"checks": table, **tables}, _verdict(checks, fit))


def _retrospective_bias(table: pd.DataFrame) -> Check:
    last_years = table[(table.year == table.until) & (table.until < table.until.max())]
    rho = last_years.against_whole.mean() - 1 if len(last_years) >= _LEAST_PEELS else np.nan
    trouble = f"earlier fits put their last herd {percent(abs(rho), digits=0)} too {'high' if rho > 0 else 'low'}"
    return Check("retrospective bias (Mohn's rho)", rho, *_MOHNS_RHO, trouble)


def _residuals(table: pd.DataFrame) -> Iterator[Check]:
    """A t-test of the mean, and Ljung and Box's test at a lag of one record."""
    least = _FALSE_ALARMS / _RESIDUAL_TESTS
    for measure, name in INDEX_NAMES.items():
        residuals = table.residual[table.measure == measure].to_numpy()
        unbiased = unrelated = np.nan
        if (count := len(residuals)) >= _LEAST_RESIDUALS:
            unbiased = stats.ttest_1samp(residuals, 0).pvalue
            centred = residuals - residuals.mean()
            correlation = centred[1:] @ centred[:-1] / (centred @ centred)
            unrelated = stats.chi2.sf(count * (count + 2) * correlation**2 / (count - 1), 1)
        yield Check(f"no bias in {name} (p)", unbiased, least, 1, f"it keeps missing {name} on the same side")
        yield Check(f"no autocorrelation in {name} (p)", unrelated, least, 1, f"its misses of {name} follow a pattern")


def _forecast_skill(errors: pd.DataFrame, peels: int) -> Check:
    is_enough = peels >= _LEAST_PEELS and len(errors) >= _LEAST_RESIDUALS
    mase = errors.error.abs().mean() / errors.naive_error.abs().mean() if is_enough else np.nan
    trouble = 'it has lately predicted sightings no better than "same as last year"'
    return Check("error a year ahead, against last year's record (MASE)", mase, 0, 1, trouble)


def _starts(shares: list[float]) -> Check:
    """A start that fails counts as missing the whole herd."""
    furthest = np.nan_to_num(np.abs(np.array(shares) - 1), nan=1).max()
    return Check("change in the herd from other starts", furthest, 0, _SAME_ANSWER, "other starts give another herd")


def _profile(table: pd.DataFrame) -> Check:
    gain = abs(table.total.min())
    return Check("gain from another level of the herd", gain, 0, _SLIGHT_COST, "another level of the herd fits better")


def _counts(residuals: np.ndarray) -> Iterator[Check]:
    if len(residuals):
        trouble = "a count disagrees with the other records"
        yield Check(
            "furthest count from the other records (SDs)",
            np.abs(residuals).max(),
            0,
            diagnostics.FURTHEST_COUNT,
            trouble,
        )


def _verdict(checks: list[Check], fit: Posterior) -> str:
    troubles = [check.trouble for check in checks if check.outcome == "failed"]
    made = sum(check.outcome != "too few records" for check in checks)
    if troubles:
        verdict = f"Verdict: use this fit with care. It fails {len(troubles)} of {made} checks: {listed(troubles)}."
    elif made < len(checks):
        verdict = f"Verdict: this fit is only partly tested. It passes {made} checks."
    else:
        verdict = f"Verdict: this fit passes all {made} checks."
    if made < len(checks):
        verdict += f" The records are too few for {len(checks) - made} more."
    if not fit.model.observed.has_count.any():
        verdict += (
            " No check can confirm the herd's level, which rests on the priors until you give a count (--survey)."
        )
    return verdict
