"""Calves have mothers, and miss them."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from alces.abm.agents.register import Members, pick
from alces.abm.arithmetic import Value, minimum, ratio, total
from alces.abm.ecology.calving import CALVING_CHANCES, Families, calves_in
from alces.abm.ecology.classes import FEMALE
from alces.abm.ecology.state import Block
from alces.abm.parameters import SeasonalParameters
from alces.abm.random.draws import generator
from alces.abm.seasonal.processes.base import Process
from alces.abm.seasonal.processes.deaths import NaturalDeath

if TYPE_CHECKING:
    from alces.abm.agents.moose import Moose
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel

_STREAM = "families"
_ORPHANS_STREAM = "orphans"


def females_of(model: "SeasonalModel", patch: str) -> Members:
    """Return the living females whose home is a patch, by id."""
    females: Members = {}
    for group in model.register.groups_from(patch):
        if group.sex == FEMALE:
            females |= group.members
    return females


def without_calf(model: "SeasonalModel", patch: str, animals: list["Moose"]) -> list["Moose"]:
    """Return those of a patch's animals that have no living calf."""
    if model.params.follows_families:
        mothers = {calf.mother_id for calf in model.animals(patch, "calf")}
        return [moose for moose in animals if moose.unique_id not in mothers]
    left = model.count_classes(patch)
    by_home = {}
    for home in {moose.home for moose in animals}:
        families = model.families[home]
        calves = calves_in(model.classes, families.as_hunted(model.on_grounds[patch], left))
        by_home[home] = families.chances_of_no_calf(calves)
    chances = np.array([by_home[moose.home][model.classes.number_of(moose.sex, moose.age)] for moose in animals])
    return pick(dict(enumerate(animals)), chances, model.surroundings.streams.named(_STREAM))


class FirstMothers(Process):
    """The calves that a run starts with are shared out among its cows, as if they had borne them."""

    precedes_count = True

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.follows_families

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        if model.year == 1:
            for patch in model.params.patches:
                self._find_mothers(model, patch)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        """Counts do not know who is whose."""

    def _find_mothers(self, model: "SeasonalModel", patch: str) -> None:
        """Give each motherless calf one of the cows' chances of a calf, at random."""
        rng = generator(model.surroundings.streams.named(_STREAM))
        chances = []
        for female in females_of(model, patch).values():
            fecundity = model.classes.of(FEMALE, female.age).fecundity
            if fecundity:
                # The more fertile she is, the nearer the front her chances are likely to stand.
                chances += [(rng.exponential(1 / fecundity), female.unique_id) for _ in range(CALVING_CHANCES)]
        calves = [calf for calf in model.animals(patch, "calf") if calf.mother_id is None]
        in_any_order = rng.permutation(len(calves)).tolist()
        for number, (_, mother_id) in zip(in_any_order, sorted(chances), strict=False):
            calves[number].mother_id = mother_id


class Orphaning(Process):
    """A calf whose mother is dead when the hunt ends is an orphan."""

    tallies = ("orphans",)

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.moose.orphan_survival < 1 or params.hunting.spare_mothers

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        left = {patch: model.count_classes(patch) for patch in model.record.patches}
        for home, record in model.record.patches.items():
            orphans = self._orphans_of(model, home, left)
            for calf in orphans:
                calf.orphan = True
            record.add("orphans", len(orphans))

    def _orphans_of(self, model: "SeasonalModel", home: str, left: Block) -> list["Moose"]:
        """Return a herd's orphans: the real ones, or as many as there are on average."""
        groups = [group for group in model.register.groups_from(home) if group.stage == "calf"]
        calves = [calf for group in groups for calf in group.members.values()]
        if model.params.follows_families:
            females = females_of(model, home)
            return [calf for calf in calves if calf.mother_id not in females]
        by_ground = Counter(calf.patch for calf in calves)
        share = _orphan_share(model.params, model.families[home], by_ground, model.on_grounds, left)
        return pick(dict(enumerate(calves)), share, model.surroundings.streams.named(_STREAM))

    def on_counts(self, year: "CohortYear", season: str) -> None:
        left = {patch: year.count_classes(patch) for patch in year.patches}
        calves: dict[str, dict[str, Value]] = {home: {} for home in year.patches}
        for (home, ground), counts in year.groups.items():
            calves[home][ground] = calves_in(year.classes, counts)
        for home, record in year.patches.items():
            share = _orphan_share(year.params, year.families[home], calves[home], year.on_grounds, left)
            year.orphan_shares[home] = share
            record.add("orphans", year.streams.named(_ORPHANS_STREAM).binomial(total(calves[home].values()), share))


def _orphan_share(
    params: SeasonalParameters, families: Families, calves: Mapping[str, Value], met: Block, left: Block
) -> Value:
    """Return the share of a herd's calves that have no mother, from its `calves` that are left on each ground."""
    shares = []
    for ground in calves:
        after_hunt = families.as_hunted(met[ground], left[ground])
        shares.append(families.orphan_share(after_hunt, params.hunting.spare_mothers))
    if len(shares) == 1:
        return shares[0]
    orphans = total(share * number for share, number in zip(shares, calves.values(), strict=True))
    return minimum(ratio(orphans, total(calves.values())), 1.0)


class OrphanDeath(Process):
    """Of the orphans that the winter would have spared, only `orphan_survival` live. The rest die naturally too."""

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.moose.orphan_survival < 1

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.named(_STREAM)
        for group in model.register.groups():
            if group.stage == "calf":
                orphans = {number: calf for number, calf in group.members.items() if calf.orphan}
                for calf in pick(orphans, 1 - model.params.moose.orphan_survival, stream):
                    calf.die(NaturalDeath.cause)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        for whereabouts in year.groups:
            risk = year.orphan_shares[whereabouts.home] * (1 - year.params.moose.orphan_survival)
            risks = [risk if animal.stage == "calf" else 0 for animal in year.classes.all]
            year.kill(whereabouts, risks, year.streams.named(_STREAM), NaturalDeath.measure)
