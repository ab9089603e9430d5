"""Turning procedures into machine code for this processor, and the memory that they work on."""

import ctypes
import math
import os
import threading
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from alces.abm.errors import AlcesError
from alces.abm.native.code import BYTES, Module, Procedure

WIDEST = 16
"""The most lanes that a `Code.width` has."""
# Two registers' worth of lanes, so that one is worked on while the other waits for its last result.
_WIDTH_WITH = {"avx512f": WIDEST, "avx2": 8}
_LEAST_WIDTH = 4
_CACHE_LINE = 64
_COMPILING = threading.RLock()

Made = TypeVar("Made")


def once(make: Callable[..., Made]) -> Callable[..., Made]:
    """Keep a function's machine code for as long as the process lasts. A second thread waits for the first one's."""
    kept = cache(make)

    @wraps(make)
    def in_turn(*arguments: object) -> Made:
        with _COMPILING:
            return kept(*arguments)

    return in_turn


def _llvm() -> Any:
    """Return LLVM, which work without machine code need not load."""
    from llvmlite import binding

    return binding


class NoMachineCodeError(AlcesError):
    """The system forbids it."""


class Processor(NamedTuple):
    """What machine code is made for."""

    name: str
    features: str
    width: int


@cache
def processor() -> Processor:
    """Return this machine's, or with `ALCES_PLAIN_CPU` set, the plainest of its family."""
    llvm = _llvm()
    try:
        llvm.check_jit_execution()
    except OSError:
        raise NoMachineCodeError("This system lets no program make machine code. Use --sampler numpy.") from None
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    plainest = Processor("", "", _LEAST_WIDTH)
    if os.environ.get("ALCES_PLAIN_CPU"):
        return plainest
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # the system does not tell
        return plainest
    width = next((width for name, width in _WIDTH_WITH.items() if features.get(name)), _LEAST_WIDTH)
    return Processor(llvm.get_host_cpu_name(), features.flatten(), width)


@cache
def has_function(name: str) -> bool:
    """Return whether machine code can call a function of the C library's."""
    compiled([])  # LLVM looks among the process's libraries only once it has compiled something
    return bool(_llvm().address_of_symbol(name))


class Compiled:
    """A procedure as machine code. Its `address` holds only for as long as this lasts."""

    def __init__(self, engine: Any, name: str, arguments: int) -> None:
        self.address: int = engine.get_function_address(name)
        self._engine = engine
        self._function = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * arguments)(self.address)

    def call(self, *arguments: int) -> int:
        return self._function(*arguments)


def compiled(procedures: Sequence[Procedure], arguments: int = 1) -> list[Compiled]:
    """Return the machine code of some procedures that have so many arguments each."""
    llvm = _llvm()
    target = processor()
    module = Module(target.width)
    names = [module.define(procedure, arguments)[0] for procedure in procedures]
    with _COMPILING:
        family = llvm.Target.from_triple(llvm.get_process_triple())
        machine = family.create_target_machine(target.name, target.features, opt=1, jit=True)
        parsed = llvm.parse_assembly(module.text())
        parsed.triple = machine.triple
        parsed.data_layout = str(machine.target_data)
        _tidy(parsed, machine)
        engine = llvm.create_mcjit_compiler(parsed, machine)
        engine.finalize_object()
        return [Compiled(engine, name, arguments) for name in names]


def _tidy(parsed: Any, machine: Any) -> None:
    """Keep variables in registers. The procedures are written as they should run, so more would only cost time."""
    llvm = _llvm()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(parsed, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1)))


def padded(size: int) -> int:
    """Return the room for so many numbers, if they are to be taken in whole sets of lanes."""
    return -(-size // WIDEST) * WIDEST


class Memory:
    """An array of zeros that begins with a line of the processor's cache, and its address."""

    def __init__(self, shape: int | tuple[int, ...], dtype: Any = float) -> None:
        size = shape if isinstance(shape, int) else math.prod(shape)
        room = np.zeros(size + _CACHE_LINE // BYTES, dtype)
        first = -room.ctypes.data % _CACHE_LINE // BYTES
        self.array = room[first : first + size].reshape(shape)
        self.address: int = self.array.ctypes.data

    @classmethod
    def of(cls, values: np.ndarray) -> "Memory":
        memory = cls(values.shape, values.dtype)
        memory.array[...] = values
        return memory

    def __reduce__(self) -> tuple[Callable, tuple]:
        """Give a copy an address of its own."""
        return Memory.of, (self.array,)
