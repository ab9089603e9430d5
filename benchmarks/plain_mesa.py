"""The seasonal model as Mesa's examples would write it: one agent method per animal and season.

This is the baseline for the speed ratios. It uses the product's own equations and does no needless
work: rates are computed once per class and season, nothing is shuffled, and no data are collected.
"""

from collections import Counter

import mesa

from alces.abm.ecology.calving import fecundity
from alces.abm.ecology.classes import FEMALE, MALE, classes_of, stage_of
from alces.abm.ecology.wolves import predation_risk
from alces.abm.scenario import SeasonalScenario


class PlainMoose(mesa.Agent):
    def __init__(self, model: "PlainModel", sex: str, age: int, home: str, mother: int | None = None) -> None:
        super().__init__(model)
        self.sex, self.age, self.home, self.patch, self.mother = sex, age, home, home, mother
        self.stage = stage_of(sex, age)

    def face_hunters(self) -> None:
        if self.random.random() < self.model.parameters.landowners[self.home].rate[self.stage]:
            self.remove()

    def migrate(self) -> None:
        for host, share in self.model.parameters.patches[self.home].winters_in.items():
            if self.random.random() < share:
                self.patch = host

    def survive(self, risks: dict, survival: dict) -> None:
        killed = self.random.random() < risks.get((self.patch, self.stage, self.sex), 0)
        if killed or self.random.random() > survival[self.stage]:
            self.remove()

    def grow_older(self) -> None:
        self.age += 1
        self.stage, self.patch = stage_of(self.sex, self.age), self.home

    def calve(self, fecundity: dict) -> None:
        if self.sex == FEMALE and self.age >= self.model.parameters.moose.first_calving_age:
            for _ in range(2):
                if self.random.random() < fecundity[self.home] / 2:
                    sex = FEMALE if self.random.random() < 0.5 else MALE
                    PlainMoose(self.model, sex, 0, self.home, self.unique_id)


class PlainModel(mesa.Model):
    def __init__(self, scenario: SeasonalScenario, seed: int) -> None:
        super().__init__(rng=seed)
        self.parameters = scenario
        self.wolf_patches = {patch for pack in scenario.wolves.packs.values() for patch in pack.territory}
        for patch, counts in scenario.initial_state().moose.items():
            for each, count in zip(classes_of(scenario.moose).all, counts, strict=True):
                for _ in range(round(count)):
                    PlainMoose(self, each.sex, each.age, patch)

    def season(self, name: str, survival: dict) -> None:
        scenario = self.parameters
        present = Counter((m.patch, m.stage, m.sex) for m in self.agents if m.patch in self.wolf_patches)
        risks = {key: predation_risk(scenario, name, key[1], n, 1.0) for key, n in present.items()}
        self.agents.do("survive", risks, survival)

    def step(self) -> None:
        scenario, moose = self.parameters, self.parameters.moose
        autumn = Counter(m.home for m in self.agents)
        self.agents.do("face_hunters")
        if len(scenario.patches) > 1:
            self.agents.do("migrate")
        self.season("winter", moose.winter_survival)
        self.agents.do("grow_older")
        spring = Counter((m.home, m.stage) for m in self.agents)
        calves = {
            patch: fecundity(
                scenario, patch, moose.max_fecundity, {s: spring[patch, s] for s in ("cow", "bull")}, autumn[patch]
            )
            for patch in scenario.patches
        }
        self.agents.do("calve", calves)
        if scenario.wolves.summer_kills or min(moose.summer_survival.values()) < 1:
            self.season("summer", moose.summer_survival)
