"""Running a plan of traced years in machine code, on memory of its own."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from alces.abm.native.code import BYTES
from alces.abm.native.library_steps import LibraryStep, address_of, generator_step, loop_step, loop_workspace
from alces.abm.native.machine import WIDEST, Memory, padded
from alces.abm.native.steps import CONSTANT, ROW_LENGTH, Row, kernels
from alces.abm.random.compiled.draws import CompiledDraws, sampler
from alces.abm.random.compiled.sampling import workspace
from alces.abm.random.compiled.uniforms import seeded_lanes
from alces.abm.random.draws import generator
from alces.abm.random.streams import Streams
from alces.abm.tape import Draw, GeneratorCall, OpenNumber, Operation
from alces.abm.tracing.plan import MOST_OPERANDS, NOWHERE, Plan, Program

_RESULT = Row._fields.index("result")
_FOR_PYTHON = Row(kernel=0, size=0, result=0)

# It returns something true if it has failed.
Action = Callable[[], Any]


class ReplayError(Exception):
    """A value is not what the tracing took it to be. The year's own code knows what to do, or to say."""


class _Places:
    """The memory of a plan's places: a column for each array, and one set of lanes for each constant."""

    def __init__(self, plan: Plan, size: int) -> None:
        self._constants = {place: value for value, place in plan.constants.items()}
        is_constant = np.zeros(plan.place_count, bool)
        is_constant[list(self._constants)] = True
        self._column_of = np.cumsum(~is_constant) - 1
        self._columns = Memory((plan.place_count - len(self._constants), padded(size)))
        self._lanes = Memory.of(np.repeat(np.array(list(self._constants.values()), float), WIDEST))
        self.columns = self._columns.array[:, :size]
        self.addresses = self._columns.address + self._column_of * padded(size) * BYTES
        self.addresses[is_constant] = self._lanes.address + np.arange(len(self._constants)) * WIDEST * BYTES + CONSTANT

    def __getitem__(self, place: int) -> Any:
        """Return what is in a place, as Python's functions take it."""
        return self._constants[place] if place in self._constants else self.columns[self._column_of[place]]


class Replay:
    """A plan's years, for blocks of one size."""

    def __init__(self, plan: Plan, size: int) -> None:
        self._size = size
        self._places = _Places(plan, size)
        self._outputs = self._places.columns[: plan.outputs]
        self._for_samplers = workspace(size)
        self._for_loops = loop_workspace(size)
        self._kept: list[Memory | LibraryStep] = []
        # Each run copies its streams into these, whose addresses do not change.
        self._lanes: dict[str, Memory] = defaultdict(lambda: seeded_lanes(np.random.default_rng(0)))
        self._generators: dict[str, np.random.Generator] = defaultdict(lambda: np.random.default_rng(0))
        self._given: Sequence[float] = ()

        self._operations = list(plan.operations)
        self._rows = np.array(list(map(self._row, self._operations)), np.int64).reshape(-1, ROW_LENGTH)
        distinct = {id(program): program for program in plan.programs}
        actions = {key: self._actions(program) for key, program in distinct.items()}
        self._years = [actions[id(program)] for program in plan.programs]

    def run(self, streams: Streams, given: Sequence[float]) -> Iterator[np.ndarray]:
        """Yield each year's outputs, by output and replicate. The next year overwrites them.

        The draws are those that `streams` would give, but are made from copies.
        """
        self._given = given
        for name, lanes in self._lanes.items():
            stream = streams.named(name)
            assert isinstance(stream, CompiledDraws)
            lanes.array[:] = stream.generators.array
        for name, own in self._generators.items():
            own.bit_generator.state = generator(streams.named(name)).bit_generator.state
        for actions in self._years:
            for action in actions:
                if action():
                    raise ReplayError
            yield self._outputs

    def _row(self, operation: Operation) -> Row:
        """Return an operation's step, without its result and operands."""
        row = _FOR_PYTHON._replace(size=self._size)
        if isinstance(operation, str):
            return row._replace(kernel=kernels()[operation].address)
        if isinstance(operation, Draw):
            row = row._replace(generators=self._lanes[operation.stream].address, workspace=self._for_samplers.address)
            return row._replace(kernel=sampler(operation.sampler).address)
        step = None
        if isinstance(operation, GeneratorCall):
            step = generator_step(operation.method)
            row = row._replace(generators=address_of(self._generators[operation.stream]))
        elif isinstance(operation, np.ufunc):
            step = loop_step(operation)
            row = row._replace(workspace=self._for_loops.address)
        if step is None:
            return _FOR_PYTHON
        self._kept.append(step)
        return row._replace(kernel=step.kernel, function=step.function)

    def _actions(self, program: Program) -> list[Action]:
        """Return the actions that carry out a program. All the steps that lie between two of Python's make one."""
        steps = len(program.operations)
        table = Memory((steps + 1, ROW_LENGTH), np.int64)
        self._kept.append(table)
        table.array[:steps] = self._rows[program.operations]
        table.array[:steps, _RESULT : _RESULT + 1 + MOST_OPERANDS] = self._places.addresses[program.places]

        actions: list[Action] = []
        first = 0
        for stop in np.flatnonzero(table.array[:, 0] == 0).tolist():
            if first < stop:
                actions.append(partial(kernels()["run"].call, table.address + first * ROW_LENGTH * BYTES))
            if stop < steps:
                function = self._function(self._operations[program.operations[stop]])
                arrays = [self._places[place] for place in program.places[stop].tolist() if place != NOWHERE]
                actions.append(partial(_assign, function, *arrays))
            first = stop + 1
        return actions

    def _function(self, operation: Any) -> Callable[..., Any]:
        if isinstance(operation, OpenNumber):
            return lambda: self._given[operation.place]
        if isinstance(operation, GeneratorCall):
            return partial(getattr(self._generators[operation.stream], operation.method), size=self._size)
        return operation  # type: ignore[no-any-return]


def _assign(function: Callable[..., Any], result: np.ndarray, *operands: Any) -> None:
    result[:] = function(*operands)
