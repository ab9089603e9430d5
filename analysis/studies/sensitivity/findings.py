"""What the indices show, in plain words."""

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.results.words import label, listed
from alces.analysis.studies.sensitivity.methods import SensitivityMethod
from alces.analysis.studies.sensitivity.outputs import DesignOutputs
from alces.analysis.studies.sensitivity.tables import is_constant


def sensitivity_findings(rows: pd.DataFrame, method: SensitivityMethod, outputs: DesignOutputs) -> list[str]:
    findings = []
    totals = rows[rows.patch == ALL]
    for measure, indices in totals.groupby("measure", sort=False):
        findings.append(_most_important_key(str(measure), indices, method))

    unchanged = []
    for (patch, measure), output in outputs.items():
        if patch == ALL and is_constant(output):
            unchanged.append(_measure_in_words(measure))
    if unchanged:
        findings.append(f"The {listed(unchanged)} did not change at all.")
    return findings


def _most_important_key(measure: str, indices: pd.DataFrame, method: SensitivityMethod) -> str:
    ranked = indices.sort_values(method.main_index, ascending=False)
    top = ranked.iloc[0]
    others = ranked.iloc[1:]
    sentence = f"The {_measure_in_words(measure)} depends most on {top.key}, which {method.effect_in_words(top)}."
    rivals = others[others.high > top.low]
    if rivals.empty:
        return sentence
    return f"{sentence} More samples are needed to rank it against {listed(rivals.key)}."


def _measure_in_words(measure: str) -> str:
    return "risk of collapse" if measure == "collapsed" else label(measure)
