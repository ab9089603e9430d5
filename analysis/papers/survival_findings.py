"""Which published results survive with individual animals, in words."""

import pandas as pd

from alces.abm.inputs.values import listed
from alces.analysis.papers.verdicts import FAILS, NOT_JUDGED, SURVIVES, UNDECIDED
from alces.analysis.results.words import STAGE_NAMES, label, number

_NOT_JUDGED_ARE = {
    "policy": "harvest rates, which are the policy itself",
    "zero": "zeros that chance cannot move",
    "instant cull": "present values of an instant cull",
    "no value": "cells without a policy to run",
}


def survival_counts(cells: pd.DataFrame) -> dict[str, int]:
    """Of the cells that are reproduced or known misprints."""
    verdicts = cells[cells.published].verdict
    return {verdict: int((verdicts == verdict).sum()) for verdict in (SURVIVES, FAILS, UNDECIDED, NOT_JUDGED)}


def survival_findings(cells: pd.DataFrame, tolerance: float) -> list[str]:
    counts = survival_counts(cells)
    judged = counts[SURVIVES] + counts[FAILS] + counts[UNDECIDED]
    findings = [
        f"With individual animals, {counts[SURVIVES]} of {judged} published results stay within "
        f"{100 * tolerance:g}% and {counts[FAILS]} do not."
    ]
    if counts[UNDECIDED]:
        findings[0] += f" Undecided: {counts[UNDECIDED]}."

    published = cells[cells.published]
    for (paper, cause), failed in published[published.verdict == FAILS].groupby(["paper", "cause"], sort=False):
        findings.append(f"In {paper}, {_failures(failed, cause)}")
    doubtful = published[(published.verdict == UNDECIDED) & (published.cause != "")]
    if len(doubtful):
        groups = doubtful.groupby(["paper", "cause"], sort=False).size()
        kinds = [f"{count} in {paper} ({cause})" for (paper, cause), count in groups.items()]
        findings.append(f"Clearly moved, but too near the tolerance to decide: {listed(kinds)}.")
    others = cells[~cells.published & (cells.verdict == FAILS)]
    if len(others):
        findings.append(f"Of the cells that are not as printed, {_failures(others, listed(others.cause.unique()))}")

    unjudged = published[published.verdict == NOT_JUDGED].cause.value_counts()
    if len(unjudged):
        kinds = [f"{count} {_NOT_JUDGED_ARE[cause]}" for cause, count in unjudged.items()]
        findings.append(f"An ensemble cannot judge {'; '.join(kinds)}.")
    return findings


def _in_words(column: str) -> str:
    """Such as "the stock of cows", or "the stock (inner)"."""
    place, _, rest = column.rpartition(":")
    measure, _, stage = rest.partition(".")
    name = f"the {label(measure)} of {STAGE_NAMES[stage]}" if stage else f"the {label(measure)}"
    return f"{name} ({place})" if place else name


def _failures(failed: pd.DataFrame, cause: str) -> str:
    """How many they are, and the one that moves most."""
    worst = failed.loc[failed.gap.abs().fillna(0).idxmax()]
    count = "1 fails" if len(failed) == 1 else f"{len(failed)} fail"
    return (
        f"{count} ({cause}). Furthest off is {_in_words(worst.column)} in Table {worst.table}, {worst.row}: "
        f"{number(worst['mean'])} against {number(worst.computed)}. {worst.why[0].upper()}{worst.why[1:]}."
    )
