"""Keys that take new values in later years."""

import re
from functools import lru_cache
from typing import Any

from alces.abm.errors import InputError
from alces.abm.parameters.fields import FrozenDict
from alces.abm.parameters.overrides import P, overridden

# What a run is built around, and so cannot change while it goes on.
_FIXED = re.compile(
    r"""(
        format_version | model | name | title | citation | scale | start | collapse_share | steps_per_year
        | changes | sources | uncertainty
        | moose\.(first_calving_age | max_age | migration | average_families | \w+_by_age)
        | patches\.[^.]+\.initial_stock
        | landowners\.[^.]+\.patches
        | wolves\.demography\.enabled
        | hunting\.(count_delay | plan_years)
    )(\.|$)""",
    re.IGNORECASE | re.VERBOSE,
)


def phases(parameters: P) -> dict[int, P]:
    """The parameters in force from year 1, and from each year with a scheduled change."""
    return _phases(parameters)


@lru_cache(maxsize=64)
def _phases(parameters: Any) -> dict[int, Any]:
    current = parameters.model_copy(update={"changes": FrozenDict()})
    by_year = {1: current}
    for year in sorted(parameters.changes):
        changes = parameters.changes[year]
        for key in changes:
            if _FIXED.match(key):
                raise InputError(f"changes.{year}: {key} cannot change during a run.")
        try:
            current = overridden(current, changes, f"changed in year {year}")
        except InputError as error:
            raise InputError(f"changes.{year}: {error}") from None
        if current.members() != parameters.members():
            raise InputError(f"changes.{year}: patches, landowners and packs cannot be added during a run.")
        by_year[year] = current
    return by_year


def in_force(parameters: P, years: int) -> list[P]:
    """The parameters of each year, from the first."""
    by_year = phases(parameters)
    each_year = [by_year[1]]
    for year in range(2, years + 1):
        each_year.append(by_year.get(year, each_year[-1]))
    return each_year
