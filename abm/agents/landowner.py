"""A landowner, who chooses the harvest and keeps accounts."""

import sys
from collections.abc import Mapping
from operator import methodcaller
from typing import TYPE_CHECKING

import mesa
import numpy as np

from alces.abm.agents.books import Payment, in_nok
from alces.abm.agents.register import answers, overrides
from alces.abm.errors import InputError, kind_of
from alces.abm.hunting.licences import Revision
from alces.abm.inputs.values import choose
from alces.abm.ledger import MONEY
from alces.abm.random.draws import generator
from alces.abm.rules.view import Decision, View

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.moose import Moose


def _picked_by_exposure(animals: list["Moose"], number: int, rng: np.random.Generator) -> np.ndarray:
    """Return the places of the animals shot.

    Hunters meet each after an exponential wait, with its exposure as the rate.
    """
    method = "exposure_to_hunters"
    exposures = answers(animals, methodcaller(method), method, most=sys.float_info.max)
    exposed = np.flatnonzero(exposures)
    waits = rng.exponential(size=len(exposed)) / exposures[exposed]
    return exposed[np.argsort(waits)[:number]]


class Landowner(mesa.Agent):
    """Hunts its patches by its rule. `accounts` holds last year's money by measure, and `harvest` the animals shot.

    A subclass can override `quota`, `keep_accounts` and `step`, and can call `view` and `pay`. A landowner who is added
    takes over its patches, with the rule that the scenario has for them. Nobody hunts the patches of one who is
    removed.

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
        patches = model.checked_patches(patches)
        super().__init__(model)
        self.name = name
        self.harvest = 0
        self._claimed = tuple(dict.fromkeys(patches))
        self.accounts = dict.fromkeys(MONEY, 0.0)
        model.active_landowners[self.unique_id] = self
        model.holders.update(dict.fromkeys(patches, self))

    @property
    def patches(self) -> tuple[str, ...]:
        """Those that it owns now."""
        return tuple(patch for patch in self._claimed if self.model.holders.get(patch) is self)

    @property
    def revision(self) -> Revision | None:
        """`quota`, if a subclass has overridden it."""
        return self.quota if overrides(type(self), Landowner, "quota") else None

    @property
    def profit(self) -> float:
        """Last year's profit, in NOK."""
        return self.accounts["profit"]

    def quota(self, patch: str, usual: dict[str, float]) -> Decision | Mapping[str, float] | float:
        """The animals to shoot in a patch this year. The law and the hunters' success then apply, as to any rule.

        Args:
            patch: One of the owner's patches.
            usual: What the rule asks for, by stage.

        Returns:
            Numbers by stage, one number to be spread over the herd, or a `Decision`.
        """
        return usual

    def view(self, patch: str | None = None) -> View:
        """What the owner knows of a patch, from the latest count.

        Args:
            patch: By default its first.

        Returns:
            What its rule is given, with the same `memory`.
        """
        (patch,) = self.model.checked_patches(patch or self._claimed[:1])
        management = self.model.surroundings.management
        return management.view(patch, management.occasion)

    def pay(self, amount: float, to: "Landowner | str | None" = None) -> None:
        """Pay another owner, or bear a cost. It is booked in the year that is going on, or else has just ended.

        Args:
            amount: In NOK. A negative amount is taken from the other owner.
            to: That owner, or its name, for whom it is booked in `transfers`. None for a cost, in `hunting_cost`.
        """
        receiver = to
        if isinstance(to, str):
            by_name = {owner.name: owner for owner in self.model.landowners}
            receiver = by_name[choose("landowner", to, by_name)]
        if not isinstance(receiver, Landowner | None):
            raise InputError(f"A payment is to a landowner, its name or None, not {kind_of(to)}.")
        for party in filter(None, (self, receiver)):
            if not party.patches:
                raise InputError(f"{party.name} has no patches, and so no accounts for a payment.")
        self.model.owners_books.pay(Payment(in_nok(amount, "A payment"), self.patches, receiver and receiver.patches))

    def remove(self) -> None:
        """Leave the model, and stop hunting."""
        for patch in self.patches:
            del self.model.holders[patch]
        self.model.active_landowners.pop(self.unique_id, None)
        super().remove()

    def hunt(self) -> None:
        """Shoot what the rule asks for and the law allows, in each of the owner's patches."""
        for patch in self.patches:
            record = self.model.record.patches[patch]
            taken = self.model.surroundings.management.harvest(patch, record.huntable, revise=self.revision)
            for target, number in taken.items():
                if number:
                    self.shoot(self.model.fair_game(patch, target), number)

    def shoot(self, animals: list["Moose"], number: int) -> None:
        """Shoot animals picked at random, each by its `exposure_to_hunters`.

        Args:
            animals: Those that may be shot.
            number: How many of them.
        """
        rng = generator(self.model.surroundings.streams.hunt)
        if "exposure_to_hunters" in self.model.register.questions:
            picked = _picked_by_exposure(animals, number, rng)
        else:
            picked = rng.choice(len(animals), min(number, len(animals)), replace=False, shuffle=False)
        self.model.let_die([animals[index] for index in picked.tolist()], "hunted")

    def keep_accounts(self) -> None:
        """Add up the year's harvest and money over the owner's patches.

        What a subclass then changes in `accounts` is booked, and so reaches the rules and the results.
        """
        self.harvest = self.model.owners_books.harvest_of(self)
        self.accounts = self.model.owners_books.read(self)
