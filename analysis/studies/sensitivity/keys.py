"""The keys that are varied when none are given, and those that only an ensemble feels."""

import re

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.parameters.overrides import value_at
from alces.abm.scenario import Scenario
from alces.analysis.studies.ranges import Ranges

_SPREAD = 0.1
_USUAL_KEYS = (
    "moose.max_fecundity",
    "moose.half_fecundity_stock",
    "moose.winter_survival.calf",
    "moose.winter_survival.cow",
    "moose.growth_rate",
    "moose.carrying_capacity",
    "wolves.pressure",
    "economy.meat_price",
)
_THROUGH_CHANCE = re.compile(r"weather\.|hunting\.count_error", re.IGNORECASE)


def usual_ranges(scenario: Scenario) -> Ranges:
    """A tenth either way; for a survival, a tenth of the mortality. Keys that the model lacks are left out."""
    ranges = {}
    for key in _USUAL_KEYS:
        value = value_at(scenario, key)
        if not value:
            continue
        size = min(value, 1 - value) if "survival" in key else value
        half_width = _SPREAD * size
        if half_width:
            ranges[key] = (_to_six_digits(value - half_width), _to_six_digits(value + half_width))
    return ranges


def _to_six_digits(value: float) -> float:
    return float(f"{value:.6g}")


def check_steady_state_feels(ranges: Ranges) -> None:
    unfelt = [key for key in ranges if _THROUGH_CHANCE.match(key)]
    if unfelt:
        raise InputError(
            f"The steady state does not depend on {listed(unfelt)}. Add --replicates 200 to use ensembles."
        )
