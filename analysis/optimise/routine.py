"""The numbers with which a proportional, quota or threshold rule holds a steady year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alces.abm.hunting.law import solved_targets
from alces.abm.scenario import ALL, Scenario
from alces.abm.scenario.rows import row_index_of
from alces.analysis.optimise.optimum import holding_threshold

RuleSettings = dict[str, str | float]
"""Landowners' keys with their values."""

# The landowner's key that holds each rule's number.
_NUMBER_KEYS = {"proportional": "rate", "quota": "quota", "threshold": "threshold"}
ROUTINE_RULES = tuple(_NUMBER_KEYS)
_SAME_RATE = 1e-6


@dataclass(frozen=True)
class _SteadyHunt:
    """One landowner's steady year, by hunted stage, or for the whole herd if all are hunted alike."""

    harvest: dict[str, float]
    counted: dict[str, float]
    licences: dict[str, float]


def routine_settings(
    scenario: Scenario, rule: str, values: np.ndarray, owners: Sequence[str], every_stage: bool = False
) -> RuleSettings:
    """Return the keys that make these owners hold a steady year, whose `values` are by row of `RowIndex`.

    They allow for biased counts and unfilled quotas. A patch without moose is shot out. With `every_stage`,
    a stage that is not hunted gets a number too, which takes nothing from it in that year.
    """
    settings: RuleSettings = {}
    for owner in owners:
        keys = holding_keys(scenario, rule, values, scenario.patches_of(owner), every_stage)
        settings |= {f"landowners.{owner}.{key}": value for key, value in ({"rule": rule} | keys).items()}
    return settings


def holding_keys(
    scenario: Scenario, rule: str, values: np.ndarray, patches: Sequence[str], every_stage: bool = False
) -> RuleSettings:
    """Return a rule's numbers for some of one owner's patches together, by their keys without that owner's name."""
    hunt = _steady_hunt(scenario, values, patches, every_stage)
    number_key = _NUMBER_KEYS[rule]
    # The zero comes first, so that stages which are not named are not hunted.
    keys: RuleSettings = {number_key: 0}
    if rule == "proportional":
        numbers = _rates(hunt)
    elif rule == "quota":
        numbers = _without_scale(hunt.licences, scenario)
    else:
        threshold = holding_threshold(scenario, _counts_for_threshold(scenario, hunt), hunt.licences)
        numbers = _without_scale(dict(threshold.levels), scenario)
        keys["excess_share"] = threshold.excess_share

    for stage, number in numbers.items():
        key = number_key if stage == ALL else f"{number_key}.{stage}"
        keys[key] = number
    return keys


def _steady_hunt(scenario: Scenario, values: np.ndarray, patches: Sequence[str], every_stage: bool) -> _SteadyHunt:
    """Return what an owner shoots, counts and asks for in the steady year."""
    row_index = row_index_of(scenario)
    stock = _on_holding(scenario, values, patches, row_index.hunted)
    harvest = _on_holding(scenario, values, patches, "harvest")
    hunted = _hunted_stages(scenario, stock, harvest)
    if every_stage and scenario.hunting.by_stage and stock[ALL]:
        hunted = solved_targets(scenario)
    if hunted == [ALL] and scenario.hunting.cow_calf_rule and stock["calf"]:
        # One number is spread over the stages, and the law then spares cows; so ask as for the calves.
        harvest[ALL] = stock[ALL] * harvest["calf"] / stock["calf"]
    return _SteadyHunt(
        harvest={stage: harvest[stage] for stage in hunted},
        counted={stage: stock[stage] * scenario.hunting.count_bias for stage in hunted},
        licences={stage: harvest[stage] / scenario.by_patch("quota_fill")[patches[0]] for stage in hunted},
    )


def _on_holding(scenario: Scenario, values: np.ndarray, patches: Sequence[str], measure: str) -> dict[str, float]:
    """Return a measure summed over some patches, for each stage and for the whole herd."""
    rows = row_index_of(scenario).rows
    totals = {}
    for stage in (*scenario.stages, *solved_targets(scenario), ALL):
        by_patch = [values[rows[patch, measure, stage]] for patch in patches]
        totals[stage] = float(np.sum(by_patch))
    return totals


def _hunted_stages(scenario: Scenario, stock: dict[str, float], harvest: dict[str, float]) -> list[str]:
    """Return the stages that get a number of their own, or `all` if one number serves for the herd."""
    rates = [harvest[stage] / stock[stage] for stage in solved_targets(scenario) if stock[stage]]
    hunted_alike = not rates or np.ptp(rates) < _SAME_RATE
    if hunted_alike or not scenario.hunting.by_stage:
        return [ALL]
    return [stage for stage in solved_targets(scenario) if harvest[stage] > 0]


def _rates(hunt: _SteadyHunt) -> dict[str, float]:
    rates = {}
    for stage, counted in hunt.counted.items():
        rates[stage] = min(hunt.licences[stage] / counted, 1.0) if counted else 1.0
    return rates


def _counts_for_threshold(scenario: Scenario, hunt: _SteadyHunt) -> dict[str, float]:
    """Return the counts that a threshold rule would see.

    Where the herd grows during the hunt, the rule allows for the growth of its count, and not for the licences.
    """
    counts = {}
    for stage, counted in hunt.counted.items():
        real_stock = counted / scenario.hunting.count_bias
        error = scenario.expected_growth(counted) - scenario.expected_growth(real_stock)
        expected_growth = scenario.growth_while_hunted(hunt.harvest[stage]) + error
        licensed_growth = scenario.growth_while_hunted(hunt.licences[stage])
        counts[stage] = counted + (expected_growth - licensed_growth) / scenario.decisions_per_year
    return counts


def _without_scale(animals: dict[str, float], scenario: Scenario) -> dict[str, float]:
    return {stage: count / scenario.scale for stage, count in animals.items()}
