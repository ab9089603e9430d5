"""Any value in JSON's types."""

import math
import sys
from dataclasses import is_dataclass
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Return a value in JSON's types. A dataclass becomes a dictionary, and NaN and infinities become None."""
    if is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    is_missing = value is getattr(sys.modules.get("pandas"), "NA", None)
    if is_missing or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
