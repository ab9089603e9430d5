"""What a tuned rule is to be best at, for whom, and within what risk."""

from dataclasses import dataclass

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose
from alces.abm.ledger import GOAL_MEASURES
from alces.abm.scenario import ALL, GOALS, Scenario
from alces.analysis.ensemble.runner import Outcomes
from alces.analysis.ensemble.setups import default_goal


@dataclass(frozen=True)
class TuningObjective:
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

    def worth(self, outcomes: Outcomes) -> float:
        by_replicate = outcomes[self.measure][self.places].sum(axis=0)
        return float(by_replicate.mean())

    def risk(self, outcomes: Outcomes) -> float:
        any_collapsed = outcomes["collapsed"][self.places].max(axis=0)
        return float(any_collapsed.mean())

    def stock(self, outcomes: Outcomes) -> float:
        return float(outcomes["stock"][self.places].mean())


def checked_objective(base: Scenario, goal: str | None, max_risk: float | None, owner: str | None) -> TuningObjective:
    goal = choose("goal", goal or default_goal(base), GOALS)
    if max_risk is not None and not 0 <= max_risk <= 1:
        raise InputError(f"max-risk must be a share from 0 to 1, such as 0.05 for 5%, not {max_risk}.")

    owners = list(base.landowners)
    patches = [ALL]
    if owner:
        chosen = choose("landowner", owner, base.landowners)
        has_neighbours = len(owners) > 1
        if has_neighbours:
            owners = [chosen]
        if has_neighbours and goal != "social":
            patches = list(base.holdings()[chosen])

    measure = GOAL_MEASURES[goal]
    if base.economy.discount_rate:
        measure = f"present_value_{measure}"
    all_places = [*base.patches, ALL]
    places = [all_places.index(patch) for patch in patches]
    return TuningObjective(goal, measure, max_risk, owners, patches, places)
