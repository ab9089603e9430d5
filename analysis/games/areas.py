"""What each owner gains when the management areas act as one, which payments make all gain, and who would leave."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial

import pandas as pd

from alces.abm.errors import InputError
from alces.abm.inputs.values import choose, require_dictionary
from alces.abm.scenario import ALL, Scenario, SeasonalScenario, load_scenario
from alces.analysis.equilibria.game import Game, Profile, changed
from alces.analysis.equilibria.nash import Equilibrium, find_nash, grouped
from alces.analysis.execution.workers import Workers
from alces.analysis.games.coalitions import PRECISION, among_areas, check_additive
from alces.analysis.games.solutions import AREAS, NASH, UNIFIED
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about_amount, counted, number, payoff_period, percent, some_of

# --- The areas, and their equilibrium


def with_areas(scenario: Scenario, members: Mapping[str, Sequence[str]]) -> Scenario:
    """Return the scenario with these management areas in place of its own."""
    require_dictionary("members", members, '{"north": ["inner", "outer"]}')
    owners = scenario.seasonal("A game needs the seasonal model, as in conflict, koppang or valley.").landowners
    areas: dict[str, str] = {}
    for area, names in members.items():
        for given in [names] if isinstance(names, str) else names:
            owner = choose("landowner", given, owners)
            if areas.setdefault(owner, area) != area:
                raise InputError(f"{owner} is in both {areas[owner]} and {area}, and can join one management area.")
    return load_scenario(scenario, {f"landowners.{name}.management_area": areas.get(name) for name in owners})


def check_areas(game: Game) -> None:
    """Refuse a game without management areas, or with payoffs that cannot be added."""
    if not any(len(members) > 1 for members in game.scenario.management_areas().values()):
        raise InputError(
            "--areas needs a management area of two or more owners. Give one with --area NAME=OWNER,OWNER, or with the "
            "key landowners.NAME.management_area."
        )
    check_additive(game, "--areas")
    among_areas(game)


def areas_equilibrium(game: Game, unified: Profile, nash: Sequence[Profile]) -> Equilibrium | None:
    """Return the first equilibrium among the areas: from the members on the unified plan, or else from Nash."""
    areas = among_areas(game)
    if len(areas.players) == 1:
        return Equilibrium(unified, {})
    members = [variable for name in game.scenario.management_areas() for variable in areas.own_variables(name)]
    alone = nash[0] if nash else game.present
    for start in (changed(alone, members, unified[members]), alone):
        if found := find_nash(areas, areas.players, start, visited=[]):
            return found
    return None


@lru_cache(maxsize=1)
def _game_of(scenario: SeasonalScenario, strategy: str) -> Game:
    return Game(scenario, strategy=strategy)


def _payoff_on_leaving(scenario: SeasonalScenario, strategy: str, owner: str, profile: Profile) -> float:
    """Return what an owner gets if it alone leaves its area and all others answer that, as a job for a worker."""
    game = _game_of(scenario, strategy)
    staying = [[name for name in members if name != owner] for members in scenario.management_areas().values()]
    rest = grouped(game, {members[0]: members for members in staying if members})
    found = find_nash(rest, [owner, *(name for name in rest.players if name != owner)], profile, visited=[])
    return game.payoff(game.objectives[owner], found.profile) if found else math.nan


# --- The tables


def area_tables(game: Game, nash: Profile, together: Equilibrium, pool: Workers) -> dict[str, pd.DataFrame]:
    """Return the tables `members` and `areas`. An area's gain over Nash is shared equally, as in Nash's bargaining."""
    areas = game.scenario.management_areas()
    table = pd.DataFrame({"owner": game.players})
    table["area"] = [game.scenario.landowners[owner].management_area for owner in game.players]
    for column, profile in ((NASH, nash), ("as_one", together.profile)):
        table[column] = [game.payoff(game.objectives[owner], profile) for owner in game.players]
    table["gain"] = table.as_one - table[NASH]
    table["payment"] = table.groupby("area").gain.transform("mean") - table.gain
    table["agreed"] = table.as_one + table.payment.fillna(0)

    can_leave = [owner for members in areas.values() if len(members) > 1 for owner in members]
    jobs = [
        partial(_payoff_on_leaving, game.scenario, game.strategy.name, owner, together.profile) for owner in can_leave
    ]
    table["leaving"] = table.owner.map(dict(zip(can_leave, pool.map(jobs, len(jobs)), strict=True))).astype(float)
    tolerance = [PRECISION * game.payoff_scale(game.objectives[owner]) for owner in game.players]
    table["would_leave"] = (table.leaving > table.agreed + tolerance).astype("boolean").where(table.leaving.notna())
    return {"members": table, "areas": _by_area(game, table, together)}


def _by_area(game: Game, members: pd.DataFrame, together: Equilibrium) -> pd.DataFrame:
    """Return each area's sums. `spare` is what is left once each member has been paid what leaving would give it."""
    scenario = game.scenario
    rows = []
    for area, own in members.groupby("area", sort=False):
        patches = [scenario.patches[patch] for owner in own.owner for patch in game.holdings[owner]]
        rows.append(
            {
                "area": area,
                "owners": len(own),
                "area_km2": scenario.scale * sum(patch.size_km2 or math.nan for patch in patches),
                **{column: own[column].sum() for column in (NASH, "as_one", "gain")},
                "spare": own.as_one.sum() - own.leaving.sum(skipna=False) if len(own) > 1 else 0.0,
                "gain_alone": together.gains.get(area, 0.0),
            }
        )
    return pd.DataFrame(rows)


# --- In plain words


def area_findings(game: Game, tables: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    """Say what the areas regain of the loss from acting alone, who needs a payment, and who would leave."""
    joint = tables["payoffs"].query(f"owner == '{ALL}'").set_index("solution").payoff
    if AREAS not in joint:
        yield Finding("areas.unsettled", "No equilibrium among the management areas was found.")
        return

    def amount(value: float) -> str:
        return f"{about_amount(game.joint.goal, value)} {payoff_period(game.discounts)}"

    loss = joint[UNIFIED] - joint[AREAS]
    share = loss / joint[UNIFIED] if joint[UNIFIED] > 0 else None
    areas = counted(len(game.scenario.management_areas()), "management area")
    sentence = f"With {areas}, each acting as one, the owners lose {amount(loss)} against one plan"
    sentence += "" if share is None else f" ({percent(share)})"
    sentence += f", where each for itself they lose {amount(joint[UNIFIED] - joint[NASH])}." if NASH in joint else "."
    if "areas" in tables and tables["areas"].area_km2.notna().all():
        sentence += f" An area has on average {number(tables['areas'].area_km2.mean())} km²."
    yield Finding("areas.loss", sentence, loss=loss, share=share)
    if "members" in tables:
        yield _payments(game, tables["members"], tables["areas"])
        yield _leavers(tables["members"], tables["areas"], PRECISION * game.payoff_scale(game.joint))


def _payments(game: Game, members: pd.DataFrame, areas: pd.DataFrame) -> Finding:
    inside = members[members.area.notna()]
    noticeable = PRECISION * inside.owner.map(lambda owner: game.payoff_scale(game.objectives[owner]))
    losers = list(inside[inside.gain < -noticeable].sort_values("gain").owner)
    worse_off = list(areas.area[areas.gain < -PRECISION * game.payoff_scale(game.joint)])
    if not losers:
        return Finding("areas.payments", "No member loses by that, even without side payments.", losers=[])
    sentence = f"Without side payments {len(losers)} of the {len(inside)} members would lose: {some_of(losers)}."
    if worse_off:
        sentence += f" No payments can make all gain in {some_of(worse_off)}, whose members lose together."
    else:
        sentence += " With the payments in the table members, all gain alike within each area."
    return Finding("areas.payments", sentence, losers=losers)


def _leavers(members: pd.DataFrame, areas: pd.DataFrame, tolerance: float) -> Finding:
    leaving = members[members.would_leave.fillna(False)]
    leavers = list(leaving.assign(lure=leaving.leaving - leaving.agreed).sort_values("lure", ascending=False).owner)
    unknown = list(members.owner[members.leaving.isna() & members.area.isin(areas.area[areas.owners > 1])])
    if not leavers:
        sentence = f"No {'other ' * bool(unknown)}member would gain by leaving while the rest stay."
    else:
        sentence = (
            f"After those payments, {counted(len(leavers), 'member')} would still gain by leaving while the rest "
        )
        sentence += f"stay: {some_of(leavers)}."
        short = list(areas.area[areas.spare < -tolerance])
        sentence += f" No payments can keep every member in {some_of(short)}." if short else ""
        sentence += "" if short or unknown else " Other payments could keep them all."
    if unknown:
        sentence = f"No equilibrium was found for {some_of(unknown)} outside its area. {sentence}"
    return Finding("areas.leavers", sentence, leavers=leavers, unknown=unknown)
