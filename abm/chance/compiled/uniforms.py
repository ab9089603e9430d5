"""Uniform numbers from many lanes of Blackman and Vigna's xoshiro256++, stepped side by side."""

import numpy as np

from alces.abm.chance.compiled.caching import compiled, inlined

# Part of what a seed means.
LANES = 64
_WORDS = 4
_BITS_OF_ONE = np.uint64(0x3FF0000000000000)
_JUST_BELOW_ONE = 1 - 2.0**-53


def seeded_lanes(rng: np.random.Generator) -> np.ndarray:
    """Each lane starts at a random place in a period of 2^256."""
    return rng.bit_generator.random_raw(_WORDS * LANES).reshape(_WORDS, LANES)


@inlined
def _rotated(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def _between_zero_and_one(word: np.uint64) -> float:
    """The top 52 bits as the middle of one of 2^52 equal steps, so never 0 or 1."""
    from_one_to_two = np.uint64((word >> np.uint64(12)) | _BITS_OF_ONE).view(np.float64)
    return from_one_to_two - _JUST_BELOW_ONE  # type: ignore[return-value]


@compiled
def uniforms(lanes: np.ndarray, count: int) -> np.ndarray:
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
    """Up or down, so that the mean is kept."""
    draws = uniforms(lanes, len(amounts))
    for i in range(len(amounts)):
        below = np.floor(amounts[i])
        out[i] = below + (draws[i] < amounts[i] - below)
