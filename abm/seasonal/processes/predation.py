"""Wolves kill. Every pack's risks follow from the prey at the start of the season; then the packs hunt in turn."""

from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from alces.abm.arithmetic import Value, is_zero, total
from alces.abm.ecology.classes import Kind
from alces.abm.ecology.predation import predation_risk
from alces.abm.parameters.enemies import NEW_PACK
from alces.abm.seasonal.processes.base import CauseOfDeath

if TYPE_CHECKING:
    from alces.abm.seasonal.counts import HuntingYear
    from alces.abm.seasonal.model import SeasonalModel

Risks = dict[Kind, Value]


class Predation(CauseOfDeath):
    cause = "wolves"
    measure = "predation"
    stream = "predation"

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        strengths = model.predators.strengths(model.now, season)
        packs = [pack for pack in model.packs if pack.name != NEW_PACK]
        risks = []
        for pack in packs:
            strength = strengths.get(pack.name, 1.0)  # a pack that a user has added is the reference pack
            risks.append(_risks_among_agents(model, season, pack.territory, strength))
        for pack, its_risks in zip(packs, risks, strict=True):
            pack.hunt(its_risks)

    def on_counts(self, year: "HuntingYear", season: str) -> None:
        by_patch = _risks_from_all_packs(year, season)
        for whereabouts in year.groups:
            if whereabouts.patch in by_patch:
                risks = [by_patch[whereabouts.patch][animal.kind] for animal in year.classes.all]
                year.kill(whereabouts, risks, year.streams.predation, self.measure)


def _risks_among_agents(model: "SeasonalModel", season: str, territory: tuple[str, ...], strength: float) -> Risks:
    prey: Counter[Kind] = Counter()
    for group in model.register.groups_in(territory):
        prey[group.kind] += len(group.members)
    return {kind: predation_risk(model.now, season, kind.stage, count, strength) for kind, count in prey.items()}


def _risks_among_counts(year: "HuntingYear", season: str, inside: list[list[Value]], strength: Value) -> Risks:
    """Return one pack's risks. `inside` has the counts by class of each group in its territory."""
    risks = {}
    for kind, members in year.classes.kinds.items():
        present = 0
        if year.now.wolves.response == "saturating":
            present = total(counts[member] for counts in inside for member in members)
        risks[kind] = predation_risk(year.now, season, kind.stage, present, strength)
    return risks


def _risks_from_all_packs(year: "HuntingYear", season: str) -> dict[str, Risks]:
    """For each patch with wolves, the chance that some pack kills an animal there."""
    strengths = year.predators.strengths(year.now, season)
    present: dict[str, list[list[Value]]] = defaultdict(list)
    for whereabouts, counts in year.groups.items():
        present[whereabouts.patch].append(counts)

    by_patch: dict[str, Risks] = {}
    for name, pack in year.now.wolves.packs.items():
        if not pack.territory:
            continue
        inside = [counts for patch in pack.territory for counts in present[patch]]
        risks = _risks_among_counts(year, season, inside, strengths[name])
        for patch in pack.territory:
            earlier = by_patch.get(patch, {})
            by_patch[patch] = {kind: _either(earlier.get(kind, 0), risk) for kind, risk in risks.items()}
    return by_patch


def _either(one: Value, other: Value) -> Value:
    return other if is_zero(one) else 1 - (1 - one) * (1 - other)
