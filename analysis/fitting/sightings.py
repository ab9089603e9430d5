"""The forecast of what hunters will see, which leans on an average of what they have seen.

Real sightings move less with the harvest than the herd's bookkeeping says, and an average of the records predicts them
better than the model alone. So the model's small departures from that average are mostly taken back, while large ones,
as under a plan that halves the herd, come through. The herd itself is not touched.
"""

from typing import NamedTuple

import numpy as np

from alces.analysis.fitting.priors import sightability_jump
from alces.analysis.fitting.state_space import StateSpaceModel


class Blend(NamedTuple):
    last_year: float
    """The weight of the last year in the exponential average."""
    model: float
    """The share of a small departure from that average that is kept."""


# All these were chosen by hindcasts of the municipalities that taught the priors. See benchmarks/hindcast.py.
_BLENDS = {
    "sighting_index": Blend(last_year=0.7, model=0.3),
    "calves_per_cow": Blend(last_year=0.3, model=0.1),
    "bulls_per_cow": Blend(last_year=0.3, model=0.1),
}
# On the log scale. No more than this is taken back.
_LARGE_DEPARTURE = 0.5
_SPREAD_KEPT = 0.75


def average_seen(model: StateSpaceModel, index: str, year: int, weight_of_last_year: float) -> float:
    """Return the exponential average of an index's logarithm, as it would be counted in a later `year`."""
    seen = model.observed.log_indices[index]
    if index == "sighting_index":
        jumps = {each: sightability_jump(each, model.method_changes).mean for each in range(seen.index[0], year + 1)}
        seen = seen + [sum(jump for later, jump in jumps.items() if later > each) for each in seen.index]
    return float(seen.ewm(alpha=weight_of_last_year).mean().iloc[-1])


def blended(draws: np.ndarray, model: StateSpaceModel, index: str, year: int) -> np.ndarray:
    """Return the model's draws of an index in a coming year, moved towards the average and drawn together."""
    blend = _BLENDS[index]
    logs = np.log(draws)
    median = np.median(logs)
    departure = median - average_seen(model, index, year, blend.last_year)
    taken_back = (1 - blend.model) * _LARGE_DEPARTURE * np.tanh(departure / _LARGE_DEPARTURE)
    return np.exp(median - taken_back + _SPREAD_KEPT * (logs - median))
