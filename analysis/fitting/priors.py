"""What a fit assumes before it has seen the records."""

from collections.abc import Collection
from typing import NamedTuple

# Logarithms of factors on the papers' values, each with a normal prior about 0 of this standard deviation.
PRIORS = {
    "fecundity": 0.25,
    "density": 0.4,
    "mortality": 0.3,
    "female_share": 0.04,
    "calf_visibility": 0.1,
    "bull_visibility": 0.25,
    "index_response": 0.35,
}
# These have a value for each year, and the prior is on their mean.
DRIFTING = ("fecundity", "mortality")

# Standard deviations on the log scale, which each area's records then adjust.
NOISES = {
    "sighting_index": 0.055,
    "calves_per_cow": 0.03,
    "bulls_per_cow": 0.05,
    "sightability": 0.05,
    "fecundity_drift": 0.03,
    "mortality_drift": 0.12,
    "calving": 0.04,
    "winter": 0.025,
    "classes": 0.025,
    "pressure": 0.11,
    "selection": 0.11,
}

# The same animal is often seen more than once, which makes counts vary more than Poisson's.
OVERDISPERSION = 1.5
# Sightings get Student's tails with these degrees of freedom, so that one odd autumn does not bend the whole history.
TAILS = 6
# Per cent more sightings for 1% more moose.
USUAL_RESPONSE = 0.55
# Hunters hardly ever get more than this share of a class.
MOST_SHOT = 0.9


class Jump(NamedTuple):
    """A step in the logarithm of how easily moose are seen."""

    mean: float
    sd: float


_METHOD_CHANGE = Jump(mean=0.1, sd=0.2)
_NO_JUMP = Jump(mean=0, sd=0)


def sightability_jump(year: int, method_changes: Collection[int]) -> Jump:
    return _METHOD_CHANGE if year in method_changes else _NO_JUMP
