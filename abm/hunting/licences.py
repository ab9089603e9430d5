"""The manager's side of a run: it counts the herds, issues licences, and fines the breaches that it finds.

With the harvest H and the licences L of a patch, an owner who is found out pays F·max(H - L, 0) + S·max(L - H, 0),
where F is the fine and S the shortfall fine. Licences that were set by stage are held to stage by stage.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from alces.abm.arithmetic import ByStage, Value, is_zero, maximum, times, total
from alces.abm.errors import InputError
from alces.abm.hunting.counts import Counts
from alces.abm.hunting.decisions import THE_MANAGER, Answer, Decider, Occasion
from alces.abm.hunting.law import Rounding, sparing_cows
from alces.abm.ledger import PatchYear
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL
from alces.abm.parameters.manager import OWN_RULE
from alces.abm.random.draws import generator
from alces.abm.random.streams import Streams
from alces.abm.rules.base import is_memoryless_rule
from alces.abm.rules.registry import licenses_by_stage, licensing_rule
from alces.abm.rules.view import Rule

LICENCE_COUNTS = ("licences", "above_licences", "below_licences", "fines")
COMPLIANCE = "compliance"

# An expected harvest keeps to its licences if it exceeds them by no more than so many animals, and this share of them.
_SLIVER = 0.01
_ROUNDING = 1e-6

# An agent's last word on a quota or on licences: from the patch and what the rule asks for.
Revision = Callable[[str, dict[str, float]], object]
PositivePart = Callable[[Value], Value]


def positive_part(excess: Value) -> Value:
    return maximum(excess, 0.0)


class Licences(NamedTuple):
    """The animals that may be shot in a patch in a year."""

    numbers: ByStage
    """By target."""
    by_stage: bool
    """Whether each target must be kept to, and not only their sum."""

    def excesses(self, record: PatchYear) -> dict[str, Value]:
        """Return by how many animals a harvest exceeds them: by target, or under `all`. A shortfall is negative."""
        if self.by_stage:
            return {target: record.shot[target] - number for target, number in self.numbers.items()}
        return {ALL: record.whole("harvest") - total(self.numbers.values())}


def enforce(
    params: Parameters, record: PatchYear, licences: Licences, found: Value, positive: PositivePart = positive_part
) -> None:
    """Enter a patch's breaches and its fine in its record. `found` is 1 or 0, or else the chance of being found out."""
    conduct = record.conduct
    conduct.excesses = licences.excesses(record) if conduct.has_owner else {}
    above = total(map(positive, conduct.excesses.values()))
    below = above - total(conduct.excesses.values())

    manager = params.manager
    charges = [(manager.fine, above), (manager.shortfall_fine, below)]
    due = total(fine * animals for fine, animals in charges if fine)
    conduct.fine = 0 if is_zero(found) or is_zero(due) else times(due, found)

    issued = total(licences.numbers.values())
    record.tallies |= zip(LICENCE_COUNTS, (issued, above, below, conduct.fine), strict=True)
    record.tallies[COMPLIANCE] = 1.0 * (above <= _SLIVER + _ROUNDING * issued)


class Licensing(Decider):
    """The manager's counts, licences and inspections. It does nothing in years without `manager.rule`."""

    def __init__(self, params: Parameters, streams: Streams) -> None:
        super().__init__(Counts(params, streams, of_manager=True), "manager's decisions")
        self.issued: dict[str, Licences] = {}
        """By patch, the licences that stand now, as yearly numbers."""
        self.officer: object = None
        """Its Mesa agent, if any."""
        self.is_vacant = False
        """Whether that agent has been removed."""
        self.revise: Revision | None = None
        self.positive_parts: Mapping[str, PositivePart] = {}
        """In some patches an optimiser puts variables of its own in place of the breaches, which have a kink."""

        self._rule: Rule | None = None
        self._by_stage: Mapping[str, bool] | None = None
        self._found: dict[str, Value] = {}
        self._this_year: list[dict[str, Licences]] = []
        self._offsets: dict[str, Value] = {}
        self._roundings: dict[str, Rounding] = {}

    @property
    def is_on(self) -> bool:
        return self._rule is not None and not self.is_vacant

    @property
    def remembers(self) -> bool:
        """Whether its rule may ask for more than this year's count."""
        return self._rule is not None and not is_memoryless_rule(self._rule)

    def take_up(self, params: Parameters, handed: Rule | None) -> None:
        """Follow the rule that is `handed` in, or else that of the keys."""
        if not params.manager.rule:
            self._rule = None
            self.issued = {}
            return
        self._rule = handed or licensing_rule(params)
        self._by_stage = None if params.manager.rule == OWN_RULE else licenses_by_stage(params)

    def vacate(self) -> None:
        """Withdraw the licences, and issue no more."""
        self.officer = None
        self.is_vacant = True
        self.revise = None
        self.issued = {}

    def begin_year(self, params: Parameters) -> None:
        """Draw this year's count errors, and which owners are inspected."""
        self._this_year = []
        self.counts.draw_errors(params)
        detection = params.manager.detection
        # Rounding a chance at random gives 1 with that chance.
        inspect = self._streams.named("inspections").whole
        self._found = {owner: inspect(detection) if 0 < detection < 1 else detection for owner in params.landowners}

    def issue(self, occasion: Occasion) -> None:
        """Set each patch's licences from the latest count."""
        draws = self._streams.named("licences")
        if draws.has_whole_animals and not self._this_year:
            self._offsets = {patch: generator(draws).random(draws.size) for patch in occasion.params.patches}
            self._roundings = self.roundings()
        self.issued = {patch: self._licences(patch, occasion) for patch in occasion.params.patches}

    def roundings(self) -> dict[str, Rounding]:
        """Return for each patch a year's rounding like that of its licences. There is none for expected values."""
        return {patch: Rounding(offset) for patch, offset in self._offsets.items()}

    def note_step(self) -> None:
        """Count the licences that stand now towards this year's."""
        self._this_year.append(self.issued)

    def inspect(self, params: Parameters, patch: str, record: PatchYear) -> None:
        """Set a patch's harvest against the year's licences, and fine its owner."""
        steps = [issued[patch] for issued in self._this_year]
        licences = steps[0]
        if len(steps) > 1:
            mean = total(each.numbers[ALL] for each in steps) / len(steps)
            licences = Licences({ALL: mean}, by_stage=False)
        found = self._found[self.counts.owners[patch]]
        enforce(params, record, licences, found, self.positive_parts.get(patch, positive_part))

    def _licences(self, patch: str, occasion: Occasion) -> Licences:
        """Return a patch's licences in whole animals, with none for cows that the law would spare."""
        assert self._rule
        answer = _only_licences(self.ask(self._rule, THE_MANAGER, patch, occasion))
        by_stage = not answer.is_total if self._by_stage is None else self._by_stage[patch]
        if self.revise:
            usual = {target: float(number) for target, number in answer.quota.items()}
            given = self.revise(patch, dict(usual))
            answer = _only_licences(self.revised(patch, given, "licences"))
            if not (isinstance(given, Mapping) and given == usual):
                by_stage = not answer.is_total

        params = occasion.params
        decisions = params.decisions_per_year
        lawful = sparing_cows(params, answer.quota)
        until_next = {target: times(number, 1 / decisions) for target, number in lawful.items()}
        if self._roundings:
            until_next = sparing_cows(params, self._roundings[patch].whole(until_next, each_apart=by_stage))
        return Licences({target: times(number, decisions) for target, number in until_next.items()}, by_stage)


def _only_licences(answer: Answer) -> Answer:
    if answer.payments or not is_zero(answer.wolves):
        raise InputError("The manager issues licences, and can neither pay nor kill wolves. Return the licences alone.")
    return answer
