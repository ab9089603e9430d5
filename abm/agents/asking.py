"""Putting a question to single animals, which is done only where a user's class has an answer of its own."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

import numpy as np

from alces.abm.errors import InputError, kind_of

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose


def overrides(own: type, base: type, method: str) -> bool:
    return getattr(own, method) is not getattr(base, method)


def answers(
    animals: Collection["Moose"], ask: Callable[["Moose"], float], method: str, most: float = 1.0
) -> np.ndarray:
    """Each animal's answer, which must be a number from 0 to `most`. `method` is named if it is not."""
    given = [ask(moose) for moose in animals]
    for answer in given:
        if not _is_within(answer, most):
            wanted = "a chance from 0 to 1" if most == 1 else "a finite number, 0 or more"
            raise InputError(f"{method} must return {wanted}, not {kind_of(answer)}.")
    return np.array(given, dtype=float)


def _is_within(answer: float, most: float) -> bool:
    try:
        return bool(0 <= answer <= most)
    except (TypeError, ValueError):
        return False
