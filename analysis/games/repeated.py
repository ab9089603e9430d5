"""Whether the threat of going back to Nash holds the owners to the unified plan."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import listed, whole_number
from alces.abm.scenario import ALL, STAGES, SeasonalScenario
from alces.analysis.equilibria.cheating import (
    DISCOUNT_RATES,
    MOST_RATE,
    Attempt,
    Cheat,
    Pact,
    Span,
    holding_spans,
    least_payment,
    sharpened_spans,
    with_payment,
)
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.execution.workers import Workers
from alces.analysis.games.false_alarms import YEARS_TO_NOTICE
from alces.analysis.games.solutions import nash_name
from alces.analysis.results.words import about, about_amount, percent

# --- Whether the threat of going back to Nash holds the owners to the unified plan


# The kinds of side payment.
NONE = "none"
BARGAINED = "bargained"
FIRMEST = "firmest"

USUAL_DELAYS = (1, 3, 5)
LONGEST_DELAY = 20
# A discounted game begins from the initial stock, so cheating may also begin in these years of the plan.
EARLY_YEARS = (1, 5)
_SURVEYED_RATES = (0.002, 0.01, 0.03, 0.06, 0.1, 0.17, 0.3, 0.55, MOST_RATE)
# A smaller gain, as a share of a year's `Game.payoff_scale`, is rounding.
_NO_GAIN = 1e-6


def checked_delays(repeated: bool, seen_after: Sequence[int] | int) -> list[int]:
    """Return the years after which cheating is seen.

    None unless the repeated game is asked for, as giving a delay does.
    """
    given = seen_after if isinstance(seen_after, Iterable) else [seen_after]
    delays = {whole_number("--seen-after", years, 1, LONGEST_DELAY) for years in given}
    return sorted(delays or (USUAL_DELAYS if repeated else ()))


def check_repeated(game: Game) -> None:
    if len(game.players) < 2:
        raise InputError(f"--repeated is about an agreement between landowners, and {game.scenario.name} has only one.")


def yearly_payments(game: Game, agreement: pd.DataFrame | None) -> dict[str, float] | None:
    """Return what each owner receives in the bargaining solution. A present value is spread evenly over the years."""
    if agreement is None:
        return None
    return dict(zip(agreement.owner, agreement.payment / game.perpetuity, strict=True))


@dataclass(frozen=True)
class _Temptation:
    """What one owner gains by cheating.

    It may let itself be seen sooner, so it has a cheat for each shorter delay too.
    """

    cheats: Sequence[Cheat]
    deciding: Sequence[Cheat]
    tolerance: float

    def gain(self, payment: float, rates: np.ndarray) -> np.ndarray:
        return np.asarray(np.max([self._gain_of(cheat, payment, rates) for cheat in self.cheats], axis=0))

    def least_payment(self, rates: np.ndarray) -> np.ndarray:
        """Return the yearly payment that holds the owner at each of these discount rates, and at all lower ones."""
        tried = np.union1d(DISCOUNT_RATES, rates)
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
    """A row of the table `patience`."""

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
    """Return the discount rates that hold each owner, its gain at each rate, and its best way to cheat."""
    cheats = _surveyed(game, Pact(plan, threat, _herds(game, plan)), delays, pool)
    rows: list[_PatienceRow] = []
    curves = []
    harvests: list[_HarvestRow] = []
    for delay in delays:
        tempted = {}
        for owner, objective in game.objectives.items():
            up_to_now = [cheats[owner, years] for years in delays if years <= delay]
            # In a steady state it can wait and then cheat for fewer years, so shorter delays move no threshold.
            deciding = up_to_now if game.discounts else up_to_now[-1:]
            tempted[owner] = _Temptation(up_to_now, deciding, _NO_GAIN * game.payoff_scale(objective) / game.perpetuity)
        for kind, payments in _terms(tempted, bargained).items():
            made = _patience_rows(game, delay, kind, payments, tempted)
            rows += made
            for row in made[:-1]:
                harvests += _harvest_rows(game, row, tempted[row.owner])
                gain = tempted[row.owner].gain(row.payment, DISCOUNT_RATES)
                keys = {"seen_after": delay, "payments": kind, "owner": row.owner}
                curves.append(pd.DataFrame({**keys, "discount_rate": DISCOUNT_RATES, "gain": gain}).iloc[::3])
    return {
        "patience": pd.DataFrame(rows),
        "temptation": pd.concat(curves, ignore_index=True),
        "cheating": pd.DataFrame(harvests, columns=list(_HarvestRow._fields)),
    }


def _herds(game: Game, plan: Profile) -> list[np.ndarray]:
    """Return the plan's steady state, and then its herds in `EARLY_YEARS` if the way there counts."""
    herds = [game.steady_vector(plan)]
    herd = game.start_vector
    for year in range(1, max(EARLY_YEARS) + 1 if game.discounts else 0):
        if year in EARLY_YEARS:
            herds.append(herd)
        herd = game.dynamics.next_state(herd, plan)
    return herds


def _surveyed(game: Game, pact: Pact, delays: Sequence[int], pool: Workers) -> dict[tuple[str, int], Cheat]:
    """Return each owner's search for a way to cheat, for each delay, after a first survey on the workers."""
    cases = list(product(game.players, delays))
    jobs = [partial(_survey, game.scenario, game.strategy.name, pact, *case) for case in cases]
    found = list(pool.map(jobs, len(jobs)))
    return {case: Cheat(game, pact, *case, tried) for case, tried in zip(cases, found, strict=True)}


def _survey(scenario: SeasonalScenario, strategy: str, pact: Pact, owner: str, unseen: int) -> list[Attempt]:
    cheat = Cheat(Game(scenario, strategy=strategy), pact, owner, unseen)
    cheat.survey(sorted({*_SURVEYED_RATES, scenario.economy.discount_rate} - {0}))
    return cheat.tried


def _terms(tempted: Mapping[str, _Temptation], bargained: Mapping[str, float] | None) -> dict[str, Mapping[str, float]]:
    """Return each kind of side payment that there is. The firmest hold all owners at every rate up to the highest."""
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
    """Return a row for each owner, and a last for all of them at once."""

    def worst(rates: np.ndarray) -> np.ndarray:
        excesses = [each.gain(payments[owner], rates) - each.tolerance for owner, each in tempted.items()]
        return np.asarray(np.max(excesses, axis=0))

    held = {owner: each.spans(payments[owner]) for owner, each in tempted.items()}
    held[ALL] = holding_spans(worst)
    own_rate = np.array([game.scenario.economy.discount_rate])
    holds_now = {
        owner: each.gain(payments[owner], own_rate).item() <= each.tolerance for owner, each in tempted.items()
    }
    holds_now[ALL] = all(holds_now.values())
    rows = []
    for owner, spans in held.items():
        holds, rates = described(spans)
        highest = spans[-1].high if spans else math.nan
        rows.append(_PatienceRow(delay, kind, owner, payments.get(owner, 0.0), holds, highest, rates, holds_now[owner]))
    return rows


def described(spans: Sequence[Span]) -> tuple[str, str]:
    """Return the kind of set that the rates form, and the set in a few words."""
    if not spans:
        return "never", "none"
    if spans[0] == Span(0, MOST_RATE):
        return "always", "every"
    if len(spans) == 1 and spans[0].low == 0:
        return "up to", f"up to {percent(spans[0].high)}"
    return "only", listed(f"{percent(span.low)} to {percent(span.high)}" for span in spans)


class _HarvestRow(NamedTuple):
    """A row of the table `cheating`."""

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
    """Yield the best way to cheat at the highest rate that holds the owner."""
    if not row.highest_rate < MOST_RATE:
        return
    attempt = tempted.best(row.payment, row.highest_rate)
    begins = (math.nan, *EARLY_YEARS)[attempt.start]
    variables = list(product(game.holdings[row.owner], STAGES if game.by_stage else [ALL]))
    for year, shares in enumerate(attempt.shares.tolist(), start=1):
        for (patch, stage), share in zip(variables, shares, strict=True):
            yield _HarvestRow(row.seen_after, row.payments, row.owner, begins, year, patch, stage, share)


# --- Whether an agreement would last, in plain words


_TERMS = {NONE: "without side payments", BARGAINED: "with the bargained side payments"}
_ALL_OF_IT = 0.99
_RARELY = 0.05


def repeated_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Say at which discount rates the agreement would last."""
    if "patience" not in tables:
        yield "No equilibrium was found, so there is no threat of going back to one that could hold an agreement."
        return
    patience = tables["patience"]
    soonest = patience[patience.seen_after == patience.seen_after.min()]
    main_terms = BARGAINED if BARGAINED in set(patience.payments) else NONE
    yield from _verdict(game, soonest[soonest.payments == main_terms], tables["cheating"])
    if main_terms != NONE:
        yield from _firmest(soonest[soonest.payments == FIRMEST])
        yield from _verdict(game, soonest[soonest.payments == NONE], None)
    later = patience[(patience.payments == main_terms) & (patience.owner == ALL)].iloc[1:]
    if len(later):
        clauses = [f"{_at(row)} if that takes {row.seen_after} years" for row in later.itertuples()]
        yield f"Cheating may be seen later. Then the agreement {_TERMS[main_terms]} holds {listed(clauses)}."
    if not game.discounts:
        yield (
            "At all these rates the plan and the threat are those of owners who do not discount. Set "
            "economy.discount_rate to test the ones that impatient owners would choose."
        )
    if "false_alarms" in tables:
        yield from _false_alarms(game, tables["false_alarms"])
    else:
        yield "The counts have no errors, so no false alarms were simulated. Set hunting.count_error to see them."


def _at(row: Any) -> str:
    """Return a phrase for the discount rates at which a row's agreement holds."""
    return {
        "never": "at no discount rate",
        "always": f"at every discount rate up to {percent(MOST_RATE, digits=0)}",
        "up to": f"at discount rates {row.rates}",
        "only": f"only at discount rates of {row.rates}",
    }[row.holds]


def _verdict(game: Game, rows: pd.DataFrame, cheating: pd.DataFrame | None) -> Iterator[str]:
    """Yield whether the plan holds under one kind of payment, and who breaks it first."""
    *owners, everybody = rows.itertuples()
    seen = "the next autumn" if everybody.seen_after == 1 else f"after {everybody.seen_after} years"
    said = f"{_TERMS[everybody.payments].capitalize()}, the unified plan holds {_at(everybody)}"
    if cheating is not None:
        said += f", if cheating is seen {seen} and sends all back to Nash for good"
    said += "."

    unheld = [row.owner for row in owners if row.holds == "never"]
    if unheld:
        said += f" No rate holds {listed(unheld)}."
    for row in owners:
        if row.holds == "only":
            said += f" It holds {row.owner} {_at(row)}, so a lower rate does not always help."
    if everybody.holds == "up to":
        first = min(owners, key=lambda row: row.highest_rate)
        said += f" Above that, {first.owner} gains by cheating{_how(first, cheating)}."
    if game.discounts:
        verb = "holds" if everybody.holds_now else "does not hold"
        said += f" At the owners' own {percent(game.scenario.economy.discount_rate)} the plan {verb}."
    yield said


def _how(row: Any, cheating: pd.DataFrame | None) -> str:
    """Return a clause on how an owner would cheat, where that is simple to say."""
    if cheating is None:
        return ""
    asked = (cheating.seen_after == row.seen_after) & (cheating.payments == row.payments) & (cheating.year == 1)
    rates = cheating.rate[asked & (cheating.owner == row.owner)]
    if rates.min() > _ALL_OF_IT:
        return ": it shoots all that it may"
    return f": it begins by shooting {percent(rates.item())} of its herd" if len(rates) == 1 else ""


def _firmest(rows: pd.DataFrame) -> Iterator[str]:
    """Yield what the firmest side payments achieve."""
    if not len(rows):
        return
    *owners, everybody = rows.itertuples()
    said = f"With the firmest side payments it holds {_at(everybody)}"
    if len(owners) == 2:
        payer, paid = sorted(owners, key=lambda row: row.payment)
        said += f": {payer.owner} then pays {paid.owner} {about(paid.payment)} NOK a year"
    yield f"{said}."


def _false_alarms(game: Game, table: pd.DataFrame) -> Iterator[str]:
    """Yield the way of watching that notices most among those that rarely err, or else the one that errs least."""
    joint = table[table.owner == ALL]
    (cheat,) = set(table.owner[table.noticed.notna()]) - {ALL}
    rare = joint[joint.accused <= _RARELY]
    row = joint.loc[rare.noticed.idxmax() if len(rare) else joint.accused.idxmin()]
    counts = "one year's count" if row.seen_after == 1 else f"the mean of {row.seen_after} years' counts"
    said = (
        f"With count errors, let the agreement end when {counts} is {percent(row.margin, digits=0)} off the plan. "
        f"An honest owner is then punished within {row.years} years in {percent(row.accused)} of runs (95% interval "
        f"{percent(row.accused_low)} to {percent(row.accused_high)})"
    )
    if row.accused:
        said += f", which costs the owners {about_amount(game.joint.goal, row.cost)} a year"
    if row.accused and pd.notna(row.cost_low):
        said += f" ({about(row.cost_low)} to {about(row.cost_high)})"
    yield f"{said}. If {cheat} hunts for itself, it ends within {YEARS_TO_NOTICE} years in {percent(row.noticed)}."
    if not len(rare):
        yield f"No way of watching that was tried keeps false alarms under {percent(_RARELY, digits=0)}."


def repeated_caveats(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Warn of what the repeated game leaves out."""
    if "patience" not in tables:
        return
    if game.scenario.hunting.lags:
        yield (
            "The discount rates that hold an agreement leave out hunting.count_delay and hunting.plan_years: all "
            "act on this year's herd. Use --seen-after for the years that it takes to see cheating and answer it."
        )
    if nash_name(2) in set(tables["payoffs"].solution):
        yield "The threat is the first Nash equilibrium. Another might hold the owners better, or worse."
