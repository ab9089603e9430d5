"""Each model's parameters, completed with what the registries of rules and processes bring."""

from typing import Any, Literal

from pydantic import create_model, model_validator

from alces.abm.parameters.common import SharedLandowner, SharedParameters
from alces.abm.parameters.fields import Name, Section, Table, about
from alces.abm.rules.base import NamedRule
from alces.abm.rules.registry import RULES, rule_named


def _in_words(rules: list[type[NamedRule]]) -> str:
    names = [rule.name for rule in rules if not rule.learns]
    if len(names) < len(rules):
        names.append("a learning rule")
    return f"{', '.join(names[:-1])} or {names[-1]}"


def _suits_its_rule(owner: Any) -> Any:
    rule_named(owner.rule).check(owner)
    return owner


def with_rules(name: str, module: str, owner: type[SharedLandowner], model: str) -> Any:
    """A landowner who can name each of the model's rules, and has their keys."""
    rules = [rule for rule in RULES.values() if model in rule.models]
    names: Any = Literal[tuple(rule.name for rule in rules)]
    own_keys = dict.fromkeys(rule.keys for rule in rules if rule.keys)
    validators: Any = {"_suits_its_rule": model_validator(mode="after")(_suits_its_rule)}
    return create_model(
        name,
        __base__=(*own_keys, owner),
        __module__=module,
        __validators__=validators,
        rule=(names, about(_in_words(rules), "", "proportional")),
    )


def completed(parameters: type[SharedParameters], owner: Any, sections: dict[str, type[Section]]) -> Any:
    """The parameters with that landowner, and with further tables of keys."""
    fields: Any = {name: (section, section.model_validate({})) for name, section in sections.items()}
    landowners = parameters.model_fields["landowners"]
    fields["landowners"] = (Table[Name, owner], about(landowners.description or ""))
    return create_model(f"Complete{parameters.__name__}", __base__=parameters, **fields)
