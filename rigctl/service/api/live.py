"""The live feed."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from rigctl.engine.tasks import first_of
from rigctl.service.api.common import Service
from rigctl.service.gatekeeper import token_of
from rigctl.service.hub import Mailbox
from rigctl.service.tokens import Tokens

router = APIRouter()

_SUBPROTOCOL = "rigctl"
_MOST_CLIENTS = 200
_TOKEN_CHECKED_EVERY = 1.0
_GONE, _REVOKED, _TRY_AGAIN = 1000, 1008, 1013  # close codes


@router.websocket("/live")
async def live(socket: WebSocket, service: Service) -> None:
    if len(service.hub.mailboxes) >= _MOST_CLIENTS:
        await socket.close(_TRY_AGAIN)
        return
    # A socket that has closed meanwhile is a RuntimeError.
    with suppress(WebSocketDisconnect, RuntimeError), service.hub.mailbox() as mailbox:
        offered = socket.scope.get("subprotocols", ())
        await socket.accept(_SUBPROTOCOL if _SUBPROTOCOL in offered else None)
        code = await first_of(
            _until_gone(socket),
            _until_revoked(service.tokens, token_of(socket.scope)),
            _until_left_behind(mailbox),
            _send(socket, mailbox),
        )
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                await socket.close(code)


async def _send(socket: WebSocket, mailbox: Mailbox) -> int:
    while True:
        await socket.send_text(await mailbox.get())


async def _until_gone(socket: WebSocket) -> int:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
    return _GONE


async def _until_revoked(tokens: Tokens, token: str) -> int:
    while tokens.identify(token):
        await asyncio.sleep(_TOKEN_CHECKED_EVERY)
    return _REVOKED


async def _until_left_behind(mailbox: Mailbox) -> int:
    """A client that would miss a point is dropped, so that it knows to catch up."""
    await mailbox.overflowed.wait()
    return _TRY_AGAIN
