"""What the samplers share: their room to work in, the search of inversion, and the repeating of rejected draws.

Each has a method for small means and one for large ones. A method makes one attempt at all its draws in the block.
Those that it rejects are packed together and tried again.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from alces.abm.native.code import WHOLE, Array, Code, Number, Procedure, Variable
from alces.abm.native.machine import Memory
from alces.abm.native.steps import Step
from alces.abm.random.compiled.functions import TABLED, log_factorials
from alces.abm.random.compiled.uniforms import LANES, uniforms

Size = TypeVar("Size", int, Number)

# Part of what a seed means. The methods for large means hold from 10.
LARGEST_INVERTED_MEAN = 40.0
# The chance of more is below 1e-60. A search gets that far only if rounding has lost the last of the probability.
_MOST_STEPS = 200
_STEPS_AT_A_TIME = 4
UNDRAWN = -1.0
_LARGEST_COUNT = 2.0**52

# A workspace has the log factorials, the reciprocals from 1 on, and then columns with room for all replicates.
_TABLES = TABLED + _MOST_STEPS
_MOST_PARAMETERS = 3
_SPARE_COLUMNS = 5
_KEPT_COLUMNS = 3
_COLUMNS = 2 * (_MOST_PARAMETERS + 1) + 2 + _SPARE_COLUMNS + _KEPT_COLUMNS


def workspace(size: int) -> Memory:
    """Return the room that the samplers need for so many replicates."""
    memory = Memory(_TABLES + _COLUMNS * _column_length(size))
    memory.array[:TABLED] = log_factorials().array
    memory.array[TABLED:_TABLES] = 1 / np.arange(1, _MOST_STEPS + 1)
    return memory


def _column_length(size: Size) -> Size:
    return (size + 2 * LANES) & -LANES


class Batch:
    """Some draws side by side: the columns of their outcomes and of their parameters."""

    def __init__(self, first_column: Array, length: Number) -> None:
        self.address = first_column.address
        self.drawn, *self.parameters = (first_column.after(place * length) for place in range(1 + _MOST_PARAMETERS))


class Sampling(Step):
    """A sampler's step, with the parts of its workspace."""

    def __init__(self, code: Code, address: Number) -> None:
        super().__init__(code, address)
        self.log_factorials = Array(self.field("workspace"))
        self.reciprocals = self.log_factorials.after(TABLED)
        self._length = _column_length(self.size)
        columns = (self.log_factorials.after(_TABLES + place * self._length) for place in range(_COLUMNS))
        self.is_small, places, *others = columns
        self.places = Array(places.address, WHOLE)
        self.spare = others[:_SPARE_COLUMNS]
        """For a method's own use."""
        self.kept = others[-_KEPT_COLUMNS:]
        """What binomial inversion keeps from one draw to the next. They begin as zeros."""
        self.all = self.batch(others[_SPARE_COLUMNS].address)
        self.packed = self.batch(others[_SPARE_COLUMNS + 1 + _MOST_PARAMETERS].address)

    def batch(self, address: Number) -> Batch:
        return Batch(Array(address), self._length)

    def draw_uniforms(self, count: Number, column: Array) -> None:
        self.code.call(uniforms, self.field("generators"), count, column.address)

    def set_out(self, place: Number, is_valid: Number, is_small: Number, *parameters: Number) -> None:
        """Note the parameters of some lanes' draws, and give up unless they are valid. Lanes out of use get zeros."""
        is_in_use = self.is_in_use(place)
        self.code.give_up_if((is_in_use & ~is_valid).in_any_lane())
        self.is_small[place] = is_small.real()
        for column, values in zip(self.all.parameters, parameters, strict=False):
            column[place] = is_in_use.choose(values, 0.0)

    def draw(self, for_large: Procedure, for_small: Procedure, parameters: int) -> None:
        """Fill `all.drawn`. A method takes the step's address, a number of draws, and their batch's address."""
        code = self.code
        is_mixed = Variable(code.whole(0))
        with code.each(self.size, code.width) as place:
            self.all.drawn[place] = code.real(UNDRAWN, code.width)
            differs = self.is_small.lanes(place, code.width).differs(self.is_small[0])
            is_mixed.value |= (differs & self.is_in_use(place)).bits()
        for is_small, method in enumerate((for_large, for_small)):
            is_for_all = is_mixed.value.equals(0) & self.is_small[0].equals(is_small)
            with code.when(is_for_all):
                code.call(method, self.address, self.size, self.all.address)
            with code.when(is_for_all | is_mixed.value.differs(0)):
                self._repeat(method, code.call(_list_undrawn, self.address, is_small), parameters)

    def _repeat(self, method: Procedure, listed: Number, parameters: int) -> None:
        """Attempt the draws whose `places` are listed, until none is left."""
        code = self.code
        waiting = Variable(listed)
        with code.repeat() as go_on_if:
            count = waiting.value
            go_on_if(count > 0)
            columns = list(zip(self.all.parameters, self.packed.parameters, strict=True))[:parameters]
            with code.each(count) as number:
                place = self.places[number]
                for source, packed in columns:
                    packed[number] = source[place]
            for _, packed in columns:
                packed[count] = code.real(0, code.width)
            code.call(method, self.address, count, self.packed.address)
            waiting.value = code.whole(0)
            with code.each(count) as number:
                place, drawn = self.places[number], self.packed.drawn[number]
                self.all.drawn[place] = drawn
                self.places[waiting.value] = place
                waiting.value += drawn.equals(UNDRAWN).whole()


@contextmanager
def each_lane_where(condition: Number, first: Number) -> Iterator[Number]:
    """Repeat a block for the place of each lane in which a condition holds. The lanes begin at the place `first`."""
    code = condition.code
    bits = Variable(condition.bits())
    with code.repeat() as go_on_if:
        left = bits.value
        go_on_if(left.differs(0))
        yield first + code.built_in("ctpop", (left - 1) & (left ^ -1))
        bits.value = left & (left - 1)


def _list_undrawn(code: Code, address: Number, is_small: Number) -> Number:
    """List the places of one method's draws that are still to be made, and return their number."""
    step = Sampling(code, address)
    count = Variable(code.whole(0))
    with code.each(step.size, code.width) as first:
        is_its_own = step.is_small.lanes(first, code.width).equals(is_small.real())
        is_undrawn = step.all.drawn.lanes(first, code.width).equals(UNDRAWN)
        with each_lane_where(is_its_own & is_undrawn & step.is_in_use(first), first) as place:
            step.places[count.value] = place
            count.value += 1
    return count.value


def is_a_count(number: Number) -> Number:
    """Return whether a real holds a whole number exactly. Counts are reals, which spares the model a conversion."""
    return (number >= 0) & (number <= _LARGEST_COUNT) & number.equals(number.floor())


def inverted(uniform: Number, of_none: Number, factor: Callable[[Number, Number], Number]) -> Number:
    """Draw by inversion: take the probabilities of 0, 1, 2, ... from a uniform number until nothing is left of it.

    `factor` leads from the probability of k to that of k + 1. It is given k as a real and as a whole number.
    """
    code = uniform.code
    left, probability = Variable(uniform), Variable(of_none)
    drawn, k = Variable(code.real(0, code.width)), Variable(code.real(0, code.width))
    steps = Variable(code.whole(0))
    with code.repeat() as go_on_if:
        for _ in range(_STEPS_AT_A_TIME):
            left.value -= probability.value
            drawn.value = (left.value > 0).choose(drawn.value + 1, drawn.value)
            probability.value *= factor(k.value, steps.value)
            k.value += 1
            steps.value += 1
        go_on_if((left.value > 0).in_any_lane() & (steps.value < _MOST_STEPS))
    return (left.value > 0).choose(UNDRAWN, drawn.value)


def rounded_at_random(code: Code, address: Number) -> None:
    """The kernel that rounds each amount up or down at random, so that its mean is kept."""
    step = Sampling(code, address)
    draws, *_ = step.spare
    step.draw_uniforms(step.size, draws)
    with code.each(step.size, code.width) as place:
        (amounts,) = step.operands(place, 1)
        below = amounts.floor()
        step.result[place] = below + (draws.lanes(place, code.width) < amounts - below).real()
