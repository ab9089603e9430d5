"""Moose herds that break the fit's assumptions, simulated without any of the product's code.

Hunters miss up to a quarter of the calves, and their eye for moose drifts. Calving follows a food supply that the herd
wears down over years. Yearlings calve, bulls die sooner than cows, and some winters are severe.
"""

import numpy as np
import pandas as pd

FIRST_YEAR = 2001
CLASSES = ["female_calf", "female_yearling", "cow", "male_calf", "male_yearling", "bull"]
SHOT = [f"shot_{name}s".replace("calfs", "calves") for name in CLASSES]
_YEARS_TO_SETTLE = 15


class UnlikeHerd:
    """One area, which has kept records for `years` under hunters who follow the herd loosely."""

    def __init__(self, seed, years=12, calves_seen=None):
        traits, self._nature, self._hunters, self._eyes = np.random.default_rng([27, seed]).spawn(4)
        uniform = traits.uniform
        self._size = np.exp(uniform(np.log(400), np.log(3000)))
        self._calves_per_cow = uniform(0.7, 1.1)
        self._yearlings_calving = uniform(0, 0.25)
        self._food_effect = uniform(0.1, 0.6)
        self._female_share = traits.normal(0.48, 0.015)
        adults = uniform(0.025, 0.09)
        calves, males = adults * uniform(1.5, 3), adults * uniform(1, 1.6)
        self._mortality = np.array([calves, adults, adults, calves, males, males])
        self._calves_seen = uniform(0.75, 1)
        if calves_seen:
            self._calves_seen = calves_seen
        self._bulls_seen = np.exp(traits.normal(0, 0.2))
        self._response = uniform(0.6, 1)
        self._trend_in_sight = traits.normal(0, 0.01)
        self._preference = np.array([1, 1, 0.45, 1, 1.5, 1.6]) * np.exp(traits.normal(0, 0.15, 6))
        self._preference[3] = self._preference[0]

        self.autumn = np.round(self._size * np.array([0.13, 0.1, 0.37, 0.14, 0.1, 0.16])).astype(int)
        self.year = FIRST_YEAR - _YEARS_TO_SETTLE
        self._browsed = 1.0
        self._sight = 0.6
        self._liked = 1.0
        self._pressure = 0.2
        self._rows = []
        self.autumns = {}
        self.winters = {}
        for _ in range(_YEARS_TO_SETTLE + years):
            self.hunt(self._habitual_harvest())

    @property
    def records(self):
        return pd.DataFrame(self._rows).query("year >= @FIRST_YEAR").reset_index(drop=True)

    def hunt(self, quota):
        """Shoot a quota by class, or as much of it as can be found, and move on to the next autumn."""
        shot = np.minimum(quota, np.floor(0.85 * self.autumn)).astype(int)
        winter = self.autumn - shot
        self._rows.append({"year": self.year, **dict(zip(SHOT, shot, strict=True)), **self._sightings(shot)})
        self.autumns[self.year] = self.autumn
        self.winters[self.year] = winter
        self.autumn = self._next_autumn(winter)
        self.year += 1

    def _habitual_harvest(self):
        """Hunters press harder when there are more moose than they like, and what they like wanders."""
        draw = self._hunters.normal
        self._liked *= np.exp(draw(0, 0.06))
        excess = np.log(self.autumn.sum() / (self._size * self._liked))
        self._pressure *= np.exp(0.15 * excess + draw(0, 0.05))
        rates = self._pressure * np.exp(0.5 * excess) * self._preference * np.exp(draw(0, 0.08, 6))
        return self._hunters.binomial(self.autumn, np.minimum(rates, 0.7))

    def _sightings(self, shot):
        draw = self._eyes.normal
        self._sight *= np.exp(draw(self._trend_in_sight, 0.04))
        herd = self.autumn - shot / 2
        seen = np.array([self._bulls_seen * herd[4:].sum(), herd[1:3].sum(), self._calves_seen * herd[[0, 3]].sum()])
        days = round(3 * self._size * np.exp(draw(0, 0.05)))
        per_day = self._sight * (seen.sum() / self._size) ** self._response * np.exp(draw(0, 0.08))
        counts = self._eyes.poisson(days * per_day * seen / max(seen.sum(), 1) * np.exp(draw(0, 0.04, 3)))
        return {"hunter_days": days, **dict(zip(["seen_bulls", "seen_cows", "seen_calves"], counts, strict=True))}

    def _next_autumn(self, winter):
        rng = self._nature
        self._browsed += 0.2 * (winter.sum() / (0.8 * self._size) - self._browsed)
        harshness = np.exp(rng.normal(0, 0.25)) * (2 if rng.random() < 0.08 else 1)
        alive = rng.binomial(winter, 1 - np.minimum(harshness * self._mortality, 0.9))
        litter = self._calves_per_cow * np.exp(-self._food_effect * (self._browsed - 1) + rng.normal(0, 0.06))
        chance = min(litter / 2, 0.95)
        born = rng.binomial(2 * (alive[1] + alive[2]), chance) + rng.binomial(
            alive[0], self._yearlings_calving * chance
        )
        females = rng.binomial(born, self._female_share)
        return np.array([females, alive[0], alive[1] + alive[2], born - females, alive[3], alive[4] + alive[5]])
