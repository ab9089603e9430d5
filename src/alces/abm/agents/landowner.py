"""A landowner, who chooses the harvest and keeps accounts."""

from typing import TYPE_CHECKING

import mesa

from alces.abm.chance import generator
from alces.abm.record import MONEY

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.moose import Moose


class Landowner(mesa.Agent):
    """`accounts` holds last year's money by measure, and `harvest` last year's animals."""

    model: "ForestModel"

    def __init__(self, model: "ForestModel", name: str, patches: tuple[str, ...]) -> None:
        super().__init__(model)
        self.name = name
        self.patches = patches
        self.harvest = 0
        self.accounts = dict.fromkeys(MONEY, 0.0)

    @property
    def profit(self) -> float:
        return self.accounts["profit"]

    def hunt(self) -> None:
        for patch in self.patches:
            record = self.model.record.patches[patch]
            record.harvest = self.model.surroundings.management.harvest(patch, record.stock)
            for stage, number in record.harvest.items():
                if number:
                    self.shoot(self.model.animals(patch, stage), number)

    def shoot(self, animals: list["Moose"], number: int) -> None:
        rng = generator(self.model.surroundings.streams.hunt)
        for index in rng.choice(len(animals), number, replace=False, shuffle=False).tolist():
            animals[index].die("hunted")

    def keep_accounts(self) -> None:
        records = [self.model.record.patches[patch] for patch in self.patches]
        self.harvest = sum(sum(record.harvest.values()) for record in records)
        self.accounts = {measure: float(sum(record.money[measure] for record in records)) for measure in MONEY}
