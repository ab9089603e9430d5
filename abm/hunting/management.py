"""What every engine keeps track of besides the animals: the calendar, the weather and the landowners' decisions."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from alces.abm.arithmetic import TINY, ByStage, Value, is_zero, times, total
from alces.abm.ecology.state import Block
from alces.abm.ecology.weather import Winters
from alces.abm.equations import YearEquations, close_year
from alces.abm.errors import InputError
from alces.abm.hunting.counts import Counts
from alces.abm.hunting.decisions import Answer, Decider, Occasion
from alces.abm.hunting.law import Rounding, shoot
from alces.abm.hunting.licences import Licensing, Revision
from alces.abm.hunting.surveys import Surveying
from alces.abm.ledger import Conduct, Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.manager import MANAGER
from alces.abm.parameters.overrides import phases
from alces.abm.random.streams import Streams
from alces.abm.rules.base import fits_records, is_memoryless_rule
from alces.abm.rules.registry import routine_rule
from alces.abm.rules.view import GrowthLaw, Rule

# --- The people's side of a run: when they decide, and what comes of it


# The wolves that hunt in each patch, from the parameters in force.
WolfSurvey = Callable[[Any], Mapping[str, Value]]


class Management(Decider):
    """The people's side of a run: it counts the herds, asks the rules when a decision is due, and applies the law.

    `rules` has those that do not follow from the scenario's keys, by landowner or under `MANAGER`.
    """

    def __init__(self, params: Parameters, rules: Mapping[str, Rule], streams: Streams) -> None:
        super().__init__(Counts(params, streams), "learning")
        self.licensing = Licensing(params, streams)
        self.surveying = None
        if params.surveys:
            self.surveying = Surveying(params, streams, self.counts.as_seen, any(map(fits_records, rules.values())))
        self.counts.surveying = self.licensing.counts.surveying = self.surveying
        self.occasion = Occasion(0, params)
        self.conduct: dict[str, Conduct] = {}
        """By patch, what its owner has done so far in the latest year."""

        # A rule's own state must not leak between replicates.
        self._handed = dict(rules)
        self._handed |= copy.deepcopy({owner: rule for owner, rule in rules.items() if not is_memoryless_rule(rule)})
        self._rules: dict[str, Rule] = {}
        self._answers: dict[str, Answer] = {}
        self._fills: dict[str, float] = {}
        self._roundings: dict[str, Rounding] = {}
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
        """Count the herds, and issue any licences that are due. The logistic model does so at every step."""
        if params is not self.occasion.params or not self._rules:
            self._take_up(params)
        is_new_year = year != self.occasion.year
        self.occasion = Occasion(year, params, growth_of)
        if is_new_year:
            self._begin_year(params, wolves)

        if self.surveying:
            stock = self.surveying.told(params, stock)
        licensing = self.licensing
        counts_now = is_new_year or not params.hunting.lags
        manager_is_new = licensing.is_on and not licensing.issued
        self._decision_is_due = counts_now and ((year - 1) % params.hunting.plan_years == 0 or manager_is_new)

        if licensing.is_on and counts_now:
            if manager_is_new:
                licensing.counts.take_over(self.counts)
            licensing.counts.count(stock, self._licences())
            if self._decision_is_due:
                licensing.issue(self.occasion)
        if licensing.is_on:
            licensing.note_step()
        if is_new_year:
            self._roundings = licensing.roundings()
        if counts_now:
            self.counts.count(stock, self._licences())

    def harvest(
        self, patch: str, stock: ByStage, available: ByStage | None = None, revise: Revision | None = None
    ) -> ByStage:
        """Return the animals shot in a patch at this step, by target, out of those `available` or else of `stock`."""
        if self._decision_is_due or patch not in self._answers:
            owner = self.counts.owners[patch]
            self._answers[patch] = self.ask(self._rules[owner], repr(owner), patch, self.occasion)
        answer = self._answers[patch]
        self._carry_out(patch, answer)
        if revise:
            usual = {target: float(number) for target, number in answer.quota.items()}
            answer = self.revised(patch, revise(patch, usual), "quota")
            self._carry_out(patch, answer)

        conduct = self.conduct[patch]
        conduct.counts.append(self.counts.seen[patch].stock)
        conduct.quotas.append(answer.quota)

        params = self.occasion.params
        quota = params.quota_for_step(answer.quota, stock)
        if self._roundings and params.manager.issues_licences and self.licensing.is_on:
            quota = self._roundings[patch].whole(quota, each_apart=self.licensing.issued[patch].by_stage)
        return shoot(params, quota, available or stock, self._fills[patch], self._streams.hunt)

    def pay(self, patch: str, amount: Value, receivers: Sequence[str] | None) -> None:
        """Book a payment from a patch to others, which share it by area. Without `receivers` it is a cost."""
        shares = None
        if receivers is not None:
            if patch in receivers:  # from an owner to itself
                return
            shares = zip(
                map(self.conduct.__getitem__, receivers), self.occasion.params.area_shares(receivers), strict=True
            )
        self.conduct[patch].pay(amount, shares)

    def enter_conduct(self, year: Year) -> None:
        """Put the owners' conduct in the year's record, where it stays up to date."""
        for records in (year.patches, *year.timings):
            for patch, record in records.items():
                record.conduct = self.conduct[patch]

    def inspect(self, year: Year) -> None:
        """Fine the breaches of any licences in a year whose hunt is over."""
        self.enter_conduct(year)
        if self.licensing.issued:
            for patch, record in year.patches.items():
                self.licensing.inspect(self.occasion.params, patch, record)
            for records in year.timings:
                for patch, timed in records.items():  # a fine counts as falling due when the moose are shot
                    timing = (timed.whole("harvest") + TINY) / (year.patches[patch].whole("harvest") + TINY)
                    timed.conduct = replace(timed.conduct, fine=timed.conduct.fine * timing)

    def hear_of(self, year: Year) -> None:
        """Let the owners and any manager hear how a year went."""
        self.counts.hear_of(year)
        if self.licensing.issued:
            self.licensing.counts.hear_of(year)

    @property
    def handed(self) -> Mapping[str, Rule]:
        """The rules that do not follow from the scenario's keys alone, in the state that they have reached."""
        return self._handed

    def hand(self, rules: Mapping[str, Rule]) -> None:
        """Replace the `handed` rules, from the next change of parameters."""
        self._handed = dict(rules)

    def _take_up(self, params: Parameters) -> None:
        """Find everybody's rule under new parameters."""
        handed = self._handed
        self._rules = {
            owner: handed[owner] if owner in handed else routine_rule(params, owner) for owner in params.landowners
        }
        self._fills = params.by_patch("quota_fill")
        self.licensing.take_up(params, handed.get(MANAGER))
        self._tracks_wolves = self.licensing.remembers or not all(map(is_memoryless_rule, self._rules.values()))

    def _begin_year(self, params: Parameters, wolves: WolfSurvey) -> None:
        """Draw the year's count errors and inspections, and count the wolves if a rule may ask."""
        self.conduct = {patch: Conduct() for patch in params.patches}
        self.counts.draw_errors(params)
        if self.licensing.is_on:
            self.licensing.begin_year(params)
        if self._tracks_wolves or self.has_agents:
            present = wolves(params)
            self.counts.track(present)
            if self.licensing.issued:
                self.licensing.counts.track(present)

    @property
    def has_agents(self) -> bool:
        """Whether Mesa agents take part, whose own code can read all that a rule with a memory can."""
        return self._streams.random and self._streams.size is None

    def _licences(self) -> dict[str, ByStage]:
        return {patch: licences.numbers for patch, licences in self.licensing.issued.items()}

    def _carry_out(self, patch: str, answer: Answer) -> None:
        """Make this step's share of a decision's payments, and note the wolves that it is after."""
        params = self.occasion.params
        conduct = self.conduct[patch]
        for name, amount in answer.payments.items():
            self.pay(patch, times(amount, 1 / params.hunts_per_year), None if name is None else params.patches_of(name))

        if is_zero(answer.wolves):
            return
        if not params.living_wolves and np.any(answer.wolves):
            raise InputError(
                f"{self.counts.owners[patch]} kills wolves in year {self.occasion.year}, but they are fixed. Poaching "
                "needs the seasonal model with wolves.demography.enabled, as in koppang-living."
            )
        conduct.wolves_wanted = total([conduct.wolves_wanted, answer.wolves])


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
        """Work out the year's fines, surveys and money and the user's own measures, and let people hear how it went."""
        self.management.inspect(record)
        if self.management.surveying:
            self.management.surveying.carry_out(self.params, self.year, record)
        close_year(self.params, record, self.equations)
        self.management.hear_of(record)
