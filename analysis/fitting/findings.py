"""What a fit shows, in plain words."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL
from alces.analysis.fitting.hindcast import HindcastScore
from alces.analysis.fitting.observations import INDEX_NAMES
from alces.analysis.fitting.quota import QuotaOutlook
from alces.analysis.fitting.rows import herd_trend
from alces.analysis.fitting.summary import FitSummary
from alces.analysis.fitting.targets import Target, WinterTargets
from alces.analysis.results.words import about, percent, spans

_NAMES = {
    "fecundity": "fecundity at low density",
    "density": "density dependence",
    "mortality": "natural mortality",
    "female_share": "the calves' sex ratio",
    "calf_visibility": "how visible calves are",
    "bull_visibility": "how visible bulls are",
    "index_response": "how closely sightings follow the herd",
}
# A target is out of reach if the advised harvest misses it by more than this share.
_OUT_OF_REACH = 0.05
# A quota is abrupt if it is this share off the recent harvest.
_ABRUPT = 0.5


def findings(tables: Mapping[str, pd.DataFrame], summary: FitSummary, targets: WinterTargets) -> list[str]:
    herd, trend = _herd(tables["rows"], summary.since, summary.until)
    return [
        " ".join([herd, *_advice(tables["quota"], summary, targets), *_out_of_reach(summary.quota)]),
        *_abrupt(tables["quota"], targets),
        *_chances(summary.quota, targets),
        trend,
        *_undetermined(tables["parameters"]),
        *_hindcast(summary.hindcast),
    ]


def _whole_percent(share: float) -> str:
    return percent(share, digits=0)


def _herd(rows: pd.DataFrame, first: int, last: int) -> Iterator[str]:
    whole_herd = rows[rows.stage == ALL].set_index(["measure", "year"])
    stock = whole_herd.loc["stock", last]
    rate = whole_herd.loc["harvest_rate", last]
    herd, low, high = (about(moose, stock.high - stock.value) for moose in (stock.value, stock.low, stock.high))
    yield (
        f"Before the hunt of {last} there were about {herd} moose (90% interval {low} to "
        f"{high}), and {_whole_percent(rate.value)} of them were shot ({_whole_percent(rate.low)} to "
        f"{_whole_percent(rate.high)})."
    )
    change, least, most = (percent(float(share), signed=True, digits=0) for share in herd_trend(rows))
    calves = whole_herd.value["calves_per_cow", last]
    bulls = whole_herd.value["bulls_per_cow", last]
    yield (
        f"Since {first} the herd has changed by {change} ({least} to {most}). Before the hunt of {last} it had "
        f"{calves:.2f} calves and {bulls:.2f} bulls per cow, counting yearlings as cows and bulls."
    )


def _undetermined(parameters: pd.DataFrame) -> Iterator[str]:
    names = [_NAMES[name] for name in parameters.parameter[~parameters.determined]]
    if names:
        yield f"The records do not determine {listed(names)}. Those rest on the priors (what was assumed beforehand)."


def _hindcast(score: HindcastScore | None) -> Iterator[str]:
    if score is not None:
        yield (
            f"With the harvests of {spans(score.years)} as a plan's quotas, the predicted sighting index misses the "
            f"records by a median of {score.error:.3f} on the log scale, against {score.naive_error:.3f} "
            f"for repeating the last one fitted. Its 90% interval holds {score.covered} of {len(score.years)}."
        )
        ratios = [f"{ratio:.2f} for {INDEX_NAMES[name]}" for name, ratio in score.against_naive.items()]
        of_average = [f"{ratio:.2f}" for ratio in score.average_against_naive.values()]
        yield (
            f"Its mean error, as a share of that from repeating the last record, is {listed(ratios)}. An exponential "
            f"average of the records fitted, with no model, gives {listed(of_average)}."
        )


def _as_share(target: Target) -> str:
    return f" ({target} of last winter's)" if target.relative else ""


def _advice(table: pd.DataFrame, summary: FitSummary, targets: WinterTargets) -> Iterator[str]:
    outlook = summary.quota
    shot = table.set_index("stage").harvest
    aim = (
        f"For a winter herd of {outlook.target_winter_herd:,.0f} moose{_as_share(targets.herd)} with "
        f"{outlook.target_bulls_per_cow:.2f} bulls per cow after the hunt{_as_share(targets.sex_ratio)}"
    )
    if not shot[ALL]:
        yield f"{aim}, shoot nothing: the herd is not expected to exceed that."
        return
    yield (
        f"{aim}, shoot {shot[ALL]:,.0f} in {outlook.year}: {shot['calf']:,.0f} calves, {shot['yearling']:,.0f} "
        f"yearlings ({outlook.male_yearlings:,.0f} of them male), {shot['cow']:,.0f} cows and "
        f"{shot['bull']:,.0f} bulls."
    )
    if summary.pools_yearlings:
        males = shot["bull"] + outlook.male_yearlings
        females = shot[ALL] - shot["calf"] - males
        yield (
            f"With yearlings counted as adults, as in the records, that is {shot['calf']:,.0f} calves, "
            f"{females:,.0f} females and {males:,.0f} males."
        )


def _abrupt(table: pd.DataFrame, targets: WinterTargets) -> Iterator[str]:
    whole = table.set_index("stage").loc[ALL]
    holds_the_herd = targets.herd.relative and targets.herd.value == 1
    if not holds_the_herd and abs(whole.harvest - whole.recent_harvest) > _ABRUPT * whole.recent_harvest:
        yield (
            f"That makes the whole change in one hunt, after harvests of about {whole.recent_harvest:,.0f} a year. "
            "`alces plan` spreads it over several years."
        )


def _chances(outlook: QuotaOutlook, targets: WinterTargets) -> Iterator[str]:
    yield (
        f"The chance of coming within {100 * outlook.margin:g}% of the target is "
        f"{_whole_percent(outlook.chance_herd)} for the herd, {_whole_percent(outlook.chance_ratio)} for the sex "
        f"ratio and {_whole_percent(outlook.chance_both)} for both. The chance of a herd at least that large is "
        f"{_whole_percent(outlook.chance_herd_at_least)}."
    )
    given_as_shares = []
    if targets.herd.relative:
        given_as_shares.append("the herd")
    if targets.sex_ratio.relative:
        given_as_shares.append("the sex ratio")
    if given_as_shares:
        yield (
            f"For {listed(given_as_shares)}, those chances are of the change from last winter, which the records show "
            "much better than the level. Give the target as a number for the chance of reaching that number."
        )


def _out_of_reach(outlook: QuotaOutlook) -> Iterator[str]:
    if abs(outlook.winter_herd / outlook.target_winter_herd - 1) > _OUT_OF_REACH:
        yield f"That herd cannot be reached in one hunt; this harvest leaves about {outlook.winter_herd:,.0f}."
    if abs(outlook.bulls_per_cow / outlook.target_bulls_per_cow - 1) > _OUT_OF_REACH:
        yield f"That sex ratio cannot be reached in one hunt; this harvest leaves about {outlook.bulls_per_cow:.2f}."
