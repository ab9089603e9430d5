"""What every command returns."""

import json
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.scenario import Scenario
from alces.abm.version import VERSION
from alces.analysis.results.files import PathArg
from alces.analysis.results.presenter import presenter
from alces.analysis.results.saving import FORMAT_VERSION, LONG_TABLES, save
from alces.analysis.results.values import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEYS = ["patch", "measure", "stage"]
_LIBRARIES = ("mesa", "numpy", "scipy", "pandas", "casadi")


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"alces": VERSION, **libraries}


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The outcome of a command. Printing it gives what the command line prints.

    Args:
        command: The kind of result, such as "run".
        scenario: What it was made from, if one scenario.
        settings: The seed, sizes and options used.
        tables: DataFrames by name. The main one is `rows`.
        summary: The single numbers.
        findings: What the numbers show, in words.
        warnings: What to keep in mind when reading them.
        again: The command line that makes it again, from inside its folder.
        versions: Of alces and its libraries.
        attachments: Further input files that `again` needs, by name.
        request: What was asked for beyond `settings`, for `resume` to check.

    Example:
        >>> result = alces.solve("hedmark")
        >>> list(result.rows.columns)
        ['patch', 'measure', 'stage', 'value']
        >>> round(result.value("stock", stage="cow"))
        732
    """

    command: str
    scenario: Scenario | None
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    findings: list[str]
    warnings: list[str]
    again: str
    versions: dict[str, str] = field(default_factory=versions)
    attachments: dict[str, str] = field(default_factory=dict)
    request: dict[str, Any] = field(default_factory=dict)

    @property
    def rows(self) -> pd.DataFrame:
        """The main table."""
        return self.tables["rows"]

    def value(
        self,
        measure: str,
        patch: str = "all",
        stage: str = "all",
        column: str | None = None,
        **where: str,
    ) -> float:
        """Pick one number from `rows`.

        Args:
            measure: Such as "stock", "harvest" or "profit".
            patch: A patch, or "all" for their total.
            stage: A stage, or "all" for their total.
            column: By default the ensemble's mean, or the solver's value.
            **where: Values of other columns, such as `option="quota"` or `solution="nash"`.

        Returns:
            The number.
        """
        rows = self.rows
        for name, wanted in {**where, "patch": patch, "measure": measure, "stage": stage}.items():
            values = rows[choose("column", name, rows.columns)].astype(str)
            rows = rows[values == choose(name, str(wanted), values.unique())]
        if len(rows) > 1:
            raise InputError(f"There are {len(rows)} such rows; select among them in result.rows.")
        default = "mean" if "mean" in rows and "value" not in rows else "value"
        return float(rows[column or default].iloc[0])

    def to_text(self, *, full: bool = False) -> str:
        """Write the result as the command line prints it, in 80 columns.

        Args:
            full: Give every table, as `--full` does. By default only those that fit a screen.

        Returns:
            The findings, the tables and the warnings.
        """
        return presenter().text(self, full)

    def to_json(self) -> str:
        """Write the result as `--json` prints it.

        Returns:
            One object with the summary, and every table but the long yearly ones.
        """
        content = {
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "scenario": self.scenario.name if self.scenario else None,
            **self.settings,
            **self.summary,
            "findings": self.findings,
            "warnings": self.warnings,
        }
        for name, table in self.tables.items():
            if name not in LONG_TABLES:
                content[name] = table.to_dict("records")
        return json.dumps(plain(content), allow_nan=False)

    def save(self, folder: PathArg, *, overwrite: bool = False) -> Path:
        """Write the tables, figures and scenario, for `alces.load_results` to read.

        Args:
            folder: A new or empty folder.
            overwrite: Replace earlier results there.

        Returns:
            The folder.
        """
        return save(self, folder, overwrite)

    def plot(self, name: str | None = None) -> "Figure":
        """Draw a figure.

        Args:
            name: Which one. By default the main one.

        Returns:
            The Matplotlib figure.
        """
        return presenter().figure(self, name)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return presenter().html(self)
