"""Whether the threat of going back to Nash holds the owners to the unified plan."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.numbers import whole_number
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.ensemble.workers import Workers
from alces.analysis.equilibria.cheating import Attempt, Cheat, Pact
from alces.analysis.equilibria.patience import (
    MOST_RATE,
    RATES,
    Span,
    holding_spans,
    least_payment,
    sharpened_spans,
    with_payment,
)
from alces.analysis.equilibria.players import Game, Profile
from alces.analysis.results.words import listed, percent

# The kinds of side payment.
NONE = "none"
BARGAINED = "bargained"
FIRMEST = "firmest"

USUAL_DELAYS = (1, 3, 5)
LONGEST_DELAY = 20
# A discounted game begins from the initial stock, so cheating may also begin in these years of the plan.
EARLY_YEARS = (1, 5)
_SURVEYED_RATES = (0.002, 0.01, 0.03, 0.06, 0.1, 0.17, 0.3, 0.55, MOST_RATE)
# A smaller gain, as a share of a year's `Game.yardstick`, is rounding.
_NO_GAIN = 1e-6


def checked_delays(repeated: bool, seen_after: Sequence[int] | int) -> list[int]:
    """Empty unless the repeated game is asked for, which giving a delay does too."""
    given = seen_after if isinstance(seen_after, Iterable) else [seen_after]
    delays = {whole_number("--seen-after", years, 1, LONGEST_DELAY) for years in given}
    return sorted(delays or (USUAL_DELAYS if repeated else ()))


def check_repeated(game: Game) -> None:
    if len(game.players) < 2:
        raise InputError(f"--repeated is about an agreement between landowners, and {game.scenario.name} has only one.")


def yearly_payments(game: Game, agreement: pd.DataFrame | None) -> dict[str, float] | None:
    """What each owner receives in the bargaining solution. A present value is spread evenly over the years."""
    if agreement is None:
        return None
    return dict(zip(agreement.owner, agreement.payment / game.years_worth, strict=True))


@dataclass(frozen=True)
class _Temptation:
    """One owner's. It may let itself be seen sooner, so it has a cheat for each shorter delay too."""

    cheats: Sequence[Cheat]
    deciding: Sequence[Cheat]
    tolerance: float

    def gain(self, payment: float, rates: np.ndarray) -> np.ndarray:
        return np.asarray(np.max([self._gain_of(cheat, payment, rates) for cheat in self.cheats], axis=0))

    def least_payment(self, rates: np.ndarray) -> np.ndarray:
        """That which holds the owner at each of these rates, and at all lower ones."""
        tried = np.union1d(RATES, rates)
        needed = np.max([least_payment(cheat.gain(tried), tried, cheat.unseen) for cheat in self.cheats], axis=0)
        return np.asarray(np.maximum.accumulate(needed)[np.searchsorted(tried, rates)])

    def sharpen(self, rate: float) -> None:
        for cheat in self.deciding:
            cheat.sharpen(rate)

    def spans(self, payment: float) -> list[Span]:
        return sharpened_spans(partial(self.gain, payment), self.sharpen, self.tolerance)

    def best(self, payment: float, rate: float) -> Attempt:
        return max(self.deciding, key=lambda cheat: self._gain_of(cheat, payment, np.array([rate]))[0]).best(rate)

    def _gain_of(self, cheat: Cheat, payment: float, rates: np.ndarray) -> np.ndarray:
        return with_payment(cheat.gain(rates), rates, cheat.unseen, payment)


class _PatienceRow(NamedTuple):
    seen_after: int
    payments: str
    owner: str
    payment: float
    holds: str
    """`never`, `always`, `up to` the highest rate, or `only` at `rates`, which then are no interval from 0."""
    highest_rate: float
    rates: str
    holds_now: bool
    """At the scenario's own discount rate."""


def repeated_tables(
    game: Game,
    plan: Profile,
    threat: Profile,
    bargained: Mapping[str, float] | None,
    delays: Sequence[int],
    pool: Workers,
) -> dict[str, pd.DataFrame]:
    cheats = _surveyed(game, Pact(plan, threat, _herds(game, plan)), delays, pool)
    rows: list[_PatienceRow] = []
    curves = []
    harvests: list[_HarvestRow] = []
    for delay in delays:
        tempted = {}
        for owner, aim in game.aims.items():
            up_to_now = [cheats[owner, years] for years in delays if years <= delay]
            # In a steady state it can wait and then cheat for fewer years, so shorter delays move no threshold.
            deciding = up_to_now if game.discounts else up_to_now[-1:]
            tempted[owner] = _Temptation(up_to_now, deciding, _NO_GAIN * game.yardstick(aim) / game.years_worth)
        for kind, payments in _terms(tempted, bargained).items():
            made = _patience_rows(game, delay, kind, payments, tempted)
            rows += made
            for row in made[:-1]:
                harvests += _harvest_rows(game, row, tempted[row.owner])
                gain = tempted[row.owner].gain(row.payment, RATES)
                keys = {"seen_after": delay, "payments": kind, "owner": row.owner}
                curves.append(pd.DataFrame({**keys, "discount_rate": RATES, "gain": gain}).iloc[::3])
    return {
        "patience": pd.DataFrame(rows),
        "temptation": pd.concat(curves, ignore_index=True),
        "cheating": pd.DataFrame(harvests, columns=list(_HarvestRow._fields)),
    }


def _herds(game: Game, plan: Profile) -> list[np.ndarray]:
    """The plan's steady state, and then its herds in `EARLY_YEARS` if the way there counts."""
    herds = [game.state(plan)]
    herd = game.start
    for year in range(1, max(EARLY_YEARS) + 1 if game.discounts else 0):
        if year in EARLY_YEARS:
            herds.append(herd)
        herd = game.dynamics.next_state(herd, plan)
    return herds


def _surveyed(game: Game, pact: Pact, delays: Sequence[int], pool: Workers) -> dict[tuple[str, int], Cheat]:
    cases = list(product(game.players, delays))
    jobs = [partial(_survey, game.scenario, game.strategy.name, pact, *case) for case in cases]
    found = list(pool.map(jobs, len(jobs)))
    return {case: Cheat(game, pact, *case, tried) for case, tried in zip(cases, found, strict=True)}


def _survey(scenario: SeasonalScenario, strategy: str, pact: Pact, owner: str, unseen: int) -> list[Attempt]:
    cheat = Cheat(Game(scenario, strategy=strategy), pact, owner, unseen)
    cheat.survey(sorted({*_SURVEYED_RATES, scenario.economy.discount_rate} - {0}))
    return cheat.tried


def _terms(tempted: Mapping[str, _Temptation], bargained: Mapping[str, float] | None) -> dict[str, Mapping[str, float]]:
    """Each kind of side payment that there is. The firmest hold all owners at every rate up to the highest."""
    terms: dict[str, Mapping[str, float]] = {NONE: dict.fromkeys(tempted, 0.0)}
    if bargained is None:
        return terms
    terms[BARGAINED] = bargained

    def lacking(rates: np.ndarray) -> np.ndarray:
        return np.asarray(np.sum([each.least_payment(rates) for each in tempted.values()], axis=0))

    def sharpen(rate: float) -> None:
        for each in tempted.values():
            each.sharpen(rate)

    spans = sharpened_spans(lacking, sharpen, min(each.tolerance for each in tempted.values()) / 2)
    if spans:
        highest = np.array([spans[-1].high])
        left_over = -lacking(highest).item() / len(tempted)
        terms[FIRMEST] = {owner: each.least_payment(highest).item() + left_over for owner, each in tempted.items()}
    return terms


def _patience_rows(
    game: Game, delay: int, kind: str, payments: Mapping[str, float], tempted: Mapping[str, _Temptation]
) -> list[_PatienceRow]:
    """One for each owner, and a last for all of them at once."""

    def worst(rates: np.ndarray) -> np.ndarray:
        excesses = [each.gain(payments[owner], rates) - each.tolerance for owner, each in tempted.items()]
        return np.asarray(np.max(excesses, axis=0))

    held = {owner: each.spans(payments[owner]) for owner, each in tempted.items()}
    held[ALL] = holding_spans(worst)
    now = np.array([game.scenario.economy.discount_rate])
    holds_now = {owner: each.gain(payments[owner], now).item() <= each.tolerance for owner, each in tempted.items()}
    holds_now[ALL] = all(holds_now.values())
    rows = []
    for owner, spans in held.items():
        holds, rates = described(spans)
        highest = spans[-1].high if spans else math.nan
        rows.append(_PatienceRow(delay, kind, owner, payments.get(owner, 0.0), holds, highest, rates, holds_now[owner]))
    return rows


def described(spans: Sequence[Span]) -> tuple[str, str]:
    """The kind of set that the rates form, and the set in a few words."""
    if not spans:
        return "never", "none"
    if spans[0] == Span(0, MOST_RATE):
        return "always", "every"
    if len(spans) == 1 and spans[0].low == 0:
        return "up to", f"up to {percent(spans[0].high)}"
    return "only", listed(f"{percent(span.low)} to {percent(span.high)}" for span in spans)


class _HarvestRow(NamedTuple):
    seen_after: int
    payments: str
    owner: str
    begins: float
    """The year of the plan in which the cheating begins. NaN in its steady state."""
    year: int
    patch: str
    stage: str
    rate: float
    """The share wanted, before the law has its say."""


def _harvest_rows(game: Game, row: _PatienceRow, tempted: _Temptation) -> Iterator[_HarvestRow]:
    """The best way to cheat at the highest rate that holds the owner."""
    if not row.highest_rate < MOST_RATE:
        return
    attempt = tempted.best(row.payment, row.highest_rate)
    begins = (math.nan, *EARLY_YEARS)[attempt.start]
    dials = list(product(game.holdings[row.owner], STAGES if game.by_stage else [ALL]))
    for year, shares in enumerate(attempt.shares.tolist(), start=1):
        for (patch, stage), share in zip(dials, shares, strict=True):
            yield _HarvestRow(row.seen_after, row.payments, row.owner, begins, year, patch, stage, share)
