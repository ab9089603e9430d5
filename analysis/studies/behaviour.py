"""What the studies say of a manager's licences, of poaching, and of what a user's own model collects."""

from collections.abc import Mapping, Sequence

import pandas as pd

from alces.abm.ecology.packs import POACHED
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.ensemble.runner import KeptRecords
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about, percent
from alces.analysis.studies.headline import about_mean


def conduct_findings(rows: pd.DataFrame) -> list[Finding]:
    """Say how well the owners keep to any licences, and how many wolves they kill, from one ensemble's rows."""
    whole = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure")
    means = whole["mean"]
    findings = []
    if COMPLIANCE in means:
        above, below, fines = (about_mean(whole.loc[name]) for name in ("above_licences", "below_licences", "fines"))
        sentence = (
            f"Owners stay within their licences in {percent(means[COMPLIANCE])} of years. Of "
            f"{about_mean(whole.loc['licences'])} licences a year {below} go unfilled, and {above} moose are shot "
            f"beyond them. The fines come to {fines} NOK a year."
        )
        findings.append(Finding("run.compliance", sentence, compliance=means[COMPLIANCE], fines=means["fines"]))
    if means.get(POACHED, 0):
        sentence = (
            f"Owners kill {about(means[POACHED])} wolves a year illegally, and the area holds "
            f"{about_mean(whole.loc['wolves'])} in early winter."
        )
        findings.append(Finding("run.poaching", sentence, poached=means[POACHED], wolves=means["wolves"]))
    return findings


def own_tables(
    cases: Sequence[tuple[Mapping[str, object], KeptRecords]], settings: Settings
) -> tuple[dict[str, pd.DataFrame], list[Finding]]:
    """Return the tables that a user's model has collected, and say where they are. Each case gives first columns."""
    if not any(any(kept.collected) for _, kept in cases):
        return {}, []
    from alces.analysis.ensemble.collected import collected_tables

    tables = collected_tables((case, kept.collected) for case, kept in cases)
    fewest = min(len(kept.collected) for _, kept in cases)
    sentence = f"What your model collects is in the table{'s' * (len(tables) > 1)} {listed(tables)}"
    if fewest < settings.replicates:
        sentence += f", which has room for the first {fewest:,} of the {settings.replicates:,} replicates"
    return tables, [Finding("check.collected", f"{sentence}.", tables=list(tables), kept=fewest)]
