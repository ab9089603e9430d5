"""Helpers that several test files share."""

import numpy as np
import pytest

import alces
from alces.abm.chance.streams import Streams
from alces.abm.scenario.series import Series
from alces.analysis.ensemble.plans import Plans, build_model

# Standard errors allowed in a statistical test: a false alarm once in 150,000 comparisons.
Z = 4.5


def scenario(name, **settings):
    """Keys are written with two underscores for each dot."""
    return alces.load_scenario(name, {key.replace("__", "."): value for key, value in settings.items()})


def koppang_at(inner, outer, **settings):
    return scenario("koppang", landowners__inner__rate=inner, landowners__outer__rate=outer, **settings)


def slow_among(cases, long):
    """Parameters of a test, of which some are left to the slow tests."""
    return [pytest.param(case, marks=pytest.mark.slow) if case in long else case for case in cases]


def printed(text):
    """Equal to a printed number to its last digit, or to 0.1%."""
    return pytest.approx(float(text), rel=1e-3, abs=0.5 * 10 ** -len(text.partition(".")[2]))


class History:
    """Every replicate's years: `history("stock", "inner")` is an array of years by replicates."""

    def __init__(self, loaded, engine, replicates, years, seed=1, rules=None):
        setup, self.series = Plans(loaded, rules, years).setup(), Series(loaded)
        seeds = np.random.SeedSequence(seed).spawn(replicates if engine == "agents" else 1)
        parts = []
        for each in seeds:
            if engine == "agents":
                model = build_model(setup, each, log=False, collect=False)
                parts.append([self.series.frame(model.advance()) for _ in range(years)])
                model.release()
            else:
                cohorts = setup.scenario.cohorts(setup.rules, setup.herd, Streams(each, replicates, "compiled"))
                parts.append([self.series.frame(cohorts.advance(), replicates) for _ in range(years)])
        self.values = np.concatenate(parts, axis=2)

    def __call__(self, measure, patch="all", stage="all"):
        return self.values[:, self.series.rows[patch, measure, stage]]


def z_score(one, other):
    """Of the difference between the means of two samples, or of a sample and a number."""
    one, other = np.asarray(one, dtype=float), np.atleast_1d(np.asarray(other, dtype=float))
    variance = sum(sample.var(ddof=1) / len(sample) for sample in (one, other) if len(sample) > 1)
    gap = one.mean() - other.mean()
    return abs(gap) / np.sqrt(variance) if variance else 0.0 if abs(gap) < 1e-9 else np.inf


def conflict(**settings):
    """Koppang with high migration and dear browsing, where the owners' interests clash."""
    return scenario("conflict", **settings)
