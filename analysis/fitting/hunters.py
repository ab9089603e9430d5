"""The misfits of the hunt: the numbers shot, and the habits that keep harvest rates alike from year to year."""

from collections.abc import Iterator

import casadi
import numpy as np
from casadi import exp, log

from alces.abm.arithmetic import Value
from alces.analysis.fitting.classes import CALVES, SexAndAge
from alces.analysis.fitting.misfits import Misfit
from alces.analysis.fitting.observations import Observations
from alces.analysis.fitting.priors import MOST_SHOT, Priors
from alces.analysis.fitting.symbols import Symbols, news_in

# Standard deviations on the log scale.
_HARVEST_SD = 0.005
_BOUND_SD = 0.03
_POOLED_RATES_SD = 0.5
_CALF_RATES_SD = 0.05
_NORMAL_RATE_SD = 3.0

_COMMON_RATE = 0.25
# Stands in for a harvest of zero, which has no logarithm. It is also the error of any count.
_NEARLY_NONE = 0.1
# Added to a harvest, so that the variance of its logarithm is finite at zero.
_COUNT_OFFSET = 0.15


def harvests(symbols: Symbols, observed: Observations) -> Iterator[Misfit]:
    """The numbers shot are all but exact. In a partly reported year they are a floor."""
    for column, group in observed.groups.items():
        recorded = np.maximum(observed.shot[column].to_numpy(), _NEARLY_NONE)
        estimated = sum(symbols.shot[each] for each in group)
        yield Misfit("harvest", log(estimated), np.log(recorded), np.hypot(_HARVEST_SD, _NEARLY_NONE / recorded))
    for year in np.flatnonzero(observed.at_least > 0).tolist():
        shortfall = log(observed.at_least.iloc[year] / sum(by_year[year] for by_year in symbols.shot))
        yield Misfit("harvest", _rounded_ramp(shortfall / _BOUND_SD), sd=1)


def _rounded_ramp(value: Value) -> Value:
    """Nearly max(value, 0), but without a corner."""
    return (value + casadi.sqrt(value**2 + 1)) / 2


def habits(symbols: Symbols, observed: Observations, priors: Priors) -> Iterator[Misfit]:
    """A class's harvest rate is its normal one, times a pressure that all share, times a passing preference."""
    changes_of_pressure = symbols.at(symbols.places.pressure)
    yield Misfit("pressure", changes_of_pressure, noise="pressure")
    pressure = casadi.vertcat(0, casadi.cumsum(changes_of_pressure))

    normals = [symbols.at(symbols.places.normal_rates[each]) for each in SexAndAge]
    for each in SexAndAge:
        yield Misfit("normal_rate", normals[each], np.log(_COMMON_RATE), _NORMAL_RATE_SD)
        preference = symbols.log_rates[each] - pressure - normals[each]
        news = news_in(preference, priors.persistence["selection"])
        yield Misfit("selection", news, sd=_luck_by_year(observed, each, priors), noise="selection")
        # Without this, a class that is nearly shot out has no floor to its logarithm, and its draws run away.
        yield Misfit("limit", exp(symbols.log_odds[each]), sd=MOST_SHOT / (1 - MOST_SHOT))

    # Hunters cannot tell a calf's sex, so the calves shot show the sex ratio at birth.
    female_calf, male_calf = CALVES
    yield Misfit("normal_rate", normals[female_calf] - normals[male_calf], sd=_CALF_RATES_SD)
    for group in observed.groups.values():
        if len(group) > 1 and group != CALVES:
            one, other = group
            yield Misfit("normal_rate", normals[one] - normals[other], sd=_POOLED_RATES_SD)


def _luck_of_hunt(count: Value, count_before: Value, priors: Priors) -> Value:
    """The variance that shooting so few animals adds to a year's change of preference."""
    carried_over = priors.persistence["selection"] ** 2 / (count_before + _COUNT_OFFSET)
    return priors.dispersion["selection"] * (1 / (count + _COUNT_OFFSET) + carried_over)


def _luck_by_year(observed: Observations, moose_class: SexAndAge, priors: Priors) -> np.ndarray:
    (column,) = [column for column, group in observed.groups.items() if moose_class in group]
    counts = observed.shot[column].fillna(observed.shot[column].mean()).astype(float)
    return np.sqrt(_luck_of_hunt(counts, counts.shift(fill_value=np.inf), priors).to_numpy())
