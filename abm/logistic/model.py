"""The logistic model in Mesa."""

from collections.abc import Mapping

import numpy as np

from alces.abm.agents.forest import ForestModel, Seed
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.chance.draws import generator
from alces.abm.ecology.classes import FEMALE, SEXES, Census, Herd
from alces.abm.logistic.rates import VitalRates
from alces.abm.logistic.year import Events, logistic_year
from alces.abm.parameters import LogisticParameters
from alces.abm.rules.view import Rule


def _those(animals: list[Moose], chosen: np.ndarray) -> list[Moose]:
    return [animals[index] for index in np.flatnonzero(chosen).tolist()]


class LogisticModel(ForestModel):
    """Animals that are all alike: each can give birth, so each is entered as female. A step is a year."""

    seasons = ("year",)

    def __init__(
        self,
        parameters: LogisticParameters,
        *,
        rules: Mapping[str, Rule],
        herd: Herd,
        rng: Seed = None,
        log: bool = False,
        collect: bool = True,
    ) -> None:
        super().__init__(parameters, rules, dict.fromkeys(SEXES, 0), rng, log, collect)
        self.patch = parameters.patch
        self.pack = WolfPack(self, "wolves", (self.patch,))
        self.packs.append(self.pack)
        (stock,) = herd[self.patch]
        for _ in range(self.surroundings.streams.parameters.whole(stock)):
            Moose(self, FEMALE, 0, self.patch)

    def step(self) -> None:
        self.register.birthdays += 1
        self.pack.kills = 0
        _, self.record = logistic_year(self.surroundings, self.survivors(self.patch), self._live, self._shoot)
        self.close_books()

    def pass_season(self, season: str) -> None:
        self.step()

    def census(self) -> Census:
        return {}

    def _live(self, stock: int, chances: VitalRates) -> Events:
        streams = self.surroundings.streams
        animals = self.animals(self.patch)

        mothers = _those(animals, generator(streams.calving).random(stock) < chances.birth)
        for mother in mothers:
            mother.calve(FEMALE)

        # One draw for each animal decides between the three causes of death and survival.
        fate = generator(streams.mortality).random(stock)
        natural_limit, traffic_limit, wolves_limit = np.cumsum([chances.natural, chances.traffic, chances.wolves])
        natural = _those(animals, fate < natural_limit)
        traffic = _those(animals, (natural_limit <= fate) & (fate < traffic_limit))
        prey = _those(animals, (traffic_limit <= fate) & (fate < wolves_limit))
        for moose in natural:
            moose.die("natural")
        for moose in traffic:
            moose.die("traffic")
        self.pack.kill(prey)
        return Events(len(mothers), len(natural), len(traffic), len(prey))

    def _shoot(self, number: int) -> None:
        if number:
            (landowner,) = self.landowners
            landowner.shoot(self.animals(self.patch), number)
