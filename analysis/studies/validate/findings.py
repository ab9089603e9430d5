"""What a validation shows, in plain words. The answer is first."""

import math

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.ensemble.deterministic import DeterministicRun, litters_in_words
from alces.analysis.ensemble.estimates import estimate
from alces.analysis.ensemble.verdicts import UNTESTED
from alces.analysis.results.words import GOAL_NAMES, STAGE_NAMES, about, about_amount, number, percent, within_margin
from alces.analysis.studies.headline import HEADLINE_MEASURES, REPLICATES, mean_yields
from alces.analysis.studies.validate.advice import RULE_NAMES, Advice
from alces.analysis.studies.validate.area import SmallestArea
from alces.analysis.studies.validate.gap import Gap
from alces.analysis.studies.validate.sources import FAMILIES, INTERACTION, SETTLING, SOURCE_NAMES, Design

_CAUSES = {
    **SOURCE_NAMES,
    INTERACTION: "the sources' interaction",
    SETTLING: "that even without chance the herd has not settled in these years",
}
_MOST_WORTH_TRYING = 1e7
# A share whose interval is wider than this says nothing.
_WIDEST_SHARE = 2.0


def _within(tolerance: float) -> str:
    return f"{tolerance * 100:g}%"


def gap_findings(gap: Gap, design: Design, deterministic: DeterministicRun, tolerance: float) -> list[str]:
    together = gap.rows[gap.rows.source == ALL]
    answer = _verdict(gap, together[together.measure == "stock"], tolerance)
    means = _means(together)
    return [
        " ".join(
            [
                answer,
                *_money(gap, together),
                *_cause(gap, design),
                *litters_in_words(deterministic),
                means,
                *_collapses(gap),
            ]
        )
    ]


def _means(together: pd.DataFrame) -> str:
    totals = together[(together.patch == ALL) & (together.stage == ALL)].set_index("measure")
    on_paper = listed(about(totals.deterministic[measure]) for measure in HEADLINE_MEASURES)
    return f"The area has on average {mean_yields(together)}, against {on_paper} without chance (deterministic)."


def _verdict(gap: Gap, stocks: pd.DataFrame, tolerance: float) -> str:
    within = _within(tolerance)
    if gap.verdict == "agrees":
        return f"The deterministic result holds: under chance, every mean stock is within {within} of it."
    if gap.verdict == "differs":
        worst = _worst_stock(stocks, gap.patch)
        return f"The deterministic result does not hold within {within}: {worst}."
    needed = stocks.replicates_needed.max()
    remedy = f"--replicates {needed:.0f} may tell" if needed < _MOST_WORTH_TRYING else "a gap is at the very limit"
    return (
        f"It is undecided whether the deterministic result holds within {within}. "
        f"The budget of {gap.replicates:,} replicates is spent; {remedy}."
    )


def _worst_stock(stocks: pd.DataFrame, patch: str) -> str:
    """The furthest patch's whole herd if that differs, or else the differing stock with the widest gap."""
    differing = stocks[stocks.verdict == "differs"]
    herd = differing[(differing.patch == patch) & (differing.stage == ALL)]
    candidates = differing if herd.empty else herd
    stock = candidates.loc[candidates.gap.abs().fillna(math.inf).idxmax()]
    who = "moose" if stock.stage == ALL else STAGE_NAMES[stock.stage]
    where = "the area" if stock.patch == ALL else stock.patch
    size = f" ({percent(stock.gap, signed=True)})" if math.isfinite(stock.gap) else ""
    mean = within_margin(stock["mean"], stock.high - stock["mean"])
    return f"{where} holds {mean} {who} on average, not {number(stock.deterministic)}{size}"


def _money(gap: Gap, together: pd.DataFrame) -> list[str]:
    """The verdict is on the stocks, and would hide these."""
    totals = together[(together.patch == ALL) & (together.stage == ALL) & (together.verdict == "differs")]
    off = totals[totals.measure.isin(["harvest", "profit"]) & totals.gap.notna()]
    if gap.verdict == "differs" or off.empty:
        return []
    gaps = listed(f"{row.measure} by {percent(row.gap, signed=True)}" for row in off.itertuples())
    return [f"But chance moves the {gaps}."]


def _cause(gap: Gap, design: Design) -> list[str]:
    if gap.verdict == "agrees" or not design.is_split:
        return []
    if gap.main_source is None:
        return ["No source stands out from the noise."]
    gaps = gap.gaps.set_index(["source", "patch", "measure"])
    main = gaps.loc[gap.main_source, gap.patch, "stock"]
    if gaps.index.unique("source").drop(ALL).size == 1:
        return [f"The only source of difference is {_CAUSES[gap.main_source]}."]
    herd = "the herd" if gap.patch == ALL else f"{gap.patch}'s herd"
    low, share, high = (percent(each, digits=0) for each in (main.share_low, main.share, main.share_high))
    cause = "The largest cause" if gap.is_clearly_main else "One cause"
    if main.share_high - main.share_low > _WIDEST_SHARE:
        return [f"{cause} is {_CAUSES[gap.main_source]}. The gap in {herd} is too uncertain to give its share."]
    return [f"{cause} is {_CAUSES[gap.main_source]}, with {share} of the gap in {herd} ({low} to {high})."]


def _collapses(gap: Gap) -> list[str]:
    risk = estimate(gap.ensemble["collapsed"][-1], is_share=True)
    if not risk.mean:
        return []
    return [f"A herd collapses in {percent(risk.mean)} of the {REPLICATES}, which count in the means."]


def advice_finding(advice: Advice, tried: pd.DataFrame, goal: str, tolerance: float) -> str:
    if len(tried) > 1 and not tried.se.any() and tried["mean"].nunique() == 1:
        return f"Every rule that was tried gives the same {GOAL_NAMES[goal]}, so none is best."
    opening = {
        "stands": "The advice stands.",
        "falls": "The advice does not stand.",
        "undecided": f"It is undecided whether the advice stands within {_within(tolerance)}. Raise --replicates.",
    }[advice.verdict]
    if advice.verdict == "stands" and advice.collapse_risk and not advice.collapses_without_chance:
        opening = "The advice stands on average."
    return " ".join([opening, _loss(advice, goal), _risk(advice), *_own_rules(tried, goal, tolerance)])


def _own_rules(tried: pd.DataFrame, goal: str, tolerance: float) -> list[str]:
    """Whoever validates a plan of their own must not take "the advice stands" for praise of it."""
    by_rule = tried.set_index("rule")
    if "current" not in by_rule.index:
        return []
    clearly_less = -tolerance * abs(by_rule["mean"]["optimised"])
    if not by_rule.gain_high["current"] < clearly_less:
        return []
    return [f"The scenario's own rules are not that advice, and give clearly less {GOAL_NAMES[goal]}."]


def _loss(advice: Advice, goal: str) -> str:
    if advice.loss <= 0:
        return f"No rule that was tried gives more {GOAL_NAMES[goal]} than the optimal rates."
    period = "in present value" if advice.measure.startswith("present_value") else "a year"
    share = f" ({percent(advice.loss_share)})" if math.isfinite(advice.loss_share) else ""
    sentence = (
        f"The optimal rates lose {about_amount(goal, advice.loss)} {period}{share} against the best rule found, "
        f"{RULE_NAMES[advice.best_rule]}."
    )
    if advice.loss_without_chance > advice.loss / 2:
        sentence += " Most of that is not due to chance: that rule does better without it too, over these years."
    return sentence


def _risk(advice: Advice) -> str:
    if advice.collapses_without_chance:
        return f"They run a herd down even without chance, and in {percent(advice.collapse_risk)} of replicates."
    risk = f"From a herd of {advice.starting_herd:,.0f}, their risk of collapse"
    if not advice.collapse_risk:
        return f"{risk} is below {percent(advice.collapse_risk_high)}."
    return (
        f"{risk} is {percent(advice.collapse_risk)} "
        f"({percent(advice.collapse_risk_low)} to {percent(advice.collapse_risk_high)})."
    )


def area_finding(area: SmallestArea, design: Design, tolerance: float) -> str:
    within = _within(tolerance)
    if area.verdict == "none":
        return f"No area is large enough: the gap stays above {within} even without chance among individuals."
    if area.verdict == "undecided":
        return f"No area was shown to bring the result within {within}. More --replicates may show one."
    if area.verdict == UNTESTED:
        needs_agents = design.engine == "agents"
        reason = "only agents can run this scenario" if needs_agents else "the herd dies out even without chance"
        return f"No smallest area is given, since {reason}."
    sentence = f"The smallest area shown to be within {within} has {area.moose:,.0f} moose (scale={area.scale:.4g})"
    if area.differs_at_scale:
        sentence += f"; at scale={area.differs_at_scale:.4g} the result fails"
    if area.scale and (area.differs_at_scale or 0) < area.scale / 2:
        sentence += ". With more --replicates a smaller one may be"
    if FAMILIES in design.sources:
        sentence += ". That is with families at their average effect"
    return f"{sentence}."
