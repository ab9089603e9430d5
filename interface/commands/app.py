"""The command `alces app`."""

from typing import Annotated

from typer import Argument, Option

from alces.cli import options, parsing
from alces.commands.declaration import Command


def app(
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="What the page starts with.")] = "koppang",
    settings: options.Set = None,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8765,
    host: Annotated[str, Option(metavar="ADDRESS", help="The page has no login: widen this with care.")] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open the page in your browser.")] = True,
) -> None:
    """Plan a harvest from your records, and explore scenarios, in your browser."""
    from alces.app.server import serve

    serve(parsing.scenario(scenario, settings), host, port, browser)


COMMAND = Command(name="app", function=app, example="alces app koppang-living")
