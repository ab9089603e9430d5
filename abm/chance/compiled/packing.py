"""What the samplers share: their limits, and the packing of the draws that have to be tried again."""

import numpy as np

from alces.abm.chance.compiled.caching import inlined, inner

# Part of what a seed means. The methods for large means hold from 10.
LARGEST_INVERTED_MEAN = 40.0
STEPS_AT_A_TIME = 8
# The chance of more is below 1e-60. A search gets that far only if rounding has lost the last of the probability.
MOST_STEPS = 200
UNDRAWN = -1
_LARGEST_COUNT = 2.0**52


@inlined
def is_a_count(number: float) -> bool:
    """Counts are held as floats, which are exact for whole numbers and spare the model's arithmetic a conversion."""
    return bool((number >= 0) & (number <= _LARGEST_COUNT) & (number == np.floor(number)))


@inner
def places_of(values: np.ndarray, wanted: int) -> np.ndarray:
    found = 0
    for i in range(len(values)):
        found += values[i] == wanted
    places = np.empty(found + 1, np.uint64)
    count = 0
    for i in range(len(values) if found else 0):
        places[count] = i
        count += values[i] == wanted
    return places[:found]


@inner
def picked(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    chosen = np.empty(len(places), values.dtype)
    for i in range(len(places)):
        chosen[i] = values[places[i]]
    return chosen


@inner
def fill_in(drawn: np.ndarray, places: np.ndarray, attempt: np.ndarray) -> np.ndarray:
    """Put an attempt's draws in their places, and return the places that are still to be drawn."""
    count = 0
    for i in range(len(places)):
        drawn[places[i]] = attempt[i]
        places[count] = places[i]
        count += attempt[i] == UNDRAWN
    return places[:count]
