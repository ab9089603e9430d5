"""What landowner agents pay, and write in their accounts, on its way into the year's record. So there is one profit."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from alces.abm.errors import InputError, kind_of
from alces.abm.ledger import IN_PROFIT, IN_SURPLUS, MONEY

if TYPE_CHECKING:
    from alces.abm.agents.forest import ForestModel
    from alces.abm.agents.landowner import Landowner

# Of a sum of money, as a share of it.
_ROUNDING = 1e-9


class Payment(NamedTuple):
    """Money from some patches to others, or to nobody."""

    amount: float
    payers: Sequence[str]
    receivers: Sequence[str] | None


def in_nok(amount: object, what: str) -> float:
    """Return a user's sum of money as a float, and refuse anything else."""
    try:
        number = float(amount.item() if hasattr(amount, "item") else amount + 0.0)  # type: ignore[operator]
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number of NOK, not {kind_of(amount)}.")
    return number


class Books:
    """Keeps the year's record and the landowners' `accounts` the same."""

    def __init__(self, model: "ForestModel") -> None:
        self._model = model
        self._waiting: list[Payment] = []
        self._closed_year = 0
        self._last_read: dict[int, dict[str, float]] = {}
        """By owner, its accounts as they were read from the record."""
        self._up_to_date: set[int] = set()
        """The owners who have read this year's."""

    @property
    def are_closed(self) -> bool:
        """Whether a year has ended, and the step of the next has not begun."""
        model = self._model
        return 0 < model.year == self._closed_year and model.steps <= model.year

    def pay(self, payment: Payment) -> None:
        """Book a payment in the year that has just ended, or else at the end of the one that is going on."""
        self._waiting.append(payment)
        if self.are_closed:
            self.settle()

    def close(self) -> None:
        """Book the year's payments, and let the owners keep their accounts."""
        self._closed_year = self._model.year
        self._up_to_date.clear()
        self._settle([])
        for owner in self._model.landowners:
            self._last_read[owner.unique_id] = dict(owner.accounts)
        for owner in self._model.landowners:
            owner.keep_accounts()
            self._up_to_date.add(owner.unique_id)
        self.settle(reread=True)

    def read(self, owner: "Landowner") -> dict[str, float]:
        """Return an owner's money in the latest record, by measure, and note that it has been told."""
        accounts = self._in_record(owner)
        self._last_read[owner.unique_id] = dict(accounts)
        self._up_to_date.add(owner.unique_id)
        return accounts

    def settle(self, reread: bool = False) -> None:
        """Bring a closed year up to date with any payments, entries in accounts, births and deaths since."""
        owners = [owner for owner in self._model.landowners if owner.unique_id in self._up_to_date]
        shot_before = list(map(self.harvest_of, owners))
        if self._settle(owners) or reread:
            for owner, before in zip(owners, shot_before, strict=True):
                if since := self.harvest_of(owner) - before:
                    owner.harvest += since
                owner.accounts.update(self.read(owner))

    def harvest_of(self, owner: "Landowner") -> int:
        """Return the animals shot in an owner's patches, by the latest record."""
        return sum(self._model.record.patches[patch].whole("harvest") for patch in owner.patches)

    def _settle(self, owners: Sequence["Landowner"]) -> bool:
        """Put what is new in the record, with these owners' entries, and return whether there was anything."""
        model = self._model
        news = [self._book_entries(owner) for owner in owners]
        news.append(self._book_payments())
        news.append(model.tally.enter_in(model.record, model.classes))
        if any(news):
            model.surroundings.end_year(model.record)
        return any(news)

    def _in_record(self, owner: "Landowner") -> dict[str, float]:
        records = [self._model.record.patches[patch] for patch in owner.patches]
        return {measure: float(sum(record.money[measure] for record in records)) for measure in MONEY}

    def _book_payments(self) -> bool:
        management = self._model.surroundings.management
        payments, self._waiting = self._waiting, []
        for amount, payers, receivers in payments:
            for patch, share in zip(payers, self._model.parameters.area_shares(payers), strict=True):
                management.pay(patch, amount * share, receivers)
        return bool(payments)

    def _book_entries(self, owner: "Landowner") -> bool:
        """Book what an owner has changed in its accounts. A change of profit that nothing else explains is a cost."""
        last_read = self._last_read[owner.unique_id]
        edited = [name for name in MONEY if owner.accounts.get(name) != last_read.get(name)]
        edited = [name for name in edited if name in owner.accounts]
        if not edited or not owner.patches:
            return False
        booked = self._in_record(owner)
        changes = {name: in_nok(owner.accounts[name], f"accounts[{name!r}]") - booked[name] for name in edited}
        surplus = changes.pop("surplus", None)
        if "profit" in changes:
            unexplained = changes.pop("profit") - sum(IN_PROFIT[name] * change for name, change in changes.items())
            if abs(unexplained) > _ROUNDING * abs(booked["profit"]):
                changes["hunting_cost"] = changes.get("hunting_cost", 0) - unexplained
        if surplus is not None:
            changes["surplus"] = surplus - sum(IN_SURPLUS[name] * change for name, change in changes.items())

        conduct = self._model.surroundings.management.conduct
        for patch, share in zip(owner.patches, self._model.parameters.area_shares(owner.patches), strict=True):
            for measure, change in changes.items():
                conduct[patch].book(measure, change * share)
        return True
