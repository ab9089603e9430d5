"""Putting a question to a rule, for a landowner or for the manager, and checking its answer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_symbol, is_traced, is_zero, maximum, minimum
from alces.abm.errors import AlcesError, InputError, kind_of
from alces.abm.hunting.counts import Counts
from alces.abm.hunting.law import by_target
from alces.abm.inputs.values import suggest
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL
from alces.abm.random.draws import generator
from alces.abm.random.streams import DECISIONS
from alces.abm.rules.base import by_stage
from alces.abm.rules.view import Decision, GrowingView, GrowthLaw, Neighbours, Rule, View

THE_MANAGER = "the manager"
_LARGEST_QUOTA = 1e15


class Occasion(NamedTuple):
    """When decisions are made, and under what."""

    year: int
    params: Parameters
    growth_of: GrowthLaw | None = None


class Answer(NamedTuple):
    """A rule's answer, checked and in the engine's own shape."""

    quota: ByStage
    """By target."""
    is_total: bool
    """Whether it was given as one number for the whole herd."""
    payments: Mapping[str | None, Value]
    """By the landowner who is paid, or None for a cost."""
    wolves: Value


class Decider:
    """The landowners or the manager, as those who count the herds and ask rules. `stream` is for the rules' draws."""

    def __init__(self, counts: Counts, stream: str) -> None:
        self.counts = counts
        self.memories: dict[str, dict[str, Any]] = {patch: {} for patch in counts.owners}
        self._streams = counts.streams
        self._stream = stream
        self._landowners = set(counts.owners.values())

    def view(self, patch: str, occasion: Occasion) -> View:
        """Return what is known of a patch now."""
        if patch not in self.counts.seen:
            raise InputError("Nothing has been counted yet. There is a view from the first autumn on.")
        seen = self.counts.seen[patch]
        draws = self._streams.draws(DECISIONS)
        # The rule gets tables of its own, which it may change.
        own: dict[str, Any] = {
            name: dict(value) if isinstance(value, dict) else value for name, value in vars(seen).items()
        }
        view = View(
            **own,
            patch=patch,
            year=occasion.year,
            neighbours=Neighbours(self.counts.seen, patch),
            memory=self.memories[patch],
            rng=generator(self._streams.named(self._stream)) if draws else None,
            period=1 / occasion.params.decisions_per_year,
            constants=occasion.params.constants,
        )
        if occasion.growth_of is None:
            return view
        return GrowingView(**vars(view) | {"growth": occasion.growth_of(view.total)}, growth_of=occasion.growth_of)

    def ask(self, rule: Rule, whose: str, patch: str, occasion: Occasion) -> Answer:
        """Return what a rule asks for in a patch. A failure in the rule becomes an InputError."""
        try:
            return self._answer(patch, rule(self.view(patch, occasion)))
        except (AlcesError, MemoryError):
            raise
        except Exception as error:
            raise InputError(self._failure(whose, error, occasion)) from error

    def revised(self, patch: str, given: Any, method: str) -> Answer:
        """Return what an agent's `method` has given in place of its rule's quota."""
        try:
            return self._answer(patch, given)
        except (TypeError, ValueError) as error:
            raise InputError(f"{method} must return a number, or numbers by stage, not {given!r}: {error}.") from error

    def _failure(self, whose: str, error: Exception, occasion: Occasion) -> str:
        cause = f"{type(error).__name__}: {error}".rstrip(".")
        message = f"The rule of {whose} failed in year {occasion.year}. {cause}{'' if cause.endswith('?') else '.'}"
        took_array_for_number = "truth value" in str(error) or "scalar" in str(error)
        if self._streams.size and took_array_for_number:
            message += " The cohort engine passes arrays: use numpy.where in place of if."
        if "NoneType" in str(error) and not occasion.params.manager.rule:
            message += " Without a manager, view.licences is None."
        elif "NoneType" in str(error) and whose == THE_MANAGER:
            message += " The manager's view.licences is None until it has issued some."
        if isinstance(error, KeyError) and not occasion.params.constants:
            message += " If that is a constant, give it under [constants]."
        return message

    def _answer(self, patch: str, given: Any) -> Answer:
        """Return any form of a rule's answer, checked."""
        decision = given if isinstance(given, Decision) else Decision(given)
        harvest = decision.harvest
        if harvest is None:
            raise TypeError("it returned None, and not the animals to shoot")
        if isinstance(harvest, tuple) and any(isinstance(part, Mapping) for part in harvest):
            raise TypeError("it returned a tuple. To pay as well, return alces.Decision(harvest, pay=...)")
        seen = self.counts.seen[patch]
        wanted = by_stage(harvest, seen.stock)
        if len(wanted) > len(seen.stock):
            wanted = _with_sexes(wanted, seen.stock | seen.young)
        return Answer(
            quota={target: self._animals(number) for target, number in wanted.items()},
            is_total=not isinstance(harvest, Mapping) or list(harvest) == [ALL],
            payments=self._payments(decision.pay),
            wolves=self._animals(decision.wolves),
        )

    def _payments(self, pay: Any) -> dict[str | None, Value]:
        if pay is None:
            return {}
        if not isinstance(pay, Mapping):
            raise TypeError(f"pay must be a dictionary from landowners' names to NOK, not {kind_of(pay)}")
        payments = {}
        for name, amount in pay.items():
            if name is not None and name not in self._landowners:
                raise ValueError(f"there is no landowner {name!r} to pay. {suggest(str(name), self._landowners)}")
            payments[name] = self._shaped(amount)
            if not np.isfinite(payments[name]).all():
                raise ValueError("a payment must be a finite number")
        return payments

    def _animals(self, number: Value) -> Value:
        """Return a number of animals from a rule, at least 0."""
        if is_zero(number):
            return 0
        if is_symbol(number):
            return maximum(number, 0.0)
        number = self._shaped(number)
        if np.isnan(number).any():
            raise ValueError("it returned NaN")
        return minimum(maximum(number, 0.0), _LARGEST_QUOTA)

    def _shaped(self, number: Value) -> Value:
        """Return a number as the engine has them: a float, or an array with an entry for each replicate."""
        if is_traced(number):
            return number
        size = self._streams.size
        if np.size(number) not in (1, size):
            raise ValueError(f"it gave {np.size(number)} numbers, in place of one or one for each replicate")
        if size is None:
            return float(np.asarray(number).item())
        number = np.asarray(number, dtype=float)
        return number if number.shape == (size,) else np.broadcast_to(number, size)


def _with_sexes(wanted: ByStage, counted: ByStage) -> ByStage:
    """Return a rule's answer that names young by sex as a table by target."""
    for name in wanted:
        if name not in counted:
            raise ValueError(f"{name!r} is not one of the stages {', '.join(counted)}")
    return by_target(wanted, counted)
