"""What a program can call, as text that can be compared with a release's."""

import inspect

import typer

import alces
from alces.cli import main


def arguments(member):
    """Each argument's name, kind and default. Those that can be given by position also have their place."""
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return []
    described = []
    for place, each in enumerate(inspect.signature(member).parameters.values()):
        position = f"{place}:" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
        described.append(f"{position}{each.replace(annotation=each.empty)}")
    return described


def flags(command):
    """Each spelling of each option, and whether it takes a value and can be repeated."""
    described = []
    for each in command.params:
        if each.param_type_name == "argument":
            described.append("ARGUMENT" + ("..." if each.nargs == -1 else ""))
            continue
        form = "" if each.is_flag else " VALUE..." if each.multiple else " VALUE"
        described += [spelling + form for spelling in (*each.opts, *each.secondary_opts)]
    return described


def describe(members):
    """`members` names the documented methods and properties of each class."""
    api = {name: arguments(getattr(alces, name)) for name in alces.__all__}
    for name, attributes in members.items():
        for attribute in attributes:
            api[f"{name}.{attribute}"] = arguments(getattr(getattr(alces, name), attribute))
    for name, command in typer.main.get_command(main.app).commands.items():
        api[f"alces {name}"] = flags(command)
    return api
