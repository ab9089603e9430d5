"""Summing a year's rows over a block of replicates in machine code, in one pass through memory."""

from collections.abc import Callable

import numpy as np

from alces.abm.native.code import BYTES, Array, Code, Number, Variable
from alces.abm.native.machine import WIDEST, Compiled, compiled, once


def _summed(size: Number, term: Callable[[Number, int], Number]) -> Number:
    """Return the sum of a term over the replicates, in an order that is the same on every processor.

    `term` is given a place and a number of lanes.
    """
    code = size.code
    in_whole_sets = size & -WIDEST
    sums = Variable(code.real(0, WIDEST))
    with code.each(in_whole_sets, WIDEST) as place:
        sums.value += term(place, WIDEST)
    by_lane = sums.value
    parts = [by_lane.lane(place) for place in range(WIDEST)]
    while len(parts) > 1:
        parts = [one + other for one, other in zip(parts[::2], parts[1::2], strict=True)]
    total = Variable(parts[0])
    with code.each(size, start=in_whole_sets) as place:
        total.value += term(place, 1)
    return total.value


def _add_frame(
    code: Code, rows: Number, size: Number, stride: Number, frame: Number, sums: Number, means: Number, squares: Number
) -> None:
    with code.each(rows) as row:
        values, so_far = Array(frame).after(row * stride), Array(sums).after(row * size)

        def added(place: Number, lanes: int) -> Number:
            value = values.lanes(place, lanes)
            so_far[place] = so_far.lanes(place, lanes) + value
            return value

        mean = _summed(size, added) / size.real()

        def squared(place: Number, lanes: int) -> Number:
            deviation = values.lanes(place, lanes) - mean
            return deviation * deviation

        Array(means)[row] = mean
        Array(squares)[row] = _summed(size, squared)


@once
def _adder() -> Compiled:
    (adder,) = compiled([_add_frame], arguments=7)
    return adder


def add_frame(frame: np.ndarray, sums: np.ndarray, means: np.ndarray, squares: np.ndarray) -> None:
    """Add `frame` to `sums`, and give each row's mean and its sum of squared deviations."""
    assert frame.shape == sums.shape and len(means) == len(squares) == len(frame)
    addresses = (array.ctypes.data for array in (frame, sums, means, squares))
    _adder().call(*frame.shape, frame.strides[0] // BYTES, *addresses)
