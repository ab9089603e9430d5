"""What every study's answer speaks of: the herd, the harvest and the money."""

from collections.abc import Sequence

import pandas as pd

from alces.abm.ecology.state import State
from alces.abm.inputs.values import listed
from alces.abm.scenario import ALL, Scenario
from alces.analysis.ensemble.settings import Settings
from alces.analysis.results.words import about, herd_in_words

HEADLINE_MEASURES = ("stock", "harvest", "profit")
REPLICATES = "replicates (simulated futures)"


def about_mean(row: pd.Series) -> str:
    """From a row with a mean and its interval."""
    return about(row["mean"], row.high - row["mean"])


def yields(herd: str, harvest: str, profit: str) -> str:
    return f"a herd of {herd} moose, a harvest of {harvest} and a profit of {profit} NOK a year"


def mean_yields(rows: pd.DataFrame) -> str:
    """From the rows of one ensemble."""
    totals = rows[(rows.patch == ALL) & (rows.stage == ALL)].set_index("measure")
    return yields(*(about_mean(totals.loc[measure]) for measure in HEADLINE_MEASURES))


def years_measured(settings: Settings) -> str:
    first = settings.burn_in + 1
    return f"year {first}" if first == settings.years else f"years {first} to {settings.years}"


def years_simulated(settings: Settings) -> str:
    return "the one year simulated" if settings.years == 1 else f"the {settings.years} years simulated"


def collapse_meaning(share: float) -> str:
    return f"fell to {share * 100:g}% of the herd that it started from"


def start_in_words(scenario: Scenario, herd: State, apart: Sequence[str] = ()) -> str:
    """Risks of collapse and present values rest on it, and `solve` has another. The options `apart` have their own."""
    starts = f"Except under {listed(apart)}, every replicate starts" if apart else "Every replicate starts"
    if herd == scenario.initial_state():
        return f"{starts} from the initial stock: {herd_in_words(herd)}."
    return (
        f"{starts} from the steady state of the scenario's rules: {herd_in_words(herd)}. "
        "With start=initial_stock it starts where solve does."
    )


def starts_in_words(scenario: Scenario) -> str:
    """The same for a study of many points."""
    if scenario.start == "initial_stock":
        return "Each point starts from its initial stock."
    return "Each point starts from the steady state of its own rules, or from its initial stock if they have none."
