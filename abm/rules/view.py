"""What a harvest rule is given, and what it returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from alces.abm.arithmetic import ByStage, Value, total


@dataclass(frozen=True)
class Reading:
    """What one survey told of one patch."""

    year: int
    """That of the hunt which it was made in or after. 0 is before the first."""
    stock: ByStage
    young: ByStage

    @property
    def total(self) -> Value:
        return total(self.stock.values())


class YearOnFile(NamedTuple):
    """What is written down of a patch in a year."""

    year: int
    shot: ByStage
    """By stage, and the young by sex as well."""
    sightings: Reading | None
    counts: list[tuple[Reading, float]]
    """Each with its coefficient of variation."""


class Readings(Mapping[str, Reading]):
    """The latest result of each survey of a patch, by name. `on_file` has the years so far, where a rule fits them."""

    def __init__(self, latest: Mapping[str, Reading], on_file: Sequence[YearOnFile]) -> None:
        self._latest = latest
        self.on_file = on_file

    def __getitem__(self, survey: str) -> Reading:
        return self._latest[survey]

    def __iter__(self) -> Iterator[str]:
        return iter(self._latest)

    def __len__(self) -> int:
        return len(self._latest)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True)
class Seen:
    """What can be seen of one patch. Each number is an array with one entry per replicate."""

    stock: ByStage
    last_rate: Value = 0.0
    last_profit: Value = 0.0
    wolves: Value = field(default=0.0, kw_only=True)
    last_kills: Value = field(default=0.0, kw_only=True)
    young: ByStage = field(default_factory=dict, kw_only=True)
    owner: str = field(default="", kw_only=True)
    licences: ByStage | None = field(default=None, kw_only=True)
    young_licences: ByStage = field(default_factory=dict, kw_only=True)
    last_excess: Value = field(default=0.0, kw_only=True)
    last_fine: Value = field(default=0.0, kw_only=True)
    last_harvest: ByStage = field(default_factory=dict, kw_only=True)
    surveys: Mapping[str, Reading] = field(default_factory=dict, kw_only=True)

    @property
    def total(self) -> Value:
        """The counted herd, all stages together."""
        return total(self.stock.values())

    def counted(self, name: str) -> Value:
        """Return the count of a stage, or of one sex of the young.

        Args:
            name: Such as "cow" or "male_yearling".

        Returns:
            Its entry in `stock` or in `young`.
        """
        return self.young[name] if name in self.young else self.stock[name]


class Neighbours(Mapping[str, Seen]):
    """What is seen of every patch but one. All views share one table, so none costs more with more patches.

    `correction` is applied to a neighbour's numbers when they are read.
    """

    def __init__(self, seen: Mapping[str, Seen], own: str, correction: Callable[[Seen], Seen] | None = None) -> None:
        self._seen = seen
        self._own = own
        self._correction = correction

    def __getitem__(self, patch: str) -> Seen:
        if patch == self._own:
            raise KeyError(patch)
        return self._correction(self._seen[patch]) if self._correction else self._seen[patch]

    def __iter__(self) -> Iterator[str]:
        return (patch for patch in self._seen if patch != self._own)

    def __len__(self) -> int:
        return len(self._seen) - (self._own in self._seen)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True)
class View(Seen):
    """What a landowner knows when choosing the harvest of one patch.

    A rule is a function from a view to the animals to shoot in a year: one number, a dictionary by stage, or a
    `Decision`. Counts and money are arrays with an entry for each replicate.

    Args:
        stock: The counted herd by stage. The logistic model has the one stage "all". With surveys, it is the latest
            sightings, scaled as they were to the latest count, or else whichever of the two there is.
        young: The counted "female_calf", "male_calf", "female_yearling" and "male_yearling", which are also in
            `stock` under their stages. A rule can return these names too. Empty in the logistic model.
        last_rate: Last year's harvest over the count that was acted on.
        last_profit: Last year's profit, in NOK.
        wolves: The wolves that hunt in the patch this autumn.
        last_kills: The patch's moose that wolves killed last year; 0 in the first year.
        owner: The name of the patch's landowner.
        licences: What the manager allows to be shot this year, by stage as `stock` is. None without a manager.
        young_licences: Those of the young by sex, where the manager has set them so. They are also in `licences`.
        last_excess: The moose that were shot above the licences last year, whether the manager found out or not.
        last_fine: Last year's fine, in NOK.
        last_harvest: The moose that were shot last year, by stage; 0 in the first year.
        surveys: By name, the latest result of each survey: its `year`, `stock`, `young` and `total`.
        patch: The patch being decided on.
        year: The year, from 1.
        neighbours: All that is listed above `patch`, and `total`, for every other patch, by name.
        memory: Kept for this patch from one decision to the next.
        rng: The source for any random numbers. None in the deterministic model.
        period: Years until the next decision; less than 1 in the logistic model.
        growth: In the logistic model, the natural growth per year that the counted stock has in average weather, or in
            this year's with `hunting.weather_foresight`.
        constants: The scenario's `constants` that are in force, by name.

    Example:
        >>> def half_the_bulls(view):
        ...     return {"bull": 0.5 * view.stock["bull"]}
        >>> half_the_bulls(alces.View({"calf": 50, "yearling": 40, "cow": 90, "bull": 30}))
        {'bull': 15.0}
    """

    patch: str = ""
    year: int = 1
    neighbours: Mapping[str, Seen] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)
    rng: np.random.Generator | None = None
    period: float = 1.0
    growth: Value = 0.0
    constants: Mapping[str, float] = field(default_factory=dict, kw_only=True)

    @property
    def everywhere(self) -> dict[str, Seen]:
        """This patch and then its neighbours, by name."""
        return {self.patch: self, **self.neighbours}


GrowthLaw = Callable[[Value], Value]
"""From a stock to its natural growth per year, as a landowner knows it."""


@dataclass(frozen=True)
class GrowingView(View):
    """The logistic model's view, for a rule that corrects the count and must then correct `growth` too."""

    growth_of: GrowthLaw = field(kw_only=True)


@dataclass(frozen=True)
class Decision:
    """What a landowner's rule can return in place of a harvest, to pay or to poach as well.

    All its numbers are for a year, may be arrays with an entry for each replicate, and stand until the next decision.

    Args:
        harvest: The animals to shoot, as any rule gives them.
        pay: NOK by the name of the landowner who gets them, booked in `transfers`. A negative amount is taken from that
            owner. What is paid to `None` is a cost, booked in `hunting_cost`.
        wolves: The wolves to kill illegally, of those in `view.wolves`. It needs `wolves.demography.enabled`.

    Example:
        >>> def buys_goodwill(view):
        ...     return alces.Decision(0.13 * view.total, pay={"inner": 50_000})
        >>> model = alces.model("koppang", rules={"outer": buys_goodwill}, seed=1)
        >>> model.step()
        >>> [owner.accounts["transfers"] for owner in model.landowners]
        [50000.0, -50000.0]
    """

    harvest: Mapping[str, Value] | Value
    pay: Mapping[str | None, Value] | None = None
    wolves: Value = 0


# Returns the animals to shoot per year: by stage, or one number to spread over the whole herd.
Rule = Callable[[View], Decision | Mapping[str, Value] | Value]
