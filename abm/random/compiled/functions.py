"""Logarithms, exponentials and factorials to full precision, from the four basic operations alone.

The C library's own do not vectorise, and their last bit depends on the processor.
"""

import math
from decimal import Decimal
from itertools import accumulate

import numpy as np

from alces.abm.random.compiled.caching import inlined, inner

_LOG_2 = 0.6931471805599453
# The same in two parts, of which the first can be multiplied by a whole number exactly.
_LOG_2_HIGH = 0.693147180369123816490
_LOG_2_LOW = 1.90821492927058770002e-10
_EXPONENT_BIAS = 1023
_FRACTION_BITS = 52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
# A whole number added to 2^52 stands in the sum's last bits. Unlike a conversion, that vectorises on every processor.
_SHIFT = 2.0**_FRACTION_BITS
_BITS_OF_SHIFT = (_EXPONENT_BIAS + _FRACTION_BITS) << _FRACTION_BITS

# Highest power first.
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_ARTANH_SERIES = np.array([1 / power for power in range(35, 0, -2)])
# For arguments up to 0.172, the first terms suffice.
_SHORT_ARTANH_SERIES = _ARTANH_SERIES[-11:].copy()

TABLED = 4096
_EXACT_UP_TO = 32


@inlined
def exp(x: float) -> float:
    """Return e^x, for x from -700 to 700."""
    doublings = np.floor(x * (1 / _LOG_2) + 0.5)
    rest = x - doublings * _LOG_2_HIGH - doublings * _LOG_2_LOW
    series = 0.0
    for term in range(len(_EXP_SERIES)):
        series = series * rest + _EXP_SERIES[term]
    exponent = np.float64(doublings + (_SHIFT + _EXPONENT_BIAS)).view(np.int64)
    power_of_two = np.int64(exponent << _FRACTION_BITS).view(np.float64)
    return series * power_of_two  # type: ignore[return-value]


@inlined
def log(x: float) -> float:
    """Return log x, for positive x.

    x is some doublings of a number m between √½ and √2, and log m = 2·artanh((m - 1)/(m + 1)).
    """
    bits = np.float64(x).view(np.int64)
    raised = np.uint64(bits - _BITS_OF_ROOT_HALF + (_EXPONENT_BIAS << _FRACTION_BITS))
    exponent = np.int64(raised >> np.uint64(_FRACTION_BITS))
    doublings = np.int64(exponent | _BITS_OF_SHIFT).view(np.float64) - (_SHIFT + _EXPONENT_BIAS)
    near_one = np.int64(bits - ((exponent - _EXPONENT_BIAS) << _FRACTION_BITS)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    series = 0.0
    for term in range(len(_SHORT_ARTANH_SERIES)):
        series = series * (ratio * ratio) + _SHORT_ARTANH_SERIES[term]  # type: ignore[assignment]
    return doublings * _LOG_2 + 2 * ratio * series  # type: ignore[return-value]


@inlined
def log1p(x: float) -> float:
    """log(1 + x) for x from -½ to 1, precise however small x is."""
    ratio = x / (2 + x)
    series = 0.0
    for term in range(len(_ARTANH_SERIES)):
        series = series * (ratio * ratio) + _ARTANH_SERIES[term]
    return 2 * ratio * series


def _stirling_remainder(n: float) -> float:
    """log n! less (n + ½)·log n - n + log √(2π). Beyond n = 32, the next term is below 1e-16."""
    square = 1 / (n * n)
    return (1 / 12 - (1 / 360 - (1 / 1260 - square / 1680) * square) * square) / n


_remainder = inlined(_stirling_remainder)
_FIRST_LOG_FACTORIALS = np.array([0.0, *accumulate(Decimal(n).ln() for n in range(1, _EXACT_UP_TO + 1))], dtype=float)
_LOG_ROOT_TWO_PI = 0.9189385332046728


@inner
def log_factorial(n: int) -> float:
    """Return log n!, from a table or from Stirling's series."""
    if n <= _EXACT_UP_TO:
        return _FIRST_LOG_FACTORIALS[n]
    return (n + 0.5) * log(float(n)) - n + _LOG_ROOT_TWO_PI + _remainder(float(n))


@inner
def _ratio_beyond_the_table(top: int, bottom: int) -> float:
    """Return log(top! / bottom!).

    For large neighbours Stirling's series are subtracted term by term, to keep all digits.
    """
    if not bottom <= 2 * top <= 4 * bottom:
        return log_factorial(top) - log_factorial(bottom)
    gap = float(top - bottom)
    remainders = _remainder(float(top)) - _remainder(float(bottom))
    return (bottom + 0.5) * log1p(gap / bottom) + gap * (log(float(top)) - 1) + remainders


@inlined
def log_factorial_ratio(table: np.ndarray, top: int, bottom: int) -> float:
    """log(top! / bottom!). `table` holds the first TABLED log factorials."""
    if top < TABLED and bottom < TABLED:
        return table[np.uint64(top)] - table[np.uint64(bottom)]
    return _ratio_beyond_the_table(top, bottom)
