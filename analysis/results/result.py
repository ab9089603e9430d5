"""What every command returns."""

import json
import math
import shlex
from dataclasses import dataclass, field, is_dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.choices import choose
from alces.abm.scenario import Scenario
from alces.abm.version import VERSION
from alces.analysis.results.folders import PathArg
from alces.analysis.results.presenter import presenter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
KEYS = ["patch", "measure", "stage"]


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("mesa", "numpy", "scipy", "pandas", "casadi")}
    return {"alces": VERSION} | libraries


def plain(value: Any) -> Any:
    """The value in JSON's types, with null for NaN and infinities."""
    if is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def command_line(command: str, *arguments: str, **options: Any) -> str:
    """The command that makes a result again, from inside its folder."""
    words = ["alces", command, *arguments]
    for name, value in options.items():
        for each in value if isinstance(value, list) else [value]:
            if each is not None and each is not False:
                words += ["--" + name.replace("_", "-"), *([] if each is True else [str(each)])]
    return shlex.join(words)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of a command.

    `rows` is its main table, `tables` holds that and the others by name, `summary` the single numbers,
    and `findings` and `warnings` say in words what they show.
    """

    command: str
    scenario: Scenario | None
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    findings: list[str]
    warnings: list[str]
    again: str
    """The command line that makes it again."""
    versions: dict[str, str] = field(default_factory=versions)
    attachments: dict[str, str] = field(default_factory=dict)
    """Further input files that `again` needs, by name."""

    @property
    def rows(self) -> pd.DataFrame:
        return self.tables["rows"]

    def value(
        self, measure: str, patch: str = "all", stage: str = "all", column: str | None = None, **where: str
    ) -> float:
        """One number from `rows`: by default the ensemble's mean, or the solver's value.

        `where` selects on other columns, such as `option="quota"` or `solution="nash"`.
        """
        rows = self.rows
        for name, wanted in (where | dict(zip(KEYS, (patch, measure, stage), strict=True))).items():
            values = rows[choose("column", name, rows.columns)].astype(str)
            rows = rows[values == choose(name, str(wanted), values.unique())]
        if len(rows) > 1:
            raise InputError(f"There are {len(rows)} such rows; select among them in result.rows.")
        return float(rows[column or ("mean" if "mean" in rows and "value" not in rows else "value")].iloc[0])

    def to_json(self) -> str:
        """What `--json` prints: the summary and every table but the long yearly ones."""
        from alces.analysis.results.storage import LONG_TABLES

        head = {"format_version": FORMAT_VERSION, "command": self.command}
        head["scenario"] = self.scenario.name if self.scenario else None
        tables = {name: table.to_dict("records") for name, table in self.tables.items() if name not in LONG_TABLES}
        words = {"findings": self.findings, "warnings": self.warnings}
        return json.dumps(plain(head | self.settings | self.summary | words | tables), allow_nan=False)

    def save(self, folder: PathArg, *, overwrite: bool = False) -> Path:
        """Write the tables, figures and scenario to a folder that `alces.load_results` reads."""
        from alces.analysis.results.storage import save

        return save(self, folder, overwrite)

    def plot(self, name: str | None = None) -> "Figure":
        """The main figure, or the one with this name."""
        return presenter().figure(self, name)

    def __repr__(self) -> str:
        return presenter().text(self)

    def _repr_html_(self) -> str:
        return presenter().html(self)
