"""Logarithms, exponentials and factorials to full precision, from the four basic operations alone.

The C library's own take one number at a time, and their last bit depends on the processor.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

from alces.abm.native.code import Array, Code, Number, Variable
from alces.abm.native.machine import Memory, compiled, once

_LOG_2 = 0.6931471805599453
# The same in two parts, of which the first can be multiplied by a whole number exactly.
_LOG_2_HIGH = 0.693147180369123816490
_LOG_2_LOW = 1.90821492927058770002e-10
_EXPONENT_BIAS = 1023
_FRACTION_BITS = 52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
# A whole number added to 2^52 stands in the sum's last bits. Unlike a conversion, that takes lanes on every processor.
_SHIFT = 2.0**_FRACTION_BITS
_BITS_OF_SHIFT = (_EXPONENT_BIAS + _FRACTION_BITS) << _FRACTION_BITS

# Highest power first.
_EXP_SERIES = [1 / math.factorial(power) for power in range(13, -1, -1)]
_ARTANH_SERIES = [1 / power for power in range(35, 0, -2)]
# For arguments up to 0.172, the first terms suffice.
_SHORT_ARTANH_SERIES = _ARTANH_SERIES[-11:]

TABLED = 4096
_EXACT_UP_TO = 32
_LOG_ROOT_TWO_PI = 0.9189385332046728


def _polynomial(terms: Sequence[float], x: Number) -> Number:
    highest, second, *lower = terms
    series = highest * x + second
    for term in lower:
        series = series * x + term
    return series


def exp(x: Number) -> Number:
    """Return e^x, for x from -700 to 700."""
    doublings = (x * (1 / _LOG_2) + 0.5).floor()
    rest = x - doublings * _LOG_2_HIGH - doublings * _LOG_2_LOW
    exponent = (doublings + (_SHIFT + _EXPONENT_BIAS)).same_bits()
    return _polynomial(_EXP_SERIES, rest) * (exponent << _FRACTION_BITS).same_bits()


def log(x: Number) -> Number:
    """Return log x, for positive x.

    x is some doublings of a number m between √½ and √2, and log m = 2·artanh((m - 1)/(m + 1)).
    """
    bits = x.same_bits()
    exponent = (bits + ((_EXPONENT_BIAS << _FRACTION_BITS) - _BITS_OF_ROOT_HALF)) >> _FRACTION_BITS
    doublings = (exponent | _BITS_OF_SHIFT).same_bits() - (_SHIFT + _EXPONENT_BIAS)
    near_one = (bits - ((exponent - _EXPONENT_BIAS) << _FRACTION_BITS)).same_bits()
    ratio = (near_one - 1) / (near_one + 1)
    return doublings * _LOG_2 + 2 * ratio * _polynomial(_SHORT_ARTANH_SERIES, ratio * ratio)


def log1p(x: Number) -> Number:
    """log(1 + x) for x from -½ to 1, precise however small x is."""
    ratio = x / (2 + x)
    return 2 * ratio * _polynomial(_ARTANH_SERIES, ratio * ratio)


def _stirling_remainder(n: Number) -> Number:
    """log n! less (n + ½)·log n - n + log √(2π). Beyond n = 32, the next term is below 1e-16."""
    square = 1 / (n * n)
    return (1 / 12 - (1 / 360 - (1 / 1260 - square / 1680) * square) * square) / n


def _stirling(n: Number) -> Number:
    """Return log n!, for n beyond 32."""
    return (n + 0.5) * log(n) - n + _LOG_ROOT_TWO_PI + _stirling_remainder(n)


def _fill_table(code: Code, address: Number) -> None:
    with code.each(TABLED, start=_EXACT_UP_TO + 1) as n:
        Array(address)[n] = _stirling(n.real())


@once
def log_factorials() -> Memory:
    """Return the table of the first TABLED log factorials."""
    table = Memory(TABLED)
    table.array[1 : _EXACT_UP_TO + 1] = list(accumulate(Decimal(n).ln() for n in range(1, _EXACT_UP_TO + 1)))
    (fill,) = compiled([_fill_table])
    fill.call(table.address)
    return table


def _log_factorial(code: Code, table: Number, n: Number) -> Number:
    value = Variable(Array(table)[n.at_most(TABLED - 1)])
    with code.when(n >= TABLED):
        value.value = _stirling(n.real())
    return value.value


def _ratio_beyond_the_table(code: Code, table: Number, top: Number, bottom: Number) -> Number:
    """Return log(top! / bottom!).

    For large neighbours Stirling's series are subtracted term by term, to keep all digits.
    """
    ratio = Variable(code.real(0))
    are_neighbours = (bottom <= 2 * top) & (top <= 2 * bottom)
    with code.when(~are_neighbours):
        ratio.value = code.call(_log_factorial, table, top) - code.call(_log_factorial, table, bottom)
    with code.when(are_neighbours):
        high, low = top.real(), bottom.real()
        gap = high - low
        remainders = _stirling_remainder(high) - _stirling_remainder(low)
        ratio.value = (low + 0.5) * log1p(gap / low) + gap * (log(high) - 1) + remainders
    return ratio.value


def log_factorial_ratio(table: Array, top: Number, bottom: Number) -> Number:
    """log(top! / bottom!), of single whole numbers. `table` is that of `log_factorials`."""
    code = top.code
    ratio = Variable(table[top & (TABLED - 1)] - table[bottom & (TABLED - 1)])
    with code.when((top | bottom) >= TABLED):
        ratio.value = code.call(_ratio_beyond_the_table, table.address, top, bottom)
    return ratio.value
