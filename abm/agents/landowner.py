"""A landowner, who chooses the harvest and keeps accounts."""

from typing import TYPE_CHECKING

import mesa

from alces.abm.chance.draws import generator
from alces.abm.hunting.targets import whole_stages
from alces.abm.ledger.record import MONEY

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.moose import Moose


class Landowner(mesa.Agent):
    """Hunts its patches by its rule. `accounts` holds last year's money by measure, and `harvest` the animals shot.

    Args:
        model: The model that it belongs to.
        name: Its name in the scenario.
        patches: The patches that it owns.

    Example:
        >>> model = alces.model("hedmark", seed=1)
        >>> model.step()
        >>> [(owner.name, owner.profit > 0) for owner in model.landowners]
        [('inner', True)]
    """

    model: "ForestModel"

    def __init__(self, model: "ForestModel", name: str, patches: tuple[str, ...]) -> None:
        super().__init__(model)
        self.name = name
        self.patches = patches
        self.harvest = 0
        self.accounts = dict.fromkeys(MONEY, 0.0)

    @property
    def profit(self) -> float:
        """Last year's profit, in NOK."""
        return self.accounts["profit"]

    def hunt(self) -> None:
        """Shoot what the rule asks for and the law allows, in each of the owner's patches."""
        for patch in self.patches:
            record = self.model.record.patches[patch]
            taken = self.model.surroundings.management.harvest(patch, record.huntable)
            record.harvest = whole_stages(taken)
            for target, number in taken.items():
                if number:
                    self.shoot(self.model.animals(patch, target), number)

    def shoot(self, animals: list["Moose"], number: int) -> None:
        """Shoot animals picked at random.

        Args:
            animals: Those that may be shot.
            number: How many of them.
        """
        rng = generator(self.model.surroundings.streams.hunt)
        picked = rng.choice(len(animals), number, replace=False, shuffle=False)
        for index in picked.tolist():
            animals[index].die("hunted")

    def keep_accounts(self) -> None:
        """Add up the year's harvest and money over the owner's patches."""
        records = [self.model.record.patches[patch] for patch in self.patches]
        self.harvest = sum(record.whole("harvest") for record in records)
        self.accounts = {}
        for measure in MONEY:
            self.accounts[measure] = float(sum(record.money[measure] for record in records))
