"""Serving the app, with nothing sent to or fetched from the outside."""

import os
import socket
import threading
import warnings
import webbrowser
from contextlib import suppress
from importlib.util import find_spec

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.app import choices
from alces.app.guard import OwnPageOnly

_ENVIRONMENT = {
    "SOLARA_APP": "alces.app.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_LOADER": "plain",
}
_NEEDED = ("solara", "uvicorn", "altair")
_SECONDS_TO_START = 1
_SECONDS_TO_STOP = 2
# An upload travels in base 64, which makes it a third larger.
_MESSAGE_TO_UPLOAD = 1.5


def serve(scenario: Scenario, host: str, port: int, browser: bool) -> None:
    if not all(find_spec(package) for package in _NEEDED):
        raise InputError('The app needs its extra. In the folder of alces, run: pip install ".[app]"')
    listener = _listen(host, port)
    os.environ.update(_ENVIRONMENT)  # Solara reads these on import
    choices.offer_first(scenario)
    warnings.filterwarnings("ignore", module="solara")  # it lints Mesa's own components on import
    import uvicorn
    from solara.server.starlette import app

    import alces.app.page  # noqa: F401  (so that the first visit need not wait for the imports)
    from alces.app.uploads import LIMIT_BYTES

    address = _address(host, listener)
    print(f"The app is at {address}. Stop it with Ctrl-C.", flush=True)
    if browser:
        threading.Timer(_SECONDS_TO_START, webbrowser.open, [address]).start()
    with listener, suppress(KeyboardInterrupt):
        config = uvicorn.Config(
            OwnPageOnly(app, host),
            log_level="error",
            timeout_graceful_shutdown=_SECONDS_TO_STOP,
            ws_max_size=round(_MESSAGE_TO_UPLOAD * LIMIT_BYTES),
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port.") from None


def _address(host: str, listener: socket.socket) -> str:
    """With the port that was really taken, which matters when 0 was asked for."""
    _, port, *_ = listener.getsockname()
    if listener.family == socket.AF_INET6:
        host = f"[{host}]"
    return f"http://{host}:{port}"
