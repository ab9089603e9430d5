"""Helpers that several test files share."""

import os
import re
import shutil
from functools import lru_cache

import numpy as np
import pytest

import alces
from alces.abm.ledger import Objective
from alces.abm.random.streams import Streams
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.year import Controls, Dynamics
from alces.analysis.ensemble.setups import ResolvedRules, build_model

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


def exhaustive_among(cases, further):
    """Parameters of a slow test, of which some are left out of CI."""
    return [pytest.param(case, marks=pytest.mark.exhaustive) if case in further else case for case in cases]


def failing_among(cases, reasons):
    """Parameters of a test, of which those with a reason are expected to fail an assertion."""
    marks = {case: pytest.mark.xfail(strict=True, raises=AssertionError, reason=why) for case, why in reasons.items()}
    return [pytest.param(case, marks=marks.get(case, [])) for case in cases]


def tier(place, quick, in_ci):
    """The marks of the case at this place among many: the first are quick, the next slow, and the rest exhaustive."""
    if place < quick:
        return []
    return [pytest.mark.slow] if place < in_ci else [pytest.mark.slow, pytest.mark.exhaustive]


def tiers(quick, slow, exhaustive):
    """Three sizes of one test."""
    return [pytest.param(size, marks=tier(place, 1, 2)) for place, size in enumerate((quick, slow, exhaustive))]


def seeds(count, quick, in_ci):
    return [pytest.param(seed, marks=tier(seed, quick, in_ci)) for seed in range(count)]


def printed(text):
    """Equal to a printed number to its last digit, or to 0.1%."""
    return pytest.approx(float(text), rel=1e-3, abs=0.5 * 10 ** -len(text.partition(".")[2]))


class History:
    """Every replicate's years: `history("stock", "inner")` is an array of years by replicates."""

    def __init__(self, loaded, engine, replicates, years, seed=1, rules=None):
        setup, self.row_index = ResolvedRules(loaded, rules, years).setup(), RowIndex(loaded)
        seeds = np.random.SeedSequence(seed).spawn(replicates if engine == "agents" else 1)
        parts = []
        for each in seeds:
            if engine == "agents":
                model = build_model(setup, each, log=False, collect=False)
                parts.append([self.row_index.frame(model.advance()) for _ in range(years)])
                model.release()
            else:
                cohorts = setup.scenario.cohorts(setup.rules, setup.state, Streams(each, replicates, "compiled"))
                parts.append([self.row_index.frame(cohorts.advance(), replicates) for _ in range(years)])
        self.values = np.concatenate(parts, axis=2)

    def __call__(self, measure, patch="all", stage="all"):
        return self.values[:, self.row_index.rows[patch, measure, stage]]


def z_score(one, other):
    """Of the difference between the means of two samples, or of a sample and a number."""
    one, other = np.asarray(one, dtype=float), np.atleast_1d(np.asarray(other, dtype=float))
    variance = sum(sample.var(ddof=1) / len(sample) for sample in (one, other) if len(sample) > 1)
    gap = one.mean() - other.mean()
    return abs(gap) / np.sqrt(variance) if variance else 0.0 if abs(gap) < 1e-9 else np.inf


def conflict(**settings):
    """Koppang with high migration and dear browsing, where the owners' interests clash."""
    return scenario("conflict", **settings)


def captions(report):
    """The titles of the tables in a report's file."""
    return re.findall("<caption>(.*?)</caption>", report.read_text(encoding="utf-8"))


def cells(report):
    """The text in each cell of those tables."""
    found = re.findall("<td[^>]*>(.*?)</td>", report.read_text(encoding="utf-8"))
    return [re.sub("<[^>]*>", "", cell) for cell in found]


def steady_values(loaded, goal, rates):
    """For each row of rates, which has one for each patch: the goal's steady yearly value in each patch."""
    patches = list(loaded.patches)
    dynamics = _at_any_rates(loaded)
    start = dynamics.layout.pack(loaded.initial_state())
    values = []
    for row in rates:
        controls = np.repeat(row, dynamics.controls_per_patch)
        state, _ = dynamics.steady_state(start, controls, tolerance=1e-9)
        values.append(dynamics.values(state, controls)[dynamics.value_rows(Objective(goal, tuple(patches)))])
    return np.array(values)


@lru_cache(maxsize=4)
def _at_any_rates(loaded):
    return Dynamics(loaded, {}, Controls(list(loaded.patches)))


def needs_program(name):
    """A program's path. Without it a test is skipped, except in CI, which installs them all."""
    path = shutil.which(name)
    if not path:
        assert not os.environ.get("ALCES_REQUIRE_PROGRAMS"), f"{name} is missing"
        pytest.skip(f"needs {name} on the PATH")
    return path
