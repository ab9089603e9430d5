"""Who should form one management area, in plain words."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alces.analysis.equilibria.players import Game
from alces.analysis.results.rounding import about_amount
from alces.analysis.results.words import listed, payoff_period, percent

_MOST_NAMED = 3


def coalition_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    if "coalitions" not in tables:
        return
    coalitions = tables["coalitions"]
    core = tables["core"].iloc[0]
    if coalitions.joint_gain.abs().max(skipna=False) <= core.tolerance:
        yield f"No management area is worth forming: no coalition gains more than {_sum(game, core.tolerance)}."
        return
    yield from _area(game, coalitions, tables["shares"])
    yield from _division(game, coalitions, core)
    if len(game.players) > 2:
        yield (
            "Owners outside a coalition are assumed to act each for itself, and to answer it as best they can. They "
            "form no second coalition, and do not set out to punish."
        )


def _sum(game: Game, value: float) -> str:
    return f"{about_amount(game.joint.goal, value)} {payoff_period(game.discounts)}"


def _some(names: pd.Series) -> str:
    named = "; ".join(names.iloc[:_MOST_NAMED])
    return f"{named}; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else named


def _area(game: Game, coalitions: pd.DataFrame, shares: pd.DataFrame) -> Iterator[str]:
    if not coalitions.best.any():
        yield "No coalition is known to be stable, since some have no equilibrium that was found."
        return
    best = coalitions[coalitions.best].iloc[0]
    everybody = coalitions.iloc[-1]
    if not shares.member.any():
        yield "No management area that gains anything would hold: some member would always do better outside it."
        return

    gain = _sum(game, best.joint_gain)
    if shares.member.all():
        yield (
            f"All the owners should form one management area. It gains {gain}, and with side payments "
            "nobody does better by leaving."
        )
        return
    said = (
        f"One management area of {listed(shares.owner[shares.member])} is the best that holds: with side payments "
        f"no member wants to leave, and nobody else wants to join. The owners gain {gain} in all"
    )
    if everybody.joint_gain > 0:
        said += f", which is {percent(best.joint_gain / everybody.joint_gain, digits=0)} of what one plan would gain"
    yield f"{said}."
    if everybody.spare < 0 and not everybody.nobody_leaves:
        yield (
            f"An area of all the owners would not hold. It is {_sum(game, -everybody.spare)} short of paying each "
            "what it would get by leaving while the rest stay."
        )
    others = coalitions[coalitions.stable.fillna(False) & ~coalitions.best]
    if len(others):
        yield f"Also stable: {_some(others.sort_values('joint_gain', ascending=False).coalition)}."


def _division(game: Game, coalitions: pd.DataFrame, core: pd.Series) -> Iterator[str]:
    if core.core == "unknown":
        yield "The Shapley shares, and whether the core is empty, are not known without every coalition's worth."
        return
    if core.core == "empty":
        yield (
            "The core is empty: however the unified payoff is divided, some group gets at least "
            f"{_sum(game, -core.margin)} more by breaking away."
        )
        return
    said = "The core is not empty: the unified payoff can be divided so that no group gains by breaking away"
    if len(game.players) > 2:
        said += ", if the rest then fall apart"
    worst = coalitions.loc[coalitions.above_shapley.idxmax()]
    if worst.above_shapley <= core.tolerance:
        yield f"{said}. The Shapley shares are such a division."
    else:
        yield (
            f"{said}. The Shapley shares are no such division: {worst.coalition} would get "
            f"{_sum(game, worst.above_shapley)} more apart."
        )


def coalition_caveats(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    if "coalitions" not in tables:
        return
    coalitions = tables["coalitions"]
    without = coalitions[coalitions.equilibria == 0]
    if len(without):
        yield f"No equilibrium was found with these coalitions, so their worth is blank: {_some(without.coalition)}."
    several = coalitions[coalitions.equilibria > 1]
    if (several["size"] == 1).any():
        yield "There are several Nash equilibria. What an owner gets alone is taken from the first."
    several = several[several["size"] > 1]
    if len(several):
        yield f"These coalitions have several equilibria, and get the worst for them: {_some(several.coalition)}."
    if not coalitions.reached.all():
        yield (
            "With late counts or standing quotas, the steady states of these coalitions are not reached from the "
            f"initial stock: {_some(coalitions.coalition[~coalitions.reached])}."
        )
    better = coalitions[coalitions.joint_gain > coalitions.joint_gain.iloc[-1] + tables["core"].tolerance.iloc[0]]
    if len(better):
        yield f"The unified plan is not the best there is. All owners get more with {_some(better.coalition)}."
