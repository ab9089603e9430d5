"""What a harvest rule is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage, Value, total


@dataclass(frozen=True)
class Seen:
    """What can be seen of one patch. Each number is an array with one entry per replicate."""

    stock: ByStage
    """The counted herd by stage. The logistic model has the one stage "all"."""
    last_rate: Value = 0.0
    """Last year's harvest over last year's count."""
    last_profit: Value = 0.0

    @property
    def total(self) -> Value:
        return total(self.stock.values())


@dataclass(frozen=True)
class View(Seen):
    """What a landowner knows when choosing the harvest of one patch."""

    patch: str = ""
    year: int = 1
    neighbours: Mapping[str, Seen] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    """Kept for this patch from one decision to the next."""
    rng: np.random.Generator | None = None
    """None in the deterministic twin."""
    period: float = 1.0
    """Years until the next decision; less than 1 in the logistic model."""
    growth: Value = 0.0
    """Natural growth per year that the logistic model expects meanwhile."""


# Returns the animals to shoot per year: by stage, or one number to spread over the whole herd.
Rule = Callable[[View], Mapping[str, Value] | Value]
