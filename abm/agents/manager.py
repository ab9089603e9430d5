"""The manager, who issues licences and fines the breaches that it finds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import mesa

from alces.abm.agents.register import overrides
from alces.abm.arithmetic import total
from alces.abm.errors import InputError
from alces.abm.hunting.licences import Licensing
from alces.abm.parameters.overrides import has_manager
from alces.abm.rules.view import View

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel


class Manager(mesa.Agent):
    """Counts the herds, issues each patch's licences by its rule, and fines the breaches that it finds.

    A model has one, as `model.manager`, if its scenario has `manager.rule`. A subclass can override `licences`. One
    that is added takes over. Once it is removed, nobody issues licences or fines.

    Args:
        model: The model that it belongs to.

    Example:
        >>> keys = {"manager.rule": "quota", "manager.quota": 100, "manager.fine": 20_000}
        >>> model = alces.SeasonalMesaModel("hedmark", seed=1, **keys)
        >>> model.step()
        >>> manager = model.manager
        >>> manager.issued, manager.fines["inner"] == 20_000 * manager.excess["inner"]
        ({'inner': 100.0}, True)
    """

    model: "ForestModel"

    def __init__(self, model: "ForestModel") -> None:
        if not has_manager(model.parameters):
            raise InputError("A Manager needs a rule to start from. Set manager.rule in the scenario.")
        super().__init__(model)
        model.manager = self
        self._licensing.officer = self
        self._licensing.is_vacant = False
        self._licensing.revise = self.licences if overrides(type(self), Manager, "licences") else None

    @property
    def issued(self) -> dict[str, float]:
        """The licences that stand now, by patch."""
        return {patch: float(total(licences.numbers.values())) for patch, licences in self._licensing.issued.items()}

    @property
    def excess(self) -> dict[str, float]:
        """The moose shot above the licences, by patch, whether it found out or not. Known at the end of the year."""
        return self._by_patch("above_licences")

    @property
    def fines(self) -> dict[str, float]:
        """The fines in NOK, by patch. Known at the end of the year."""
        return self._by_patch("fines")

    def licences(self, patch: str, usual: dict[str, float]) -> Mapping[str, float] | float:
        """The animals that may be shot in a patch this year.

        Args:
            patch: Where.
            usual: What the manager's rule asks for, by stage.

        Returns:
            Numbers by stage, or one number for the whole herd.
        """
        return usual

    def view(self, patch: str) -> View:
        """What the manager knows of a patch, from its own latest count.

        Args:
            patch: Its name.

        Returns:
            What a rule is given. Its `licences` are those that stood at the count.
        """
        (patch,) = self.model.checked_patches(patch)
        return self._licensing.view(patch, self.model.surroundings.management.occasion)

    def remove(self) -> None:
        """Leave the model, and stop issuing licences."""
        if self._licensing.officer is self:
            self._licensing.vacate()
            self.model.manager = None
        super().remove()

    @property
    def _licensing(self) -> Licensing:
        return self.model.surroundings.management.licensing

    def _by_patch(self, tally: str) -> dict[str, float]:
        records = self.model.record.patches
        patches = self.model.parameters.patches
        return {patch: float(records[patch].tallies.get(tally, 0)) if records else 0.0 for patch in patches}
