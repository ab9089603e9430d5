"""The state-space model: the seasonal year, disturbed, and seen through the hunters' eyes.

It is a list of misfits: each prior, record and step from one year to the next, as a function of the unknowns.
"""

from collections.abc import Iterator

import casadi
import numpy as np
from casadi import log

from alces.abm.arithmetic import Value
from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.classes import BY_STAGE, CALVES, COW, MALES, SexAndAge
from alces.analysis.fitting.expected import (
    chance_variance,
    expected_indices,
    factors_from,
    next_herd,
    papers_stock,
    usual_deaths,
    visibility_from,
)
from alces.analysis.fitting.hunters import habits, harvests
from alces.analysis.fitting.misfits import Misfit
from alces.analysis.fitting.observations import Observations
from alces.analysis.fitting.priors import PRIORS, Priors, sightability_jump
from alces.analysis.fitting.symbols import Symbols, mean_over_years, news_in
from alces.analysis.fitting.unknowns import UnknownsLayout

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
    def __init__(
        self,
        observed: Observations,
        template: SeasonalScenario,
        method_changes: list[int],
        priors: Priors = PRIORS,
    ) -> None:
        self.observed = observed
        self.template = template
        self.method_changes = method_changes
        self.priors = priors
        self.layout = UnknownsLayout(len(observed.years))
        self.symbols = Symbols(self.layout)

    def first_guess(self, left_per_shot: float = LEFT_PER_SHOT) -> np.ndarray:
        """So many moose left for each one shot, in a common shape."""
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

    def misfits(self) -> Iterator[Misfit]:
        yield from self._parameters()
        yield from self._usual_herd()
        yield from self._first_year()
        yield from self._from_year_to_year()
        yield from harvests(self.symbols, self.observed)
        yield from habits(self.symbols, self.observed, self.priors)
        yield from self._sightings()
        yield from self._counts()

    def further_cost(self) -> Value:
        """Minus the logarithm of what the prior holds besides the misfits.

        They are of the logarithms of herds and rates, so there is a Jacobian to the unknowns. And a prior that is flat
        in the logarithm of a harvest rate favours large herds, since many more of them are nearly in balance with a
        given harvest. So it is made flat in the rate itself, for the herd and for its males.
        """
        symbols = self.symbols
        jacobian = sum(casadi.sum1(log(symbols.left[each] / symbols.autumn[each])) for each in SexAndAge)
        flat_rates = 0
        for group in (list(SexAndAge), MALES):
            rate = sum(symbols.shot[each] for each in group) / sum(symbols.autumn[each] for each in group)
            flat_rates += mean_over_years(log(rate))
        return -jacobian - flat_rates

    def _rough_autumn(self, left_per_shot: float) -> np.ndarray:
        """By year and class, from the harvest alone."""
        observed = self.observed
        known = observed.has_harvest
        harvest = np.interp(observed.years, observed.years[known], observed.harvest[known])
        steadier_harvest = (harvest + harvest.mean()) / 2
        return (left_per_shot + 1) * np.outer(steadier_harvest, _COMMON_SHAPE)

    def _usual_log_index(self) -> float:
        log_index = self.observed.log_indices.sighting_index.dropna()
        return float(log_index.median()) if len(log_index) else 0.0

    def _parameters(self) -> Iterator[Misfit]:
        normals = self.symbols.log_normals
        by_name = normals | self.symbols.log_drifting
        for name, prior in self.priors.parameters.items():
            yield Misfit("prior", mean_over_years(by_name[name]), sd=prior.sd)
        for name, by_year in self.symbols.log_drifting.items():
            news = news_in(by_year - normals[name], self.priors.persistence[name])
            yield Misfit(f"{name}_drift", news, noise=f"{name}_drift")

    def _usual_herd(self) -> Iterator[Misfit]:
        """Its level has no target, except in a profile over it."""
        usual = self.symbols.usual
        for each in SexAndAge:
            yield Misfit("usual", log(usual[each]) - mean_over_years(log(self.symbols.autumn[each])), sd=_EXACT)
        yield Misfit("level", log(sum(usual)), np.nan, _EXACT)

    def _first_year(self) -> Iterator[Misfit]:
        """About as many young males as females and, very loosely, the papers' young and bulls for each cow."""
        autumn = [by_year[0] for by_year in self.symbols.autumn]
        papers = papers_stock(self.template)
        for stage in ("calf", "yearling"):
            female, male = BY_STAGE[stage]
            yield Misfit("first_year", log(autumn[female] / autumn[male]), sd=_FIRST_SEX_RATIO_SD)
        for stage in ("calf", "yearling", "bull"):
            per_cow = sum(autumn[each] for each in BY_STAGE[stage]) / autumn[COW]
            yield Misfit("first_year", log(per_cow), np.log(papers[stage] / papers["cow"]), _FIRST_SHAPE_SD)

    def _from_year_to_year(self) -> Iterator[Misfit]:
        """Each class differs from the expected number by luck that it shares with others, and by its own."""
        symbols = self.symbols
        calving = symbols.at(symbols.places.calving)
        winter = symbols.at(symbols.places.winter)
        yield Misfit("calving", calving, noise="calving")
        yield Misfit("winter", winter, noise="winter")

        expected = self._expected_herds()
        rough_autumn = self._rough_autumn(LEFT_PER_SHOT)[1:]
        for each in SexAndAge:
            surprise = log(symbols.autumn[each][1:] / expected[each])
            shared_luck = winter + calving if each in CALVES else winter
            own_sd = np.sqrt(chance_variance(rough_autumn[:, each], each))
            yield Misfit("classes", surprise - shared_luck, sd=own_sd, noise="classes")

    def _expected_herds(self) -> list[Value]:
        """Of each autumn but the first, from the one before."""
        symbols = self.symbols
        autumn = [by_year[:-1] for by_year in symbols.autumn]
        left = [by_year[:-1] for by_year in symbols.left]
        known_deaths = casadi.DM(self.observed.known_deaths[:-1])
        logs = symbols.log_normals | {name: by_year[1:] for name, by_year in symbols.log_drifting.items()}
        logs["usual_cows"] = log(symbols.usual[COW])
        factors = factors_from(logs, self.template, known_deaths / usual_deaths(self.template, left))
        return next_herd(self.template, autumn, left, factors)

    def _sightings(self) -> Iterator[Misfit]:
        symbols = self.symbols
        observed = self.observed
        sightability = symbols.at(symbols.places.sightability)
        jumps = np.array([sightability_jump(year, self.method_changes) for year in observed.years[1:]])
        mean_jump, jump_sd = jumps.T
        yield Misfit("first_year", sightability[0], self._usual_log_index(), _FIRST_SIGHTABILITY_SD)
        yield Misfit("sightability", casadi.diff(sightability), mean_jump, jump_sd, noise="sightability")

        logs = symbols.log_normals | symbols.log_drifting | {"sightability": sightability}
        logs["usual_herd"] = log(sum(symbols.usual))
        visibility = visibility_from(logs, self.priors, observed.shot_when_seen)
        for name, expected in expected_indices(symbols.autumn, symbols.left, visibility).items():
            sampling_sd = np.sqrt(self.priors.dispersion[name] * observed.sampling[name].fillna(0).to_numpy())
            yield Misfit(name, log(expected), observed.log_indices[name].to_numpy(), sampling_sd, noise=name)

    def _counts(self) -> Iterator[Misfit]:
        counts = self.observed.counts
        winter_herd = sum(self.symbols.left)
        yield Misfit("count", log(winter_herd), counts.log_herd.to_numpy(), counts.sd.to_numpy())
