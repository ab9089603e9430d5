"""Keeping other web sites out of the app.

A page elsewhere can make the user's browser open a websocket to this machine, or point its own name at it (DNS
rebinding). The browser then says so in the header `Origin` or `Host`, and Solara checks neither.
"""

import ipaddress
import socket
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import urlsplit

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_FORBIDDEN = 403
_REFUSAL = b"alces answers only at the address that it printed, and only to its own page.\n"


class OwnPageOnly:
    """Wraps an ASGI app. `host` is the name or address that it listens on."""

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
