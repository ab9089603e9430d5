"""Running traced years in machine code.

Each array gets a column of memory for as long as it is needed, so that few columns are in use at once. What nothing
needs is left out, but never a draw: the numbers are the very ones that the year's own code gives.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from alces.abm.native.code import BYTES
from alces.abm.native.machine import WIDEST, Memory, padded
from alces.abm.native.steps import CONSTANT, ROW_LENGTH, Row, kernels
from alces.abm.random.compiled.draws import CompiledDraws, sampler
from alces.abm.random.compiled.sampling import workspace
from alces.abm.random.compiled.uniforms import seeded_lanes
from alces.abm.random.draws import generator
from alces.abm.random.streams import Streams
from alces.abm.tape import REFUSE_ANY, SET_UP, Draw, GeneratorCall, OpenNumber, Operand, Operation, Reference
from alces.abm.tracing.years import TracedYear

_COPY = "positive"
_COLUMNS_AT_A_TIME = 32
_CONSTANTS_AT_A_TIME = 256
_END = (0,) * ROW_LENGTH

# It returns something true if it has failed.
Action = Callable[[], Any]
# An operation, and the addresses of its result and of its operands.
_Placed = tuple[Operation, int, list[int]]


class ReplayError(Exception):
    """A value is not what the tracing took it to be. The year's own code knows what to do, or to say."""


class _Columns:
    """Memory by address: a column for each array, and one set of lanes for each constant."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._length = padded(size)
        self._kept: list[Memory] = []
        self._unused: list[int] = []
        self._constants: dict[float, int] = {}
        self.values: dict[int, Any] = {}
        """What is at each address, as Python's functions take it."""

    def table(self, rows: int) -> tuple[np.ndarray, list[int]]:
        """Return new columns as the rows of an array, and their addresses."""
        memory = Memory((rows, self._length))
        self._kept.append(memory)
        addresses = [memory.address + row * self._length * BYTES for row in range(rows)]
        array = memory.array[:, : self._size]
        self.values.update(zip(addresses, array, strict=True))
        return array, addresses

    def new(self) -> int:
        if not self._unused:
            _, self._unused = self.table(_COLUMNS_AT_A_TIME)
        return self._unused.pop()

    def constant(self, value: float) -> int:
        if value not in self._constants:
            place = len(self._constants) % _CONSTANTS_AT_A_TIME
            if not place:
                self._for_constants = Memory((_CONSTANTS_AT_A_TIME, WIDEST))
                self._kept.append(self._for_constants)
            self._for_constants.array[place] = value
            address = self._constants[value] = self._for_constants.address + place * WIDEST * BYTES + CONSTANT
            self.values[address] = value
        return self._constants[value]


class Replay:
    """The traced years of a run, for blocks of one size. The first of them is the setting up."""

    def __init__(self, years: Sequence[TracedYear], size: int) -> None:
        self._size = size
        self._columns = _Columns(size)
        self._outputs, self._output_addresses = self._columns.table(len(years[0].outputs))
        self._carried: dict[Reference, int] = defaultdict(self._columns.new)
        self._free: list[int] = []
        self._workspace = workspace(size)
        self._generators: dict[str, Memory] = {}
        self._kernels = kernels()
        self._tables: list[Memory] = []
        self._streams = Streams()
        self._given: Sequence[float] = ()
        self._programs = self._planned(years)

    def run(self, streams: Streams, given: Sequence[float]) -> Iterator[np.ndarray]:
        """Yield each year's outputs, by output and replicate. The next year overwrites them."""
        self._streams = streams
        self._given = given
        for name, generators in self._generators.items():
            stream = streams.named(name)
            assert isinstance(stream, CompiledDraws)
            generators.array[:] = stream.generators.array
        for program in self._programs:
            for action in program:
                if action():
                    raise ReplayError
            yield self._outputs

    # --- From the last year to the first, and within each from its end, since that tells what is needed

    def _planned(self, years: Sequence[TracedYear]) -> list[list[Action]]:
        known: dict[tuple[int, frozenset[Reference]], tuple[list[Action], frozenset[Reference]]] = {}
        programs = []
        needed: frozenset[Reference] = frozenset()
        for year in reversed(years):
            key = (id(year), needed)
            if key not in known:
                placed, earlier = self._placed(year, needed, latest=SET_UP if year is years[0] else 1)
                known[key] = self._program(placed), earlier
            program, needed = known[key]
            programs.append(program)
        return programs[::-1]

    def _placed(
        self, year: TracedYear, needed: frozenset[Reference], latest: int
    ) -> tuple[list[_Placed], frozenset[Reference]]:
        """Return a year's operations with their addresses, and what it needs of earlier years.

        `needed` is what later years need, as the next one refers to it. To that one, this year's own are the `latest`.
        """
        backwards: list[_Placed] = []
        earlier: set[Reference] = set()
        own: dict[int, int] = {}
        in_outputs = set()

        def address_of(operand: Operand) -> int:
            if not isinstance(operand, tuple):
                return self._columns.constant(operand)
            lag, number = operand
            if lag:
                earlier.add(operand)
                return self._carried[operand]
            if number not in own:
                own[number] = self._free.pop() if self._free else self._columns.new()
            return own[number]

        for operand, address in zip(year.outputs, self._output_addresses, strict=True):
            if isinstance(operand, tuple) and operand[0] == 0 and operand[1] not in own:
                own[operand[1]] = address
                in_outputs.add(operand[1])
        for lag, number in sorted(needed):
            source = address_of((0 if lag == latest else SET_UP if lag == SET_UP else lag - 1, number))
            if source != self._carried[lag, number]:
                backwards.append((_COPY, self._carried[lag, number], [source]))
        for operand, address in zip(year.outputs, self._output_addresses, strict=True):
            if (source := address_of(operand)) != address:
                backwards.append((_COPY, address, [source]))

        for number in reversed(range(len(year.instructions))):
            operation, operands = year.instructions[number]
            if number in own or operation == REFUSE_ANY or isinstance(operation, Draw | GeneratorCall):
                result = address_of((0, number))
                if number not in in_outputs:
                    self._free.append(result)
                backwards.append((operation, result, list(map(address_of, operands))))
        return backwards[::-1], frozenset(earlier)

    # --- Operations as actions

    def _program(self, placed: Sequence[_Placed]) -> list[Action]:
        """Return the actions that carry out some operations. All that lie between two of Python's make one."""
        table = Memory((len(placed) + 1, ROW_LENGTH), np.int64)
        self._tables.append(table)
        rows: list[int] = []
        program: list[Action] = []
        is_under_way = False
        for number, (operation, result, operands) in enumerate(placed):
            is_native = isinstance(operation, str | Draw)
            rows += self._row(operation, result, operands) if is_native else _END
            if is_native and not is_under_way:
                program.append(partial(self._kernels["run"].call, table.address + number * ROW_LENGTH * BYTES))
            if not is_native:
                arrays = map(self._columns.values.__getitem__, (result, *operands))
                program.append(partial(_assign, self._function(operation), *arrays))
            is_under_way = is_native
        table.array.flat[: len(rows)] = rows
        return program

    def _row(self, operation: Any, result: int, operands: list[int]) -> Row:
        if isinstance(operation, str):
            return Row(self._kernels[operation].address, self._size, result, *operands)
        if operation.stream not in self._generators:
            self._generators[operation.stream] = seeded_lanes(np.random.default_rng(0))
        generators = self._generators[operation.stream].address
        first, second, third, *_ = (*operands, 0, 0)
        kernel = sampler(operation.sampler).address
        return Row(kernel, self._size, result, first, second, third, generators, self._workspace.address)

    def _function(self, operation: Any) -> Callable[..., Any]:
        if isinstance(operation, OpenNumber):
            return lambda: self._given[operation.place]
        return partial(self._from_generator, operation) if isinstance(operation, GeneratorCall) else operation

    def _from_generator(self, call: GeneratorCall, *arguments: Any) -> np.ndarray:
        method = getattr(generator(self._streams.named(call.stream)), call.method)
        return method(*arguments, size=self._size)


def _assign(function: Callable[..., Any], result: np.ndarray, *operands: Any) -> None:
    result[:] = function(*operands)
