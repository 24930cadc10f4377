"""Lets the simulated operator of another process work a served plant, by JSON lines on loopback."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from pydantic import FiniteFloat, TypeAdapter

from rigctl.config import Rig
from rigctl.errors import InputError, RigctlError
from rigctl_simulator.plants.base import HANDS_PORT, HandWorked, origin

if TYPE_CHECKING:
    from rigctl_simulator.bench import Bench

_HOST = "127.0.0.1"
_TIMEOUT = 10.0
_MOVE = TypeAdapter(tuple[str, FiniteFloat | None, FiniteFloat | None])


@contextlib.asynccontextmanager
async def serve_hands(bench: "Bench") -> AsyncIterator[dict[str, int]]:
    """Yields the keys to add to [simulation]: none if nothing is worked by hand."""
    if not isinstance(bench.plant, HandWorked):
        yield {}
        return
    server = await asyncio.start_server(partial(_answer, bench), _HOST, 0)
    with contextlib.closing(server):
        yield {HANDS_PORT: server.sockets[0].getsockname()[1]}


async def _answer(
    bench: "Bench", reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError):
        reply: float | str
        try:
            async with asyncio.timeout(_TIMEOUT):
                reply = await bench.work(*_MOVE.validate_json(await reader.readline()))
        except ValueError as error:
            reply = str(error)
        writer.write(json.dumps(reply).encode() + b"\n")
        await writer.drain()


@dataclass(frozen=True)
class RemoteHands:
    port: int

    @classmethod
    def of(cls, rig: Rig) -> "RemoteHands | None":
        """Those of a rig file that `rigctl simulate` wrote, if its plant is worked by hand."""
        port = rig.simulation.get(HANDS_PORT) if rig.simulated else None
        if port is None:
            return None
        if not isinstance(port, int) or not 0 < port < 65536:
            raise InputError(f"{origin(rig)}: simulation.{HANDS_PORT}: must be a port number")
        return cls(port)

    async def __call__(self, action: str, reading: float | None, wanted: float | None) -> float:
        try:
            async with asyncio.timeout(_TIMEOUT):
                reader, writer = await asyncio.open_connection(_HOST, self.port)
                with contextlib.closing(writer):
                    writer.write(json.dumps([action, reading, wanted]).encode() + b"\n")
                    reply = json.loads(await reader.readline())
        except (OSError, ValueError) as error:
            raise RigctlError(
                "the simulated operator cannot reach the plant; is `rigctl simulate` still running?"
            ) from error
        if not isinstance(reply, int | float):
            raise RigctlError(str(reply))
        return reply
