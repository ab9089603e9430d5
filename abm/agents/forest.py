"""What the two Mesa models share: the register of animals, the log and the data collector."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import mesa
import numpy as np
import pandas as pd

from alces.abm.agents.landowner import Landowner
from alces.abm.agents.moose import Life, Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.agents.register import Register
from alces.abm.chance.streams import Streams
from alces.abm.ecology.classes import SEXES, Census
from alces.abm.errors import InputError
from alces.abm.hunting.surroundings import Surroundings
from alces.abm.ledger.record import Year
from alces.abm.parameters import Parameters
from alces.abm.rules.view import Rule

OLDEST_IN_CENSUS = 20
_COLLECTED = ("stock", "harvest", "predation", "profit", "surplus")

Seed = int | np.random.SeedSequence | None


def _report(model: "ForestModel", patch: str, measure: str) -> float:
    return model.record.patches[patch].whole(measure)


def _data_collector(parameters: Parameters) -> Any:
    reporters: dict[str, Any] = {"year": "year"}
    for patch in parameters.patches:
        for measure in _COLLECTED:
            reporters[f"{patch}.{measure}"] = partial(_report, patch=patch, measure=measure)
    return mesa.DataCollector(
        model_reporters=reporters,
        agenttype_reporters={
            Landowner: {"name": "name", "harvest": "harvest", "profit": "profit"},
            WolfPack: {"name": "name", "size": "size", "kills": "kills"},
        },
    )


class ForestModel(mesa.Model):
    """Moose, wolf packs and landowners. A step is a year."""

    seasons: ClassVar[tuple[str, ...]]
    """The parts of a step, which `pass_season` takes one at a time."""

    def __init__(
        self,
        parameters: Parameters,
        rules: Mapping[str, Rule],
        oldest: Mapping[str, int],
        rng: Seed,
        log: bool,
        collect: bool,
    ) -> None:
        if not isinstance(rng, np.random.SeedSequence):
            rng = np.random.SeedSequence(None if rng is None else int(rng))
        super().__init__(rng=rng)
        self.parameters = parameters
        self.surroundings: Surroundings[Any] = Surroundings(parameters, rules, Streams(rng))
        self.register = Register(oldest)
        self.deaths: list[Life] | None = [] if log else None
        self.record = Year({})
        self.landowners = [Landowner(self, name, held) for name, held in parameters.holdings().items()]
        self.packs: list[WolfPack] = []
        self.datacollector = _data_collector(parameters)
        self._collect = collect

    @property
    def year(self) -> int:
        return self.surroundings.year

    @property
    def moose(self) -> Any:
        """An AgentSet of the living moose, empty after an extinction."""
        return self.agents.select(agent_type=Moose)

    def animals(self, patch: str, stage: str | None = None) -> list[Moose]:
        """The animals that are in a patch now: all, or a stage, or one sex of it such as "male_calf"."""
        animals: list[Moose] = []
        for group in self.register.groups():
            if group.patch == patch and stage in (None, group.stage, f"{group.sex}_{group.stage}"):
                animals += group.members.values()
        return animals

    def life_histories(self) -> pd.DataFrame:
        """One row for each animal that has lived. `died` and `cause` are empty for the living."""
        if self.deaths is None:
            raise InputError("No log was kept; build the model with log=True.")
        lives = self.deaths + [moose.life() for moose in self.moose]
        table = pd.DataFrame(lives, columns=list(Life._fields))
        table = table.astype({"mother_id": "Int64", "died": "Int64"})
        return table.sort_values("id", ignore_index=True)

    def pass_season(self, season: str) -> None:
        raise NotImplementedError

    def advance(self) -> Year:
        self.step()
        return self.record

    def survivors(self, patch: str) -> int:
        return len(self.animals(patch))

    def census(self) -> Census:
        counts = Counter((moose.home, moose.sex, min(moose.age, OLDEST_IN_CENSUS)) for moose in self.moose)
        census = {}
        for patch in self.parameters.patches:
            for sex in SEXES:
                for age in range(OLDEST_IN_CENSUS + 1):
                    census[patch, sex, age] = counts[patch, sex, age]
        return census

    def release(self) -> None:
        """Free a finished model's animals now. Mesa 3.3 would keep it alive through its id counters."""
        self.remove_all_agents()
        id_counters = getattr(mesa.Agent, "_ids", {})
        id_counters.pop(self, None)

    def close_books(self) -> None:
        for landowner in self.landowners:
            landowner.keep_accounts()
        if self._collect:
            self.datacollector.collect(self)
