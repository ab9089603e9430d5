"""Giving the values of traced years their places, for blocks of any size.

Each array has a place for as long as it is needed, so that few are in use at once. What nothing needs is left out, but
never a draw: the numbers are the very ones that the year's own code gives.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alces.abm.tape import REFUSE_ANY, SET_UP, Draw, GeneratorCall, Operand, Operation, Reference
from alces.abm.tracing.years import TracedYear

MOST_OPERANDS = 3
NOWHERE = -1
"""For an operand that a step lacks. As an index it gives the last place, which the step never reads."""
_COPY = "positive"


class Program(NamedTuple):
    """A year's work, with a row for each step."""

    operations: np.ndarray
    """The numbers of the plan's `operations`."""
    places: np.ndarray
    """Of the result and then the operands, filled up with `NOWHERE`."""


class Plan:
    """The traced years of a run as `programs`. The first of them is the setting up.

    The first places are the `outputs`. Every place that is not one of the `constants` holds an array.
    """

    def __init__(self, years: Sequence[TracedYear]) -> None:
        self.outputs = len(years[0].outputs)
        self.place_count = self.outputs
        self.constants: dict[float, int] = defaultdict(self._new_place)
        self.operations: dict[Operation, int] = {}
        self._carried: dict[Reference, int] = defaultdict(self._new_place)
        self._free: list[int] = []
        self.programs = self._programs(years)
        """Years that do the same are one object."""

    def _new_place(self) -> int:
        self.place_count += 1
        return self.place_count - 1

    def _programs(self, years: Sequence[TracedYear]) -> list[Program]:
        """Go from the last year to the first, and within each from its end, since that tells what is needed."""
        known: dict[tuple[int, frozenset[Reference]], tuple[Program, frozenset[Reference]]] = {}
        programs = []
        needed: frozenset[Reference] = frozenset()
        for year in reversed(years):
            key = (id(year), needed)
            if key not in known:
                known[key] = self._program(year, needed, latest=SET_UP if year is years[0] else 1)
            program, needed = known[key]
            programs.append(program)
        return programs[::-1]

    def _program(
        self, year: TracedYear, needed: frozenset[Reference], latest: int
    ) -> tuple[Program, frozenset[Reference]]:
        """Return a year's program, and what it needs of earlier years.

        `needed` is what later years need, as the next one refers to it. To that one, this year's own are the `latest`.
        """
        backwards: list[int] = []
        earlier: set[Reference] = set()
        own: dict[int, int] = {}

        def place_of(operand: Operand) -> int:
            if not isinstance(operand, tuple):
                return self.constants[operand]
            lag, number = operand
            if lag:
                earlier.add(operand)
                return self._carried[operand]
            if number not in own:
                own[number] = self._free.pop() if self._free else self._new_place()
            return own[number]

        def add(operation: Operation, result: int, *operands: int) -> None:
            number = self.operations.setdefault(operation, len(self.operations))
            backwards.extend((number, result, *operands, *[NOWHERE] * (MOST_OPERANDS - len(operands))))

        for place, operand in enumerate(year.outputs):
            if isinstance(operand, tuple) and operand[0] == 0:
                own.setdefault(operand[1], place)
        for lag, number in sorted(needed):
            source = place_of((0 if lag == latest else SET_UP if lag == SET_UP else lag - 1, number))
            if source != self._carried[lag, number]:
                add(_COPY, self._carried[lag, number], source)
        for place, operand in enumerate(year.outputs):
            if (source := place_of(operand)) != place:
                add(_COPY, place, source)

        for number in reversed(range(len(year.instructions))):
            operation, operands = year.instructions[number]
            if number in own or operation == REFUSE_ANY or isinstance(operation, Draw | GeneratorCall):
                result = place_of((0, number))
                if result >= self.outputs:
                    self._free.append(result)
                add(operation, result, *map(place_of, operands))
        steps = np.array(backwards, np.int64).reshape(-1, 2 + MOST_OPERANDS)[::-1]
        return Program(steps[:, 0], steps[:, 1:]), frozenset(earlier)
