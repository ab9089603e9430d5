"""What landowners see of the herds: a count that may be wrong and late, and last year's results."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from alces.abm.arithmetic import ByStage, Value, exp, ratio, times
from alces.abm.chance.sources import MANAGEMENT
from alces.abm.chance.streams import Streams
from alces.abm.ledger.record import Year
from alces.abm.parameters import Parameters
from alces.abm.parameters.fields import YOUNG
from alces.abm.rules.view import Seen

# No rule without memory may read these. One that does fails, where a zero would mislead it.
_NOT_TRACKED: tuple[Value, Value] = (np.nan, np.nan)


class Counts:
    def __init__(self, now: Parameters, streams: Streams) -> None:
        self.seen: dict[str, Seen] = {}
        self._streams = streams
        self.names = (*now.stages, *YOUNG) if now.hunts_by_sex else now.stages
        """What the scenario's rules without memory can read of a patch's count."""
        self._errors: dict[str, Value] = {}
        self._recent: deque[dict[str, ByStage]] = deque(maxlen=now.hunting.count_delay + 1)
        self._is_late = now.hunting.count_delay > 0
        self._last_rates: dict[str, Value] = dict.fromkeys(now.patches, 0.0)
        self._last_profits: dict[str, Value] = dict.fromkeys(now.patches, 0.0)
        self._last_year: Year | None = None
        self._signs_of_wolves = dict.fromkeys(now.patches, _NOT_TRACKED)

    def draw_errors(self, now: Parameters) -> None:
        """One error for each patch holds for the whole year."""
        self._errors = {patch: self._error(now) for patch in now.patches}

    def track_wolves(self, wolves: Mapping[str, Value]) -> None:
        """Note each patch's wolves, and what they killed last year."""
        for patch, number in wolves.items():
            kills = self._last_year.patches[patch].whole("predation") if self._last_year else 0
            self._signs_of_wolves[patch] = (self._read_only(number), self._read_only(kills))

    def count(self, stock: Mapping[str, ByStage]) -> None:
        counted = {}
        for patch, stages in stock.items():
            error = self._errors[patch]
            counted[patch] = {stage: self._read_only(times(number, error)) for stage, number in stages.items()}
        self._recent.append(counted)

        acted_on = self._recent[0]
        self.seen = {}  # a rule may have kept an earlier view
        for patch, stages in acted_on.items():
            last_rate = self._read_only(self._last_rates[patch])
            last_profit = self._read_only(self._last_profits[patch])
            wolves, last_kills = self._signs_of_wolves[patch]
            whole = dict(stages)
            young = {name: whole.pop(name) for name in YOUNG} if YOUNG[0] in whole else {}
            self.seen[patch] = Seen(whole, last_rate, last_profit, wolves=wolves, last_kills=last_kills, young=young)

    def recent(self) -> list[np.ndarray]:
        """The counts that are remembered, oldest first, each with the stages of one patch after another."""
        flat = []
        for counted in self._recent:
            flat.append(np.concatenate([stages[name] for stages in counted.values() for name in self.names]))
        return flat

    def recall(self, now: Parameters, earlier: np.ndarray) -> None:
        """Begin a run without chance with counts from the years before it, laid out as `recent` gives them."""
        for year in earlier.reshape(-1, len(now.patches), len(self.names), *earlier.shape[1:]):
            counted = {}
            for patch, numbers in zip(now.patches, year, strict=True):
                counted[patch] = dict(zip(self.names, map(self._read_only, numbers), strict=True))
            self._recent.append(counted)

    def hear_of(self, year: Year) -> None:
        """Note what the neighbours will have heard by next autumn."""
        self._last_year = year
        for patch, record in year.patches.items():
            counted = times(record.whole("stock"), self._errors[patch])
            if self._is_late:  # that count has not come in yet
                counted = self.seen[patch].total
            self._last_rates[patch] = ratio(record.whole("harvest"), counted)
            self._last_profits[patch] = record.money.profit

    def _error(self, now: Parameters) -> Value:
        """A lognormal factor with the scenario's bias as its mean."""
        hunting = now.hunting
        if not hunting.count_error or not self._streams.draws(MANAGEMENT):
            return hunting.count_bias
        variance = np.log1p(hunting.count_error**2)
        deviation = np.sqrt(variance) * self._streams.counts.normal()
        return hunting.count_bias * exp(deviation - variance / 2)

    def _read_only(self, value: Value) -> np.ndarray:
        """Rules get arrays in every engine, and must not change them."""
        if not isinstance(value, np.ndarray):
            value = np.full(self._streams.size or 1, float(value))
        view = value.astype(float, copy=False).view()
        view.setflags(write=False)
        return view
