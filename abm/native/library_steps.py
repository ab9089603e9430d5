"""Steps that call NumPy's and SciPy's own machine code, and so give their very numbers without Python.

Threads that must each ask Python for such work many times a year mostly wait for each other. NumPy documents both ways
in, but does not promise to keep them. Where one is missing, there is no step and Python makes the call.
"""

import ctypes
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from alces.abm.native.code import BYTES, WHOLE, Array, Code, Number, Procedure
from alces.abm.native.machine import WIDEST, Compiled, Memory, compiled, once, padded
from alces.abm.native.steps import CONSTANT, Step


class LibraryStep(NamedTuple):
    """What a `Row` needs to call a function."""

    kernel: int
    function: int
    """Its address, or that of its description."""
    owner: object = None
    """What must last for as long as the address is used."""


# --- Elementwise functions


# The name stands for the layout of `_Loop`.
_CAPSULE = b"numpy_1.24_ufunc_call_info"
_MOST_INPUTS = 2
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class _Loop(ctypes.Structure):
    _fields_ = (
        ("loop", ctypes.c_void_p),
        ("context", ctypes.c_void_p),
        ("auxiliary", ctypes.c_void_p),
        ("needs_python", ctypes.c_bool),
    )


def loop_workspace(size: int) -> Memory:
    """Return the room for a loop's arguments, and after those for its results."""
    return Memory(WIDEST + padded(size))


def _by_loop(inputs: int, code: Code, address: Number) -> None:
    """Have a loop write apart from its operands, since some round otherwise where arrays touch."""
    step = Step(code, address)
    arrays = Array(step.field("workspace"), WHOLE)
    strides = arrays.after(inputs + 1)
    length = strides.after(inputs + 1)
    results = Array(arrays.after(WIDEST).address)
    operands = [step.field(name) for name in ("first", "second")[:inputs]]
    for number, operand in enumerate([*operands, results.address]):
        arrays[number] = operand & ~CONSTANT
        strides[number] = (operand & CONSTANT).equals(0).whole() * BYTES
    length[0] = step.size
    described = Array(step.field("function"), WHOLE)
    code.call(described[0], described[1], arrays.address, length.address, strides.address, described[2])
    with code.each(step.size, code.width) as place:
        step.result[place] = results.lanes(place, code.width)


def loop_step(function: np.ufunc) -> LibraryStep | None:
    """Return the step of an elementwise function from reals to reals."""
    if function.nin > _MOST_INPUTS:
        return None
    real = np.dtype(float)
    try:
        types, capsule = function._resolve_dtypes_and_context((real,) * function.nin + (None,))  # type: ignore[attr-defined]
        function._get_strided_loop(capsule)  # type: ignore[attr-defined]
        description = _capsule_pointer(capsule, _CAPSULE)
    except (AttributeError, TypeError, ValueError):
        return None
    if set(types) != {real} or _Loop.from_address(description).needs_python:
        return None
    return LibraryStep(_kernels()[f"loop of {function.nin}"].address, description, capsule)


# --- A generator's draws


# NumPy's own limit is higher still.
_LARGEST_MEAN = 2.0**52


def _filled(code: Code, address: Number) -> None:
    step = Step(code, address)
    code.call(step.field("function"), step.field("generators"), step.size, step.result.address)


def _poisson(code: Code, address: Number) -> None:
    step = Step(code, address)
    with code.each(step.size) as place:
        (mean,) = step.operands(place, 1, lanes=1)
        code.give_up_if(~((mean >= 0) & (mean <= _LARGEST_MEAN)))
        step.result[place] = code.call(step.field("function"), step.field("generators"), mean).real()


# For each of a generator's methods: its kernel, and the function that it calls.
_DRAWS = {
    "random": ("filled", "random_standard_uniform_fill"),
    "standard_normal": ("filled", "random_standard_normal_fill"),
    "poisson": ("poisson", "random_poisson"),
}


@cache
def generator_step(method: str) -> LibraryStep | None:
    """Return the step of one of a generator's methods. Its row's `generators` is the `address_of` the generator."""
    try:
        kernel, name = _DRAWS[method]
        library = ctypes.CDLL(np.random._generator.__file__)  # type: ignore[attr-defined]
        function = ctypes.cast(getattr(library, name), ctypes.c_void_p).value
    except (KeyError, AttributeError, OSError):
        return None
    return LibraryStep(_kernels()[kernel].address, function or 0, library)


def address_of(generator: np.random.Generator) -> int:
    return int(generator.bit_generator.ctypes.bit_generator.value)


@once
def _kernels() -> dict[str, Compiled]:
    procedures: dict[str, Procedure] = {"filled": _filled, "poisson": _poisson}
    procedures |= {f"loop of {inputs}": partial(_by_loop, inputs) for inputs in range(1, _MOST_INPUTS + 1)}
    return dict(zip(procedures, compiled(list(procedures.values())), strict=True))
