"""What the solver hands back."""

from dataclasses import dataclass, field
from typing import Any

from alces.abm.ecology.classes import Herd
from alces.abm.ledger.record import Year


@dataclass
class Optimum:
    """An optimal steady state."""

    goal: str
    value: float
    """The goal's yearly value, summed over the patches."""
    rates: dict[str, dict[str, float]]
    """The rates to hunt at. In a patch that is kept empty, the highest allowed."""
    herd: Herd
    year: Year
    empty: list[str]
    present_value: float | None = None
    """From the scenario's initial stock, where it was needed to rank the candidates."""
    programme: str = ""
    fertility_control: float = 0.0
    shadow_prices: dict[tuple[str, str, str], float] = field(default_factory=dict)
    alternatives: list["Optimum"] = field(default_factory=list)
    convergence: dict[str, Any] = field(default_factory=dict)
