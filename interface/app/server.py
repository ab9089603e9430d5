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

_ENVIRONMENT = {
    "SOLARA_APP": "alces.app.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_LOADER": "plain",
}


def serve(scenario: Scenario, host: str, port: int, browser: bool) -> None:
    if not all(map(find_spec, ("solara", "uvicorn", "altair"))):
        raise InputError('The app needs its extra. In the folder of alces, run: pip install ".[app]"')
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port.") from None
    os.environ.update(_ENVIRONMENT)
    choices.offer_first(scenario)
    warnings.filterwarnings("ignore", module="solara")  # it lints Mesa's own components on import
    import uvicorn
    from solara.server.starlette import app

    import alces.app.page  # noqa: F401  (so that the first visit need not wait for the imports)

    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    print(f"The app is at {address}. Stop it with Ctrl-C.", flush=True)
    if browser:
        threading.Timer(1, webbrowser.open, [address]).start()
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2)).run([listener])
