"""A wolf pack, which makes the kills in its territory."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import mesa

from alces.abm.agents.register import pick
from alces.abm.ecology.classes import Kind
from alces.abm.ecology.wolves import PackMembers

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.moose import Moose


class WolfPack(mesa.Agent):
    """Hunts in its territory in winter and in summer. `kills` counts this year's moose.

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
        super().__init__(model)
        self.name = name
        self.territory = territory
        self.members = members
        self.kills = 0

    @property
    def size(self) -> int | None:
        """The wolves in the pack. None unless wolf demography is on."""
        return None if self.members is None else int(self.members.size)

    def hunt(self, risks: Mapping[Kind, float]) -> None:
        """Give each animal in the territory its chance of being killed.

        Args:
            risks: That chance, by (stage, sex).
        """
        stream = self.model.surroundings.streams.predation
        for group in self.model.register.groups():
            if group.patch in self.territory:
                prey = pick(group.members, risks[group.kind], stream)
                self.kill(prey)
                self.model.record.patches[group.home].predation[group.stage] += len(prey)

    def kill(self, prey: list["Moose"]) -> None:
        """Kill animals, and add them to `kills`.

        Args:
            prey: The animals.
        """
        for moose in prey:
            moose.die("wolves")
        self.kills += len(prey)
