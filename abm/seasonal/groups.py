"""Counts of animals by where they belong and where they are."""

from typing import NamedTuple

from alces.abm.arithmetic import Value


class Whereabouts(NamedTuple):
    home: str
    patch: str


# Counts by class.
Groups = dict[Whereabouts, list[Value]]


def at_home(patch: str) -> Whereabouts:
    return Whereabouts(patch, patch)
