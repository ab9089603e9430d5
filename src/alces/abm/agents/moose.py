"""One moose."""

from typing import TYPE_CHECKING

import mesa

from alces.abm.classes import stage_of

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


class Moose(mesa.Agent):
    """An animal with a sex, an age, a mother and a home patch. `patch` is where it is now."""

    model: "ForestModel"

    def __init__(self, model: "ForestModel", sex: str, age: int, home: str, mother_id: int | None = None) -> None:
        super().__init__(model)
        self.sex = sex
        self.born = model.birthdays - age
        """The year in whose spring it was born; 0 or less for the founders."""
        self.home = home
        self.patch = home
        # An id, since a reference would keep a dead mother acting in Mesa 3.3's agent sets.
        self.mother_id = mother_id
        model.group_of(self)[self.unique_id] = self

    @property
    def age(self) -> int:
        return self.model.birthdays - self.born

    @property
    def stage(self) -> str:
        return stage_of(self.sex, self.age)

    def calve(self, sex: str) -> "Moose":
        return Moose(self.model, sex, 0, self.home, self.unique_id)

    def migrate(self, patch: str) -> None:
        del self.model.group_of(self)[self.unique_id]
        self.patch = patch
        self.model.group_of(self)[self.unique_id] = self

    def die(self, cause: str) -> None:
        """`cause` is hunted, wolves, natural or traffic."""
        if self.model.deaths is not None:
            self.model.deaths.append(self.life(self.model.year, cause))
        self.remove()

    def remove(self) -> None:
        if self.model.group_of(self).pop(self.unique_id, None) is not None:
            super().remove()

    def life(self, died: int | None = None, cause: str | None = None) -> tuple:
        """A row of the life-history log."""
        return (self.unique_id, self.mother_id, self.sex, self.home, self.born, died, self.age, cause, self.patch)
