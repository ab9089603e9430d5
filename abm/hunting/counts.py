"""What landowners and the manager see of the herds: a count that may be wrong and late, and last year's results."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from alces.abm.arithmetic import ByStage, Value, is_symbol, is_traced, ratio, times
from alces.abm.ecology.state import Block, State
from alces.abm.hunting.law import whole_stages
from alces.abm.hunting.surveys import Surveying, lognormal_error
from alces.abm.ledger import Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import ALL, YOUNG
from alces.abm.random.streams import MANAGEMENT, Streams
from alces.abm.rules.view import Readings, Seen

# No rule without memory may read these. One that does fails, where a zero would mislead it.
_NOT_TRACKED: tuple[Value, Value] = (np.nan, np.nan)


def counted_names(params: Parameters) -> tuple[str, ...]:
    """Return what the scenario's rules without memory can read of a patch's count."""
    return (*params.stages, *YOUNG) if params.hunts_by_sex else params.stages


def late_blocks(params: Parameters) -> list[str]:
    """Return the names of the blocks that hold the counts not yet acted on, oldest first."""
    return [f"count {years} years ago" for years in range(params.hunting.count_delay, 0, -1)]


class Counts:
    """The landowners' counts of the herds, or the manager's. `seen` holds what is acted on now, by patch."""

    def __init__(self, params: Parameters, streams: Streams, of_manager: bool = False) -> None:
        self.seen: dict[str, Seen] = {}
        self.streams = streams
        self.owners = params.owners()
        self._of_manager = of_manager
        self._names = counted_names(params)
        self._late_blocks = late_blocks(params)
        self._errors: dict[str, Value] = {}
        self._recent: deque[dict[str, ByStage]] = deque(maxlen=params.hunting.count_delay + 1)
        self._readings: deque[dict[str, Readings]] = deque(maxlen=self._recent.maxlen)
        self._is_late = params.hunting.count_delay > 0 or bool(params.surveys)
        self.surveying: Surveying | None = None
        """With surveys, they take the place of its own counts."""

        self._nothing = self.as_seen(0.0)
        self._last_rates: dict[str, Value] = dict.fromkeys(params.patches, 0.0)
        self._last_profits: dict[str, Value] = dict.fromkeys(params.patches, 0.0)
        self._last_year: Year | None = None
        self._signs_of_wolves = dict.fromkeys(params.patches, _NOT_TRACKED)
        self._last_harvests: dict[str, ByStage] = {patch: {} for patch in params.patches}
        self._stages = params.stages

    def draw_errors(self, params: Parameters) -> None:
        """Draw each patch's count error, which holds for the whole year."""
        if self.surveying:
            self._errors = dict.fromkeys(params.patches, 1.0)
            return
        if self._of_manager:
            spreads = dict.fromkeys(params.patches, params.managers_count_error)
        else:
            spreads = params.by_patch("count_error")
        self._errors = {patch: self._error(spreads[patch], params.hunting.count_bias) for patch in params.patches}

    def track(self, wolves: Mapping[str, Value]) -> None:
        """Note what only a rule with a memory reads: each patch's wolves, and what they and hunters took last year."""
        for patch, number in wolves.items():
            kills = self._last_year.patches[patch].whole("predation") if self._last_year else 0
            self._signs_of_wolves[patch] = (self.as_seen(number), self.as_seen(kills))
            shot = self._last_year.patches[patch].harvest if self._last_year else dict.fromkeys(self._stages, 0)
            self._last_harvests[patch] = {stage: self.as_seen(count) for stage, count in shot.items()}

    def count(self, stock: Mapping[str, ByStage], licences: Mapping[str, ByStage]) -> None:
        """Count the herds, and update `seen` from the count that is due to be acted on and any licences by target."""
        counted = {}
        for patch, stages in stock.items():
            error = self._errors[patch]
            counted[patch] = {stage: self.as_seen(times(number, error)) for stage, number in stages.items()}
        self._recent.append(counted)
        if self.surveying:
            self._readings.append({patch: self.surveying.readings(patch) for patch in stock})

        acted_on = self._recent[0]
        self.seen = {}  # a rule may have kept an earlier view
        for patch, stages in acted_on.items():
            wolves, last_kills = self._signs_of_wolves[patch]
            whole = dict(stages)
            young = {name: whole.pop(name) for name in YOUNG} if YOUNG[0] in whole else {}
            self.seen[patch] = Seen(
                whole,
                last_rate=self.as_seen(self._last_rates[patch]),
                last_profit=self.as_seen(self._last_profits[patch]),
                wolves=wolves,
                last_kills=last_kills,
                young=young,
                owner=self.owners[patch],
                last_excess=self._last_tally(patch, "above_licences"),
                last_fine=self._last_tally(patch, "fines"),
                last_harvest=self._last_harvests[patch],
                surveys=self._readings[0][patch] if self._readings else {},
                **self._licensed(licences[patch]) if licences else {},
            )

    def _licensed(self, numbers: ByStage) -> dict[str, Any]:
        """Return licences by target as rules see them: by stage, and any of the young by sex as well."""
        by_stage = numbers if ALL in numbers else whole_stages(numbers)
        return {
            "licences": {stage: self.as_seen(number) for stage, number in by_stage.items()},
            "young_licences": {name: self.as_seen(numbers[name]) for name in YOUNG if name in numbers},
        }

    def _last_tally(self, patch: str, name: str) -> Value:
        tallies = self._last_year.patches[patch].tallies if self._last_year else {}
        return self.as_seen(tallies[name]) if name in tallies else self._nothing

    def waiting(self) -> dict[str, Block]:
        """Return the counts that are yet to be acted on, as blocks of a state."""
        _acted_on, *later = self._recent
        blocks = {}
        for name, counted in zip(self._late_blocks, later, strict=True):
            blocks[name] = {patch: [stages[each] for each in self._names] for patch, stages in counted.items()}
        return blocks

    def recall(self, state: State) -> None:
        """Begin a run with the counts from the years before it, which `state` has as blocks."""
        for name in self._late_blocks:
            counted = {}
            for patch, numbers in state.blocks[name].items():
                counted[patch] = dict(zip(self._names, map(self.as_seen, numbers), strict=True))
            self._recent.append(counted)

    def take_over(self, other: "Counts") -> None:
        """Begin with what others know of the years before, as a new manager does."""
        self._recent = other._recent.copy()
        self._readings = other._readings.copy()
        self._last_rates = dict(other._last_rates)
        self._last_profits = dict(other._last_profits)
        self._last_year = other._last_year
        self._signs_of_wolves = dict(other._signs_of_wolves)
        self._last_harvests = dict(other._last_harvests)

    def hear_of(self, year: Year) -> None:
        """Note what the neighbours will have heard by next autumn."""
        self._last_year = year
        for patch, record in year.patches.items():
            counted = times(record.whole("hunted_stock"), self._errors[patch])
            if self._is_late:  # that count has not come in yet
                counted = self.seen[patch].total
            self._last_rates[patch] = ratio(record.whole("harvest"), counted)
            self._last_profits[patch] = record.money.profit

    def _error(self, spread: float, bias: float) -> Value:
        """Return a lognormal factor with the mean `bias`, and `spread` as its coefficient of variation."""
        if not spread or not self.streams.draws(MANAGEMENT):
            return bias
        return bias * lognormal_error(spread, self.streams.named("manager's counts" if self._of_manager else "counts"))

    def as_seen(self, value: Value) -> Value:
        """Return a number as rules get it in every engine: an array that they cannot change."""
        if isinstance(value, np.ndarray):
            view = value.astype(float, copy=False).view()
        elif is_symbol(value) or is_traced(value):
            return value
        else:
            view = np.empty(self.streams.size or 1)
            view.fill(value)
        view.setflags(write=False)
        return view
