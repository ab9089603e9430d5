"""Each printed cell beside the ensemble of its policy, with a verdict."""

import math
from typing import NamedTuple

import pandas as pd

from alces.analysis.ensemble.estimates import t_value
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.verdicts import judge_gap
from alces.analysis.papers.cases import measure_of
from alces.analysis.papers.causes import Cause, cause_of_gap
from alces.analysis.papers.cells import MISPRINT, REPRODUCED, ComparedCell
from alces.analysis.papers.ensembles import Measured, Runs, collapsed_share, measured
from alces.analysis.papers.rows import RecomputedRow
from alces.analysis.papers.verdicts import FAILS, NOT_JUDGED, SURVIVES, UNDECIDED
from alces.analysis.results.words import relative

_VERDICTS = {"agrees": SURVIVES, "differs": FAILS, "undecided": UNDECIDED}
_ZERO = 1e-6

_POLICY = Cause("policy", "a harvest rate is the policy that is run, and no result of it")
_NOTHING = Cause("zero", "nothing of the kind is hunted, killed or kept, so chance has no part")
_INSTANT = Cause("instant cull", "the paper removes animals in an instant, which no hunt of individuals does")
_UNCOMPUTED = Cause("no value", "there is no value or policy to test")


class SurvivalCell(NamedTuple):
    paper: str
    table: str
    row: str
    column: str
    published: bool
    """Whether the computed value is the printed one, or its known correction."""
    computed: float
    verdict: str = NOT_JUDGED
    cause: str = ""
    why: str = ""
    mean: float = math.nan
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    gap: float = math.nan
    collapsed: float = math.nan
    replicates_needed: float = math.nan


def survival_table(rows: list[RecomputedRow], runs: list[Runs], settings: Settings, tolerance: float) -> pd.DataFrame:
    """In the order of the cells. All that are judged share the chance of being failed wrongly."""
    found = [(cell, _evidence(cell, its_runs)) for row, its_runs in zip(rows, runs, strict=True) for cell in row.cells]
    tests = sum(isinstance(evidence, Measured) for _, evidence in found)
    causes: dict[int, Cause] = {}
    table = []
    for cell, evidence in found:
        published = cell.status in (REPRODUCED, MISPRINT)
        entry = SurvivalCell(cell.paper, cell.table, cell.row, cell.column, published, cell.computed)
        if isinstance(evidence, Cause):
            table.append(entry._replace(cause=evidence.name, why=evidence.in_words))
            continue
        entry = _judged(entry, evidence, _allowed_gap(cell, tolerance), _size(cell), settings.replicates, tests)
        has_moved = not entry.low <= cell.computed <= entry.high
        if entry.verdict == FAILS or (entry.verdict == UNDECIDED and has_moved and math.isfinite(entry.se)):
            policy = id(evidence.run.setup)
            if policy not in causes:
                causes[policy] = cause_of_gap(evidence.run, settings)
            reasons = filter(None, [causes[policy].in_words, entry.why])
            entry = entry._replace(cause=causes[policy].name, why="; ".join(reasons))
        table.append(entry)
    return pd.DataFrame(table)


def _evidence(cell: ComparedCell, runs: Runs) -> Measured | Cause:
    """What the ensemble gives for the cell, or why it cannot judge it."""
    measure = measure_of(cell.column)
    if not math.isfinite(cell.computed):
        return _UNCOMPUTED
    if measure == "harvest_rate":
        return _POLICY
    evidence = measured(cell.column, runs)
    is_zero = abs(cell.computed) < _ZERO
    if evidence is None and cell.column in ("control:present_value", "exterminate:present_value"):
        return _INSTANT
    if evidence is None or math.isnan(evidence.mean):
        return _NOTHING if is_zero else _UNCOMPUTED
    return _NOTHING if is_zero and abs(evidence.mean) < _ZERO else evidence


def _size(cell: ComparedCell) -> float:
    """What the tolerance is a share of. A loss is a percentage of the joint profit."""
    return 100 if cell.column == "loss" else abs(cell.computed)


def _allowed_gap(cell: ComparedCell, tolerance: float) -> float:
    """A gap too small to print is allowed."""
    _, _, decimals = cell.as_printed.partition(".")
    return max(tolerance * _size(cell), 0.5 * 10 ** -len(decimals))


def _judged(
    cell: SurvivalCell, evidence: Measured, allowed: float, size: float, replicates: int, tests: int
) -> SurvivalCell:
    verdict, needed = judge_gap(evidence.mean - cell.computed, allowed, size, evidence.se, replicates, tests)
    half_width = t_value(replicates) * evidence.se
    return cell._replace(
        verdict=_VERDICTS[verdict],
        why=f"about {needed:,.0f} replicates would decide it" if math.isfinite(needed) else "",
        mean=evidence.mean,
        se=evidence.se,
        low=evidence.mean - half_width,
        high=evidence.mean + half_width,
        # A loss is a percentage already, and its gap is a share of the joint profit.
        gap=(evidence.mean - cell.computed) / 100 if cell.column == "loss" else relative(evidence.mean, cell.computed),
        collapsed=collapsed_share(evidence.run),
        replicates_needed=needed,
    )
