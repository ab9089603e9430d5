"""The tables of a sensitivity analysis."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.studies.ranges import Ranges
from alces.analysis.studies.sensitivity.methods import SensitivityMethod
from alces.analysis.studies.sensitivity.outputs import DesignOutputs

_ROUNDING = 1e-7


def is_constant(output: np.ndarray) -> bool:
    return bool(np.ptp(output) <= _ROUNDING * np.abs(output).max())


def indices_table(method: SensitivityMethod, outputs: DesignOutputs) -> pd.DataFrame:
    """A row for each key, patch and measure. An output that does not change has no indices."""
    parts = []
    for (patch, measure), output in outputs.items():
        if is_constant(output):
            continue
        with warnings.catch_warnings(action="ignore"):
            indices = method.indices(output)
        parts.append(pd.DataFrame({"key": method.keys, "patch": patch, "measure": measure, "stage": ALL, **indices}))
    if not parts and (outputs[ALL, "stock"] < 1).all():
        raise InputError("No herd is left anywhere in these ranges, so there are no indices.")
    if not parts:
        raise InputError(f"Nothing changes over the given ranges of {listed(method.keys)}, so there are no indices.")
    return pd.concat(parts, ignore_index=True)


def ranges_table(ranges: Ranges) -> pd.DataFrame:
    rows = [(key, low, high) for key, (low, high) in ranges.items()]
    return pd.DataFrame(rows, columns=["key", "low", "high"])


def points_table(points: Sequence[Mapping[str, float]], outputs: DesignOutputs) -> pd.DataFrame:
    """A row for each point, with its keys and then its outputs."""
    table = pd.DataFrame(points)
    for (patch, measure), output in outputs.items():
        table[f"{patch}.{measure}"] = output
    return table
