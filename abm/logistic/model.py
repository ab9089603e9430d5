"""The logistic model in Mesa."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from types import MappingProxyType

import numpy as np

from alces.abm.agents.forest import ForestModel, Seed
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import risks_from
from alces.abm.agents.tally import HUNTED
from alces.abm.arithmetic import floor
from alces.abm.ecology.classes import FEMALE, MALE, Census
from alces.abm.ecology.state import MOOSE, State
from alces.abm.logistic.year import Events, VitalRates, logistic_year
from alces.abm.parameters import LogisticParameters
from alces.abm.parameters.fields import ALL, SEXES
from alces.abm.random.draws import generator
from alces.abm.rules.view import Rule


def _those(animals: list[Moose], chosen: np.ndarray) -> list[Moose]:
    return [animals[index] for index in np.flatnonzero(chosen).tolist()]


class LogisticModel(ForestModel):
    """Animals that are all alike: each can give birth, so each is entered as female. A step is a year."""

    seasons = ("year",)
    death_measures = MappingProxyType({"wolves": "predation", "natural": "natural_deaths", "traffic": "traffic_deaths"})

    def __init__(
        self,
        parameters: LogisticParameters,
        *,
        rules: Mapping[str, Rule],
        state: State,
        rng: Seed = None,
        log: bool = False,
        collect: bool = True,
        may_run_users_code: bool = True,
    ) -> None:
        super().__init__(parameters, rules, dict.fromkeys(SEXES, 0), rng, log, collect, may_run_users_code)
        self.patch = parameters.patch
        self.pack = self.pack_class(self, "wolves", (self.patch,))
        self.stocks = {name: block for name, block in state.blocks.items() if name != MOOSE}
        (stock,) = state.moose[self.patch]
        for _ in range(self.surroundings.streams.parameters.whole(stock)):
            self.moose_class(self, FEMALE, 0, self.patch)

    def step(self) -> None:
        """Run a year, in its short steps."""
        self.register.birthdays += 1
        for pack in self.packs:
            pack.kills = 0
        self.tally.clear()
        self.open_books()
        stock = self.survivors(self.patch)
        self.stocks |= self.surroundings.next_stocks
        _, self.record = logistic_year(self.surroundings, stock, self.stocks, self._live, self._hunt, len(self.packs))
        for measure in self.tally.measures.values():
            self.record.patches[self.patch].deaths.setdefault(measure, {ALL: 0})
        if self.tally.enter_in(self.record, self.classes):
            self.surroundings.end_year(self.record)
        self.after_season("year")
        self.close_books()

    def pass_season(self, season: str) -> None:
        self.step()

    def census(self) -> Census:
        return {}

    def _live(self, stock: int, chances: VitalRates) -> Events:
        """Let each animal give birth or die in one step, and return what happened."""
        streams = self.surroundings.streams
        herd = self.register.at_home(self.patch, FEMALE, 0) | self.register.at_home(self.patch, MALE, 0)
        animals = list(herd.values())

        # A formula can ask for more than one young each: then the whole number is certain, and one more may come.
        certain = floor(chances.birth) if self.surroundings.equations else 0
        birth = self.register.chances(herd, "chance_of_calf", usual=chances.birth - certain)
        mothers = animals * certain + _those(animals, generator(streams.calving).random(len(animals)) < birth)
        for mother in mothers:
            mother.calve(FEMALE)

        # One draw for each animal decides between the causes of death and survival.
        packs = [pack for pack in self.packs if pack.territory]
        risks = [
            self.register.chances(herd, "chance_of_death", "natural", usual=chances.natural),
            self.register.chances(herd, "chance_of_death", "traffic", usual=chances.traffic),
            *(risks_from(pack, herd, chances.wolves) for pack in packs),
        ]
        fate = generator(streams.mortality).random(len(animals))
        limits = pairwise(accumulate(risks, initial=0.0))
        natural, traffic, *prey = (_those(animals, (low <= fate) & (fate < high)) for low, high in limits)
        for moose in natural:
            moose.die("natural")
        for moose in traffic:
            moose.die("traffic")
        for pack, its_prey in zip(packs, prey, strict=True):
            pack.kill(its_prey)
        return Events(self.tally.take_births(), *map(self.tally.take_deaths, ("natural", "traffic", "wolves")))

    def _hunt(self, stock: int, alive: int) -> int:
        """Let the landowner hunt in one step, and return the number shot."""
        landowner = self.holders.get(self.patch)
        management = self.surroundings.management
        if landowner is None:
            management.conduct[self.patch].has_owner = False
            return 0
        number = management.harvest(self.patch, {ALL: stock}, {ALL: alive}, landowner.revision)[ALL]
        if not number:
            return 0
        landowner.shoot(self.animals(self.patch), number)
        return self.tally.take_deaths(HUNTED)
