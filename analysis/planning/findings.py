"""A plan in a manager's words."""

from collections.abc import Iterator

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.planning.outlook import AreaOutlook
from alces.analysis.planning.summary import PlanSummary
from alces.analysis.results.words import percent, spans


def findings(summary: PlanSummary, harvest: pd.DataFrame) -> list[str]:
    sentences = []
    for outlook in summary.areas:
        prefix = "" if outlook.patch == ALL else f"{outlook.patch}: "
        advice = _advice(summary, outlook, harvest[harvest.patch == outlook.patch])
        sentences += [prefix + " ".join(advice), prefix + _chances(summary, outlook)]
    for caveat in summary.caveats:
        if caveat.kind == "further_wolves":
            sentences.append(f"{caveat.text} The plan allows for that.")
    return sentences


def _whole_percent(share: float) -> str:
    return percent(share, digits=0)


def _advice(summary: PlanSummary, outlook: AreaOutlook, harvest: pd.DataFrame) -> Iterator[str]:
    before, first, *later = harvest[ALL]
    advice = f"Shoot {first:,} moose in {summary.first_year}, against {before:,} last year"
    if later:
        amount = f"{min(later):,}" if min(later) == max(later) else f"{min(later):,} to {max(later):,}"
        each = " a year" if len(later) > 1 else ""
        advice += f", and {amount}{each} in {spans(range(summary.first_year + 1, summary.last_year + 1))}"
    yield f"{advice}."

    end = outlook.kept
    change = percent(end.winter_herd / outlook.last_winter_herd - 1, signed=True, digits=0)
    yield (
        f"That takes the winter herd from about {outlook.last_winter_herd:,.0f} to {end.winter_herd:,.0f} ({change}), "
        f"and bulls per cow from {outlook.last_bulls_per_cow:.2f} to {end.bulls_per_cow:.2f}."
    )
    missed = {caveat.kind for caveat in summary.caveats if caveat.patch == outlook.patch}
    if "herd_out_of_reach" in missed:
        yield f"The target of {outlook.target_winter_herd:,.0f} moose cannot be reached."
    if "ratio_out_of_reach" in missed:
        yield f"The target of {outlook.target_bulls_per_cow:.2f} bulls per cow cannot be reached."


def _chances(summary: PlanSummary, outlook: AreaOutlook) -> str:
    kept, revised = outlook.kept, outlook.revised
    near = f"The chance of ending within {100 * summary.margin:g}% of the target is {_whole_percent(kept.chance_herd)}"
    is_growth = outlook.target_winter_herd > outlook.last_winter_herd
    side = "above" if is_growth else "below"
    far = [_whole_percent(end.chance_far_above if is_growth else end.chance_far_below) for end in (kept, revised)]
    overshoot = f"That of ending over {100 * summary.far_margin:g}% {side} it is {far[0]}"
    if summary.first_year == summary.last_year:
        return f"{near}. {overshoot}."
    return (
        f"{near} if the plan is kept, and {_whole_percent(revised.chance_herd)} if it is revised each year. "
        f"{overshoot} and {far[1]}."
    )
