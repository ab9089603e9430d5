"""A wolf pack, which makes the kills in its territory."""

from typing import TYPE_CHECKING

import mesa

from alces.abm.wolves import PackMembers

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


class WolfPack(mesa.Agent):
    """`kills` counts this year's moose. `size` is None unless wolf demography is on."""

    model: "ForestModel"

    def __init__(
        self, model: "ForestModel", name: str, territory: tuple[str, ...], members: PackMembers | None = None
    ) -> None:
        super().__init__(model)
        self.name = name
        self.territory = territory
        self.members = members
        self.kills = 0

    @property
    def size(self) -> int | None:
        return None if self.members is None else int(self.members.size)

    def hunt(self, risks: dict[tuple[str, str], float]) -> None:
        """Kill each animal in the territory with the risk of its stage and sex."""
        stream = self.model.surroundings.streams.predation
        for (home, place, sex, _), stage, group in self.model.occupied_groups():
            if place in self.territory:
                prey = self.model.pick(group, risks[stage, sex], stream)
                self.kill(prey)
                self.model.record.patches[home].predation[stage] += len(prey)

    def kill(self, prey: list) -> None:
        for moose in prey:
            moose.die("wolves")
        self.kills += len(prey)
