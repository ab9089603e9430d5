"""The wolves' kills, and their own year."""

from collections import Counter, defaultdict
from typing import TYPE_CHECKING

from alces.abm.arithmetic import Value, is_zero, total
from alces.abm.ecology.classes import Kind
from alces.abm.ecology.wolves import new_pack_risks, predation_risk
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.fields import STAGES
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.seasonal.processes.base import CauseOfDeath, Process

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


# --- Wolves kill. Every pack's risks follow from the prey at the start of the season; then the packs hunt in turn


Risks = dict[Kind, Value]


class Predation(CauseOfDeath):
    """The packs of `wolves.packs` kill."""

    cause = "wolves"
    measure = "predation"
    stream = "predation"

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        strengths = model.predators.strengths(model.params, season)
        packs = [pack for pack in model.packs if pack.name != NEW_PACK]
        risks = []
        for pack in packs:
            strength = strengths.get(pack.name, 1.0)  # a pack that a user has added is the reference pack
            risks.append(_risks_among_agents(model, season, pack.territory, strength))
        for pack, its_risks in zip(packs, risks, strict=True):
            pack.hunt(its_risks)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        by_patch = _risks_from_all_packs(year, season)
        for whereabouts in year.groups:
            if whereabouts.patch in by_patch:
                risks = [by_patch[whereabouts.patch][animal.kind] for animal in year.classes.all]
                year.kill(whereabouts, risks, year.streams.predation, self.measure)


def _risks_among_agents(model: "SeasonalModel", season: str, territory: tuple[str, ...], strength: float) -> Risks:
    """Return one pack's risks, from the animals that are in its territory."""
    prey: Counter[Kind] = Counter()
    for group in model.register.groups_in(territory):
        prey[group.kind] += len(group.members)
    return {kind: predation_risk(model.params, season, kind.stage, count, strength) for kind, count in prey.items()}


def _risks_among_counts(year: "CohortYear", season: str, inside: list[list[Value]], strength: Value) -> Risks:
    """Return one pack's risks. `inside` has the counts by class of each group in its territory."""
    risks = {}
    for kind, members in year.classes.kinds.items():
        present = 0
        if year.params.wolves.response == "saturating":
            present = total(counts[member] for counts in inside for member in members)
        risks[kind] = predation_risk(year.params, season, kind.stage, present, strength)
    return risks


def _risks_from_all_packs(year: "CohortYear", season: str) -> dict[str, Risks]:
    """Return the chance that some pack kills an animal, for each patch with wolves."""
    strengths = year.predators.strengths(year.params, season)
    present: dict[str, list[list[Value]]] = defaultdict(list)
    for whereabouts, counts in year.groups.items():
        present[whereabouts.patch].append(counts)

    by_patch: dict[str, Risks] = {}
    for name, pack in year.params.wolves.packs.items():
        if not pack.territory:
            continue
        inside = [counts for patch in pack.territory for counts in present[patch]]
        risks = _risks_among_counts(year, season, inside, strengths[name])
        for patch in pack.territory:
            earlier = by_patch.get(patch, {})
            by_patch[patch] = {kind: _either(earlier.get(kind, 0), risk) for kind, risk in risks.items()}
    return by_patch


def _either(one: Value, other: Value) -> Value:
    """Return the chance of at least one of two independent events."""
    return other if is_zero(one) else 1 - (1 - one) * (1 - other)


# --- A pack that settles, and kills its fill among the animals that the other packs have left


class NewPackPredation(Process):
    """The pack of `new_pack` kills, among the animals that the other packs have left."""

    def is_on(self, params: SeasonalParameters) -> bool:
        return params.new_pack.hunts

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        for pack in model.packs:
            if pack.name == NEW_PACK:
                herds = [model.count(patch) for patch in pack.territory]
                prey = {stage: sum(herd[stage] for herd in herds) for stage in STAGES}
                risks = new_pack_risks(model.params, season, prey)
                pack.hunt({kind: risks[kind.stage] for kind in model.classes.kinds})

    def on_counts(self, year: "CohortYear", season: str) -> None:
        territory = set(year.params.new_pack.territory)
        inside = [whereabouts for whereabouts in year.groups if whereabouts.patch in territory]
        prey = dict.fromkeys(STAGES, 0)
        for whereabouts in inside:
            year.add_to(prey, year.groups[whereabouts])
        by_stage = new_pack_risks(year.params, season, prey)
        risks = [by_stage[animal.stage] for animal in year.classes.all]
        for whereabouts in inside:
            year.kill(whereabouts, risks, year.streams.named(NEW_PACK), Predation.measure)


# --- The wolves' own year. Both engines keep them as counts


class WolfCull(Process):
    """Wolves are counted, and those above the target are shot. The packs' year of kills begins."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.record.wolves = model.predators.count_and_cull(model.params)
        for pack in model.packs:
            pack.kills = 0
            if pack.name == NEW_PACK:
                pack.territory = model.params.new_pack.territory

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.record.wolves = year.predators.count_and_cull(year.params)


class WolfBreeding(Process):
    """Wolves die, disperse and settle, and pairs have pups."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        model.predators.renew(model.params, model.record.autumn_totals())

    def on_counts(self, year: "CohortYear", season: str) -> None:
        year.predators.renew(year.params, year.last_autumn)
