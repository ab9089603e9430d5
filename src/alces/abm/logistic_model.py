"""The logistic model in Mesa."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from alces.abm.agents.forest import ForestModel
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.chance import generator
from alces.abm.classes import FEMALE, Herd, initial_herd
from alces.abm.ecology import VitalRates
from alces.abm.rules.view import Rule
from alces.abm.scenario import LogisticScenario
from alces.abm.steps import Events, logistic_year


class LogisticModel(ForestModel):
    """Animals that are all alike: each can give birth, so each is entered as female. A step is a year."""

    def __init__(
        self,
        scenario: LogisticScenario,
        *,
        rules: Mapping[str, Rule] | None = None,
        herd: Herd | None = None,
        rng: int | np.random.SeedSequence | None = None,
        log: bool = False,
        collect: bool = True,
    ) -> None:
        super().__init__(scenario, rules, rng, log, collect)
        self.patch = scenario.patch
        self.packs.append(WolfPack(self, "wolves", (self.patch,)))
        (count,) = self.surroundings.conditions.starting_herd(herd or initial_herd(scenario))[self.patch]
        for _ in range(count):
            Moose(self, FEMALE, 0, self.patch)

    def step(self) -> None:
        self.birthdays += 1
        self.packs[0].kills = 0
        _, self.record = logistic_year(self.surroundings, len(self.animals(self.patch)), self._live, self._shoot)
        self._close_books()

    def census(self) -> dict[tuple[str, str, int], Any]:
        return {}

    def _live(self, stock: int, chances: VitalRates) -> Events:
        streams, animals = self.surroundings.streams, self.animals(self.patch)
        mothers = np.flatnonzero(generator(streams.calving).random(stock) < chances.birth).tolist()
        for index in mothers:
            animals[index].calve(FEMALE)
        # One draw for each animal decides between the three causes of death and survival.
        limits = np.cumsum([chances.natural, chances.traffic, chances.wolves])
        fates = np.searchsorted(limits, generator(streams.mortality).random(stock), side="right")
        natural, traffic, prey = ([animals[i] for i in np.flatnonzero(fates == n).tolist()] for n in range(3))
        for cause, dying in (("natural", natural), ("traffic", traffic)):
            for moose in dying:
                moose.die(cause)
        self.packs[0].kill(prey)
        return Events(len(mothers), len(natural), len(traffic), len(prey))

    def _shoot(self, number: int) -> None:
        if number:
            self.landowners[0].shoot(self.animals(self.patch), number)
