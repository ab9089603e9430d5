"""How far ahead a tuned rule is judged, so that using up the herd does not pass for a gain."""

from alces.abm.ledger import GOAL_MEASURES, years_that_count
from alces.abm.scenario import Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup
from alces.analysis.results.words import amount, number
from alces.analysis.studies.tune.objective import TuningObjective

_NEGLIGIBLE_WEIGHT = 0.005
_LONGEST_HORIZON = 500
_FURTHER_YEARS = 300
_LATE_YEARS = 150
# A rule lives off the herd if its yearly value falls by more than this share when it is kept.
_LARGEST_FALL = 0.01


def valued_years(base: Scenario, settings: Settings) -> int:
    """The years that present values cover: until money no longer counts. 0 without a discount rate."""
    if not base.economy.discount_rate:
        return 0
    return max(years_that_count(base, _NEGLIGIBLE_WEIGHT, _LONGEST_HORIZON), settings.years)


def herd_use_warning(setup: Setup, objective: TuningObjective, settings: Settings) -> list[str]:
    """A mean over some years gives no value to the herd that is left. So follow the rule further, without chance."""
    changes = setup.scenario.changes
    if setup.horizon or any(year > settings.years for year in changes):
        return []
    values, _ = path(setup.scenario, setup.rules, setup.state, settings.years + _FURTHER_YEARS)
    row_index = RowIndex(setup.scenario)
    earned = values[:, row_index.across_patches(GOAL_MEASURES[objective.goal])][:, objective.places].sum(axis=1)
    herd = values[:, row_index.across_patches("stock")][:, objective.places].sum(axis=1)

    tuned_on = slice(max([settings.burn_in, *(year - 1 for year in changes)]), settings.years)
    late = slice(-_LATE_YEARS, None)
    shrinks = herd[late].mean() < herd[tuned_on].mean()
    fall = earned[tuned_on].mean() - earned[late].mean()
    if not shrinks or fall <= _LARGEST_FALL * abs(earned[tuned_on].mean()):
        return []
    return [
        f"The tuned rule lives off the herd, so its score will not last. If it is kept, without chance, the herd goes "
        f"from {number(herd[tuned_on].mean())} to {number(herd[late].mean())}, and a year gives "
        f"{amount(objective.goal, earned[late].mean())} in place of {number(earned[tuned_on].mean())}. "
        "Raise --years and --burn-in, or set economy.discount_rate."
    ]
