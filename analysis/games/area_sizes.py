"""How large a management area must be before acting alone costs little."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alces.abm.errors import InputError
from alces.abm.geography import shapes
from alces.abm.scenario import SeasonalScenario
from alces.analysis.equilibria.game import Game, Profile
from alces.analysis.execution.workers import Workers
from alces.analysis.games.areas import areas_equilibrium, with_areas
from alces.analysis.games.coalitions import check_additive
from alces.analysis.results.findings import Finding
from alces.analysis.results.words import about, counted, percent

# A loss below this share of the unified payoff is little.
LITTLE = 0.01


def check_sizes(game: Game) -> None:
    """Refuse a game whose owners cannot be put into areas by where they are."""
    if not game.scenario.has_map or len(game.players) < 2:
        raise InputError("--sizes needs two or more landowners on a map, as in parish or from `alces landscape`.")
    check_additive(game, "--sizes")


def _halves(owners: Sequence[str], centres: dict[str, np.ndarray], land: dict[str, float]) -> list[list[str]]:
    """Return some owners in two groups with about the same land, divided across their longest direction."""
    points = np.array([centres[owner] for owner in owners])
    along = points[:, np.ptp(points, axis=0).argmax()]
    in_order = [owners[place] for place in np.argsort(along, kind="stable")]
    so_far = np.cumsum([land[owner] for owner in in_order])
    cut = 1 + int(np.abs(so_far[:-1] - so_far[-1] / 2).argmin())
    return [in_order[:cut], in_order[cut:]]


def divisions(scenario: SeasonalScenario) -> list[list[list[str]]]:
    """Return the map's owners in 2, 4, 8 and more compact areas, for as long as those have two owners on average."""
    patches = scenario.patches
    on_map = dict(zip(patches, shapes(tuple(patch.place for patch in patches.values())), strict=True))
    land, centres = {}, {}
    for owner, held in scenario.holdings().items():
        sizes = [on_map[patch].area for patch in held]
        land[owner] = sum(sizes)
        centres[owner] = np.average([on_map[patch].centroid.coords[0] for patch in held], axis=0, weights=sizes)

    found = []
    areas = [list(land)]
    while 4 * len(areas) <= len(land):
        areas = [half for area in areas for half in (_halves(area, centres, land) if len(area) > 1 else [area])]
        found.append(areas)
    return found


class _SizeRow(NamedTuple):
    """A row of the table `sizes`."""

    areas: int
    area_km2: float
    """Their mean size."""
    hunted_outside: float
    """The share of the initial stock that is in another area than its own during the hunt."""
    payoff: float
    """The joint one. NaN if no equilibrium was found."""
    loss: float
    """As a share of the unified payoff."""
    members: str


def _joint_payoff(
    scenario: SeasonalScenario, strategy: str, areas: list[list[str]], unified: Profile, nash: Sequence[Profile]
) -> float:
    """Return what all earn together at the equilibrium among some areas, as a job for a worker."""
    game = Game(with_areas(scenario, {members[0]: members for members in areas}), strategy=strategy)
    found = areas_equilibrium(game, unified, nash)
    return game.payoff(game.joint, found.profile) if found else np.nan


def size_rows(game: Game, unified: Profile, nash: Sequence[Profile], pool: Workers) -> pd.DataFrame:
    """Return the joint loss at each size of area, from each owner for itself to one plan for all."""
    scenario = game.scenario
    between = divisions(scenario)[::-1]
    jobs = [partial(_joint_payoff, scenario, game.strategy.name, areas, unified, nash) for areas in between]
    best = game.payoff(game.joint, unified)
    payoffs = [game.payoff(game.joint, nash[0]) if nash else np.nan, *pool.map(jobs, len(jobs)), best]

    whole_km2 = scenario.scale * sum(patch.size_km2 or 0 for patch in scenario.patches.values())
    rows = []
    for areas, payoff in zip([[[owner] for owner in game.players], *between, [game.players]], payoffs, strict=True):
        loss = (best - payoff) / best if best > 0 else np.nan
        members = "; ".join(", ".join(area) for area in areas)
        rows.append(_SizeRow(len(areas), whole_km2 / len(areas), _hunted_outside(game, areas), payoff, loss, members))
    return pd.DataFrame(rows)


def _hunted_outside(game: Game, areas: Sequence[Sequence[str]]) -> float:
    scenario = game.scenario
    area_of = {patch: number for number, area in enumerate(areas) for owner in area for patch in game.holdings[owner]}
    outside = 0.0
    for home, grounds in scenario.links.hunted_in.items():
        share = sum(share for ground, share in grounds.items() if area_of[ground] != area_of[home])
        outside += share * scenario.initial_total(home)
    return outside / (sum(map(scenario.initial_total, scenario.patches)) or 1)


def size_findings(sizes: pd.DataFrame) -> Iterator[Finding]:
    """Say from which size on the loss is little."""
    if sizes.loss.isna().all():
        yield Finding(
            "sizes.enough", "One plan earns nothing, so no loss can be given as a share of it.", area_km2=None
        )
        return
    is_little_from_here = (sizes.loss < LITTLE)[::-1].cummin()[::-1]
    enough = sizes[is_little_from_here].iloc[0]
    little = f"under {percent(LITTLE, digits=0)} of what one plan gives"
    if is_little_from_here.all():
        sentence = f"No management area is needed: even each for itself, the owners lose {little}."
    elif enough.areas == 1:
        sentence = f"Of the sizes tried, only one area for the whole map is known to lose {little}."
    else:
        sentence = (
            f"With areas of about {about(enough.area_km2)} km² ({counted(enough.areas, 'area')} on this map) or more, "
            f"acting alone loses {little}: {percent(enough.loss, digits=2)} at that size."
        )
    if sizes.payoff.isna().any():
        sentence += " Where the loss is blank, no equilibrium was found."
    yield Finding("sizes.enough", sentence, area_km2=enough.area_km2, areas=enough.areas, loss=enough.loss)
