"""What the indices show, in plain words."""

import numpy as np
import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.writing import parameters
from alces.analysis.studies.sensitivity.methods import SensitivityMethod
from alces.analysis.studies.sensitivity.outputs import DesignOutputs
from alces.analysis.studies.sensitivity.tables import is_constant

_MEASURE_NAMES = {"stock": "herd", "surplus": "social surplus", "collapsed": "risk of collapse"}


def sensitivity_findings(
    rows: pd.DataFrame, method: SensitivityMethod, outputs: DesignOutputs, base: Scenario
) -> list[str]:
    findings = []
    unexplained = {parameter.key: parameter.meaning for parameter in parameters(base)}
    totals = rows[rows.patch == ALL]
    if np.array_equal(outputs[ALL, "surplus"], outputs[ALL, "profit"]):
        totals = totals[totals.measure != "surplus"]
    for _, indices in totals.groupby("measure", sort=False):
        ranked = indices.sort_values(method.main_index, ascending=False)
        meaning = unexplained.pop(ranked.key.iloc[0], "")
        findings.append(_most_important_key(ranked, meaning, method))

    unchanged = []
    for (patch, measure), output in outputs.items():
        if patch == ALL and is_constant(output):
            unchanged.append(_measure_in_words(measure))
    if unchanged:
        findings.append(f"The {listed(unchanged)} did not change at all.")
    return findings


def _most_important_key(ranked: pd.DataFrame, meaning: str, method: SensitivityMethod) -> str:
    top = ranked.iloc[0]
    others = ranked.iloc[1:]
    key = f"{top.key} ({meaning[0].lower()}{meaning[1:]})" if meaning else top.key
    sentence = f"The {_measure_in_words(top.measure)} depends most on {key}, which {method.effect_in_words(top)}."
    rivals = others[others.high > top.low]
    if rivals.empty:
        return sentence
    return f"{sentence} More samples are needed to rank it against {listed(rivals.key)}."


def _measure_in_words(measure: str) -> str:
    return _MEASURE_NAMES.get(measure, measure)
