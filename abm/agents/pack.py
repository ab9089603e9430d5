"""A wolf pack, which makes the kills in its territory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import mesa
import numpy as np

from alces.abm.agents.register import Members, answers, overrides, pick
from alces.abm.ecology.classes import Kind
from alces.abm.ecology.packs import PackMembers

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.moose import Moose


class WolfPack(mesa.Agent):
    """Hunts in its territory in winter and in summer. `kills` counts this year's moose.

    A subclass can override `chance_of_killing`. A pack that is added kills as the scenario's `wolves` keys say that
    a pack does. One that is removed stops.

    Args:
        model: The model that it belongs to.
        name: Its name in the scenario.
        territory: The patches where it hunts.
        members: Its breeders, subadults and pups, if wolf demography is on.

    Example:
        >>> model = alces.model("koppang", seed=1)
        >>> model.step()
        >>> [(pack.name, pack.kills > 0) for pack in model.packs]
        [('koppang', True)]
    """

    model: "ForestModel"

    def __init__(
        self,
        model: "ForestModel",
        name: str,
        territory: tuple[str, ...],
        members: PackMembers | None = None,
    ) -> None:
        territory = model.checked_patches(territory)
        super().__init__(model)
        self.name = name
        self.territory = territory
        self.members = members
        self.kills = 0
        model.active_packs[self.unique_id] = self

    @property
    def size(self) -> int | None:
        """The wolves in the pack. None unless wolf demography is on."""
        return None if self.members is None else int(self.members.size)

    def chance_of_killing(self, moose: "Moose", usual: float) -> float:
        """The chance that the pack kills an animal of its territory in `model.season`.

        Args:
            moose: The animal.
            usual: The scenario's chance, after the animal's own `chance_of_death`.

        Returns:
            This pack's chance.
        """
        return usual

    def remove(self) -> None:
        """Leave the model, and stop killing."""
        self.model.retire(self)
        super().remove()

    def hunt(self, risks: Mapping[Kind, float]) -> None:
        """Give each animal in the territory its chance of being killed.

        Args:
            risks: That chance, by (stage, sex).
        """
        stream = self.model.surroundings.streams.predation
        for group in self.model.register.groups_in(self.territory):
            self.kill(pick(group.members, risks_from(self, group.members, risks[group.kind]), stream))

    def kill(self, prey: list["Moose"]) -> None:
        """Kill animals, and add them to `kills`.

        Args:
            prey: The animals.
        """
        self.model.let_die(prey, "wolves")
        self.kills += len(prey)


def risks_from(pack: WolfPack, members: Members, usual: float) -> float | np.ndarray:
    """Return the chance that a pack kills each of some animals, after any overrides by the moose and by the pack."""
    risks = pack.model.register.chances(members, "chance_of_death", "wolves", usual=usual)
    if not overrides(type(pack), WolfPack, "chance_of_killing"):
        return risks
    by_id = dict(zip(members, np.broadcast_to(risks, len(members)).tolist(), strict=True))
    return answers(
        members.values(), lambda moose: pack.chance_of_killing(moose, by_id[moose.unique_id]), "chance_of_killing"
    )
