"""What a fit shows, in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from alces.analysis.fitting.quota import Target
from alces.analysis.results.words import listed, percent, spans

_NAMES = {
    "fecundity": "fecundity at low density",
    "density": "density dependence",
    "mortality": "natural mortality",
    "female_share": "the calves' sex ratio",
    "calf_visibility": "how visible calves are",
    "bull_visibility": "how visible bulls are",
    "index_response": "how closely sightings follow the herd",
}


def _herd(rows: pd.DataFrame) -> Iterator[str]:
    table, first, last = rows[rows.stage == "all"].set_index(["measure", "year"]), rows.year.min(), rows.year.max()
    stock, rate, then = (
        table.loc["stock", last],
        table.loc["harvest_rate", last],
        table.loc["stock_against_last", first],
    )
    yield (
        f"Before the hunt of {last} there were about {stock.value:,.0f} moose (90% interval {stock.low:,.0f} to "
        f"{stock.high:,.0f}), and {percent(rate.value, digits=0)} of them were shot ({percent(rate.low, digits=0)} to "
        f"{percent(rate.high, digits=0)})."
    )
    change = [percent(1 / then[end] - 1, signed=True, digits=0) for end in ("value", "high", "low")]
    yield (
        f"Since {first} the herd has changed by {change[0]} ({change[1]} to {change[2]}). Before the hunt of {last} "
        f"it had {table.value['calves_per_cow', last]:.2f} calves and {table.value['bulls_per_cow', last]:.2f} bulls "
        "per cow, counting yearlings as cows and bulls."
    )


def _quota(table: pd.DataFrame, summary: Mapping[str, Any], targets: Sequence[Target]) -> Iterator[str]:
    facts = summary["quota"]
    relative = [name for name, target in zip(("the herd", "the sex ratio"), targets, strict=True) if target.relative]
    size, sexes = (f" ({target} of last winter's)" * target.relative for target in targets)
    shot, aim = table.set_index("stage").harvest, f"{facts['target_winter_herd']:,.0f} moose{size}"
    advice = (
        f"shoot {shot['all']:,.0f} in {facts['year']}: {shot['calf']:,.0f} calves, {shot['yearling']:,.0f} yearlings "
        f"({facts['male_yearlings']:,.0f} of them male), {shot['cow']:,.0f} cows and {shot['bull']:,.0f} bulls"
    )
    yield (
        f"For a winter herd of {aim} with {facts['target_bulls_per_cow']:.2f} bulls per cow after the hunt{sexes}, "
        f"{advice if shot['all'] else 'shoot nothing: the herd is not expected to exceed that'}."
    )
    if summary["pools_yearlings"] and shot["all"]:
        males = shot["bull"] + facts["male_yearlings"]
        yield (
            f"With yearlings counted as adults, as in the records, that is {shot['calf']:,.0f} calves, "
            f"{shot['all'] - shot['calf'] - males:,.0f} females and {males:,.0f} males."
        )
    herd, ratio, both, above = (
        percent(facts[f"chance_{n}"], digits=0) for n in ("herd", "ratio", "both", "herd_at_least")
    )
    yield (
        f"The chance of coming within {100 * facts['margin']:g}% of the target is {herd} for the herd, {ratio} for "
        f"the sex ratio and {both} for both. The chance of a herd at least that large is {above}."
    )
    if relative:
        yield (
            f"For {listed(relative)}, those chances are of the change from last winter, which the records show much "
            "better than the level. Give the target as a number for the chance of reaching that number."
        )
    if abs(facts["winter_herd"] / facts["target_winter_herd"] - 1) > 0.05:
        yield f"That herd cannot be reached in one hunt; this harvest leaves about {facts['winter_herd']:,.0f}."
    if abs(facts["bulls_per_cow"] / facts["target_bulls_per_cow"] - 1) > 0.05:
        yield f"That sex ratio cannot be reached in one hunt; this harvest leaves about {facts['bulls_per_cow']:.2f}."


def findings(tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], targets: Sequence[Target]) -> list[str]:
    said, parameters = list(_herd(tables["rows"])), tables["parameters"]
    if unknown := [_NAMES[name] for name in parameters.parameter[~parameters.determined]]:
        said.append(f"The records do not determine {listed(unknown)}. Those rest on the priors.")
    if score := summary.get("hindcast"):
        said.append(
            f"Replaying the harvests of {spans(score['years'])}, the predicted sighting index misses the records by a "
            f"median of {score['error']:.3f} on the log scale, against {score['naive_error']:.3f} for repeating the "
            f"last one fitted. Its 90% interval holds {score['covered']} of {len(score['years'])}."
        )
    return said + list(_quota(tables["quota"], summary, targets))
