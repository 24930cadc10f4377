"""Every request passes here first, so that a route is closed unless it is listed as open."""

import ipaddress
import json
import logging
import math
import socket
import time
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocket

from rigctl.service.models.base import Caller
from rigctl.service.settings import Settings
from rigctl.service.tokens import Tokens

log = logging.getLogger("rigctl.access")

API = "/api/v1"
LARGEST_BODY = 64_000

_OPEN = ("/", "/health", "/openapi.json")
_STOP = f"{API}/stop"
_NEVER_LIMITED = (_STOP, f"{API}/run/abort")
_READING = ("GET", "HEAD")
_BURST = 4.0  # seconds' worth of requests
_STRANGER = ""
_HEADERS = {
    # plotly.js styles its figures inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


def refusal(status: int, reason: str, headers: dict[str, str] | None = None) -> Response:
    return Response(json.dumps({"detail": reason}), status, headers, "application/json")


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def token_of(scope: Scope) -> str:
    """A browser cannot set a WebSocket's headers, so it offers the token as a subprotocol."""
    scheme, _, token = Headers(scope=scope).get("authorization", "").partition(" ")
    offered: list[str] = scope.get("subprotocols") or [""]
    return token.strip() if scheme.lower() == "bearer" else offered[-1]


class Gatekeeper:
    def __init__(self, app: ASGIApp, tokens: Tokens, settings: Settings) -> None:
        self._app = app
        self._tokens = tokens
        self._rate = settings.request_rate
        self._booked_until: dict[str, float] = {}
        self._exposed = not is_loopback(settings.host)
        own = [settings.host, socket.gethostname()] if self._exposed else []
        self._names = {name.lower() for name in (*own, *settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check_source(Headers(scope=scope))
            if not _is_open(scope):
                scope["user"] = self._admit(scope)
                if scope["type"] == "http" and scope["path"] not in _NEVER_LIMITED:
                    receive = await _with_small_body(receive)
        except HTTPException as error:
            if scope["type"] == "websocket":
                await WebSocket(scope, receive, send).close()
            else:
                response = refusal(error.status_code, error.detail, dict(error.headers or {}))
                await response(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _check_source(self, headers: Headers) -> None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        # Another site can point its own name at this computer, but not an address.
        if not (name in self._names or is_loopback(name) or (self._exposed and _address(name))):
            raise HTTPException(403, f"unknown host '{name}'; allow it with --allow-host")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "a page from another site may not use this service")

    def _admit(self, scope: Scope) -> Caller:
        caller, path = self._tokens.identify(token_of(scope)), scope["path"]
        if caller is None or path not in _NEVER_LIMITED:
            self._count(caller.name if caller else _STRANGER)
        if caller is None:
            address, _ = scope.get("client") or ("an unknown address", 0)
            log.warning("refused %s to %s, which has no valid token", path, address)
            raise HTTPException(401, "a valid token is needed", {"WWW-Authenticate": "Bearer"})
        if scope.get("method", "GET") not in _READING and path != _STOP and caller.role == "viewer":
            raise HTTPException(403, "a viewer may only watch and stop the rig")
        return caller

    def _count(self, name: str) -> None:
        """Each request books its share of time, and may run only so far ahead of the clock."""
        now = time.monotonic()
        booked = max(self._booked_until.get(name, now), now)
        if (wait := booked - now - _BURST) > 0:
            raise HTTPException(429, "too many requests", {"Retry-After": str(math.ceil(wait))})
        self._booked_until[name] = booked + 1 / self._rate


def _is_open(scope: Scope) -> bool:
    path: str = scope["path"]
    return scope["type"] == "http" and (path in _OPEN or path.startswith("/static/"))


async def _with_small_body(receive: Receive) -> Receive:
    body = b""
    while (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > LARGEST_BODY:
            raise HTTPException(413, f"a request may be {LARGEST_BODY // 1000} kB at most")
        if not message.get("more_body"):
            message = {**message, "body": body}
            break
    unread = [message]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
