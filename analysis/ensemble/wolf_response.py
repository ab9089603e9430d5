"""How far wolves' litters follow their prey. The deterministic model leaves that out, so its gap is not chance."""

from typing import NamedTuple

from alces.abm.ecology.wolves import litter_factor
from alces.abm.scenario import ALL
from alces.analysis.ensemble.caveats import RESPONSE_KEY, wolves_follow_prey
from alces.analysis.ensemble.reference import Reference
from alces.analysis.results.words import percent

_NOTICEABLE = 0.01


class Litters(NamedTuple):
    pack: str
    initial_prey: float
    prey: float
    """In the deterministic model."""
    factor: float


def litters_against_twin(twin: Reference) -> Litters | None:
    """Those of the pack whose litters lie furthest from what the twin assumes, if that is noticeable."""
    if not wolves_follow_prey(twin.last_phase):
        return None
    now = twin.last_phase.seasonal()
    rows = twin.setup.series().rows
    packs = []
    for name, pack in now.wolves.packs.items():
        initial_prey = sum(now.initial_total(patch) for patch in pack.territory)
        prey = sum(twin.values[rows[patch, "stock", ALL]] for patch in pack.territory)
        if initial_prey:
            packs.append(Litters(name, initial_prey, prey, litter_factor(now.wolves.demography, prey / initial_prey)))
    furthest = max(packs, key=lambda litters: abs(litters.factor - 1), default=None)
    return furthest if furthest and abs(furthest.factor - 1) > _NOTICEABLE else None


def litters_in_words(twin: Reference) -> list[str]:
    litters = litters_against_twin(twin)
    if litters is None:
        return []
    change = f"{percent(abs(litters.factor - 1), digits=0)} {'larger' if litters.factor > 1 else 'smaller'}"
    return [
        f"Part of any gap is not chance: the pack {litters.pack} has {litters.prey:,.0f} moose, against an "
        f"initial_stock of {litters.initial_prey:,.0f}, so by {RESPONSE_KEY} its litters are {change} than the "
        "deterministic values assume."
    ]
