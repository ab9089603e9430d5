"""Differences that should be normal about 0: the one form in which a fit takes priors, records and equations."""

from collections.abc import Iterable
from typing import NamedTuple

import casadi
import numpy as np

from alces.abm.arithmetic import Value


class Misfit(NamedTuple):
    """`value` should be `target`, give or take the variance of `noise` plus the square of `sd`.

    Each of the three is one entry, or one for each year. An area's own numbers belong in `target` and `sd`, so that
    areas with as many years have the same `value` and share its compiled form.
    """

    name: str
    value: Value
    target: np.ndarray | float = 0
    """NaN where there is no record."""
    sd: np.ndarray | float = 0
    noise: str = ""
    """A name in `Priors.noises`, if any."""


class Misfits(NamedTuple):
    """Many, end to end."""

    names: np.ndarray
    values: casadi.SX
    targets: np.ndarray
    sds: np.ndarray
    noises: np.ndarray


def stacked(misfits: Iterable[Misfit]) -> Misfits:
    parts = list(misfits)

    def entries(field: str) -> np.ndarray:
        return np.concatenate([np.broadcast_to(getattr(part, field), part.value.numel()) for part in parts])

    values = casadi.vertcat(*[part.value for part in parts])
    targets = entries("target").astype(float)
    # A gap gets no weight, but its variance is still divided by.
    sds = np.nan_to_num(entries("sd"), nan=1.0)
    return Misfits(entries("name"), values, targets, sds, entries("noise"))
