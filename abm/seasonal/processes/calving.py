"""Cows bear none, one or twins."""

from typing import TYPE_CHECKING

from alces.abm.agents.register import pick
from alces.abm.arithmetic import Value, minimum, total
from alces.abm.ecology.calving import CALVING_CHANCES
from alces.abm.ecology.classes import FEMALE, MALE
from alces.abm.random.draws import generator
from alces.abm.seasonal.processes.base import Process, at_home

if TYPE_CHECKING:
    from alces.abm.seasonal.cohorts import CohortYear
    from alces.abm.seasonal.model import SeasonalModel


def _chance_of_a_calf(calves_per_cow: Value, age_factor: float) -> Value:
    """Return the chance of a calf at each of a cow's two chances."""
    return minimum(calves_per_cow * (age_factor / CALVING_CHANCES), 1.0)


class Calving(Process):
    """Each cow bears no calf, one or twins."""

    def on_agents(self, model: "SeasonalModel", season: str) -> None:
        stream = model.surroundings.streams.calving
        for patch, last_autumn in model.record.autumn_totals().items():
            calves_per_cow = model.conditions.calves_per_cow(patch, model.count(patch), last_autumn)
            mothers = []
            for each in model.classes.all:
                if each.sex == MALE:
                    continue
                cows = model.register.at_home(patch, each.sex, each.age)
                chance = _chance_of_a_calf(calves_per_cow, each.fecundity)
                chances = model.register.chances(cows, "chance_of_calf", usual=chance)
                for _ in range(CALVING_CHANCES):
                    mothers += pick(cows, chances, stream)
            females = generator(stream).random(len(mothers)) < model.conditions.female_share(patch)
            model.let_calve(patch, mothers, females.tolist())

    def on_counts(self, year: "CohortYear", season: str) -> None:
        draws = year.streams.calving
        classes = year.classes
        for patch, last_autumn in year.last_autumn.items():
            counts = year.groups[at_home(patch)]
            calves_per_cow = year.conditions.calves_per_cow(patch, classes.by_stage(counts), last_autumn)
            litters = []
            for age_factor, members in classes.mothers.items():
                cows = total(counts[member] for member in members)
                chance = _chance_of_a_calf(calves_per_cow, age_factor)
                litters.append(draws.binomial(CALVING_CHANCES * cows, chance))
            born = total(litters)
            females = draws.binomial(born, year.conditions.female_share(patch))
            counts[classes.number_of(FEMALE, 0)] = females
            counts[classes.number_of(MALE, 0)] = born - females
            year.patches[patch].births = born
