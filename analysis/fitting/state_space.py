"""The state-space model: the seasonal year, disturbed, and seen through the hunters' eyes.

It is a list of residuals: each prior, record and step from one year to the next, as a function of the unknowns.
"""

from collections.abc import Iterator

import casadi
import numpy as np
from casadi import exp, log

from alces.abm.arithmetic import Value
from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.classes import BULL, BY_STAGE, CALVES, COW, FEMALES, MALES, SexAndAge
from alces.analysis.fitting.expected import (
    chance_variance,
    expected_indices,
    factors_from,
    next_herd,
    papers_stock,
    usual_deaths,
    visibility_from,
)
from alces.analysis.fitting.observations import Observations
from alces.analysis.fitting.priors import MOST_SHOT, PRIORS, Priors, sightability_jump
from alces.analysis.fitting.unknowns import Residual, Symbols, UnknownsLayout, innovations, mean_over_years
from alces.analysis.records.counts import RATIO_CV

LEFT_PER_SHOT = 3
"""In the first guess."""
# In the order of SexAndAge.
_COMMON_SHAPE = np.array([0.12, 0.1, 0.38, 0.12, 0.1, 0.18])

# Standard deviations on the log scale.
_EXACT = 0.005
_FIRST_SEX_RATIO_SD = 0.2
_FIRST_SHAPE_SD = 1.0
_FIRST_SIGHTABILITY_SD = 3.0


class StateSpaceModel:
    """The model of one area's records, as a list of residuals."""

    def __init__(
        self,
        observed: Observations,
        template: SeasonalScenario,
        method_changes: list[int],
        priors: Priors = PRIORS,
        planned_since: int | None = None,
    ) -> None:
        """`planned_since` is the first year whose harvest a plan set from these same records."""
        self.planned_since = planned_since
        self.observed = observed
        self.template = template
        self.method_changes = method_changes
        self.priors = priors
        self.layout = UnknownsLayout(len(observed.years))
        self.symbols = Symbols(self.layout)

    def first_guess(self, left_per_shot: float = LEFT_PER_SHOT) -> np.ndarray:
        """Return a vector to start from, with so many moose left for each one shot, and a common age structure."""
        places = self.layout.places
        log_autumn = np.log(self._rough_autumn(left_per_shot))
        log_rate = -np.log(left_per_shot + 1)
        guess = np.zeros(self.layout.size)
        guess[places.left] = log_autumn + np.log(left_per_shot) + log_rate
        guess[places.odds] = -np.log(left_per_shot)
        guess[places.normal_rates] = log_rate
        guess[places.usual] = log_autumn.mean(axis=0)
        guess[places.sightability] = self._usual_log_index()
        return guess

    def residuals(self) -> Iterator[Residual]:
        """Yield every prior, record and step from one year to the next."""
        yield from self._parameters()
        yield from self._usual_herd()
        yield from self._first_year()
        yield from self._from_year_to_year()
        yield from harvests(self.symbols, self.observed)
        yield from habits(self.symbols, self.observed, self.priors, self.planned_since)
        yield from self._sightings()
        yield from self._counts()

    def further_cost(self) -> Value:
        """Return minus the logarithm of what the prior holds besides the residuals.

        The residuals are of the logarithms of herds and rates, so there is a Jacobian to the unknowns. And a prior that
        is flat in the logarithm of a harvest rate favours large herds, since many more of them are nearly in balance
        with a given harvest. So it is made flat in the rate itself, for the herd and for its males. Adult bulls get
        that push once more, since a large and lightly hunted stock of them fits any records but is hardly ever found.
        """
        symbols = self.symbols
        jacobian = sum(casadi.sum1(log(symbols.left[each] / symbols.autumn[each])) for each in SexAndAge)
        flat_rates = 0
        for group in (list(SexAndAge), MALES, [BULL]):
            rate = sum(symbols.shot[each] for each in group) / sum(symbols.autumn[each] for each in group)
            flat_rates += mean_over_years(log(rate))
        return -jacobian - flat_rates

    def _rough_autumn(self, left_per_shot: float) -> np.ndarray:
        """Return a rough herd by year and class, from the harvest alone."""
        observed = self.observed
        known = observed.has_harvest & ~observed.is_closed
        harvest = np.interp(observed.years, observed.years[known], observed.harvest[known])
        steadier_harvest = (harvest + harvest.mean()) / 2
        return (left_per_shot + 1) * np.outer(steadier_harvest, _COMMON_SHAPE)

    def _usual_log_index(self) -> float:
        log_index = self.observed.log_indices.sighting_index.dropna()
        return float(log_index.median()) if len(log_index) else 0.0

    def _parameters(self) -> Iterator[Residual]:
        """Yield the priors on the parameters, and on each year's drift."""
        normals = self.symbols.log_normals
        by_name = normals | self.symbols.log_drifting
        for name, prior in self.priors.parameters.items():
            yield Residual("prior", mean_over_years(by_name[name]), sd=prior.sd)
        for name, by_year in self.symbols.log_drifting.items():
            innovation = innovations(by_year - normals[name], self.priors.persistence[name])
            yield Residual(f"{name}_drift", innovation, noise=f"{name}_drift")

    def _usual_herd(self) -> Iterator[Residual]:
        """Yield what defines the usual herd as the mean over the years. Its level has a target only in a profile."""
        usual = self.symbols.usual
        for each in SexAndAge:
            yield Residual("usual", log(usual[each]) - mean_over_years(log(self.symbols.autumn[each])), sd=_EXACT)
        yield Residual("level", log(sum(usual)), np.nan, _EXACT)

    def _first_year(self) -> Iterator[Residual]:
        """Yield the prior on the first herd: as many young males as females and, loosely, the papers' structure."""
        autumn = [by_year[0] for by_year in self.symbols.autumn]
        papers = papers_stock(self.template)
        for stage in ("calf", "yearling"):
            female, male = BY_STAGE[stage]
            yield Residual("first_year", log(autumn[female] / autumn[male]), sd=_FIRST_SEX_RATIO_SD)
        for stage in ("calf", "yearling", "bull"):
            per_cow = sum(autumn[each] for each in BY_STAGE[stage]) / autumn[COW]
            yield Residual("first_year", log(per_cow), np.log(papers[stage] / papers["cow"]), _FIRST_SHAPE_SD)

    def _from_year_to_year(self) -> Iterator[Residual]:
        """Yield the process errors: a class's luck that it shares with others, and its own."""
        symbols = self.symbols
        calving = symbols.at(symbols.places.calving)
        winter = symbols.at(symbols.places.winter)
        yield Residual("calving", calving, noise="calving")
        yield Residual("winter", winter, noise="winter")

        expected = self._expected_herds()
        rough_autumn = self._rough_autumn(LEFT_PER_SHOT)[1:]
        for each in SexAndAge:
            surprise = log(symbols.autumn[each][1:] / expected[each])
            shared_luck = winter + calving if each in CALVES else winter
            own_sd = np.sqrt(chance_variance(rough_autumn[:, each], each))
            yield Residual("classes", surprise - shared_luck, sd=own_sd, noise="classes")

    def _expected_herds(self) -> list[Value]:
        """Return the expected herd of each autumn but the first, from the one before."""
        symbols = self.symbols
        autumn = [by_year[:-1] for by_year in symbols.autumn]
        left = [by_year[:-1] for by_year in symbols.left]
        known_deaths = casadi.DM(self.observed.known_deaths[:-1])
        logs = symbols.log_normals | {name: by_year[1:] for name, by_year in symbols.log_drifting.items()}
        logs["usual_cows"] = log(symbols.usual[COW])
        factors = factors_from(logs, self.template, known_deaths / usual_deaths(self.template, left))
        return next_herd(self.template, autumn, left, factors)

    def _sightings(self) -> Iterator[Residual]:
        """Yield the random walk of the sightability, and the errors of the three indices."""
        symbols = self.symbols
        observed = self.observed
        sightability = symbols.at(symbols.places.sightability)
        jumps = np.array([sightability_jump(year, self.method_changes) for year in observed.years[1:]])
        mean_jump, jump_sd = jumps.T
        yield Residual("first_year", sightability[0], self._usual_log_index(), _FIRST_SIGHTABILITY_SD)
        yield Residual("sightability", casadi.diff(sightability), mean_jump, jump_sd, noise="sightability")

        logs = symbols.log_normals | symbols.log_drifting | {"sightability": sightability}
        logs["usual_herd"] = log(sum(symbols.usual))
        visibility = visibility_from(logs, self.priors, observed.shot_when_seen)
        for name, expected in expected_indices(symbols.autumn, symbols.left, visibility).items():
            sampling_sd = np.sqrt(self.priors.dispersion[name] * observed.sampling[name].fillna(0).to_numpy())
            yield Residual(name, log(expected), observed.log_indices[name].to_numpy(), sampling_sd, noise=name)

    def _counts(self) -> Iterator[Residual]:
        """Yield the errors of the counts of the winter herd, and of its calves and bulls per cow."""
        counts = self.observed.counts
        winter_herd = sum(self.symbols.left)
        yield Residual("count", log(winter_herd), counts.log_herd.to_numpy(), counts.sd.to_numpy())
        cows = sum(self.symbols.left[each] for each in FEMALES)
        for name, group in (("calves_per_cow", CALVES), ("bulls_per_cow", MALES)):
            ratio = sum(self.symbols.left[each] for each in group) / cows
            yield Residual("surveyed_ratio", log(ratio), self.observed.log_ratios[name].to_numpy(), RATIO_CV)


# --- The hunt: the numbers shot, and the habits that keep harvest rates alike from year to year


# Standard deviations on the log scale.
_HARVEST_SD = 0.005
_BOUND_SD = 0.03
_POOLED_RATES_SD = 0.5
_CALF_RATES_SD = 0.05
_NORMAL_RATE_SD = 3.0
_SD_UNDER_A_PLAN = 0.3

_COMMON_RATE = 0.25
# Stands in for a harvest of zero, which has no logarithm. It is also the error of any count.
_NEARLY_NONE = 0.1
# Added to a harvest, so that the variance of its logarithm is finite at zero.
_COUNT_OFFSET = 0.15


def harvests(symbols: Symbols, observed: Observations) -> Iterator[Residual]:
    """Yield the errors of the numbers shot, which are all but exact. In a partly reported year they are a floor."""
    by_group = [(observed.shot[column], group) for column, group in observed.groups.items()]
    for numbers, group in [*by_group, (observed.undivided, list(SexAndAge))]:
        recorded = np.maximum(numbers.to_numpy(), _NEARLY_NONE)
        estimated = sum(symbols.shot[each] for each in group)
        yield Residual("harvest", log(estimated), np.log(recorded), np.hypot(_HARVEST_SD, _NEARLY_NONE / recorded))
    for year in np.flatnonzero(observed.at_least > 0).tolist():
        shortfall = log(observed.at_least.iloc[year] / sum(by_year[year] for by_year in symbols.shot))
        yield Residual("harvest", _rounded_ramp(shortfall / _BOUND_SD), sd=1)


def _rounded_ramp(value: Value) -> Value:
    """Return nearly max(value, 0), but without a corner."""
    return (value + casadi.sqrt(value**2 + 1)) / 2


def habits(symbols: Symbols, observed: Observations, priors: Priors, planned_since: int | None) -> Iterator[Residual]:
    """Yield the priors on the harvest rates.

    A class's rate is its normal one, times a pressure that all share, times a passing preference. A harvest that a
    plan has set follows the last fit and not the herd, so it is left free of those habits.
    """
    is_planned = observed.years >= (planned_since or np.inf)
    freedom = _SD_UNDER_A_PLAN * is_planned
    changes_of_pressure = symbols.at(symbols.places.pressure)
    yield Residual("pressure", changes_of_pressure, sd=freedom[1:], noise="pressure")
    pressure = casadi.vertcat(0, casadi.cumsum(changes_of_pressure))

    normals = [symbols.at(symbols.places.normal_rates[each]) for each in SexAndAge]
    for each in SexAndAge:
        yield Residual("normal_rate", normals[each], np.log(_COMMON_RATE), _NORMAL_RATE_SD)
        preference = symbols.log_rates[each] - pressure - normals[each]
        innovation = innovations(preference, priors.persistence["selection"])
        sd = np.hypot(_luck_by_year(observed, each, priors), freedom)
        yield Residual("selection", innovation, sd=sd, noise="selection")
        # Without this, a class that is nearly shot out has no floor to its logarithm, and its draws run away.
        yield Residual("limit", exp(symbols.log_odds[each]), sd=MOST_SHOT / (1 - MOST_SHOT))

    # Hunters cannot tell a calf's sex, so the calves shot show the sex ratio at birth.
    female_calf, male_calf = CALVES
    yield Residual("normal_rate", normals[female_calf] - normals[male_calf], sd=_CALF_RATES_SD)
    for group in observed.groups.values():
        if len(group) > 1 and group != CALVES:
            one, other = group
            yield Residual("normal_rate", normals[one] - normals[other], sd=_POOLED_RATES_SD)


def _luck_of_hunt(count: Value, count_before: Value, priors: Priors) -> Value:
    """Return the variance that shooting so few animals adds to a year's change of preference."""
    carried_over = priors.persistence["selection"] ** 2 / (count_before + _COUNT_OFFSET)
    return priors.dispersion["selection"] * (1 / (count + _COUNT_OFFSET) + carried_over)


def _luck_by_year(observed: Observations, moose_class: SexAndAge, priors: Priors) -> np.ndarray:
    """Return the standard deviation of that luck for one class, in each year."""
    (column,) = [column for column, group in observed.groups.items() if moose_class in group]
    counts = observed.shot[column].fillna(observed.shot[column].mean()).astype(float)
    return np.sqrt(_luck_of_hunt(counts, counts.shift(fill_value=np.inf), priors).to_numpy())
