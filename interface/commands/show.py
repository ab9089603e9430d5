"""The command `alces show`."""

import sys

import alces
from alces.cli import options, parsing
from alces.commands.declaration import Command


def show(scenario: options.ScenarioName, settings: options.Set = None, json: options.Json = False) -> None:
    """Print a scenario as complete TOML, with units and sources."""
    loaded = parsing.scenario(scenario, settings)
    text = loaded.model_dump_json(exclude_none=True) + "\n" if json else alces.show(loaded)
    sys.stdout.buffer.write(text.encode())  # TOML is UTF-8 whatever the console's code page


COMMAND = Command(name="show", function=show, example="alces show koppang --set wolves.pressure=2")
