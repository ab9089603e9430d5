"""Judging a user's own figures: against the deterministic model, which shows a mistake, and against the ensemble."""

import math
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from alces.abm.inputs.cells import rounding_of
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.ensemble.rare_outcomes import cautious_errors
from alces.analysis.ensemble.verdicts import judge_gap
from alces.analysis.records.claims import Claim, Claims
from alces.analysis.results.findings import Finding
from alces.analysis.results.result import KEYS, ResultData
from alces.analysis.results.rows import tidy
from alces.analysis.results.words import STAGE_NAMES, label, number, percent, relative
from alces.analysis.validation.gap import Gap

CLAIMS_FILE = "claimed.csv"
HOLDS = "holds"
SLIP = "slip"
CHANCE = "chance"
NOT_REACHED = "not reached"
UNDECIDED = "undecided"
TOO_FEW_DIGITS = "too few digits"

# However many digits are given, another solver's last ones are not held against it.
_SOLVER_PRECISION = 1e-3
_HALF_A_PER_CENT = 0.005
_MOST_NAMED = 3
_SCALES = {1000: "in thousands", 1e6: "in millions", 0.01: "in per cent"}
_IN_WORDS = {
    SLIP: "not what the deterministic model gives",
    CHANCE: "right in the deterministic model but not in the stochastic one",
    NOT_REACHED: "right in the long run but not in the years that were run",
    UNDECIDED: "right in the deterministic model and undecided in the stochastic one",
    TOO_FEW_DIGITS: "given with too few digits to be tested",
}


class JudgedClaim(NamedTuple):
    """A row of the table `claims`."""

    patch: str
    measure: str
    stage: str
    claimed: float
    rounding: float
    deterministic: float
    mean: float
    low: float
    high: float
    twin: str
    """agrees, differs or undecided."""
    ensemble: str
    """agrees, differs or undecided."""
    verdict: str
    hint: str


def with_claims(result: ResultData, claims: Claims, deterministic: DeterministicRun, gap: Gap) -> ResultData:
    """Return a validation's result with the claims judged, and with their findings first."""
    errors = tidy(deterministic.setup.row_index(), cautious_se=cautious_errors(gap.ensemble.summary, gap.pilot))
    rows = result.rows[result.rows.source == ALL].merge(errors, on=KEYS).set_index(KEYS)
    searched = gap.pilot.window.count if gap.pilot else 0
    tests = len(claims.claims)
    table = pd.DataFrame([_judged(claim, rows, deterministic, result, tests, searched) for claim in claims.claims])
    counts = {verdict: int((table.verdict == verdict).sum()) for verdict in (HOLDS, *_IN_WORDS)}
    warnings = list(claims.warnings)
    if not deterministic.steady:
        warnings.append(
            "The deterministic model has no steady state, so claims are held against its mean after the burn-in."
        )
    return replace(
        result,
        tables=result.tables | {"claims": table},
        summary=result.summary | {"claim_counts": counts},
        findings=[*_findings(table, result.settings["tolerance"]), *result.findings],
        warnings=[*warnings, *result.warnings],
        attachments=result.attachments | {CLAIMS_FILE: claims.as_csv()},
        again=f"{result.again} --claims {CLAIMS_FILE}",
    )


def _rounding(claim: Claim) -> float:
    """Return the largest rounding that a claim's digits allow. A rate counts to the whole per cent at least."""
    rounding = rounding_of(claim.figure)
    return min(rounding, _HALF_A_PER_CENT) if claim.measure == "harvest_rate" else rounding


def _matches(claim: Claim, value: float, scale: float = 1) -> bool:
    """Return whether a claim, times `scale`, is a value to within its rounding."""
    claimed = float(claim.figure) * scale
    allowed = max(_rounding(claim) * scale, _SOLVER_PRECISION * abs(value))
    return bool(abs(claimed - value) <= allowed * (1 + 1e-9))


def _against_deterministic(claim: Claim, value: float, tolerance: float) -> str:
    """Return whether a claim agrees with the deterministic value, differs from it, or is undecided.

    Floats and spreadsheets drop last zeros, so few digits do not show that a figure was rounded.

    One that needs rounding to excuse a miss of more than the tolerance is therefore undecided.
    """
    if not _matches(claim, value):
        return "differs"
    return "agrees" if _is_near(claim, value, tolerance) else UNDECIDED


def _is_near(claim: Claim, value: float, tolerance: float) -> bool:
    """Return whether a claim is within the tolerance of a value. A claim of zero goes by its rounding instead."""
    if not claim.figure:
        return _matches(claim, value)
    return abs(float(claim.figure) - value) <= max(tolerance, _SOLVER_PRECISION) * abs(value)


def _judged(
    claim: Claim, rows: pd.DataFrame, deterministic: DeterministicRun, result: ResultData, tests: int, searched: int
) -> JudgedClaim:
    """Judge one claim against the deterministic model and against the ensemble."""
    key = (claim.patch, claim.measure, claim.stage)
    row = rows.loc[key]
    settings = result.settings
    claimed = float(claim.figure)
    tolerance = settings["tolerance"]
    without_noise = _against_deterministic(claim, row.deterministic, tolerance)
    # A claim that is the deterministic model's value, rounded, is tested as that value. Coarse digits must not hide a
    # real gap.
    tested = row.deterministic if without_noise == "agrees" else claimed
    allowed = tolerance * abs(tested)
    ensemble = judge_gap(
        gap=row["mean"] - tested,
        allowed=allowed,
        at_stake=abs(tested),
        se=row.cautious_se,
        replicates=settings["replicates"],
        tests=tests,
        looks=result.summary["looks"],
        searched=searched,
    ).verdict

    hint = ""
    if without_noise == "differs":
        verdict = SLIP
        hint = _hint(claim, rows, tolerance)
    elif without_noise == UNDECIDED or (ensemble == "agrees" and not _is_near(claim, row["mean"], tolerance)):
        verdict = TOO_FEW_DIGITS
        hint = _if_rounded(claim)
    elif ensemble == "differs":
        on_path = deterministic.path[settings["burn_in"] :, deterministic.setup.row_index().rows[key]].mean()
        is_on_its_way = abs(row["mean"] - on_path) <= allowed < abs(on_path - tested)
        verdict = NOT_REACHED if is_on_its_way else CHANCE
    else:
        verdict = HOLDS if ensemble == "agrees" else UNDECIDED
    return JudgedClaim(
        *key,
        claimed=claimed,
        rounding=_rounding(claim),
        deterministic=row.deterministic,
        mean=row["mean"],
        low=row.low,
        high=row.high,
        twin=without_noise,
        ensemble=ensemble,
        verdict=verdict,
        hint=hint,
    )


def _if_rounded(claim: Claim) -> str:
    return f"it is right only if it was rounded to the nearest {2 * rounding_of(claim.figure):,.10g}"


def _hint(claim: Claim, rows: pd.DataFrame, tolerance: float) -> str:
    """Return what else a wrong figure could be: in other units, of the other sign, from another row, or only near."""
    if not claim.figure:
        return ""
    row = rows.loc[claim.patch, claim.measure, claim.stage]
    if abs(float(claim.figure) - row.deterministic) <= rounding_of(claim.figure):
        return _if_rounded(claim)
    for scale, unit in _SCALES.items():
        if _matches(claim, row.deterministic, scale):
            return f"it is right if it is {unit}"
    if _matches(claim._replace(figure=-claim.figure), row.deterministic):
        return "it is right but for its sign"
    if _matches(claim, row.optimum):
        return "it is the optimum's, which this scenario's harvest rule does not follow"
    for (patch, measure, stage), value in rows.deterministic.items():
        is_neighbour = (patch != claim.patch) + (measure != claim.measure) + (stage != claim.stage) == 1
        if is_neighbour and _matches(claim, value):
            return f"it matches the {claim_name(patch, measure, stage)}"
    if _is_near(claim, row.deterministic, tolerance):
        miss = percent(abs(relative(float(claim.figure), row.deterministic)))
        return f"that is only {miss} off, which rounded parameters or a flat optimum can explain"
    return ""


def claim_name(patch: str, measure: str, stage: str) -> str:
    """Return a name such as "harvest of cows in inner"."""
    name = label(measure)
    if stage != ALL:
        name += f" of {STAGE_NAMES[stage]}"
    return name if patch == ALL else f"{name} in {patch}"


def _findings(table: pd.DataFrame, tolerance: float) -> list[Finding]:
    """Say how many claims hold, and what is wrong with the others."""
    holding = int((table.verdict == HOLDS).sum())
    within = f"within {100 * tolerance:g}% in the stochastic one"
    answer = f"Claims that hold, in the deterministic model and {within}: {holding} of {len(table)}."
    findings = [Finding("claims.holding", answer, count=holding, claims=len(table))]
    for verdict, meaning in _IN_WORDS.items():
        claims = [JudgedClaim(*row) for row in table[table.verdict == verdict].itertuples(index=False)]
        if claims:
            count = "1 claim is" if len(claims) == 1 else f"{len(claims)} claims are"
            sentences = [f"{count} {meaning}.", *map(_in_words, claims[:_MOST_NAMED])]
            if len(claims) > _MOST_NAMED:
                sentences.append("The rest are in the table.")
            if verdict == UNDECIDED:
                sentences.append("A larger --replicates may tell.")
            findings.append(Finding("claims.not_holding", " ".join(sentences), verdict=verdict, count=len(claims)))
    return findings


def _in_words(claim: JudgedClaim) -> str:
    name = claim_name(claim.patch, claim.measure, claim.stage)
    if claim.verdict in (SLIP, TOO_FEW_DIGITS):
        hint = f"; {claim.hint}" if claim.hint else ""
        return f"The {name} is {number(claim.deterministic)}, not {claim.claimed:,.12g}{hint}."
    gap = relative(claim.mean, claim.deterministic)
    share = f" ({percent(gap, signed=True)})" if math.isfinite(gap) else ""
    return f"The {name} averages {number(claim.mean)}{share}, against {number(claim.claimed)}."
