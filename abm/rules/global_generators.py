"""The global generators of `np.random` and `random`, which a user's rule may draw from in place of `view.rng`."""

import random
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import BuiltinMethodType, MethodType, ModuleType

import numpy as np

_DASKS_PACKAGES = ("dask.", "distributed.", "tornado.")


def _states() -> tuple[object, ...]:
    return _comparable(np.random.get_state(legacy=False)), random.getstate()


def _comparable(state: object) -> object:
    """Return a generator's state in a form that can be compared."""
    if isinstance(state, dict):
        return {key: _comparable(value) for key, value in state.items()}
    return state.tobytes() if isinstance(state, np.ndarray) else state


class GlobalWatch:
    """Tells whether either global generator has been drawn from since it was made."""

    def __init__(self) -> None:
        self._before = _states()

    def has_drawn(self) -> bool:
        return _states() != self._before


def _is_global_draw(value: object) -> bool:
    """Return whether it is a function such as `random.uniform`, which are methods of one hidden generator."""
    is_method = isinstance(value, MethodType | BuiltinMethodType)
    return is_method and value.__self__ is random.random.__self__  # type: ignore[attr-defined]


@cache
def _private_random() -> ModuleType:
    """Return the module `random`, with another generator behind its functions."""
    generator = random.Random()
    module = ModuleType(random.__name__)
    for name, value in vars(random).items():
        setattr(module, name, getattr(generator, value.__name__) if _is_global_draw(value) else value)
    return module


def _give_dask_its_own_generator() -> None:
    """Keep Dask's threads off the global `random`. Their draws would move the seeded state, and pass for a rule's."""
    if "distributed" not in sys.modules:
        return
    for module_name, module in list(sys.modules.items()):
        if not module_name.startswith(_DASKS_PACKAGES):
            continue
        for name, value in list(vars(module).items()):
            if value is random:
                setattr(module, name, _private_random())
            elif _is_global_draw(value):
                setattr(module, name, getattr(_private_random(), value.__name__))


@contextmanager
def seeded_globals(seed: Sequence[int] = (0,)) -> Iterator[GlobalWatch]:
    """Start both global generators from a seed, and put them back as they were afterwards."""
    _give_dask_its_own_generator()
    numpy_state = np.random.get_state(legacy=False)
    python_state = random.getstate()
    for_numpy, for_python = np.random.SeedSequence(seed).generate_state(2, np.uint64).tolist()
    np.random.seed(list(divmod(for_numpy, 2**32)))
    random.seed(for_python)
    try:
        yield GlobalWatch()
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)
