"""Values beyond their keys' limits: refused if they cannot be run, and otherwise warned of."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

from alces.abm.errors import InputError
from alces.abm.parameters.fields import NO_LIMITS, Interval
from alces.abm.parameters.messages import per_cent_hint
from alces.abm.parameters.schedule import phases
from alces.abm.scenario.models import Scenario
from alces.abm.scenario.writing import Parameter, format_value, parameters


@lru_cache(maxsize=256)
def refuse_impossible(scenario: Scenario) -> None:
    """Raises an InputError that names the first value with which the model cannot run."""
    for setting, parameter in _limited(scenario):
        possible = parameter.limits.possible
        if parameter.value not in possible:
            raise InputError(f"{setting}: must be {_in_words(possible)}.{_hint(parameter)}")


def unusual_values(scenarios: Iterable[Scenario]) -> list[str]:
    """A warning for each key with a value that can be run, but is probably a mistake."""
    warnings: dict[str, str] = {}
    for scenario in scenarios:
        for setting, parameter in _limited(scenario):
            usual = parameter.limits.usual
            if parameter.value not in usual:
                warning = f"{setting} is used as given, but is usually {_in_words(usual)}.{_hint(parameter)}"
                warnings.setdefault(parameter.key, warning)
    return list(warnings.values())


def _limited(scenario: Scenario) -> Iterator[tuple[str, Parameter]]:
    """Each value of a key with limits, once, and how it was set, such as "changes.5.weather.survival = 4"."""
    earlier: dict[str, float] = {}
    for year, params in phases(scenario).items():
        prefix = f"changes.{year}." if year > 1 else ""
        for parameter in parameters(params):
            is_new = earlier.get(parameter.key) != parameter.value
            if parameter.limits is not NO_LIMITS and parameter.value is not None and is_new:
                earlier[parameter.key] = parameter.value
                yield f"{prefix}{parameter.key} = {format_value(parameter.value)}", parameter


def _hint(parameter: Parameter) -> str:
    limits = parameter.limits
    share = parameter.value / 100
    could_be_meant = limits.is_fraction and share in limits.usual and share in limits.possible
    return per_cent_hint(parameter.value) if could_be_meant else ""


def _in_words(interval: Interval) -> str:
    low = f"{interval.low:,.10g}"
    high = f"{interval.high:,.10g}"
    if math.isinf(interval.high):
        return f"above {low}" if interval.is_open else f"at least {low}"
    return f"above {low} and below {high}" if interval.is_open else f"from {low} to {high}"
