"""Several areas as one region: their names, the moose that move between them, and their sum."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.cells import name_key
from alces.abm.inputs.values import suggest
from alces.abm.scenario import ALL

# For each area, the share of its herd that winters in each other one.
Migration = Mapping[str, Mapping[str, float]]

_NUMBERED = re.compile(r"(?P<name>.+) \((?P<number>[^()]+)\)")


def _as_key(label: str) -> str:
    """A name that can be part of a dotted key, and of a list of names."""
    name = " ".join("".join(each if each.isprintable() and each not in ".,=:;" else " " for each in label).split())
    return name if name and name.casefold() != ALL else "area"


def patch_names(labels: Sequence[str]) -> list[str]:
    """An area's name without its number, unless another area has that name too."""
    short = [_as_key(_NUMBERED.sub(r"\g<name>", label)) for label in labels]
    spellings = [name.casefold() for name in short]
    names = []
    for label, name in zip(labels, short, strict=True):
        names.append(name if spellings.count(name.casefold()) == 1 else _as_key(label))
    return names


def patch_called(option: str, name: str, labels: Mapping[str, str]) -> str:
    """The patch that a user means by an area's name or number. `labels` are the areas' own, by patch."""
    if name.strip() in labels:
        return name.strip()
    for patch, label in labels.items():
        numbered = _NUMBERED.fullmatch(label)
        ways = (patch, label, numbered["number"] if numbered else label)
        if name_key(name) in map(name_key, ways):
            return patch
    raise InputError(f"{option}: {name!r} is not one of the areas. {suggest(name, labels)}")


def checked_migration(winters_in: Migration | None, labels: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """By the names of the patches."""
    if winters_in and len(labels) == 1:
        raise InputError("winters-in is for a region: give --area more than once.")
    migration: dict[str, dict[str, float]] = {}
    for home_name, shares in (winters_in or {}).items():
        home = patch_called("winters-in", str(home_name), labels)
        for host_name, share in shares.items():
            host = patch_called("winters-in", str(host_name), labels)
            if host == home:
                raise InputError(f"winters-in: name another area than {home}; the rest of its herd stays at home.")
            if not 0 <= share <= 1:
                raise InputError(f"winters-in takes a share between 0 and 1, such as 20%, not {share:g}.")
            migration.setdefault(home, {})[host] = share
        if sum(migration.get(home, {}).values()) > 1:
            raise InputError(f"winters-in: the shares that leave {home} add up to more than 100%.")
    return migration


def by_size(herds: np.ndarray) -> np.ndarray:
    """The order of the draws from the smallest herd to the largest. `herds` is by year, class and draw."""
    return np.argsort(herds.sum(axis=(0, 1)))


def added_up(parts: Iterable[np.ndarray], orders: Iterable[np.ndarray]) -> np.ndarray:
    """The areas' sum, with small herds paired with small.

    Neighbours share their weather and their fits share their priors, so their errors cannot be trusted to cancel.
    """
    return np.sum([part[..., order] for part, order in zip(parts, orders, strict=True)], axis=0)


def said_of(patch: str, sentences: Iterable[str], patches: Collection[str]) -> list[str]:
    """In a region, each sentence begins with its area."""
    if len(patches) == 1:
        return list(sentences)
    return [f"{patch}: {sentence}" for sentence in sentences]
