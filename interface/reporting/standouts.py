"""Among many patches, the few that stand out. Tables and figures show those beside the whole."""

import pandas as pd
from scipy.special import bdtrc

from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.estimates import shared_confidence
from alces.analysis.results.result import ResultData
from alces.reporting.tables import select

# Densities that differ by less than this share are alike.
_ALIKE = 0.01
_MOST_THAT_DIFFER = 2


def has_many(result: ResultData) -> bool:
    return bool(result.scenario and result.scenario.has_many_patches)


def by_patch(rows: pd.DataFrame, measure: str, column: str) -> dict[str, float]:
    """Return one column of a measure for each patch's whole herd."""
    own = rows[(rows.measure == measure) & (rows.patch != ALL)]
    own = select(own, stage=ALL) if "stage" in own else own
    return dict(zip(own.patch, own[column], strict=True))


def _size(scenario: Scenario, patch: str) -> float:
    return (scenario.has_map and scenario.seasonal().patches[patch].size_km2) or scenario.area(patch)


def extremes(scenario: Scenario, rows: pd.DataFrame, column: str) -> dict[str, str]:
    """Return the patches with the highest and the lowest density, each with those words. None if all are alike."""
    densities = {patch: herd / _size(scenario, patch) for patch, herd in by_patch(rows, "stock", column).items()}
    highest, lowest = max(densities, key=densities.__getitem__), min(densities, key=densities.__getitem__)
    if densities[highest] <= (1 + _ALIKE) * densities[lowest]:
        return {}
    return {highest: "highest density", lowest: "lowest density"}


def standouts(result: ResultData, rows: pd.DataFrame) -> dict[str, str]:
    """Return the patches of an ensemble that stand out, each with the reason.

    With so many, some would look odd by chance alone. So a gap counts only with the verdict `differs`, and a risk only
    if it lies above the patches' mean. Both tests share their chance of error among all patches.
    """
    assert result.scenario
    stocks = select(rows, measure="stock", stage=ALL)
    differing = stocks[(stocks.verdict == "differs") & (stocks.patch != ALL)]
    widest = differing.gap.abs().fillna(float("inf")).nlargest(_MOST_THAT_DIFFER).index
    reasons = {
        patch: ["widest gap" if place == 0 else "wide gap"] for place, patch in enumerate(differing.patch[widest])
    }

    risks = by_patch(result.tables["outcomes"], "collapsed", "mean") if "outcomes" in result.tables else {}
    if risks:
        riskiest = max(risks, key=risks.__getitem__)
        replicates = result.settings["replicates"]
        by_chance = bdtrc(round(risks[riskiest] * replicates) - 1, replicates, sum(risks.values()) / len(risks))
        if by_chance < 1 - shared_confidence(len(risks)):
            reasons.setdefault(riskiest, []).append("highest risk")
    # The deterministic densities have no Monte Carlo error to be picked by.
    for patch, reason in extremes(result.scenario, rows, "deterministic").items():
        reasons.setdefault(patch, []).append(reason)
    return {patch: ", ".join(words) for patch, words in reasons.items()}


def titled(scenario: Scenario, reasons: dict[str, str]) -> dict[str, str]:
    """Return the patches to show, each with its title: all of a few, or else the whole and those with a reason."""
    if not scenario.has_many_patches:
        return {patch: patch for patch in scenario.patches}
    return {ALL: f"all {len(scenario.patches)} patches"} | {patch: f"{patch} ({why})" for patch, why in reasons.items()}


def reasons_note(reasons: dict[str, str]) -> str:
    """Return the sentence under a table that says why its patches are there."""
    named = "; ".join(f"{patch}, {why}" for patch, why in reasons.items())
    ranking = " Densities are ranked without noise." if "density" in named else ""
    return f"Standing out: {named}.{ranking}" if reasons else "No patch stands out."
