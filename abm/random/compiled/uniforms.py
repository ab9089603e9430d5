"""What the samplers share: uniform numbers, and the handling of rejected draws."""

import numpy as np

from alces.abm.random.compiled.caching import compiled, inlined, inner

# --- Uniform numbers from many lanes of Blackman and Vigna's xoshiro256++, stepped side by side


# Part of what a seed means.
LANES = 64
_WORDS = 4
_BITS_OF_ONE = np.uint64(0x3FF0000000000000)
_JUST_BELOW_ONE = 1 - 2.0**-53


def seeded_lanes(rng: np.random.Generator) -> np.ndarray:
    """Return the generators' states. Each lane starts at a random place in a period of 2^256."""
    return rng.bit_generator.random_raw(_WORDS * LANES).reshape(_WORDS, LANES)


@inlined
def _rotated(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def _between_zero_and_one(word: np.uint64) -> float:
    """Return the top 52 bits as the middle of one of 2^52 equal steps, so never 0 or 1."""
    from_one_to_two = np.uint64((word >> np.uint64(12)) | _BITS_OF_ONE).view(np.float64)
    return from_one_to_two - _JUST_BELOW_ONE  # type: ignore[return-value]


@compiled
def uniforms(lanes: np.ndarray, count: int) -> np.ndarray:
    """Return so many uniform numbers between 0 and 1, and move the lanes on."""
    rounds = (count + LANES - 1) // LANES
    numbers = np.empty(rounds * LANES)
    for turn in range(rounds):
        batch = numbers[turn * LANES : (turn + 1) * LANES]
        for lane in range(lanes.shape[1]):
            first = lanes[0, lane]
            second = lanes[1, lane]
            third = lanes[2, lane] ^ first
            fourth = lanes[3, lane]
            batch[lane] = _between_zero_and_one(_rotated(first + fourth, 23) + first)
            fourth ^= second
            lanes[0, lane] = first ^ fourth
            lanes[1, lane] = second ^ third
            lanes[2, lane] = third ^ (second << np.uint64(17))
            lanes[3, lane] = _rotated(fourth, 45)
    return numbers[:count]


@compiled
def rounded_at_random(lanes: np.ndarray, amounts: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with each amount rounded up or down at random, so that its mean is kept."""
    draws = uniforms(lanes, len(amounts))
    for i in range(len(amounts)):
        below = np.floor(amounts[i])
        out[i] = below + (draws[i] < amounts[i] - below)


# --- What the samplers share: their limits, and the packing of the draws that have to be tried again


# Part of what a seed means. The methods for large means hold from 10.
LARGEST_INVERTED_MEAN = 40.0
STEPS_AT_A_TIME = 8
# The chance of more is below 1e-60. A search gets that far only if rounding has lost the last of the probability.
MOST_STEPS = 200
UNDRAWN = -1
_LARGEST_COUNT = 2.0**52


@inlined
def is_a_count(number: float) -> bool:
    """Return whether a float holds a whole number exactly. Counts are floats, which spares the model a conversion."""
    return bool((number >= 0) & (number <= _LARGEST_COUNT) & (number == np.floor(number)))


@inner
def places_of(values: np.ndarray, wanted: int) -> np.ndarray:
    """Return the indices at which `values` has the wanted value."""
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
    """Return the values at these indices."""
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
