"""One landowner's place among neighbours, for a problem that is solved for that owner alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from alces.abm.ecology.classes import Herd
from alces.abm.rules.view import Rule


@dataclass(frozen=True)
class Holding:
    counted: tuple[str, ...]
    """The patches whose results count towards the goal."""
    neighbours: Mapping[str, Rule]
    """The rule in each patch that is not the owner's. It must have no memory."""
    herd: Herd
    """A steady state under those rules. It tells which of the neighbours' herds last, and about how large."""
