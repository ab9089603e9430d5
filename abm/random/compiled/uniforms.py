"""Uniform numbers from many lanes of Blackman and Vigna's xoshiro256++, stepped side by side."""

import numpy as np

from alces.abm.native.code import WHOLE, Array, Code, Number
from alces.abm.native.machine import Memory

# Part of what a seed means.
LANES = 64
_WORDS = 4
_BITS_OF_ONE = 0x3FF0000000000000
_JUST_BELOW_ONE = 1 - 2.0**-53


def seeded_lanes(rng: np.random.Generator) -> Memory:
    """Return the generators' states. Each lane starts at a random place in a period of 2^256."""
    return Memory.of(rng.bit_generator.random_raw(_WORDS * LANES).reshape(_WORDS, LANES))


def _rotated(word: Number, bits: int) -> Number:
    return (word << bits) | (word >> (64 - bits))


def _between_zero_and_one(word: Number) -> Number:
    """Return the top 52 bits as the middle of one of 2^52 equal steps, so never 0 or 1."""
    from_one_to_two = ((word >> 12) | _BITS_OF_ONE).same_bits()
    return from_one_to_two - _JUST_BELOW_ONE


def uniforms(code: Code, generators: Number, count: Number, address: Number) -> None:
    """Write so many uniform numbers, and up to LANES more, and move the generators on."""
    words = [Array(generators, WHOLE).after(word * LANES) for word in range(_WORDS)]
    with code.each(count, LANES) as batch, code.each(LANES, code.width) as lane:
        first, second, third, fourth = (word.lanes(lane, code.width) for word in words)
        Array(address)[batch + lane] = _between_zero_and_one(_rotated(first + fourth, 23) + first)
        third ^= first
        fourth ^= second
        words[0][lane] = first ^ fourth
        words[1][lane] = second ^ third
        words[2][lane] = third ^ (second << 17)
        words[3][lane] = _rotated(fourth, 45)
