"""What every engine keeps track of besides the animals: the calendar, the weather and the landowners' decisions."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_symbol, is_zero, maximum, minimum
from alces.abm.ecology.state import Block
from alces.abm.ecology.weather import Winters
from alces.abm.equations import YearEquations, close_year
from alces.abm.errors import AlcesError, InputError
from alces.abm.hunting.counts import Counts
from alces.abm.hunting.law import by_target, shoot
from alces.abm.ledger import Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.overrides import phases
from alces.abm.random.draws import generator
from alces.abm.random.streams import DECISIONS, Streams
from alces.abm.rules.base import by_stage, is_memoryless_rule
from alces.abm.rules.registry import routine_rule
from alces.abm.rules.view import GrowingView, GrowthLaw, Neighbours, Rule, View

# --- The landowners' side of a run: when they decide, and what their rules ask for


_LARGEST_QUOTA = 1e15

# The wolves that hunt in each patch, from the parameters in force.
WolfSurvey = Callable[[Any], Mapping[str, Value]]


def _with_sexes(wanted: ByStage, counted: ByStage) -> ByStage:
    """Return a rule's answer that names young by sex as a table by target."""
    for name in wanted:
        if name not in counted:
            raise ValueError(f"{name!r} is not one of the stages {', '.join(counted)}")
    return by_target(wanted, counted)


# A landowner agent's last word on a quota: from the patch and what the rule asks for.
Revision = Callable[[str, dict[str, float]], Mapping[str, float] | float]


class Management:
    """The landowners' side of a run: it counts the herds, asks the rules when a decision is due, and applies the law.

    `rules` has those that do not follow from the scenario's keys, by landowner.
    """

    def __init__(self, params: Parameters, rules: Mapping[str, Rule], streams: Streams) -> None:
        self.counts = Counts(params, streams)
        self.memories: dict[str, dict[str, Any]] = {patch: {} for patch in params.patches}
        self._params = params
        self._streams = streams
        self._owners = params.owners()
        # A rule's own state must not leak between replicates.
        self._handed = dict(rules)
        self._handed |= copy.deepcopy({owner: rule for owner, rule in rules.items() if not is_memoryless_rule(rule)})
        self._rules: dict[str, Rule] = {}
        self._quotas: dict[str, ByStage] = {}
        self._year = 0
        self._growth_of: GrowthLaw | None = None
        self._decision_is_due = True
        self._tracks_wolves = False

    def observe(
        self,
        year: int,
        params: Parameters,
        stock: Mapping[str, ByStage],
        wolves: WolfSurvey,
        growth_of: GrowthLaw | None = None,
    ) -> None:
        """Count the herds, and the wolves if a rule may ask. The logistic model counts its herd at every step."""
        if params is not self._params or not self._rules:
            self._params = params
            self._rules = {owner: self._rule_of(owner) for owner in params.landowners}
            self._tracks_wolves = not all(map(is_memoryless_rule, self._rules.values()))
        new_year = year != self._year
        if new_year:
            self._year = year
            self.counts.draw_errors(params)
            if self._tracks_wolves:
                self.counts.track_wolves(wolves(params))
        if params.hunting.lags and not new_year:
            self._decision_is_due = False
            return
        self._decision_is_due = (year - 1) % params.hunting.plan_years == 0
        self._growth_of = growth_of
        self.counts.count(stock)

    def harvest(
        self, patch: str, stock: ByStage, available: ByStage | None = None, revise: Revision | None = None
    ) -> ByStage:
        """Return the animals shot in a patch at this step, by target, out of those `available` or else of `stock`."""
        if self._decision_is_due or patch not in self._quotas:
            self._quotas[patch] = self._decide(patch)
        wanted = self._revised(patch, revise) if revise else self._quotas[patch]
        quota = self._params.quota_for_step(wanted, stock)
        return shoot(self._params, quota, available or stock, self._streams.hunt)

    @property
    def handed(self) -> Mapping[str, Rule]:
        """The rules that do not follow from the scenario's keys alone, in the state that they have reached."""
        return self._handed

    def hand(self, rules: Mapping[str, Rule]) -> None:
        """Replace the `handed` rules, from the next change of parameters."""
        self._handed = dict(rules)

    def _revised(self, patch: str, revise: Revision) -> ByStage:
        """Return the quota after a landowner agent has had its say."""
        usual = {stage: float(number) for stage, number in self._quotas[patch].items()}
        answer = revise(patch, usual)
        try:
            return self._as_quota(patch, answer)
        except (TypeError, ValueError) as error:
            raise InputError(f"quota must return a number, or numbers by stage, not {answer!r}: {error}.") from error

    def _as_quota(self, patch: str, answer: Mapping[str, Value] | Value) -> ByStage:
        """Return any form of a rule's answer as checked numbers by target."""
        seen = self.counts.seen[patch]
        wanted = by_stage(answer, seen.stock)
        if len(wanted) > len(seen.stock):
            wanted = _with_sexes(wanted, seen.stock | seen.young)
        return {stage: self._checked(number) for stage, number in wanted.items()}

    def _rule_of(self, owner: str) -> Rule:
        if owner in self._handed:
            return self._handed[owner]
        return routine_rule(self._params, owner)

    def _view(self, patch: str) -> View:
        """Return what the owner of a patch knows now."""
        seen = self.counts.seen[patch]
        view = View(
            stock=dict(seen.stock),
            young=dict(seen.young),
            last_rate=seen.last_rate,
            last_profit=seen.last_profit,
            wolves=seen.wolves,
            last_kills=seen.last_kills,
            patch=patch,
            year=self._year,
            neighbours=Neighbours(self.counts.seen, patch),
            memory=self.memories[patch],
            rng=generator(self._streams.learning) if self._streams.draws(DECISIONS) else None,
            period=1 / self._params.decisions_per_year,
        )
        if self._growth_of is None:
            return view
        return GrowingView(**vars(view) | {"growth": self._growth_of(view.total)}, growth_of=self._growth_of)

    def _decide(self, patch: str) -> ByStage:
        """Return the quota that a patch's rule asks for. A failure in the rule becomes an InputError."""
        owner = self._owners[patch]
        try:
            return self._as_quota(patch, self._rules[owner](self._view(patch)))
        except (AlcesError, MemoryError):
            raise
        except Exception as error:
            raise InputError(self._failure(owner, error)) from error

    def _failure(self, owner: str, error: Exception) -> str:
        cause = f"{type(error).__name__}: {error}".rstrip(".")
        message = f"The rule of {owner!r} failed in year {self._year}. {cause}."
        took_array_for_number = "truth value" in str(error) or "scalar" in str(error)
        if self._streams.size and took_array_for_number:
            message += " The cohort engine passes arrays: use numpy.where in place of if."
        return message

    def _checked(self, number: Value) -> Value:
        """Return a number from a rule in the engine's own shape, and at least 0."""
        if is_zero(number):
            return 0
        if is_symbol(number):
            return maximum(number, 0.0)
        if self._streams.size is None:
            number = float(np.asarray(number).item())
        else:
            number = np.asarray(number, dtype=float)
            if number.shape != (self._streams.size,):
                number = np.broadcast_to(number, self._streams.size)
        if math.isnan(np.minimum.reduce(number, axis=None)):
            raise ValueError("it returned NaN")
        return minimum(maximum(number, 0.0), _LARGEST_QUOTA)


# --- What every engine keeps track of besides the animals


P = TypeVar("P", bound=Parameters)


class Surroundings(Generic[P]):
    """The calendar, the parameters now in force, the weather and the landowners' decisions."""

    def __init__(self, parameters: P, rules: Mapping[str, Rule], streams: Streams) -> None:
        self.year = 0
        self.streams = streams
        self._phases = phases(parameters)
        self.params = self._phases[1]
        self.winters = Winters(self.params, streams)
        self.management = Management(self.params, rules, streams)
        self._formulas = self.params.formulas
        self.equations: YearEquations | None = None
        """This year's formulas of the user's own, if there are any."""

    def reschedule(self, parameters: P) -> None:
        """Follow these parameters' changes from next year on."""
        self._phases = phases(parameters)

    def begin_year(self) -> None:
        """Move on a year: take up any scheduled change, and draw the weather."""
        self.year += 1
        if self.year in self._phases:
            self.params = self._phases[self.year]
            self._formulas = self.params.formulas
        self.winters.advance(self.params)

    def open_equations(self, blocks: Mapping[str, Block], wolves: WolfSurvey) -> None:
        """Ready this year's formulas, with the stocks among a state's blocks."""
        self.equations = None
        if self._formulas:
            self.equations = YearEquations(self.params, self._formulas, self.year, blocks, partial(wolves, self.params))

    @property
    def next_stocks(self) -> dict[str, Block]:
        """The user's own stocks, as the last year that was ended left them."""
        return self.equations.next_stocks if self.equations else {}

    def end_year(self, record: Year) -> None:
        """Work out the year's money and the user's own measures, and let the landowners hear how it went."""
        close_year(self.params, record, self.equations)
        self.management.counts.hear_of(record)
