"""Several areas as one region: their names, the moose that move between them, and their sum."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.cells import name_key
from alces.abm.inputs.values import as_key, suggest
from alces.analysis.results.findings import Finding

# For each area, the share of its herd that winters in each other one.
Migration = Mapping[str, Mapping[str, float]]

_NUMBERED = re.compile(r"(?P<name>.+) \((?P<number>[^()]+)\)")


def patch_names(labels: Sequence[str]) -> list[str]:
    """Return each area's name without its number, unless another area has that name too."""
    short = [as_key(_NUMBERED.sub(r"\g<name>", label), "area") for label in labels]
    spellings = [name.casefold() for name in short]
    names = []
    for label, name in zip(labels, short, strict=True):
        names.append(name if spellings.count(name.casefold()) == 1 else as_key(label, "area"))
    return names


def patch_called(option: str, name: str, labels: Mapping[str, str]) -> str:
    """Return the patch that a user means by an area's name or number. `labels` are the areas' own, by patch."""
    if name.strip() in labels:
        return name.strip()
    for patch, label in labels.items():
        numbered = _NUMBERED.fullmatch(label)
        ways = (patch, label, numbered["number"] if numbered else label)
        if name_key(name) in map(name_key, ways):
            return patch
    raise InputError(f"{option}: {name!r} is not one of the areas. {suggest(name, labels)}")


def checked_migration(winters_in: Migration | None, labels: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """Return the shares that winter elsewhere by the names of the patches, after checking them."""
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
    """Return the order of the draws from the smallest herd to the largest. `herds` is by year, class and draw."""
    return np.argsort(herds.sum(axis=(0, 1)))


def added_up(parts: Iterable[np.ndarray], orders: Iterable[np.ndarray]) -> np.ndarray:
    """Return the areas' sum, with small herds paired with small.

    Neighbours share their weather and their fits share their priors, so their errors cannot be trusted to cancel.
    """
    return np.sum([part[..., order] for part, order in zip(parts, orders, strict=True)], axis=0)


def said_of(patch: str, sentences: Iterable[str], patches: Collection[str]) -> list[str]:
    """Return an area's sentences. In a region, each begins with the area's name."""
    if len(patches) == 1:
        return list(sentences)
    return [f"{patch}: {sentence}" for sentence in sentences]


def found_of(patch: str, findings: Iterable[Finding], patches: Collection[str]) -> list[Finding]:
    """Return an area's findings. In a region, each begins with the area's name."""
    return [finding.about(patch) if len(patches) > 1 else finding for finding in findings]
