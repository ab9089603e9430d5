"""A result's tables as people read them: rounded, labelled and already text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib import import_module

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.result import Result

_FAMILIES = {"scales": "run", "tune": "compare", "sensitivity": "sweep"}


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[str]]
    labels: int = 1
    """How many leading columns are words, not numbers."""
    note: str = ""
    last_is_text: bool = False

    def is_text(self, column: int) -> bool:
        return column < self.labels or (self.last_is_text and column == len(self.header) - 1)


def family(result: Result) -> str:
    return _FAMILIES.get(result.command, result.command)


def readable_tables(result: Result) -> list[Table]:
    return list(import_module(f"alces.reporting.views.{family(result)}").tables(result))


def places(rows: pd.DataFrame) -> list[str]:
    """The patches, and `all` where that adds something."""
    patches = [patch for patch in rows.patch.unique() if patch != ALL]
    return [*patches, ALL] if len(patches) > 1 else patches


def title(result: Result) -> str:
    return f"{result.scenario.name}: {result.scenario.title}".rstrip(": ") if result.scenario else ""


def heading(result: Result) -> str:
    settings, parts = result.settings, []
    if settings.get("replicates") and "years" in settings:
        parts.append(f"{settings['replicates']:,} replicates of {settings['years']} years")
        parts += [f"burn-in {settings['burn_in']}", f"{settings['engine']} engine"]
    if settings.get("seed") is not None:
        parts.append(f"seed {settings['seed']}")
    return ", ".join(parts)
