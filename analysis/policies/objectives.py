"""What a tuned rule is to be best at, against which rivals, and over how many years."""

from dataclasses import dataclass

import numpy as np

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.ledger import Objective, goal_measure, owners_with_own_rates, years_that_count
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import RowIndex
from alces.analysis.dynamics.steady import path
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.settings import Settings
from alces.analysis.ensemble.setups import Setup, default_goal
from alces.analysis.keys.formulas import has_jumps
from alces.analysis.policies.options import FOLLOWING_OPTIMUM, Option, optimised_settings, unscheduled
from alces.analysis.results.words import amount, number


@dataclass(frozen=True)
class TuningObjective:
    """What a rule is to be best at, for whom, and within what risk."""

    goal: str
    measure: str
    """The outcome that measures the goal: a present value if the scenario discounts."""
    max_risk: float | None
    owners: list[str]
    """The landowners whose rule is tuned."""
    patches: list[str]
    """Where the gain and the risk count: one owner's patches, or `all`, as always for the social surplus."""
    places: list[int]
    """Those patches as rows of an ensemble's outcomes."""
    over_patches: Objective
    """How the goal's values in those patches make one."""
    solved_goal: str
    """What the rule is started from and set beside: the goal, or profit if the solver cannot take the goal."""
    discounter: str | None
    """The landowner whose own discount rate the goal is valued at, if not the common one."""
    discount_rate: float

    def worth(self, outcomes: Outcomes) -> float:
        """Return an ensemble's mean of the goal."""
        return float(self.by_replicate(outcomes).mean())

    def by_replicate(self, outcomes: Outcomes) -> np.ndarray:
        return self.over_patches.combined(outcomes[self.measure][self.places])

    def risk(self, outcomes: Outcomes) -> float:
        """Return the share of replicates in which a herd that counts collapses."""
        any_collapsed = outcomes["collapsed"][self.places].max(axis=0)
        return float(any_collapsed.mean())

    def stock(self, outcomes: Outcomes) -> float:
        return float(outcomes["stock"][self.places].mean())


def checked_objective(base: Scenario, goal: str | None, max_risk: float | None, owner: str | None) -> TuningObjective:
    """Return the objective that the options ask for, after checking them."""
    goal = base.goal_named(goal or default_goal(base))
    if max_risk is not None and not 0 <= max_risk <= 1:
        raise InputError(f"max-risk must be a share from 0 to 1, such as 0.05 for 5%, not {max_risk}.")

    owners = list(base.landowners)
    patches = [ALL]
    discounter = None
    if owner:
        chosen = choose("landowner", owner, base.landowners)
        has_neighbours = len(owners) > 1
        if has_neighbours:
            owners = [chosen]
        if chosen in owners_with_own_rates(base) and goal != "social":
            discounter = chosen
        if discounter or (has_neighbours and goal != "social"):
            patches = list(base.holdings()[chosen])

    measure = goal_measure(goal)
    rate = base.value_for(discounter, "discount_rate") if discounter else base.economy.discount_rate
    if rate:
        measure = f"present_value_{measure}"
    all_places = [*base.patches, ALL]
    places = [all_places.index(patch) for patch in patches]
    over_patches = Objective(goal, (ALL,)) if patches == [ALL] else Objective.of(base, goal, patches)
    solved_goal = base.goal_named("profit") if has_jumps(base, goal) else goal
    return TuningObjective(
        goal, measure, max_risk, owners, patches, places, over_patches, solved_goal, discounter, rate
    )


TUNED = "tuned"


def scored_options(base: Scenario, tuned: Option, objective: TuningObjective) -> dict[str, Option]:
    """Return the tuned rule and its rivals. The tuned rule is first, so that differences are from it."""
    aim = {"goal": objective.solved_goal}
    if len(objective.owners) < len(base.landowners):
        aim["scope"] = "own"
    without_changes = unscheduled(base, objective.owners)
    options = {TUNED: tuned, "current": Option()}
    for name, follow in FOLLOWING_OPTIMUM.items():
        options[name] = Option(optimised_settings(objective.owners, follow, **aim), scenario=without_changes)
    return options


# --- How far ahead a rule is judged, so that using up the herd does not pass for a gain


_NEGLIGIBLE_WEIGHT = 0.005
_LONGEST_HORIZON = 500
_FURTHER_YEARS = 300
_LATE_YEARS = 150
# A rule lives off the herd if its yearly value falls by more than this share when it is kept.
_LARGEST_FALL = 0.01


def valued_years(base: Scenario, settings: Settings, objective: TuningObjective) -> int:
    """Return the years that present values cover: until money no longer counts. 0 without a discount rate."""
    if not objective.discount_rate:
        return 0
    return max(years_that_count(base, _NEGLIGIBLE_WEIGHT, _LONGEST_HORIZON, objective.discounter), settings.years)


def herd_use_warning(setup: Setup, objective: TuningObjective, settings: Settings) -> list[str]:
    """Warn if a rule earns its score by using up the herd.

    A mean over some years gives no value to the herd that is left, so the rule is followed further, without noise.
    """
    changes = setup.scenario.changes
    if setup.horizon or any(year > settings.years for year in changes):
        return []
    values, _ = path(setup.scenario, setup.rules, setup.state, settings.years + _FURTHER_YEARS)
    row_index = RowIndex(setup.scenario)
    by_patch = values[:, row_index.across_patches(goal_measure(objective.goal))].T
    earned = objective.over_patches.combined(by_patch[objective.places])
    herd = values[:, row_index.across_patches("stock")][:, objective.places].sum(axis=1)

    tuned_on = slice(max([settings.burn_in, *(year - 1 for year in changes)]), settings.years)
    late = slice(-_LATE_YEARS, None)
    shrinks = herd[late].mean() < herd[tuned_on].mean()
    fall = earned[tuned_on].mean() - earned[late].mean()
    if not shrinks or fall <= _LARGEST_FALL * abs(earned[tuned_on].mean()):
        return []
    return [
        f"The tuned rule lives off the herd, so its score will not last. If it is kept, without noise, the herd goes "
        f"from {number(herd[tuned_on].mean())} to {number(herd[late].mean())}, and a year gives "
        f"{amount(objective.goal, earned[late].mean())} in place of {number(earned[tuned_on].mean())}. "
        "Raise --years and --burn-in, or set economy.discount_rate."
    ]
