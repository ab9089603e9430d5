"""The wolves' kills."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from alces.abm.arithmetic import Value, is_zero, minimum, times, total
from alces.abm.ecology.classes import Kind
from alces.abm.ecology.wolves import new_pack_risks, predation_risk, usual_risk
from alces.abm.equations import CHANCE, animals
from alces.abm.parameters import SeasonalParameters
from alces.abm.parameters.equations import HERD
from alces.abm.parameters.fields import STAGES
from alces.abm.parameters.seasonal import NEW_PACK
from alces.abm.seasonal.conditions import Conditions
from alces.abm.seasonal.processes.base import CauseOfDeath, Process

if TYPE_CHECKING:
    from alces.abm.agents.pack import WolfPack
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


# --- Wolves kill. Every pack's risks follow from the prey at the start of the season; then the packs hunt in turn


Risks = dict[Kind, Value]
# One pack's risks in each patch of its territory. Only a formula can make them differ.
PackRisks = dict[str, Risks]


class Predation(CauseOfDeath):
    """The packs of `wolves.packs` kill."""

    cause = "wolves"
    measure = "predation"
    stream = "predation"

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        strengths = model.predators.strengths(season)
        packs = [pack for pack in model.packs if pack.name != NEW_PACK]
        risks = []
        for pack in packs:
            strength = strengths.get(pack.name, 1.0)  # a pack that a user has added is the reference pack
            risks.append(_risks_among_agents(model, season, pack.territory, strength))
        for pack, by_patch in zip(packs, risks, strict=True):
            _let_hunt(pack, by_patch)

    def on_counts(self, year: "CohortYear", season: str) -> None:
        by_patch = _risks_from_all_packs(year, season)
        for whereabouts in year.groups:
            if whereabouts.patch in by_patch:
                risks = [by_patch[whereabouts.patch][animal.kind] for animal in year.classes.all]
                year.kill(whereabouts, risks, year.streams.predation, self.measure)


def _let_hunt(pack: "WolfPack", by_patch: PackRisks) -> None:
    """Let a pack hunt its whole territory at once or, where its risks differ between them, patch by patch."""
    first, *others = by_patch.values() or [{}]
    if all(risks == first for risks in others):
        pack.hunt(first)
        return
    territory = pack.territory
    for patch, risks in by_patch.items():
        pack.territory = (patch,)
        pack.hunt(risks)
    pack.territory = territory


def _reads_prey(conditions: Conditions, season: str) -> bool:
    """Return whether a formula for the season's risk reads the animals in a territory."""
    equations = conditions.equations
    names = equations.formulas.names_in(f"{season}_wolf_risk") if equations else set()
    return not names.isdisjoint((*STAGES, HERD, "prey"))


def _pack_risks(
    conditions: Conditions, season: str, territory: Sequence[str], prey: Risks, strength: Value
) -> PackRisks:
    """Return one pack's risks, from the animals of each stage and sex in its territory."""
    params = conditions.params
    law = f"{season}_wolf_risk"
    equations = conditions.own(law)
    if not equations or not params.wolves.pressure:
        risks = {kind: predation_risk(params, season, kind.stage, count, strength) for kind, count in prey.items()}
        return dict.fromkeys(territory, risks)

    reads_prey = _reads_prey(conditions, season)
    stages = STAGES if reads_prey else ()
    herd = animals({stage: total(count for kind, count in prey.items() if kind.stage == stage) for stage in stages})
    factor = times(strength, params.wolves.pressure)
    by_patch: PackRisks = {patch: {} for patch in territory}
    for patch, (kind, count) in product(territory, prey.items()):
        usual = partial(usual_risk, params, season, kind.stage, count)
        local = {**herd, "prey": count}
        exposed = count if reads_prey else 1
        risk = equations.replaced(
            law, patch, usual, part=kind.stage, local=local, bounds=CHANCE, applies_to=exposed, over=territory
        )
        by_patch[patch][kind] = 0.0 if is_zero(risk) else minimum(times(risk, factor), 1.0)
    return by_patch


def _risks_among_agents(model: "SeasonalModel", season: str, territory: tuple[str, ...], strength: float) -> PackRisks:
    """Return one pack's risks, from the animals that are in its territory."""
    prey: Counter[Kind] = Counter()
    for group in model.register.groups_in(territory):
        prey[group.kind] += len(group.members)
    return _pack_risks(model.conditions, season, territory, prey, strength)


def _prey_among_counts(year: "CohortYear", season: str, inside: list[list[Value]]) -> Risks:
    """Return the animals of each stage and sex, if the risk depends on them. `inside` has each group's classes."""
    if year.params.wolves.response != "saturating" and not _reads_prey(year.conditions, season):
        return dict.fromkeys(year.classes.kinds, 0)
    kinds = year.classes.kinds.items()
    return {kind: total(counts[member] for counts in inside for member in members) for kind, members in kinds}


def _risks_from_all_packs(year: "CohortYear", season: str) -> dict[str, Risks]:
    """Return the chance that some pack kills an animal, for each patch with wolves."""
    strengths = year.predators.strengths(season)
    present: dict[str, list[list[Value]]] = defaultdict(list)
    for whereabouts, counts in year.groups.items():
        present[whereabouts.patch].append(counts)

    by_patch: dict[str, Risks] = {}
    for name, pack in year.params.wolves.packs.items():
        if not pack.territory:
            continue
        inside = [counts for patch in pack.territory for counts in present[patch]]
        prey = _prey_among_counts(year, season, inside)
        for patch, risks in _pack_risks(year.conditions, season, pack.territory, prey, strengths[name]).items():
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
