"""What the two Mesa models share: the register of animals, the log and the data collector."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from alces.abm.agents.landowner import Landowner
from alces.abm.agents.moose import Moose
from alces.abm.agents.pack import WolfPack
from alces.abm.chance import Expected, Streams, generator
from alces.abm.classes import FEMALE, MALE, stage_of
from alces.abm.record import Year
from alces.abm.rules.view import Rule
from alces.abm.scenario import Scenario
from alces.abm.simulation import Surroundings
from alces.errors import InputError

# Home patch, present patch, sex, and age up to the oldest that matters.
Key = tuple[str, str, str, int]
Group = dict[int, Moose]
OLDEST_IN_CENSUS = 20
_LOG_COLUMNS = ["id", "mother_id", "sex", "home", "born", "died", "age", "cause", "patch"]


def _report(model: "ForestModel", patch: str, measure: str) -> float:
    record = model.record.patches[patch]
    return record.money[measure] if measure in record.money else sum(getattr(record, measure).values())


class ForestModel(mesa.Model):
    """Moose are filed in groups of animals with the same rates.

    Each animal has its own draw, but a group's draws are made at once, and only the animals that
    something happens to are touched.
    """

    def __init__(
        self,
        scenario: Scenario,
        rules: Mapping[str, Rule] | None,
        rng: int | np.random.SeedSequence | None,
        log: bool,
        collect: bool,
    ) -> None:
        if not isinstance(rng, np.random.SeedSequence):
            rng = np.random.SeedSequence(None if rng is None else int(rng))
        super().__init__(rng=rng)
        self.parameters = scenario
        self.surroundings: Surroundings[Any] = Surroundings(scenario, rules or {}, Streams(rng))  # type: ignore[type-var]
        self.birthdays = 0
        self.oldest = {FEMALE: 0, MALE: 0}
        self.groups: dict[Key, Group] = defaultdict(dict)
        self.deaths: list[tuple] | None = [] if log else None
        self.record = Year({})
        self.landowners = [Landowner(self, name, held) for name, held in scenario.holdings().items()]
        self.packs: list[WolfPack] = []
        self._collect = collect
        self.datacollector = mesa.DataCollector(
            model_reporters={"year": "year"}
            | {
                f"{patch}.{measure}": partial(_report, patch=patch, measure=measure)
                for patch in scenario.patches
                for measure in ("stock", "harvest", "predation", "profit", "surplus")
            },
            agenttype_reporters={
                Landowner: {"name": "name", "harvest": "harvest", "profit": "profit"},
                WolfPack: {"name": "name", "size": "size", "kills": "kills"},
            },
        )

    @property
    def year(self) -> int:
        return self.surroundings.year

    @property
    def moose(self) -> Any:
        """An AgentSet of the living moose, empty after an extinction."""
        return self.agents.select(agent_type=Moose)

    def life_histories(self) -> pd.DataFrame:
        """One row for each animal that has lived. `died` and `cause` are empty for the living."""
        if self.deaths is None:
            raise InputError("No log was kept; build the model with log=True.")
        lives = self.deaths + [moose.life() for moose in self.moose]
        table = pd.DataFrame(lives, columns=_LOG_COLUMNS).astype({"mother_id": "Int64", "died": "Int64"})
        return table.sort_values("id", ignore_index=True)

    def advance(self) -> Year:
        self.step()
        return self.record

    def release(self) -> None:
        """Free a finished model's animals now. Mesa 3.3 would keep it alive through its id counters."""
        self.remove_all_agents()
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def census(self) -> dict[tuple[str, str, int], Any]:
        counts = Counter((m.home, m.sex, min(m.age, OLDEST_IN_CENSUS)) for m in self.moose)
        return {
            (patch, sex, age): counts[patch, sex, age]
            for patch in self.parameters.patches
            for sex in (FEMALE, MALE)
            for age in range(OLDEST_IN_CENSUS + 1)
        }

    def group_of(self, moose: Moose) -> Group:
        age, oldest = self.birthdays - moose.born, self.oldest[moose.sex]
        return self.groups[moose.home, moose.patch, moose.sex, age if age < oldest else oldest]

    def occupied_groups(self) -> Iterator[tuple[Key, str, Group]]:
        for key, group in list(self.groups.items()):
            if group:
                yield key, stage_of(key[2], key[3]), group

    def animals(self, patch: str, stage: str | None = None) -> list[Moose]:
        """The animals that are in a patch now."""
        animals: list[Moose] = []
        for key, its_stage, group in self.occupied_groups():
            if key[1] == patch and stage in (None, its_stage):
                animals += group.values()
        return animals

    @staticmethod
    def pick(group: Group, chance: float, stream: Expected) -> list[Moose]:
        """The animals whose own draw falls below `chance`."""
        if not chance:
            return []
        animals = list(group.values())
        return [animals[i] for i in np.flatnonzero(generator(stream).random(len(animals)) < chance).tolist()]

    def _close_books(self) -> None:
        for landowner in self.landowners:
            landowner.keep_accounts()
        if self._collect:
            self.datacollector.collect(self)
