"""What a language must supply for the handout, and how its numbers are written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import NamedTuple

NO_BREAK_SPACE = "\u00a0"


class Form(NamedTuple):
    """The headings of a country's own form for a plan, which counts yearlings as adults."""

    animals: tuple[str, str, str, str]
    """Males, females, calves and all."""
    per_area: str
    shares: str
    of_calves: str
    of_bulls: str
    note: str


@dataclass(frozen=True)
class Wording(Formatter):
    """The handout's sentences and number formats in one language.

    Sentences are format strings. Beside Python's formats, `about` rounds a herd and `sexes` words a sex ratio.
    """

    code: str
    thousands: str
    decimal: str
    percent: str
    sex_ratio: Callable[[float], float]
    """From bulls per cow to the measure that this country's hunters use."""
    phrases: Mapping[str, str]
    classes: Mapping[str, str]
    """The animals of each sex and age, in the plural."""
    caveats: Mapping[str, str]
    """For each kind of caveat. One that is missing is given as the plan words it, in English."""
    form: Form | None = None

    def say(self, phrase: str, **values: object) -> str:
        """Return one of the phrases, with its values filled in."""
        return self.format(self.phrases[phrase], **values)

    def whole(self, value: float) -> str:
        return self.format_field(value, ",.0f")

    def format_field(self, value: float | str, format_spec: str) -> str:
        if isinstance(value, str):
            return value
        if format_spec == "about":
            return self.whole(round(value, -1) if value >= 100 else value)
        if format_spec == "sexes":
            return self.say("sexes", ratio=self.sex_ratio(value))
        signs = str.maketrans({",": self.thousands, ".": self.decimal, "%": self.percent})
        return format(value, format_spec).translate(signs)
