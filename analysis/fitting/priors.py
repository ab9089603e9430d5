"""What a fit assumes before it has seen the records."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Prior(NamedTuple):
    """A log-normal distribution."""

    centre: float
    sd: float
    """Of the logarithm."""


@dataclass(frozen=True)
class Priors:
    """All that a fit assumes: of the parameters, and of the noises."""

    parameters: Mapping[str, Prior]
    """The moose's own rates are centred on a scenario, which starts from `scenario_keys`."""
    noises: Mapping[str, float]
    """Standard deviations on the log scale, which each area's records then adjust."""
    persistence: Mapping[str, float]
    """The share of a departure from an area's own normal that is still there a year later."""
    dispersion: Mapping[str, float]
    """For each noise that has one, the variance from counting so few animals, against that of Poisson counts."""

    def scenario_keys(self) -> dict[str, float]:
        """Return the centres of the priors on the moose's own rates, as scenario keys."""
        return {key: self.parameters[name].centre for name, key in _SCENARIO_KEYS.items()}


_SCENARIO_KEYS = {
    "fecundity": "moose.max_fecundity",
    "density": "moose.half_fecundity_stock",
    "female_share": "moose.female_share",
}

# benchmarks/learn_priors.py learned all these numbers, except where a comment says otherwise. Its records are those of
# Hjorteviltregisteret (Norwegian Environment Agency).
PRIORS = Priors(
    parameters={
        "fecundity": Prior(0.926, 0.2),
        "density": Prior(7370, 1.0),
        "mortality": Prior(0.05, 0.5),  # Skonhoft & Friberg 2021; 2% to 11% are within its 90% interval
        "female_share": Prior(0.485, 0.028),
        # On Vega, hunters saw 1.52 of 1.64 calves (hjortevilt.no). Three in four is within the 90% interval.
        "calf_visibility": Prior(0.93, 0.13),
        "bull_visibility": Prior(1, 0.25),  # an assumption
        "index_response": Prior(0.89, 0.25),
    },
    noises={
        "sighting_index": 0.08,
        "calves_per_cow": 0.045,
        "bulls_per_cow": 0.057,
        "sightability": 0.047,
        "fecundity_drift": 0.032,
        "mortality_drift": 0.11,
        "bull_visibility_drift": 0.055,
        "calving": 0.01,
        "winter": 0.02,
        "classes": 0.01,
        "pressure": 0.052,
        "selection": 0.054,
    },
    persistence={"fecundity": 0.97, "mortality": 0.85, "bull_visibility": 0.97, "selection": 0.29},
    dispersion={
        "sighting_index": 1.5,  # an assumption, since the same animal is often seen more than once
        "calves_per_cow": 0.67,
        "bulls_per_cow": 0.48,
        "selection": 0.55,
    },
)
NOISES = PRIORS.noises
# These have a value for each year, which wanders about the area's normal. The prior is on their mean.
DRIFTING = ("fecundity", "mortality", "bull_visibility")

# Sightings and changes of harvest rate get Student's tails with these degrees of freedom, so that one odd autumn or
# a new policy does not bend the whole history.
TAILS = 6
# Hunters hardly ever get more than this share of a class.
MOST_SHOT = 0.9


class Jump(NamedTuple):
    """A step in the logarithm of how easily moose are seen."""

    mean: float
    sd: float


# From 2018 Norwegian hunters also report moose seen earlier the same day. Areas changed over three seasons.
REGISTER_METHOD_CHANGES = (2018, 2019, 2020)
_METHOD_CHANGE = Jump(mean=0.1, sd=0.2)
_NO_JUMP = Jump(mean=0, sd=0)


def sightability_jump(year: int, method_changes: Collection[int]) -> Jump:
    """Return the prior on a year's step in sightability, which is none unless the way of counting changed."""
    return _METHOD_CHANGE if year in method_changes else _NO_JUMP
