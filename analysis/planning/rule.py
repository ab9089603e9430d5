"""The rule `plan`: each year it fits the records on file, and asks for the first harvest of a plan."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alces.abm.arithmetic import ByStage
from alces.abm.errors import InputError, SolverError
from alces.abm.parameters.manager import MANAGER
from alces.abm.parameters.surveys import COUNT, SIGHTINGS
from alces.abm.rules.base import BuiltInRule, ByPatch
from alces.abm.rules.planned import UNFITTED
from alces.abm.rules.routine import Proportional
from alces.abm.rules.view import Readings, Rule, View
from alces.abm.scenario import SeasonalScenario
from alces.analysis.fitting.classes import TARGETS
from alces.analysis.fitting.observations import LEAST_COUNTS, LEAST_YEARS, fitted_and_later
from alces.analysis.fitting.posterior import Posterior, posterior
from alces.analysis.fitting.quota import HarvestLimits
from alces.analysis.fitting.scenario import template_scenario
from alces.analysis.fitting.state_space import StateSpaceModel
from alces.analysis.fitting.targets import Target, WinterTargets, herd_and_ratio
from alces.analysis.planning.projection import HerdProjection, Outset
from alces.analysis.records.filed import FILED, filed_numbers
from alces.analysis.records.records import Records, tidy_records
from alces.analysis.records.simulated import as_records

# A harvest rests on medians alone, which far fewer draws give than a plan's chances need.
_DRAWS = 200
_WARM_UP_RATE = 0.2
# A plan refuses a target that is further from the herd, so the rule aims this far off until the herd is nearer.
_FURTHEST = 3.9
_BEGAN = "plan began"
_FIRST_AIMS = "plan's first aims"


@dataclass(frozen=True)
class Planning(BuiltInRule):
    """Follow `alces plan` in one patch, with a new fit and a new plan of `horizon` years before each hunt."""

    fits = True

    target_herd: float | None
    bulls_per_cow: float | None
    horizon: int
    warm_up_years: int
    warm_up: Proportional
    """With a rate for each class. It also stands in where the records cannot be fitted."""
    limits: HarvestLimits
    template: SeasonalScenario

    def __call__(self, view: View) -> ByStage:
        usual = self.warm_up(view)
        if view.year <= self.warm_up_years:
            return usual
        assert isinstance(view.surveys, Readings)
        replicates = len(view.total)
        began = view.memory.setdefault(_BEGAN, view.year)
        first_aims = view.memory.setdefault(_FIRST_AIMS, {})
        years = pd.Index([entry.year for entry in view.surveys.on_file], name="year")
        filed = np.array(
            [[np.broadcast_to(each, replicates) for each in filed_numbers(entry)] for entry in view.surveys.on_file]
        )

        quota = np.array([np.broadcast_to(usual[target], replicates) for target in TARGETS.values()], dtype=float)
        view.memory[UNFITTED] = unfitted = np.zeros(replicates)
        for replicate in range(replicates):
            try:
                fit = self._fitted(pd.DataFrame(filed[:, :, replicate], years, list(FILED)), began)
            except (InputError, SolverError):
                unfitted[replicate] = 1
            else:
                aims = first_aims.setdefault(replicate, herd_and_ratio(fit.left[-1]))
                quota[:, replicate] = self._licences(fit, aims, continues=view.year > began)
        return dict(zip(TARGETS.values(), quota, strict=True))

    def _fitted(self, filed: pd.DataFrame, began: int) -> Posterior:
        table, notes = tidy_records(as_records(filed))
        records = Records(area="", table=table, register=False, notes=notes, unknown=[])
        observed, _ = fitted_and_later(records, since=None, until=None)
        model = StateSpaceModel(observed, self.template, method_changes=[], planned_since=began)
        return posterior(model, np.random.default_rng(1), _DRAWS)

    def _licences(self, fit: Posterior, first_aims: tuple[float, float], continues: bool) -> np.ndarray:
        """Return this year's licences by class. Without targets, the aims are what the first fit found."""
        aims = (self.target_herd or first_aims[0], self.bulls_per_cow or first_aims[1])
        herd, ratio = (
            Target("", float(np.clip(aim, now / _FURTHEST, now * _FURTHEST)), relative=False, typed="")
            for aim, now in zip(aims, herd_and_ratio(fit.left[-1]), strict=True)
        )
        limits = replace(self.limits, continues=continues)
        outset = Outset(fit, np.random.default_rng(2), WinterTargets(herd, ratio, margin=0), fit.left[-1], limits)
        return np.round(HerdProjection(outset).next_step(self.horizon)[:, 0] / limits.quota_fill)


def plan_rule(params: SeasonalScenario, name: str) -> Rule:
    """Return the rule of a landowner, or of the `MANAGER`. Its target herd is divided among its patches by area."""
    table = "manager" if name == MANAGER else f"landowners.{name}"
    patches = list(params.patches if name == MANAGER else params.patches_of(name))
    if params.hunting.lags:
        key = "count_delay" if params.hunting.count_delay else "plan_years"
        raise InputError(
            f'{table}.rule = "plan" is revised before every hunt, from the records of the one before. So it cannot '
            f"allow for hunting.{key} = {getattr(params.hunting, key)}."
        )
    template = template_scenario({})
    fills = params.by_patch("quota_fill")
    rules: dict[str, Rule] = {}
    for patch, share in zip(patches, params.area_shares(patches), strict=True):
        keys: Any = params.manager.in_patch(patch) if name == MANAGER else params.landowners[name]
        _check_surveys(params, keys.warm_up_years, table)
        rules[patch] = Planning(
            target_herd=keys.target_herd and keys.target_herd * params.scale * share,
            bulls_per_cow=keys.bulls_per_cow,
            horizon=keys.horizon,
            warm_up_years=keys.warm_up_years,
            warm_up=Proportional(_rates_by_class(keys.rate or {})),
            limits=HarvestLimits(quota_fill=fills[patch], cow_calf_rule=params.hunting.cow_calf_rule),
            template=template,
        )
    return ByPatch(rules)


def _rates_by_class(rates: ByStage) -> ByStage:
    """Return a rate for each class: its own, or else its stage's."""
    of_stage = {target: rates.get(target.rpartition("_")[2], _WARM_UP_RATE) for target in TARGETS.values()}
    return {target: rates.get(target, rate) for target, rate in of_stage.items()}


def _check_surveys(params: SeasonalScenario, warm_up_years: int, table: str) -> None:
    """Refuse a rule whose first fit would have too few surveys."""
    made: dict[str, set[int]] = {SIGHTINGS: set(), COUNT: set()}
    for survey in params.surveys.values():
        made[survey.kind] |= set(filter(survey.is_made_in, range(1, warm_up_years + 1)))
    if len(made[SIGHTINGS]) < LEAST_YEARS and len(made[COUNT]) < LEAST_COUNTS:
        remedy = f"Raise {table}.warm_up_years" if params.surveys else f'Add surveys.hunters.kind = "{SIGHTINGS}"'
        raise InputError(
            f'{table}.rule = "plan" needs {LEAST_YEARS} years of sightings or {LEAST_COUNTS} counts, and the first '
            f"{warm_up_years} years give {len(made[SIGHTINGS])} and {len(made[COUNT])}. {remedy}."
        )
