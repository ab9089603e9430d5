"""The parameters that the seasonal and the logistic model share.

A key that only one model has is a constant in the other, at the value that switches it off. So shared
equations read it alike, while a scenario that gives it is still refused.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alces.abm.inputs.values import choose, suggest
from alces.abm.parameters.equations import (
    MOST_NAMES,
    UTILITY,
    Constants,
    Formulas,
    FormulaText,
    Identifier,
    OwnStock,
    check_formulas,
)
from alces.abm.parameters.fields import (
    COUNT_ERROR,
    FEW_PATCHES,
    GOALS,
    QUOTA_FILL,
    WEATHER_EFFECT,
    YEARS_OF_A_PLAN,
    Amount,
    Goal,
    Interval,
    Limits,
    Names,
    Positive,
    Section,
    Share,
    Signed,
    Table,
    Whole,
    about,
)

FORMAT_VERSION = 1

OWNERS_OWN = {
    "discount_rate": "economy",
    "hunting_day_cost": "economy",
    "count_error": "hunting",
    "quota_fill": "hunting",
}
"""The keys that a landowner can have its own value of, each with the table that has the common one."""


def flatten(data: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Return nested tables as one table with dotted keys."""
    flat = {}
    for key, value in data.items():
        if isinstance(value, Mapping) and value:
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _dotted(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return {key: item for key, item in flatten(value).items() if item != {}}


def require_patches(key: str, names: Iterable[str], patches: Mapping[str, Any]) -> None:
    """Raise a ValueError if a key lists a patch that does not exist, or lists one twice."""
    seen = set()
    for name in names:
        if name not in patches:
            raise ValueError(f"{key}: there is no patch {name!r}. {suggest(name, patches)}")
        if name in seen:
            raise ValueError(f"{key}: {name!r} is listed twice")
        seen.add(name)


class SharedHunting(Section):
    """The keys under `hunting` that both models have."""

    count_error: Amount = about("Coefficient of variation of a landowner's count", "", 0, COUNT_ERROR)
    count_bias: Positive = about("Mean count over the true number", "", 1, Limits(Interval(0.1, 10), is_fraction=True))
    count_delay: Whole = about(
        "Age of the count that a landowner acts on", "years", 0, Limits(possible=Interval(0, 10))
    )
    quota_fill: Share = about("Chance that a licence is filled", "share", 1, QUOTA_FILL)
    plan_years: Whole = about("Years for which a quota stays fixed", "years", 1, YEARS_OF_A_PLAN)

    @property
    def lags(self) -> bool:
        """Whether a harvest can rest on an earlier year's count."""
        return self.count_delay > 0 or self.plan_years > 1


class SharedEconomy(Section):
    """The keys under `economy` that both models have."""

    meat_price: Amount = about("Price of slaughter weight", "NOK/kg")
    discount_rate: Share = about("Discount rate", "per year", 0)
    hunting_day_cost: Amount = about("Cost of a day's hunting", "NOK/day", 0)
    compensation: Amount = about("Paid by the state for each moose that wolves kill", "NOK/moose", 0)
    advance_compensation: Amount = about("Paid by the state for each patch with wolves", "NOK/year", 0)
    harvest_tax: Signed = about("Tax on each moose shot; a subsidy if negative", "NOK/moose", 0)


class SharedWeather(Section):
    """The keys under `weather` that both models have."""

    calving: Amount = about("Weather's effect on calving; 0 is none", "probit SD", 0, WEATHER_EFFECT)
    autocorrelation: Signed = about(
        "Correlation between one year and the next",
        "",
        0,
        Limits(Interval(-1, 1, is_open=True), Interval(-1, 1), is_fraction=True),
    )
    severe_chance: Share = about("Chance of a severe winter", "per year", 0, Limits(Interval(0, 0.5)))
    severity: Amount = about(
        "How much worse a severe winter is", "SDs of ordinary weather", 3, Limits(Interval(0, 10), Interval(0, 1e4))
    )

    @property
    def varies(self) -> bool:
        return self.calving > 0

    @model_validator(mode="after")
    def _severe_winters_have_an_effect(self) -> Self:
        if self.severe_chance and not self.varies:
            raise ValueError("severe winters act through the weather's effects; set one, such as calving")
        return self


class SharedLandowner(Section):
    """The keys of a landowner that both models have."""

    patches: Names | None = about("Patches owned; by default the one with this name", "", None)
    rule: str = about("Harvest rule", "", "proportional")
    excess_share: Share = about("threshold: share of the excess that is shot", "share", 1)
    goal: Goal = about("optimised: meat, count, profit, social or a measure", "", "profit")
    follow: Literal["rates", "winter_herd", "replan"] = about("optimised: rates, winter_herd or replan", "", "rates")
    replan_years: Whole = about("replan: years between plans", "years", 5, YEARS_OF_A_PLAN)
    discount_rate: Share | None = about("Replaces economy.discount_rate for this owner", "per year", None)
    hunting_day_cost: Amount | None = about("Replaces economy.hunting_day_cost for this owner", "NOK/day", None)
    count_error: Amount | None = about("Replaces hunting.count_error for this owner", "", None, COUNT_ERROR)
    quota_fill: Share | None = about("Replaces hunting.quota_fill for this owner", "share", None, QUOTA_FILL)


class SharedParameters(Section):
    """The top-level keys that both models have."""

    format_version: Literal[1] = about("Version of the scenario format", "", FORMAT_VERSION)
    model: str = about("seasonal or logistic")
    name: str = about("Short name", "", "scenario")
    title: str = about("What the scenario shows", "", "")
    citation: str = about("Where the model comes from", "", "")
    scale: Positive = about("Multiplies the area", "", 1, Limits(Interval(1e-4, 1e6), Interval(1e-9)))
    start: Literal["steady_state", "initial_stock"] = about(
        "Where a run begins: steady_state or initial_stock", "", "steady_state"
    )
    collapse_share: Share = about("A herd has collapsed at this share of the herd that it started from", "share", 0.1)
    collapse_herd: Amount | None = about("In place of that: a patch's herd has collapsed at this size", "moose", None)
    constants: Constants = about("Numbers for formulas and for your own code, by name", "", {}, max_length=MOST_NAMES)
    stocks: Table[Identifier, OwnStock] = about("Stocks of your own", "", {}, max_length=MOST_NAMES)
    measures: Table[Identifier, FormulaText] = about(
        "Measures of your own, by name", "formula", {}, max_length=MOST_NAMES
    )
    changes: Table[Annotated[int, Field(ge=1)], Annotated[Table[str, Any], BeforeValidator(_dotted)]] = about(
        "Keys that take a new value from a given year", "", {}
    )
    sources: Annotated[Table[str, str], BeforeValidator(_dotted)] = about("Where values come from", "", {})

    if TYPE_CHECKING:  # each model has its own kinds of these
        patches: Mapping[str, Any]
        landowners: Mapping[str, Any]
        manager: Any
        hunting: Any
        equations: Any

        @property
        def surveys(self) -> Mapping[str, Any]: ...

        def area(self, patch: str) -> float: ...

    def __getstate__(self) -> dict[str, Any]:
        """Return what is pickled, which leaves out the cached properties."""
        return super().__getstate__() | {"__dict__": self._keys()}

    def __copy__(self) -> Self:
        """Return a copy without the cached properties, since `model_copy` may go on to change its keys."""
        copied = super().__copy__()
        object.__setattr__(copied, "__dict__", self._keys())
        return copied

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        """Return a shallow copy, which is as good, since every value is frozen."""
        return self.__copy__()

    def _keys(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in type(self).model_fields}

    @cached_property
    def formulas(self) -> Formulas:
        """The user's own formulas."""
        local = tuple((name, patch.equations) for name, patch in self.patches.items())
        return _formulas(self.equations, local, self.stocks, self.measures)

    @property
    def has_many_patches(self) -> bool:
        return len(self.patches) > FEW_PATCHES

    def area_shares(self, patches: Sequence[str]) -> list[float]:
        """Return each of some patches' share of their area together."""
        whole = sum(map(self.area, patches))
        return [self.area(patch) / whole for patch in patches]

    def own_goals(self) -> tuple[str, ...]:
        """Return the goals that the scenario adds to the built-in ones: its measures, and any utility."""
        return (*self.measures, UTILITY) if UTILITY in self.formulas.laws else tuple(self.measures)

    def goal_named(self, name: str) -> str:
        """Return the goal that a name stands for. A utility takes the place of profit."""
        own = self.own_goals()
        goal = name if name in own else choose("goal", name, (*GOALS, *own))
        return UTILITY if goal == "profit" and UTILITY in own else goal

    def goal_of(self, landowner: str) -> str:
        """Return what a landowner maximises."""
        return self.goal_named(self.landowners[landowner].goal)

    def patches_of(self, landowner: str) -> tuple[str, ...]:
        """Return a landowner's patches. By default it owns the one that has its name."""
        listed = self.landowners[landowner].patches
        return (landowner,) if listed is None else listed

    def holdings(self) -> dict[str, tuple[str, ...]]:
        """Return the patches of each landowner."""
        return {name: self.patches_of(name) for name in self.landowners}

    def owners(self) -> dict[str, str]:
        """Return the landowner of each patch."""
        return {patch: owner for owner, held in self.holdings().items() for patch in held}

    def value_for(self, landowner: str, key: str) -> float:
        """Return a landowner's own value of one of `OWNERS_OWN`, or else the common one."""
        own = getattr(self.landowners[landowner], key)
        return getattr(getattr(self, OWNERS_OWN[key]), key) if own is None else own

    def key_for(self, landowner: str, key: str) -> str:
        """Return the dotted key that `value_for` reads."""
        is_common = getattr(self.landowners[landowner], key) is None
        return f"{OWNERS_OWN[key]}.{key}" if is_common else f"landowners.{landowner}.{key}"

    def by_patch(self, key: str) -> dict[str, float]:
        """Return the value of one of `OWNERS_OWN` in each patch."""
        return {patch: self.value_for(owner, key) for patch, owner in self.owners().items()}

    def with_own_values(self, key: str) -> list[str]:
        """Return the landowners whose value of one of `OWNERS_OWN` is not the common one."""
        common = getattr(getattr(self, OWNERS_OWN[key]), key)
        return [name for name in self.landowners if self.value_for(name, key) != common]

    @property
    def managers_count_error(self) -> float:
        own = self.manager.count_error
        return self.hunting.count_error if own is None else own

    @property
    def has_count_errors(self) -> bool:
        """Whether any survey has an error or, without surveys, any landowner's count or the manager's."""
        if self.surveys:
            return any(survey.error for survey in self.surveys.values())
        return any(self.by_patch("count_error").values()) or bool(self.manager.rule and self.managers_count_error)

    def members(self) -> list[list[str]]:
        """Return the names of the patches, landowners, stocks, goals and any packs. They cannot change during a run."""
        return [list(self.patches), list(self.landowners), list(self.stocks), list(self.own_goals())]

    def source(self, key: str) -> str:
        """Return the source given for a key, or for the nearest table above it."""
        while key and key not in self.sources:
            key = key.rpartition(".")[0]
        return self.sources.get(key, "")

    @model_validator(mode="after")
    def _one_owner_for_each_patch(self) -> Self:
        patches = self.patches
        owners: dict[str, str] = {}
        for owner, held in self.holdings().items():
            require_patches(f"landowners.{owner}", held, patches)
            if not held:
                raise ValueError(f"landowners.{owner}.patches is empty")
            for patch in held:
                if owners.setdefault(patch, owner) != owner:
                    raise ValueError(
                        f"patch {patch!r} is owned by both {owners[patch]!r} and {owner!r}; split it in two"
                    )
        for patch in patches:
            if patch not in owners:
                raise ValueError(f'patch {patch!r} has no owner; add landowners.{patch}.rule = "none"')
        return self

    @model_validator(mode="after")
    def _formulas_can_be_worked_out(self) -> Self:
        if self.formulas or self.constants:
            check_formulas(self)
        goals = (*GOALS, *self.own_goals())
        seekers = {f"landowners.{name}": owner for name, owner in self.landowners.items()} | {"manager": self.manager}
        for table, seeker in seekers.items():
            if seeker.goal not in goals:
                raise ValueError(
                    f"{table}.goal = {seeker.goal!r}: there is no such goal. {suggest(seeker.goal, goals)}"
                )
        return self


_formulas: Callable[..., Formulas] = lru_cache(maxsize=256)(Formulas)
