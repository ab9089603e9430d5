"""One moose."""

from typing import TYPE_CHECKING, NamedTuple

import mesa

from alces.abm.agents.register import overrides
from alces.abm.ecology.classes import stage_of

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel

# So it is in Mesa 3.3, where the way round through Agent.remove slows a run.
_REMOVING_ONLY_DEREGISTERS = mesa.__version__.startswith("3.3.")
_QUESTIONS = ("chance_of_death", "chance_of_calf", "chance_of_migrating", "exposure_to_hunters")


class Life(NamedTuple):
    """A row of the life-history log."""

    id: int
    mother_id: int | None
    sex: str
    home: str
    born: int
    died: int | None
    age: int
    cause: str | None
    patch: str


class Moose(mesa.Agent):
    """An animal with a sex, an age, a mother and a home patch. `patch` is where it is now.

    A subclass can override `chance_of_death`, `chance_of_calf`, `chance_of_migrating` and `exposure_to_hunters`.

    Args:
        model: The model that it lives in.
        sex: "female" or "male".
        age: In whole years; 0 for a calf.
        home: The patch where it spends the summer. It is hunted there, unless the scenario has `hunted_in`.
        mother_id: Its mother's `unique_id`, if she is known.

    Example:
        >>> model = alces.model("hedmark", seed=1)
        >>> cow = alces.Moose(model, "female", 4, "inner")
        >>> calf = cow.calve("male")
        >>> calf.stage, calf.mother_id == cow.unique_id
        ('calf', True)
    """

    model: "ForestModel"
    winter_range: str | None = None
    """The patch where it has the habit of wintering, if `moose.migration` gives it one."""
    orphan = False
    """Whether it had no mother when its first hunt ended. Noted only where orphans matter."""

    _is_alive = True

    def __init__(self, model: "ForestModel", sex: str, age: int, home: str, mother_id: int | None = None) -> None:
        if model.may_run_users_code:
            super().__init__(model)
        else:
            self.model = model
            (self.unique_id,) = model.new_ids(1)
        self.sex = sex
        self.born = model.register.birthdays - age
        """The year in whose spring it was born; 0 or less for the founders."""
        self.home = home
        self.patch = home
        # An id, since a reference would keep a dead mother acting in Mesa 3.3's agent sets.
        self.mother_id = mother_id
        model.register.group_of(self)[self.unique_id] = self
        if type(self) is not Moose:
            model.register.questions.update(name for name in _QUESTIONS if overrides(type(self), Moose, name))

    @property
    def age(self) -> int:
        """In whole years. Every animal's birthday is in spring."""
        return self.model.register.birthdays - self.born

    @property
    def stage(self) -> str:
        """Calf, yearling, cow or bull."""
        return stage_of(self.sex, self.age)

    def chance_of_death(self, cause: str, usual: float) -> float:
        """The chance of dying of a built-in cause in `model.season`.

        Args:
            cause: Such as natural or wolves. For wolves it is asked once for each pack.
            usual: The scenario's chance, for such an animal here and now.

        Returns:
            This animal's chance.
        """
        return usual

    def chance_of_calf(self, usual: float) -> float:
        """A female's chance of a calf. She has it twice each spring, or once in each logistic step.

        Args:
            usual: The scenario's chance, for her age and this year's herd.

        Returns:
            This animal's chance.
        """
        return usual

    def chance_of_migrating(self, patch: str, usual: float) -> float:
        """The chance of wintering in a patch that the scenario's migrants go to.

        Args:
            patch: Where to.
            usual: The scenario's chance, for an animal that has not left for another patch.

        Returns:
            This animal's chance.
        """
        return usual

    def exposure_to_hunters(self) -> float:
        """How readily hunters take this animal rather than another of its stage. The quota decides how many.

        Returns:
            A weight: 1 for an ordinary animal, and 0 for one that is never shot, even if the quota goes unfilled.
        """
        return 1.0

    def calve(self, sex: str) -> "Moose":
        """Bear a calf.

        Args:
            sex: The calf's sex.

        Returns:
            The calf, of its mother's class and in her home patch.
        """
        self.model.tally.births[self.home] += 1
        calf = type(self)(self.model, sex, 0, self.home, self.unique_id)
        if self.winter_range:
            calf.winter_range = self.winter_range
        return calf

    def disperse(self, home: str) -> None:
        """Move for good, and leave any habit behind.

        Args:
            home: The patch where it is to spend its summers.
        """
        register = self.model.register
        del register.group_of(self)[self.unique_id]
        self.home = home
        self.patch = home
        self.winter_range = None
        register.group_of(self)[self.unique_id] = self

    def migrate(self, patch: str) -> None:
        """Move until spring.

        Args:
            patch: Where to.
        """
        self.model.register.move([self], patch)

    def die(self, cause: str) -> None:
        """Leave the model, and enter the year's record and the log. A dead animal cannot die again.

        Args:
            cause: Such as hunted, wolves, bears, traffic or natural, or one of your own.
        """
        model = self.model
        if not self._is_alive:
            return
        model.tally.deaths[cause][self.home, self.patch, self.sex, self.age] += 1
        if model.deaths is not None:
            model.deaths.append(self.life(model.year, cause))
        self.remove()

    def remove(self) -> None:
        """Leave the model without a trace."""
        if not self._is_alive:
            return
        self._is_alive = False
        self.model.register.group_of(self).pop(self.unique_id, None)
        if not self.model.may_run_users_code:
            return
        if type(self) is Moose and _REMOVING_ONLY_DEREGISTERS:
            self.model.deregister_agent(self)
        else:
            super().remove()

    def life(self, died: int | None = None, cause: str | None = None) -> Life:
        """The animal's life so far.

        Args:
            died: The year of its death, if it is dying.
            cause: Of its death.

        Returns:
            A row of the life-history log.
        """
        return Life(self.unique_id, self.mother_id, self.sex, self.home, self.born, died, self.age, cause, self.patch)
