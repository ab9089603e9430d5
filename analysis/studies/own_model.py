"""What `run` and `validate` say of a user's own formulas: their stocks and measures, and how the model misbehaves."""

import numpy as np
import pandas as pd

from alces.abm.ecology.state import MOOSE
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.dynamics.attractors import CHAOS, CYCLE, STEADY, Attractor, OtherState, attractor, other_states
from alces.analysis.ensemble.deterministic import DeterministicRun
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about, label, percent, significant

_MOST_NAMED = 4
_BOUNDLESS = 1e12
CHAOTIC_VERDICT = "Undecided: a chaotic model has no steady state, and its mean over these years depends on the start."


def own_findings(rows: pd.DataFrame, deterministic: DeterministicRun) -> list[Finding]:
    """Give the mean of each of the user's stocks and measures, with its verdict."""
    names = deterministic.setup.row_index().own
    whole = rows[(rows.patch == ALL) & rows.measure.isin(names)]
    if whole.empty:
        return []
    clauses = [
        f"{label(row.measure)} {about(row.mean, row.high - row.mean)} "
        f"against {about(row.deterministic)} ({row.verdict})"
        for row in whole.head(_MOST_NAMED).itertuples()
    ]
    rest = " The table has the others." if len(whole) > _MOST_NAMED else ""
    sentence = f"Your own means, against the deterministic values: {listed(clauses)}.{rest}"
    return [Finding("run.own_measures", sentence, verdicts=dict(zip(whole.measure, whole.verdict, strict=True)))]


def long_run_findings(deterministic: DeterministicRun) -> list[Finding]:
    """Say if the deterministic model cycles, is chaotic or never comes to rest, and if it has other stable states."""
    reached = deterministic.attractor
    findings = []
    if reached and reached.kind != STEADY:
        lead = "Once disturbed, the deterministic model" if deterministic.steady else "The deterministic model"
        sentence = f"{lead} {_behaviour(reached)}. No single number describes it, so read the years, not the means."
        values = {"lowest": reached.totals.min(), "highest": reached.totals.max()}
        findings.append(
            Finding(f"long_run.{reached.kind}", sentence, period=reached.period, exponent=reached.exponent, **values)
        )
    dynamics = deterministic.own_dynamics()
    if dynamics and dynamics.scenario.formulas.laws:
        usual = attractor(dynamics, dynamics.scenario.initial_state())
        others = other_states(dynamics, usual) if np.isfinite(usual.herds).all() else []
        findings += [_other_state(deterministic, usual, other) for other in others]
    return findings


def _behaviour(reached: Attractor) -> str:
    lowest, highest = (about(each) for each in (reached.totals.min(), reached.totals.max()))
    if MOOSE not in reached.changing and reached.changing:
        return f"has a steady herd, but no steady state, since {listed(reached.changing)} never stops changing"
    if reached.kind == CYCLE:
        years = f"{reached.period:g}" if float(reached.period).is_integer() else f"about {reached.period:.3g}"
        return f"does not converge, but cycles between {lowest} and {highest} moose, with a period of {years} years"
    if reached.kind == CHAOS:
        parting = percent(np.expm1(reached.exponent), digits=0)
        return f"is chaotic: the herd ranges from {lowest} to {highest}, and two nearby herds part by {parting} a year"
    if not reached.totals[-1] < _BOUNDLESS:
        return "has no steady state, since it grows without limit"
    return "is still changing after thousands of years"


def _other_state(deterministic: DeterministicRun, usual: Attractor, other: OtherState) -> Finding:
    initial = deterministic.last_phase.initial_state()
    side = "below" if other.is_below else "above"
    if other.block == MOOSE:
        threshold = other.threshold * sum(initial.herds().values())
        start = f"an initial stock {side} about {about(threshold)} moose"
    else:
        threshold = other.threshold * float(np.mean(list(initial.blocks[other.block].values())))
        start = f"an initial {other.block} {side} about {significant(threshold)}"
    herd, usual_herd = (float(each.totals.mean()) for each in (other.reached, usual))
    sentence = (
        f"The deterministic model has more than one stable state. From {start}, it goes to a herd of {herd:,.0f} "
        f"in place of {usual_herd:,.0f}. The deterministic values hold for the latter only."
    )
    return Finding("long_run.several_states", sentence, block=other.block, threshold=threshold, herd=herd)
