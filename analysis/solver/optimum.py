"""What the solver hands back."""

from dataclasses import dataclass, field

from alces.abm.ecology.state import State
from alces.abm.ledger.record import Year

# Harvest rates by patch and stage.
HarvestRates = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Convergence:
    """How a numerical search went."""

    residual: float
    starts: int
    starts_converged: int


@dataclass
class Optimum:
    """An optimal steady state."""

    goal: str
    value: float
    """The goal's yearly value, summed over the patches."""
    rates: HarvestRates
    """The rates to hunt at. In a patch that is kept empty, the highest allowed."""
    state: State
    year: Year
    empty: list[str]
    present_value: float | None = None
    """From the scenario's initial stock, where it was needed to rank the candidates."""
    programme: str = ""
    fertility_control: float = 0.0
    spared: float | None = None
    """Where the hunters' capacity binds: the stock above which they shoot all that they can."""
    shadow_prices: dict[tuple[str, str, str], float] = field(default_factory=dict)
    alternatives: list["Optimum"] = field(default_factory=list)
    convergence: Convergence | None = None
