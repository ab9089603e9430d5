"""Serving the app, with nothing sent to or fetched from the outside."""

import ipaddress
import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from alces.abm.errors import InputError
from alces.abm.scenario import Scenario
from alces.app import choices
from alces.app.files import LIMIT_BYTES
from alces.app.jobs import keep_one_ready

_ENVIRONMENT = {
    "SOLARA_APP": "alces.app.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_VARIANT": "light",
    "SOLARA_THEME_LOADER": "plain",
}
_NEEDED = ("solara", "uvicorn")
_SECONDS_TO_START = 1
_SECONDS_TO_STOP = 2
# An upload travels in base 64, which makes it a third larger.
_MESSAGE_TO_UPLOAD = 1.5


def serve(scenario: Scenario, host: str, port: int, browser: bool) -> None:
    """Serve the app until the user interrupts it."""
    if not all(find_spec(package) for package in _NEEDED):
        raise InputError('The app needs its extra. In the folder of alces, run: pip install ".[app]"')
    listener = _listen(host, port)
    os.environ.update(_ENVIRONMENT)  # Solara reads these on import
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # of pages in frames, which this one never is
    choices.offer_first(scenario)
    keep_one_ready()
    import uvicorn
    from solara.server.starlette import app

    import alces.app.page  # noqa: F401  (so that the first visit need not wait for the imports)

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
    """Return the app's address, with the port that was really taken, which matters when 0 was asked for."""
    _, port, *_ = listener.getsockname()
    if listener.family == socket.AF_INET6:
        host = f"[{host}]"
    return f"http://{host}:{port}"


# --- Keeping other web sites out of the app
#
# A page elsewhere can make the user's browser open a websocket to this machine, or point its own name at it (DNS
# rebinding). The browser then says so in the header `Origin` or `Host`, and Solara checks neither.


Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_FORBIDDEN = 403
_REFUSAL = b"alces answers only at the address that it printed, and only to its own page.\n"


class OwnPageOnly:
    """Wraps an ASGI app, and refuses requests from other sites. `host` is the name or address that it listens on."""

    def __init__(self, app: Any, host: str) -> None:
        self._app = app
        self._names = {"localhost", host.casefold()}
        address = _address_in(host)
        self._is_public = not (host.casefold() == "localhost" or (address and address.is_loopback))
        if self._is_public:
            machine = socket.gethostname().casefold()
            self._names |= {machine, f"{machine}.local"}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._is_allowed(dict(scope["headers"])):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, which the browser gets as a 403
        else:
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": _FORBIDDEN, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})

    def _is_allowed(self, headers: dict[bytes, bytes]) -> bool:
        """Return whether a request names this machine as its host, and has no other origin."""
        host = headers.get(b"host", b"").decode("latin-1").casefold()
        origin = headers.get(b"origin")
        if origin is not None and origin.decode("latin-1").casefold() not in (f"http://{host}", f"https://{host}"):
            return False
        try:
            name = urlsplit(f"//{host}").hostname
        except ValueError:
            return False
        if not name or "@" in host:
            return False
        # Nobody else can point a bare address at this machine.
        address = _address_in(name)
        return name in self._names or (address is not None and (self._is_public or address.is_loopback))


def _address_in(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
