"""The phrases that the answers of all studies share: the herd, the harvest and the money, the years, and the start."""

from collections.abc import Sequence

import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about, herd_in_words, herd_totals

HEADLINE_MEASURES = ("stock", "harvest", "profit")
REPLICATES = "replicates"


def about_mean(row: pd.Series) -> str:
    """Return a row's mean in words, with no more digits than its interval bears."""
    return about(row["mean"], row.high - row["mean"])


def yields(herd: str, harvest: str, profit: str) -> str:
    """Return the phrase that names a herd, a harvest and a profit."""
    return f"a herd of {herd} moose, a harvest of {harvest} and a profit of {profit} NOK a year"


def mean_yields(rows: pd.DataFrame) -> str:
    """Return that phrase for the whole area, from the rows of one ensemble."""
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure")
    return yields(*(about_mean(totals.loc[measure]) for measure in HEADLINE_MEASURES))


def mean_totals(rows: pd.DataFrame, column: str = "mean") -> dict[str, float]:
    """Return the whole area's herd, harvest and profit from one ensemble's rows, as the values of a finding."""
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure")[column]
    return {measure: float(totals[measure]) for measure in HEADLINE_MEASURES}


def years_measured(settings: Settings) -> str:
    """Return the years that means are of, such as "years 31 to 100"."""
    first = settings.burn_in + 1
    return f"year {first}" if first == settings.years else f"years {first} to {settings.years}"


def years_simulated(settings: Settings) -> str:
    return "the one year simulated" if settings.years == 1 else f"the {settings.years} years simulated"


def collapse_meaning(scenario: Scenario) -> str:
    """Return the clause that defines a collapse."""
    if scenario.collapse_herd is not None:
        return f"fell to {scenario.collapse_herd * scenario.scale:,g} moose in a patch"
    return f"fell to {scenario.collapse_share * 100:g}% of the herd that it started from"


def start_finding(scenario: Scenario, herd: State, apart: Sequence[str] = ()) -> Finding:
    """Say which herd the replicates start from, since risks and present values rest on it.

    The options that are `apart` start from herds of their own.
    """
    starts = f"Except under {listed(apart)}, every replicate starts" if apart else "Every replicate starts"
    if herd == scenario.initial_state():
        sentence = f"{starts} from the initial stock: {herd_in_words(herd)}."
    else:
        sentence = (
            f"{starts} from the steady state of the scenario's rules: {herd_in_words(herd)}. "
            "With start=initial_stock it starts where solve does."
        )
    return Finding("start.herd", sentence, herd=herd_totals(herd))


def sample_findings(kept: int, settings: Settings) -> list[Finding]:
    """Say so if the yearly tables hold only the first `kept` of the replicates."""
    if kept == settings.replicates:
        return []
    sentence = (
        f"The table replicates, the decisions and the quantiles in years hold the first {kept:,} of the "
        f"{settings.replicates:,} replicates. All other numbers are of them all."
    )
    return [Finding("check.sample", sentence, kept=kept)]


def starts_finding(scenario: Scenario) -> Finding:
    """Say which herd each point of a sweep or a sensitivity analysis starts from."""
    sentence = "Each point starts from the steady state of its own rules, or from its initial stock if they have none."
    if scenario.start == "initial_stock":
        sentence = "Each point starts from its initial stock."
    return Finding("start.points", sentence, start=scenario.start)
