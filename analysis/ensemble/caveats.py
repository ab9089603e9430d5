"""The warnings that every command owes about a scenario, its landowners' rules and the optima that they follow."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from alces.abm.ecology.state import State
from alces.abm.errors import SolverError
from alces.abm.inputs.values import listed
from alces.abm.ledger import owners_with_own_rates
from alces.abm.parameters.fields import SEXES_OF
from alces.abm.parameters.overrides import BY_USER, member_keys
from alces.abm.rules.registry import RULES, rule_named
from alces.abm.scenario import Scenario, phases
from alces.abm.scenario.managers import under_own_manager
from alces.analysis.dynamics.layout import StateLayout
from alces.analysis.dynamics.sizes import small_value_warning
from alces.analysis.ensemble.setups import idle_manager_class
from alces.analysis.keys.idle import Use, key_warnings, users_values
from alces.analysis.optimise.methods import (
    Followed,
    as_planned_by,
    find_optimum,
    issues_spare_licences,
    licensed,
    reached_by,
)
from alces.analysis.optimise.optimum import Optimum
from alces.analysis.results.words import some_of

# --- Warnings that follow from a scenario alone


NO_BULLS_NEEDED = (
    "Cows calve without bulls in this scenario, so shooting every bull costs no calves, as it would in a real herd. "
    "Bulls can count through moose.bull_measure, or in equations.calves_per_cow."
)


def lasting_noise(scenario: Scenario) -> list[str]:
    """Return the kinds of noise that do not average out over many animals."""
    kinds = []
    for params in phases(scenario).values():
        present = {
            "weather": params.feels_weather,
            "wolf demography": params.living_wolves,
            "count errors": params.has_count_errors,
            "inspections": params.manager.inspects,
            "uncertain parameters": params.uncertain,
            "learning by trial": any(owner.rule == "trial_and_error" for owner in params.landowners.values()),
        }
        kinds += [kind for kind, is_on in present.items() if is_on and kind not in kinds]
    return kinds


def family_warning(scenario: Scenario) -> list[str]:
    """Warn that families and habits act by their average effect."""
    every_phase = phases(scenario).values()
    keys = list(dict.fromkeys(key for params in every_phase for key in params.family_keys()))
    if not keys:
        return []
    first = next(iter(every_phase)).seasonal()
    who = "All values" if first.averages_families else "The deterministic values"
    warning = f"{who} use the average effect of {listed(keys)}, and follow no animal's own mother or habit."
    if "moose.migration" in keys and first.moose.migration == "inherited":
        warning += " They keep the share that migrates at winters_in, though an inherited habit spreads or dies out."
    return [warning]


def approximation_warning(scenario: Scenario) -> list[str]:
    """Warn of what the deterministic values replace by averages."""
    return _noise_warning(scenario) + family_warning(scenario)


def _noise_warning(scenario: Scenario) -> list[str]:
    """Warn of the kinds of noise that the deterministic model only approximates."""
    kinds = lasting_noise(scenario)
    if not kinds:
        return []
    return [
        f"The deterministic values are only an approximation here: they replace {listed(kinds)} by "
        "averages, so a gap can remain however large the herd."
    ]


def _overlap(one: str, other: str) -> bool:
    """Return whether two keys are the same, or one is a table that holds the other."""
    one = f"{one.casefold()}."
    other = f"{other.casefold()}."
    return one.startswith(other) or other.startswith(one)


def overruled_warnings(scenario: Scenario) -> list[str]:
    """Warn of each key that the user set and that a scheduled change replaces later."""
    given = [key for key, source in scenario.sources.items() if source == BY_USER]
    warnings = []
    for year, keys in scenario.changes.items():
        for key in keys:
            overrules = any(_overlap(own, changed) for own in given for changed in member_keys(key, scenario))
            if overrules and scenario.source(f"changes.{year}.{key}") != BY_USER:
                warnings.append(
                    f"The scenario changes {key} in year {year}, so your value holds only until then. For the later "
                    f"years, give changes.{year}.{key}."
                )
    return warnings


def bull_warning(scenario: Scenario) -> list[str]:
    """Warn that cows calve without bulls, in work that chooses a rate for each stage."""
    for params in phases(scenario).values():
        if params.hunting.by_stage and params.calves_without_bulls:
            return [NO_BULLS_NEEDED]
    return []


def last_phase(scenario: Scenario) -> Scenario:
    """Return the parameters after every scheduled change."""
    return phases(scenario)[max(phases(scenario))]


def long_run_scenario(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Return the parameters after every scheduled change, with a warning if there were any.

    The licences of an optimised manager are spelt out.
    """
    by_year = phases(scenario)
    last = max(by_year)
    warnings = []
    if last > 1:
        warnings.append(f"This is for the parameters from year {last} on.")
    warnings += _shortfall_by_plan(by_year[last])
    return licensed(by_year[last]), warnings + overruled_warnings(scenario) + small_value_warning(by_year[last])


# --- Whether following an optimum really leads to it. Every command that uses an optimum asks here


_WAYS = {"rates": "At fixed rates", "winter_herd": "By hunting down to its winter herd,"}
_ADVICE = {"rates": "Fixed rates do hold it.", "winter_herd": "Hunt down to its winter herd instead."}
# As a share of a patch's herd.
_SAME_HERD = 1e-3


def lag_keys(scenario: Scenario) -> str:
    """Return the keys that delay the harvest, such as "hunting.count_delay = 2", or nothing."""
    hunting = scenario.hunting
    keys = []
    if hunting.count_delay:
        keys.append(f"hunting.count_delay = {hunting.count_delay}")
    if hunting.plan_years > 1:
        keys.append(f"hunting.plan_years = {hunting.plan_years}")
    return listed(keys)


def _fault(scenario: Scenario, optimum: Optimum, follow: str) -> str | None:
    """Return what goes wrong in the deterministic model when an optimum is followed, if anything."""
    followed = Followed(scenario, optimum, follow)
    if followed.radius() >= 1:
        return "this optimum is unstable"
    resting = followed.resting_state()
    if resting and not _miss(scenario, optimum, resting):
        return None
    reached = reached_by(scenario, optimum, follow)
    return _miss(scenario, optimum, reached.state, reached.converged)


def _miss(scenario: Scenario, optimum: Optimum, reached: State, has_settled: bool = True) -> str | None:
    """Return how the state that the initial stock reaches differs from an optimum, if it does."""
    layout = StateLayout(scenario)
    vector = layout.pack(reached)
    lost = [patch for patch in layout.empty(vector) if patch not in optimum.empty]
    if lost:
        return f"the initial stock does not reach this optimum, and {some_of(lost)} is left empty"
    if not has_settled:
        return "the initial stock does not settle at this optimum"
    if layout.distance(vector, layout.pack(optimum.state)) > _SAME_HERD:
        return "the initial stock does not reach this optimum, but settles elsewhere"
    return None


def following_warnings(scenario: Scenario, optimum: Optimum, follow: str) -> list[str]:
    """Warn if an optimum's `rates` or its `winter_herd` do not lead to it.

    The other way is advised only if it works.
    """
    fault = _fault(scenario, optimum, follow)
    if fault is None:
        return []
    lags = f", with {lag_keys(scenario)}" if scenario.hunting.lags else ""
    (other,) = _WAYS.keys() - {follow}
    advice = _ADVICE[other]
    if _fault(scenario, optimum, other):
        advice = "Neither fixed rates nor a winter herd leads to it."
    return [f"{_WAYS[follow]} {fault}{lags}. {advice}"]


# --- What every command that runs the landowners' rules must say about them


def distinct(warnings: Iterable[str]) -> list[str]:
    """Return the warnings without repeats."""
    return list(dict.fromkeys(warnings))


def scenario_warnings(uses: Sequence[Use], check_optima: bool = True, rivals: Sequence[Use] = ()) -> list[str]:
    """Return the warnings about idle and overruled keys, and about the limits of the landowners' rules.

    `check_optima` tests whether each optimum that is followed is reached. `rivals` have rules that the command made up.
    A key that matters to one of them is not idle.
    """
    warnings = key_warnings([*uses, *rivals], given_in=uses)
    if uses[0].model and not any(use.capabilities.own_manager for use in uses):
        warnings += idle_manager_class(uses[0].model.kind, [use.scenario for use in uses])
    for use in uses:
        warnings += overruled_warnings(use.scenario) + small_value_warning(use.scenario)
        warnings += moved_reference_for_wolves(use) + _own_rates_in_present_values(use)
        if use.scenario.averages_families:
            warnings += family_warning(use.scenario)
        for year, params in phases(use.scenario).items():
            if use.capabilities.years is not None and year > use.capabilities.years:
                continue
            owners = {
                name: owner for name, owner in params.landowners.items() if name not in use.capabilities.own_rules
            }
            warnings += [] if use.capabilities.own_manager else _shortfall_by_plan(params)
            warnings += _bulls(params, owners)
            warnings += _overshooting_thresholds(params, owners)
            warnings += _impatient_learners(params, owners)
            warnings += [] if use.capabilities.plays else _optimum_on_surveys(params, owners)
            if check_optima:
                managed = under_own_manager(params) if use.capabilities.own_manager else params
                warnings += _unreached_optimum(managed, owners)
                warnings += _own_plans(managed, owners)
            warnings += _unseen_licences(params, owners, use.capabilities.own_manager)
    return distinct(warnings)


def moved_reference_for_wolves(use: Use) -> list[str]:
    """Warn that a changed initial stock also changes the wolves' reference prey, in all years."""
    follows_prey: set[str] = set()
    for params in [params.seasonal() for params in phases(use.scenario).values() if params.living_wolves]:
        rates = params.wolves.demography
        if rates.numerical_response or rates.starvation_prey:
            packs = params.wolves.packs.values()
            follows_prey.update(patch for pack in packs if pack.reference_prey is None for patch in pack.territory)
    if not follows_prey:
        return []
    keys = [given.key for given in users_values(use.scenario) if given.key.endswith(".initial_stock")]
    moved = [key for key in keys if key.split(".")[1] in follows_prey]
    if not moved:
        return []
    return [
        f"{listed(moved)} is also the herd at which wolves have their usual litters and food, so it changes the "
        "predation in all years. To part the two, set wolves.packs.NAME.reference_prey."
    ]


def _shortfall_by_plan(params: Scenario) -> list[str]:
    """Warn that fines do not enforce a plan whose licences allow for those that go unfilled."""
    if not (params.manager.fines and issues_spare_licences(params)):
        return []
    return [
        "The optimised manager issues more licences than its plan shoots, since quota_fill is below 1. So manager.fine "
        "sets in only above the plan, and a manager.shortfall_fine falls on owners who shoot just the plan."
    ]


def _own_rates_in_present_values(use: Use) -> list[str]:
    """Warn that the patches' present values do not add up to that of all."""
    keys = [f"landowners.{name}.discount_rate" for name in owners_with_own_rates(use.scenario)]
    if not keys or not use.capabilities.present_values or use.capabilities.plays:
        return []
    return [
        f"A patch's present values are at its owner's rate ({listed(keys)}). Those of all patches together and of the "
        "social surplus are at economy.discount_rate, as is a plan for all owners."
    ]


def _overshooting_thresholds(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Warn of a threshold that shoots the same excess twice over, so that the herd's swings never fade."""
    times = params.hunting.plan_years + params.hunting.count_delay
    hunters = {name: (f"landowners.{name}", owner) for name, owner in owners.items()}
    if any(owner.rule == "comply" for owner in owners.values()):
        hunters["the manager"] = ("manager", params.manager)
    names = [name for name, (_, keys) in hunters.items() if keys.rule == "threshold" and keys.excess_share * times >= 2]
    if not names:
        return []
    keys = listed(f"{hunters[name][0]}.excess_share" for name in names)
    return [
        f"With {lag_keys(params)}, the threshold of {listed(names)} shoots the same excess {times} times, so the "
        f"herd swings and may collapse. Set {keys} to about {1 / times:.2f}, and lower the threshold to keep the "
        "same herd."
    ]


def _singles_out_bulls(params: Scenario, owner: Any) -> bool:
    """Return whether an owner's rule may shoot males harder than females."""
    if owner.rule == "optimised":
        return params.hunting.by_stage
    if owner.rule == "proportional":
        rate = owner.rate
        more_young_males = any(
            rate.get(male, rate[stage]) > rate.get(female, rate[stage]) for stage, (female, male) in SEXES_OF.items()
        )
        return bool(rate["bull"] > rate["cow"] or more_young_males)
    key = rule_named(owner.rule).needs
    numbers = getattr(owner, key) if key else None
    return isinstance(numbers, Mapping) and any(name in numbers for name in ("bull", "male_yearling", "male_calf"))


def _bulls(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    hunters = list(owners.values())
    if params.manager.rule in RULES and any(owner.rule == "comply" for owner in hunters):
        hunters += map(params.manager.in_patch, params.patches)
    if params.calves_without_bulls and any(_singles_out_bulls(params, hunter) for hunter in hunters):
        return [NO_BULLS_NEEDED]
    return []


def _optimum_on_surveys(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Warn that the solver's rules are made for the autumn herd, which surveys do not show."""
    followers = [name for name, owner in owners.items() if owner.rule in ("optimised", "best_response", "reciprocate")]
    if params.manager.rule == "optimised":
        followers.append("the manager")
    if not (params.surveys and followers):
        return []
    return [
        f"The solver knows nothing of surveys. Its rule for {listed(followers)} is made for the autumn herd, and the "
        "surveys tell of a smaller one, during or after the last hunt. So that rule misses its optimum."
    ]


def _impatient_learners(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Warn that learning rules ignore the discount rate."""
    learners = [name for name, owner in owners.items() if rule_named(owner.rule).learns]
    impatient = [name for name in learners if params.value_for(name, "discount_rate")]
    if not impatient:
        return []
    keys = listed(dict.fromkeys(params.key_for(name, "discount_rate") for name in impatient))
    return [f"Learning rules go by yearly results, so {keys} does not sway {listed(impatient)}."]


def _unseen_licences(params: Scenario, owners: Mapping[str, Any], has_own_manager: bool) -> list[str]:
    """Warn that the solver cannot weigh the fines of a manager who follows a rule of the user's."""
    planners = [name for name, owner in owners.items() if owner.rule in ("optimised", "best_response", "reciprocate")]
    if not planners or not has_own_manager or not (params.manager.fine or params.manager.shortfall_fine):
        return []
    return [f"The solver cannot follow your manager's rule, so the plan of {listed(planners)} leaves out the fines."]


def _unreached_optimum(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Warn if all the landowners follow one optimum in one way, and do not reach it."""
    ways = {(owner.rule, owner.scope, params.goal_of(name), owner.follow) for name, owner in owners.items()}
    if len(ways) != 1 or len(owners) < len(params.landowners):
        return []
    ((rule, scope, goal, follow),) = ways
    for_all_patches = scope != "own" or len(owners) == 1
    if rule != "optimised" or follow == "replan" or not for_all_patches:
        return []
    try:
        planned = as_planned_by(params, next(iter(owners)))
        return following_warnings(planned, find_optimum(planned, goal), follow)
    except SolverError:
        return []  # the run itself has reported that


def _own_plans(params: Scenario, owners: Mapping[str, Any]) -> list[str]:
    """Warn if owners who plan for themselves reach no equilibrium."""
    if not any(owner.rule == "optimised" and owner.scope == "own" for owner in owners.values()):
        return []
    from alces.analysis.equilibria.own_plans import own_plan_warnings

    return own_plan_warnings(licensed(params))
