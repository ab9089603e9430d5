"""Calves have mothers, and miss them."""

from typing import TYPE_CHECKING

import numpy as np

from alces.abm.agents.register import Members, pick
from alces.abm.arithmetic import total
from alces.abm.ecology.calving import CALVING_CHANCES
from alces.abm.ecology.classes import FEMALE
from alces.abm.parameters import SeasonalParameters
from alces.abm.random.draws import generator
from alces.abm.seasonal.processes.base import Process, at_home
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
    calves = model.animals(patch, "calf")
    if model.params.follows_families:
        mothers = {calf.mother_id for calf in calves}
        return [moose for moose in animals if moose.unique_id not in mothers]
    by_class = model.families[patch].chances_of_no_calf(len(calves))
    chances = np.array([by_class[model.classes.number_of(moose.sex, moose.age)] for moose in animals])
    return pick(dict(enumerate(animals)), chances, model.surroundings.streams.named(_STREAM))


class FirstMothers(Process):
    """The calves that a run starts with are shared out among its cows, as if they had borne them."""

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
        for patch, record in model.record.patches.items():
            orphans = self._orphans_in(model, patch)
            for calf in orphans:
                calf.orphan = True
            record.add("orphans", len(orphans))

    def _orphans_in(self, model: "SeasonalModel", patch: str) -> list["Moose"]:
        """Return a patch's orphans: the real ones, or as many as there are on average."""
        calves = model.animals(patch, "calf")
        if model.params.follows_families:
            females = females_of(model, patch)
            return [calf for calf in calves if calf.mother_id not in females]
        share = model.families[patch].orphan_share(model.count_classes(patch), model.params.hunting.spare_mothers)
        return pick(dict(enumerate(calves)), share, model.surroundings.streams.named(_STREAM))

    def on_counts(self, year: "CohortYear", season: str) -> None:
        for patch, record in year.patches.items():
            counts = year.groups[at_home(patch)]
            share = year.families[patch].orphan_share(counts, year.params.hunting.spare_mothers)
            calves = total(counts[member] for member in year.classes.members["calf"])
            year.orphan_shares[patch] = share
            record.add("orphans", year.streams.named(_ORPHANS_STREAM).binomial(calves, share))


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
