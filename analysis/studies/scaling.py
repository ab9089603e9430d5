"""`run --scales`: whether the gap to the steady state is an effect of chance or an error in a model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.rules.own import rule_names, rule_options
from alces.abm.rules.view import Rule
from alces.abm.scenario import ALL, ScenarioLike, load_scenario
from alces.analysis.ensemble.blocks import Settings
from alces.analysis.ensemble.caveats import lasting_noise
from alces.analysis.ensemble.limits import check_size
from alces.analysis.ensemble.plans import Plans
from alces.analysis.ensemble.reference import reference
from alces.analysis.ensemble.runner import run_ensembles
from alces.analysis.ensemble.tables import comparison
from alces.analysis.ensemble.validation import checked_tolerance, t_value
from alces.analysis.ensemble.workers import Progress, Workers
from alces.analysis.results.result import Result, command_line
from alces.analysis.results.storage import SCENARIO_FILE
from alces.analysis.results.words import listed, percent

_WORDS = {
    "shrinks": "The gap shrinks as an effect of chance should.",
    "persists": "The gap persists, so chance among single animals does not explain it.",
    "none": "No gap can be seen at either scale.",
    "undecided": "More replicates or a wider range of scales would show whether it shrinks.",
}


def trend(gaps: pd.DataFrame, replicates: int) -> str:
    """Chance opens a gap of order 1/scale, or 1/√scale where a rule has a kink; the slower is allowed for."""
    first, last = gaps.iloc[0], gaps.iloc[-1]
    t, expected = t_value(replicates, 0.99), math.sqrt(first.scale / last.scale)
    small, large = (abs(row["mean"] - row.deterministic) / row.scale for row in (first, last))
    small_error, large_error = t * first.se / first.scale, t * last.se / last.scale
    if large - expected * small > math.hypot(large_error, expected * small_error):
        return "persists"
    if small <= small_error and large <= large_error:
        return "none"
    return "shrinks" if small - large > math.hypot(small_error, large_error) else "undecided"


def run_scales(
    scenario: ScenarioLike,
    scales: Sequence[float] = (1, 4, 16, 64),
    *,
    replicates: int | None = None,
    years: int | None = None,
    burn_in: int | None = None,
    seed: int | None = None,
    engine: str = "cohorts",
    rules: Mapping[str, Rule] | None = None,
    tolerance: float = 0.02,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run the scenario at each `scale`, and judge whether the gap to the twin shrinks."""
    loaded, scales, pool = load_scenario(scenario), sorted(set(scales)), Workers(workers, scheduler)
    settings, tolerance = (Settings.checked(engine, replicates, years, burn_in, seed), checked_tolerance(tolerance))
    if not 2 <= len(scales) <= 20 or settings.replicates < 2:
        raise InputError("--scales needs 2 to 20 different scales, such as 1,4,16, and at least 2 replicates.")
    twins = [reference(Plans(load_scenario(loaded, {"scale": x}), rules, settings.years), settings) for x in scales]
    check_size(twins[-1].setup, settings, pool, twins[-1].stocks)
    ensembles = run_ensembles([twin.setup for twin in twins], settings, pool, progress)
    rows = pd.concat(
        [
            comparison(ensemble.summary, twin, settings, tolerance).assign(scale=float(scale))
            for scale, twin, ensemble in zip(scales, twins, ensembles, strict=True)
        ],
        ignore_index=True,
    )
    trends, findings = {}, []
    for patch in loaded.patches:
        gaps = rows[(rows.patch == patch) & (rows.measure == "stock") & (rows.stage == ALL)]
        trends[patch] = trend(gaps, settings.replicates)
        ends = [f"{percent(row.gap, True, 2) or 'undefined'} at scale {row.scale:g}" for row in gaps.itertuples()]
        findings.append(f"In {patch}, the gap in the stock is {ends[0]} and {ends[-1]}. {_WORDS[trends[patch]]}")
    warnings = []
    if kinds := lasting_noise(loaded):
        warnings.append(f"The effects of {listed(kinds)} do not fade with scale. Switch them off to test the model.")
    if any(abs(twin.stocks[settings.burn_in :].mean() / max(twin.stocks[-1], 1e-9) - 1) > 1e-3 for twin in twins):
        warnings.append("The twin is still moving after burn-in, which can leave a gap at every scale.")
    options = asdict(settings) | {"tolerance": tolerance}
    listed_scales = ",".join(f"{scale:g}" for scale in scales)
    again = command_line("run", SCENARIO_FILE, scales=listed_scales, **options, rule=rule_options(rules))
    described = options | {"scales": scales, "rules": rule_names(rules)}
    return Result("scales", loaded, described, {"rows": rows}, {"trends": trends}, findings, warnings, again)
