"""Games in which some owners hunt as one, and each of the others for itself."""

import copy
from collections.abc import Sequence

from alces.abm.ledger.accounts import Objective
from alces.analysis.equilibria.nash import settle_among
from alces.analysis.equilibria.players import Game, Profile, changed


def merged(game: Game, members: Sequence[str]) -> Game:
    """The first member plays for them all. Profiles mean the same in both games, which share what they remember."""
    speaker = members[0]
    patches = tuple(patch for name in members for patch in game.holdings[name])
    outsiders = [name for name in game.players if name not in members]

    together = copy.copy(game)
    together.present = game.present
    together.players = [speaker, *outsiders]
    together.holdings = {speaker: patches} | {name: game.holdings[name] for name in outsiders}
    together.aims = {speaker: Objective(game.joint.goal, patches)} | {name: game.aims[name] for name in outsiders}
    return together


def merger_equilibria(game: Game, members: Sequence[str], unified: Profile, nash: Sequence[Profile]) -> list[Profile]:
    """Those that best responses lead to from what is already known, with the worst for the members first.

    The search starts with the members on the unified plan and the rest at Nash, from the unified plan, and from
    each further Nash equilibrium.
    """
    together = merged(game, members)
    dials = together.own_dials(members[0])
    starts = [changed(profile, dials, unified[dials]) for profile in nash[:1]]
    starts += [unified, *nash[1:]]

    visited: list[Profile] = []
    profiles = []
    for start in starts:
        found = settle_among(together, together.players, start, visited)
        if found is not None:
            profiles.append(found.profile)
    return sorted(profiles, key=lambda profile: game.worth(together.aims[members[0]], profile))
