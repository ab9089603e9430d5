"""What each option does, in a few words."""

from alces.abm.parameters.common import flatten
from alces.abm.scenario import ALL, Scenario, load_scenario
from alces.analysis.studies.options.option import Option, changes_of

RULE_MEANINGS = {
    "proportional": "shoot a fixed share of the herd",
    "quota": "shoot a fixed number each year",
    "threshold": "shoot only above a set herd",
    "optimised": "the rates that are best without chance",
    "winter_herd": "shoot down to the winter herd that is best without chance",
    "none": "no hunting",
}
_LONGEST_LIST = 70


def meaning(name: str, option: Option, base: Scenario) -> str:
    """Judged by what the option changes, since a user's own may have any name."""
    if _puts_all_on(name, option, base):
        return RULE_MEANINGS[name]
    changes = changes_of(option)
    if len(changes) > _LONGEST_LIST:
        changes = "the changes in the table options"
    if option.scenario:
        return f"the scenario {load_scenario(option.scenario).name}" + (f" with {changes}" if changes else "")
    return changes or "the scenario as it stands"


def _puts_all_on(name: str, option: Option, base: Scenario) -> bool:
    """Whether it gives every landowner the standard rule of that name, and does nothing else."""
    keys = flatten(option.settings)
    if name not in RULE_MEANINGS or option.rules or not all(key.startswith("landowners.") for key in keys):
        return False
    for owner in base.landowners:
        rule = keys.get(f"landowners.{owner}.rule", keys.get(f"landowners.{ALL}.rule"))
        follows = keys.get(f"landowners.{owner}.follow")
        if rule == "optimised" and follows != "rates":
            rule = follows
        if rule != name:
            return False
    return True
