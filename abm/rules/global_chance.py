"""The global generators of `np.random` and `random`, which a user's rule may draw from in place of `view.rng`."""

import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np


def _states() -> tuple[object, ...]:
    return _comparable(np.random.get_state(legacy=False)), random.getstate()


def _comparable(state: object) -> object:
    """A generator's state in a form that can be compared."""
    if isinstance(state, dict):
        return {key: _comparable(value) for key, value in state.items()}
    return state.tobytes() if isinstance(state, np.ndarray) else state


class GlobalWatch:
    def __init__(self) -> None:
        self._before = _states()

    def has_drawn(self) -> bool:
        return _states() != self._before


@contextmanager
def seeded_globals(seed: Sequence[int] = (0,)) -> Iterator[GlobalWatch]:
    """Both generators start from the seed, and are put back as they were afterwards."""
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
