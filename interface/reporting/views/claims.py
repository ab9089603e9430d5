"""A user's own figures, beside the deterministic model and the ensemble."""

from alces.analysis.results.result import ResultData
from alces.analysis.results.words import number
from alces.analysis.studies.validate.claims import claim_name
from alces.reporting.tables import ReadableTable, interval


def claims_table(result: ResultData) -> ReadableTable:
    rows = []
    hints = []
    for claim in result.tables["claims"].itertuples():
        name = claim_name(claim.patch, claim.measure, claim.stage)
        ensemble = interval(claim.low, claim.high)
        rows.append([name, number(claim.claimed), number(claim.deterministic), ensemble, claim.verdict])
        if claim.hint:
            hints.append(f"The {name}: {claim.hint}.")
    header = ["claim", "yours", "deterministic", "mean, 95% interval", "verdict"]
    return ReadableTable("Your claims", header, rows, note=" ".join(hints), last_is_text=True)
