"""What the studies say of a manager's licences, of poaching, and of what a user's own model collects."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import pandas as pd

from alces.abm.ecology.packs import POACHED
from alces.abm.errors import SolverError
from alces.abm.hunting.licences import COMPLIANCE
from alces.abm.inputs.values import listed, suggest
from alces.abm.ledger import UNTOUCHED_BY_FINES
from alces.abm.parameters.overrides import has_manager, in_force
from alces.abm.rules.planned import OPAQUE_RULES
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.managers import unmanaged
from alces.analysis.ensemble.runner import KeptRecords
from alces.analysis.ensemble.settings import Settings
from alces.analysis.optimise.methods import find_optimum
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about, about_amount, percent
from alces.analysis.studies.headline import about_mean


def unmanaged_years(scenarios: Iterable[Scenario], settings: Settings) -> str:
    """Return a sentence to follow one on compliance, if some of the years measured have no manager."""
    for scenario in filter(has_manager, scenarios):
        if not all(params.manager.rule for params in in_force(scenario, settings.years)[settings.burn_in :]):
            return " Years without a manager are in these means, with no licences and no breach."
    return ""


def conduct_findings(rows: pd.DataFrame, scenario: Scenario, settings: Settings) -> list[Finding]:
    """Say how well the owners keep to any licences, and how many wolves they kill, from one ensemble's rows."""
    whole = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure")
    means = whole["mean"]
    findings = []
    if COMPLIANCE in means:
        above, below, fines = (about_mean(whole.loc[name]) for name in ("above_licences", "below_licences", "fines"))
        sentence = (
            f"Owners stay within their licences in {percent(means[COMPLIANCE])} of years. Of "
            f"{about_mean(whole.loc['licences'])} licences a year {below} go unfilled, and {above} moose are shot "
            f"beyond them. The fines come to {fines} NOK a year.{unmanaged_years([scenario], settings)}"
        )
        findings.append(Finding("run.compliance", sentence, compliance=means[COMPLIANCE], fines=means["fines"]))
    if means.get(POACHED, 0):
        sentence = (
            f"Owners kill {about(means[POACHED])} wolves a year illegally, and the area holds "
            f"{about_mean(whole.loc['wolves'])} in early winter."
        )
        findings.append(Finding("run.poaching", sentence, poached=means[POACHED], wolves=means["wolves"]))
    return findings


def fined_optimum_findings(scenario: Scenario, goal: str) -> list[Finding]:
    """Say that an optimum is under a manager's fines, and what it would give without them."""
    if not scenario.manager.fines or scenario.manager.rule in OPAQUE_RULES or goal in UNTOUCHED_BY_FINES:
        return []
    fined = find_optimum(scenario, goal)
    fines = float(sum(record.conduct.fine for record in fined.year.patches.values()))
    sentence = f"The optimum is the best under the licences, with expected fines of {about(round(fines))} NOK a year."
    free = None
    with suppress(SolverError):
        free = find_optimum(unmanaged(scenario), goal).value
        sentence += f" Without a manager it would give {about_amount(goal, free)} a year."
    return [Finding("solve.fined", sentence, fines=fines, without_manager=free)]


def new_constant_warnings(base: Scenario, varied: Iterable[str]) -> list[str]:
    """Warn of a varied constant that is not among those of the scenario, since it may be misspelt."""
    warnings = []
    for key in varied:
        table, _, name = key.strip().partition(".")
        if table.casefold() == "constants" and base.constants and name not in base.constants:
            warnings.append(f"{key} is not one of the scenario's constants. {suggest(name, base.constants)}")
    return warnings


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
