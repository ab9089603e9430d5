"""The kinds of value that a scenario is made of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from alces.abm.inputs.values import parse_number

STAGES = ("calf", "yearling", "cow", "bull")
# The young can be hunted by sex.
SEXES_OF = {"calf": ("female_calf", "male_calf"), "yearling": ("female_yearling", "male_yearling")}
YOUNG = (*SEXES_OF["calf"], *SEXES_OF["yearling"])
SEXES = ("female", "male")
ALL = "all"
GOALS = ("meat", "count", "profit", "social")
MOST_PATCHES = 500
FEW_PATCHES = 8
"""Up to so many are shown, and searched, one by one."""

K = TypeVar("K")
V = TypeVar("V")


class FrozenDict(dict):
    """A table that cannot be changed after it has been checked."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A scenario is frozen; use alces.load_scenario(scenario, {key: value}).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(repr(self))

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return FrozenDict, (dict(self),)


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return parse_number(value) if isinstance(value, str) else value


def _name(name: str) -> str:
    if not name.strip() or "." in name or not name.isprintable() or name.casefold() == ALL:
        raise ValueError(f"a name must be printable, hold no full stop, and not be {ALL!r}")
    return name


def _goal(value: Any) -> Any:
    """Return a built-in goal in lower case. Any other is the name of a measure, and keeps its own."""
    if not isinstance(value, str):
        return value
    return value.strip().casefold() if value.strip().casefold() in GOALS else value.strip()


def _names(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def every_stage(value: Any) -> Any:
    """Return a table by stage, from one or from a single value for all stages."""
    if isinstance(value, Mapping):
        return {str(stage).casefold(): amount for stage, amount in value.items()}
    return dict.fromkeys(STAGES, value)


def _total_or_stages(value: Any) -> Any:
    return every_stage(value) if isinstance(value, Mapping) else {ALL: value}


def _complete(table: dict[str, float]) -> FrozenDict:
    """Return a table in the stages' order, and refuse one that lacks a stage."""
    missing = [stage for stage in STAGES if stage not in table]
    if missing:
        raise ValueError(f"give one value, or one for each stage ({', '.join(missing)} missing)")
    return FrozenDict({stage: table[stage] for stage in STAGES})


def _others_zero(table: dict[str, float]) -> FrozenDict:
    """Return a table with zero for each stage that it lacks."""
    stages = {stage: table.get(stage, 0.0) for stage in STAGES}
    sexes = {name: table[name] for name in YOUNG if name in table}
    return FrozenDict(stages | sexes)


def _each_sex(value: Any) -> Any:
    """Return a table by sex, from one or from a single value for both."""
    if not isinstance(value, Mapping):
        return dict.fromkeys(SEXES, value)
    given = {str(sex).casefold(): amount for sex, amount in value.items()}
    if not set(given) <= set(SEXES):
        raise ValueError("give one number, or female and male")
    return dict.fromkeys(SEXES, 0) | given


def none_in_words(value: Any) -> Any:
    """Read the word "none" as None, since TOML has no way to write that a key has no value."""
    return None if isinstance(value, str) and value.strip().casefold() == "none" else value


LARGEST = 1e12
Amount = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Signed = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_number)]
Name = Annotated[str, AfterValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_names)]
Goal = Annotated[str, BeforeValidator(_goal)]
if TYPE_CHECKING:  # the stages are checked on loading, and are plain strings from then on
    Stage = str
    Target = str
    TargetOrAll = str
else:
    Stage = Literal["calf", "yearling", "cow", "bull"]
    Target = Literal[*STAGES, *YOUNG]
    TargetOrAll = Literal[*STAGES, *YOUNG, ALL]

Table = Annotated[dict[K, V], AfterValidator(FrozenDict)]
PerStage = Annotated[dict[Stage, V], BeforeValidator(every_stage), AfterValidator(_complete)]
Rates = Annotated[dict[Target, Share], BeforeValidator(every_stage), AfterValidator(_others_zero)]
PerSex = Annotated[dict[str, V], BeforeValidator(_each_sex), AfterValidator(FrozenDict)]
# One number for the whole herd is held as {"all": number}.
Animals = Annotated[
    dict[TargetOrAll, Amount],
    BeforeValidator(_total_or_stages),
    AfterValidator(FrozenDict),
]


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`. An open interval leaves out those two."""

    low: float = -math.inf
    high: float = math.inf
    is_open: bool = False

    def __contains__(self, value: float) -> bool:
        if self.is_open:
            return self.low < value < self.high
        return self.low <= value <= self.high


ANY_NUMBER = Interval()


@dataclass(frozen=True)
class Limits:
    """A key's limits, beyond those of its kind of value.

    They are no part of its type, since a saved scenario must open whatever it holds. `scenario/loading.py` applies
    them.
    """

    usual: Interval = ANY_NUMBER
    """A value outside gets a warning."""
    possible: Interval = ANY_NUMBER
    """A value outside cannot be run."""
    is_fraction: bool = False
    """Whether people also give it in per cent."""


NO_LIMITS = Limits()
WOLF_PRESSURE = Limits(Interval(0, 1000))
WEATHER_EFFECT = Limits(Interval(0, 3), Interval(0, 100), is_fraction=True)
COUNT_ERROR = Limits(Interval(0, 2), is_fraction=True)
QUOTA_FILL = Limits(possible=Interval(0, is_open=True))
YEARS_OF_A_PLAN = Limits(Interval(1, 20), Interval(1, 1000))


def about(
    meaning: str,
    unit: str = "",
    default: Any = ...,
    limits: Limits = NO_LIMITS,
    min_length: int | None = None,
    max_length: int | None = None,
) -> Any:
    """Declare a key, with its meaning, unit, default and limits. The lengths are for a table or a list."""
    extra: Any = {"unit": unit, "limits": limits}
    return Field(default, description=meaning, json_schema_extra=extra, min_length=min_length, max_length=max_length)


class Section(BaseModel):
    """A checked, frozen table of parameters. Keys and fixed choices may be in any letter case."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", validate_default=True, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, data: Any) -> Any:
        """Put keys and fixed choices in lower case, and accept the spelling "optimized"."""
        if not isinstance(data, Mapping):
            return data
        folded = {}
        for key, value in data.items():
            name = str(key).casefold()
            if name in folded:
                raise ValueError(f"{name} is given twice")
            field = cls.model_fields.get(name)
            if field and get_origin(field.annotation) is Literal and isinstance(value, str):
                choices = get_args(field.annotation)
                spelling = value.strip().casefold().replace("optimized", "optimised")
                value = spelling if spelling in choices else value
            folded[name] = value
        return folded
