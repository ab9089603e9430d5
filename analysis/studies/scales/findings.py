"""What runs at several scales show, in plain words."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import Scenario
from alces.analysis.ensemble.caveats import family_warning, lasting_noise
from alces.analysis.ensemble.deterministic import DeterministicRun, litters_in_words
from alces.analysis.results.words import percent
from alces.analysis.studies.headline import mean_yields
from alces.analysis.studies.scales.trend import stock_by_scale

_ANSWERS = {
    "persists": "The gap persists in {}, so chance among single animals does not explain it.",
    "shrinks": "The gap shrinks in {}, as an effect of chance should.",
    "undecided": "More replicates or a wider range of scales would show whether the gap shrinks in {}.",
    "none": "No gap can be seen in {} at the smallest scale or at the largest.",
}
_SETTLED_WITHIN = 1e-3
_NO_MOOSE = 1e-9


def scales_findings(rows: pd.DataFrame, trends: Mapping[str, str]) -> list[str]:
    answers = []
    for trend, answer in _ANSWERS.items():
        patches = [patch for patch in trends if trends[patch] == trend]
        if patches:
            answers.append(answer.format(listed(patches)))
    answers.append(
        "A gap is how far the mean herd lies from that of the same model without chance, and scale is the area's size."
    )
    smallest = rows[rows.scale == rows.scale.min()]
    largest = rows[rows.scale == rows.scale.max()]
    return [" ".join(answers), _at_scale(smallest, trends), _at_scale(largest, trends)]


def _at_scale(rows: pd.DataFrame, patches: Iterable[str]) -> str:
    gaps = []
    for patch in patches:
        gap = percent(float(stock_by_scale(rows, patch).gap.iloc[0]), signed=True, digits=2)
        gaps.append(f"{gap or 'undefined'} in {patch}")
    scale = rows.scale.iloc[0]
    return f"At scale {scale:g} the area has on average {mean_yields(rows)}. The gap is {listed(gaps)}."


def scales_warnings(scenario: Scenario, twins: Sequence[DeterministicRun], burn_in: int) -> list[str]:
    warnings = []
    kinds = lasting_noise(scenario)
    if kinds:
        warnings.append(f"The effects of {listed(kinds)} do not fade with scale. Switch them off to test the model.")
    warnings += litters_in_words(twins[-1]) + family_warning(scenario)
    if any(_is_still_moving(deterministic, burn_in) for deterministic in twins):
        warnings.append("The twin is still moving after burn-in, which can leave a gap at every scale.")
    return warnings


def _is_still_moving(deterministic: DeterministicRun, burn_in: int) -> bool:
    mean_stock = deterministic.stocks[burn_in:].mean()
    last_stock = max(deterministic.stocks[-1], _NO_MOOSE)
    return abs(mean_stock / last_stock - 1) > _SETTLED_WITHIN
