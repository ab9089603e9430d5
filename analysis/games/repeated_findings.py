"""Whether an agreement would last, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from alces.abm.scenario import ALL
from alces.analysis.equilibria.patience import MOST_RATE
from alces.analysis.equilibria.players import Game
from alces.analysis.games.false_alarms import YEARS_TO_NOTICE
from alces.analysis.games.repeated import BARGAINED, FIRMEST, NONE
from alces.analysis.games.solutions import nash_name
from alces.analysis.results.rounding import about, about_amount
from alces.analysis.results.words import listed, percent

_TERMS = {NONE: "without side payments", BARGAINED: "with the bargained side payments"}
_ALL_OF_IT = 0.99
_RARELY = 0.05


def repeated_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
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
    return {
        "never": "at no discount rate",
        "always": f"at every discount rate up to {percent(MOST_RATE, digits=0)}",
        "up to": f"at discount rates {row.rates}",
        "only": f"only at discount rates of {row.rates}",
    }[row.holds]


def _verdict(game: Game, rows: pd.DataFrame, cheating: pd.DataFrame | None) -> Iterator[str]:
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
    if cheating is None:
        return ""
    asked = (cheating.seen_after == row.seen_after) & (cheating.payments == row.payments) & (cheating.year == 1)
    rates = cheating.rate[asked & (cheating.owner == row.owner)]
    if rates.min() > _ALL_OF_IT:
        return ": it shoots all that it may"
    return f": it begins by shooting {percent(rates.item())} of its herd" if len(rates) == 1 else ""


def _firmest(rows: pd.DataFrame) -> Iterator[str]:
    if not len(rows):
        return
    *owners, everybody = rows.itertuples()
    said = f"With the firmest side payments it holds {_at(everybody)}"
    if len(owners) == 2:
        payer, paid = sorted(owners, key=lambda row: row.payment)
        said += f": {payer.owner} then pays {paid.owner} {about(paid.payment)} NOK a year"
    yield f"{said}."


def _false_alarms(game: Game, table: pd.DataFrame) -> Iterator[str]:
    """The way of watching that notices most among those that rarely err, or else the one that errs least."""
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
    if "patience" not in tables:
        return
    if game.scenario.hunting.lags:
        yield (
            "The discount rates that hold an agreement leave out hunting.count_delay and hunting.plan_years: all "
            "act on this year's herd. Use --seen-after for the years that it takes to see cheating and answer it."
        )
    if nash_name(2) in set(tables["payoffs"].solution):
        yield "The threat is the first Nash equilibrium. Another might hold the owners better, or worse."
