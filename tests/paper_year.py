"""The seasonal model's year, written a second time from the papers, to check the solver against.

It imports nothing from alces, and reads only a scenario's parameter values. SF is Skonhoft & Friberg 2021,
OS is Olaussen & Skonhoft 2011, and N is Nilsen et al. 2009. Rates that change with age are in none of them, and
follow docs/methods/model.md. Areas are 1, packs are fixed, and the only transfer is compensation for kills.

A herd is an array of policies by patches by sexes by ages, counted in autumn before the hunt. The last age
holds all older animals too. Many policies are run at once, for speed.
"""

from typing import NamedTuple

import numpy as np

STAGES = ("calf", "yearling", "cow", "bull")
CALF, YEARLING, COW, BULL = range(4)
FEMALE, MALE = range(2)
ADULT_AGE = 2

YEARS_BETWEEN_CHECKS = 25
SETTLED = 1e-9  # the largest yearly change of a steady herd, as a share of its size
EXTINCT = 1e-3  # moose


class Flows(NamedTuple):
    """A year's animals, each array shaped as a herd."""

    shot: np.ndarray
    wintering: np.ndarray
    killed: np.ndarray
    next_autumn: np.ndarray


class PaperYear:
    def __init__(self, parameters):
        self.moose = parameters.moose
        self.wolves = parameters.wolves
        self.hunting = parameters.hunting
        self.economy = parameters.economy
        self.patches = parameters.patches

        moose = self.moose
        self.oldest = max([ADULT_AGE, moose.first_calving_age, *moose.cow_survival_by_age, *moose.fecundity_by_age])
        adult_ages = self.oldest + 1 - ADULT_AGE
        self.stage = np.array([[CALF, YEARLING] + [COW] * adult_ages, [CALF, YEARLING] + [BULL] * adult_ages])
        self.in_stage = np.eye(len(STAGES))[self.stage].reshape(-1, len(STAGES))
        self.same_stage = np.equal.outer(self.stage[FEMALE], self.stage[FEMALE]).astype(float)
        self.sex_ratio = np.array([moose.female_share, 1 - moose.female_share])

        self.summer_survival = self.by_class(moose.summer_survival)
        self.winter_survival = self.by_class(moose.winter_survival)
        self.winter_survival[FEMALE] *= self.by_age(moose.cow_survival_by_age)
        self.fertile = self.by_age(moose.fecundity_by_age)
        self.fertile[: moose.first_calving_age] = 0

        # N's prey shares are for both sexes of the young together.
        self.prey_share = self.by_class(self.wolves.prey_share)
        self.prey_share[:, :ADULT_AGE] /= 2
        self.summer_risk = self.by_class(self.wolves.summer_risk)
        self.winter_risk = self.by_class(self.wolves.winter_risk)
        self.pressure = np.array([self.wolf_pressure(patch) for patch in self.patches]).reshape(-1, 1, 1)
        self.moves = np.array([self.winter_shares(patch) for patch in self.patches])

    def by_class(self, per_stage):
        """A table by stage, as an array of sexes by ages."""
        return np.array([per_stage[stage] for stage in STAGES], dtype=float)[self.stage]

    def by_age(self, from_age_on):
        factors = np.ones(self.oldest + 1)
        for age in sorted(from_age_on):
            factors[age:] = from_age_on[age]
        return factors

    def by_stage(self, herd):
        """The herd as an array of policies by patches by stages."""
        return herd.reshape(*herd.shape[:2], -1) @ self.in_stage

    def wolf_pressure(self, patch):
        hunted = any(patch in pack.territory for pack in self.wolves.packs.values())
        return self.wolves.pressure if hunted else 0.0

    def winter_shares(self, home):
        """The share of a patch's herd that winters in each patch."""
        away = self.patches[home].winters_in
        return [1 - sum(away.values()) if host == home else away.get(host, 0) for host in self.patches]

    def initial_state(self, policies):
        herd = np.zeros((policies, len(self.patches), *self.stage.shape))
        for place, patch in enumerate(self.patches.values()):
            stock = patch.initial_stock
            herd[:, place, :, 0] = stock["calf"] * self.sex_ratio
            herd[:, place, :, 1] = stock["yearling"] * self.sex_ratio
            herd[:, place, :, self.oldest] = [stock["cow"], stock["bull"]]
        return herd

    def lawful_rates(self, herd, rates):
        """No more cows than calves are shot, if the rule is on: SF (6), OS (10)."""
        if not self.hunting.cow_calf_rule:
            return rates
        stock = self.by_stage(herd)
        calves_shot = rates[..., CALF] * stock[..., CALF]
        lawful = rates.copy()
        lawful[..., COW] = np.minimum(rates[..., COW], share(calves_shot, stock[..., COW]))
        return lawful

    def predation_risk(self, present, fixed_risk, most_kills):
        """Fixed as in SF (2) to (4), or the disc equation of N (2) for each stage and sex."""
        if self.wolves.response == "fixed":
            return self.pressure * fixed_risk
        alike = present @ self.same_stage
        risk = most_kills * self.prey_share / (self.wolves.half_saturation + alike)
        return np.minimum(self.pressure * risk, 1)

    def calves_per_cow(self, spring, last_autumn):
        """SF (17), OS (23) or N (1)."""
        moose = self.moose
        stock = self.by_stage(spring)
        density = stock[..., COW] if moose.density_measure == "cows" else last_autumn.sum(axis=(2, 3))
        fecundity = moose.max_fecundity / (1 + (density / moose.half_fecundity_stock) ** moose.density_exponent)
        if moose.bull_measure == "none":
            return fecundity
        bulls = stock[..., BULL]
        if moose.bull_measure == "ratio":
            bulls = share(bulls, stock[..., COW])
        return fecundity * (1 - np.exp(-moose.bull_effect * bulls))

    def year(self, autumn, rates):
        """From one autumn to the next. The rates are an array of policies by patches by stages."""
        shot = autumn * self.lawful_rates(autumn, rates)[..., self.stage]
        spared = autumn - shot

        wintering = mix(self.moves.T, spared)
        risk_at_host = self.predation_risk(wintering, self.winter_risk, self.wolves.winter_kills)
        winter_kills = spared * mix(self.moves, np.broadcast_to(risk_at_host, spared.shape))
        survivors = (spared - winter_kills) * self.winter_survival

        spring = np.zeros_like(survivors)
        spring[..., 1:] = survivors[..., :-1]
        spring[..., self.oldest] += survivors[..., self.oldest]
        mothers = spring[:, :, FEMALE] @ self.fertile
        calves = mothers * self.calves_per_cow(spring, autumn)
        spring[..., 0] = calves[..., np.newaxis] * self.sex_ratio

        summer_kills = spring * self.predation_risk(spring, self.summer_risk, self.wolves.summer_kills)
        next_autumn = (spring - summer_kills) * self.summer_survival
        return Flows(shot, wintering, winter_kills + summer_kills, next_autumn)

    def settle(self, rates, most_years):
        """The herd that each policy leads to from the initial stock, and whether that herd is steady."""
        herd = self.initial_state(len(rates))
        steady = np.zeros(len(rates), dtype=bool)
        for _ in range(most_years // YEARS_BETWEEN_CHECKS):
            moving = ~steady
            their_rates = rates[moving]
            after = herd[moving]
            after[after.sum(axis=(2, 3)) < EXTINCT] = 0
            for _ in range(YEARS_BETWEEN_CHECKS):
                before = after
                after = self.year(before, their_rates).next_autumn
            herd[moving] = after
            steady[moving] = total(abs(after - before)) <= SETTLED * total(after)
            if steady.all():
                break
        return herd, steady

    def goals(self, herd, rates):
        """The year's value of each goal: SF (7) and (8), and OS's traffic and hunting costs."""
        economy = self.economy
        flows = self.year(herd, rates)
        revenue = economy.meat_price * total(flows.shot * self.by_class(self.moose.weight))
        catchability = np.array([self.hunting.catchability[stage] for stage in STAGES])
        days_by_patch = (self.lawful_rates(herd, rates) / catchability).sum(axis=2)
        has_moose = herd.any(axis=(2, 3))
        hunting_days = (days_by_patch * has_moose).sum(axis=1)
        browsing = total(flows.wintering * self.by_class(economy.browsing_cost))
        traffic = total(flows.wintering * self.by_class(economy.traffic_cost))
        net_revenue = revenue - economy.hunting_day_cost * hunting_days
        return {
            "count": total(flows.shot),
            "meat": revenue,
            "profit": net_revenue - browsing + economy.compensation * total(flows.killed),
            "social": net_revenue - browsing - traffic,
        }


def mix(weights, herd):
    """For each patch, a weighted sum over the patches."""
    return (weights @ herd.reshape(*herd.shape[:2], -1)).reshape(herd.shape)


def total(herd):
    return herd.sum(axis=(1, 2, 3))


def share(part, whole):
    return part / np.maximum(whole, 1e-12)
