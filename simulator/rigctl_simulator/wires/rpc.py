"""gRPC for the NI emulator: a real server on loopback, or a channel within this process."""

import asyncio
import contextlib
import math
import queue
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import grpc

from rigctl_simulator.wires.wire import Wire


class _Entry(NamedTuple):
    key: str
    value: str


class _Outcome(NamedTuple):
    delay: float
    code: Any
    body: bytes  # the response, or what went wrong
    metadata: tuple[_Entry, ...] = ()


def _call(wire: Wire | None, method: str, request: bytes) -> _Outcome:
    if wire is None or not wire.plugged_in:
        return _Outcome(0, grpc.StatusCode.UNAVAILABLE, b"connection lost")
    replies = wire.carry(method.rpartition("/")[2].encode() + b"\n" + request)
    if not replies:
        return _Outcome(math.inf, grpc.StatusCode.DEADLINE_EXCEEDED, b"no reply")
    delay, reply = replies[0]
    status, separator, body = reply.partition(b"\n")
    if not separator:
        return _Outcome(delay, grpc.StatusCode.INTERNAL, b"corrupt frame")
    if status == b"0":
        return _Outcome(delay, grpc.StatusCode.OK, body)
    return _Outcome(delay, grpc.StatusCode.UNKNOWN, body, (_Entry("ni-error", status.decode()),))


class _FailedCallError(grpc.RpcError):  # type: ignore[misc]
    def __init__(self, outcome: _Outcome) -> None:
        self.code = lambda: outcome.code
        self.details = outcome.body.decode
        self.trailing_metadata = lambda: outcome.metadata


class MemoryChannel:
    """Its calls cannot wait on the loop's clock, so they succeed or time out at once."""

    def __init__(self, wire: Wire | None) -> None:
        self._wire = wire

    def unary_unary(
        self, method: str, request_serializer: Any, response_deserializer: Any, **_: Any
    ) -> Callable[..., Any]:
        def call(request: Any, metadata: Any = None, timeout: float = 10.0) -> Any:
            outcome = _call(self._wire, method, request_serializer(request))
            if outcome.delay > timeout:
                outcome = _Outcome(timeout, grpc.StatusCode.DEADLINE_EXCEEDED, b"no reply in time")
            if outcome.code != grpc.StatusCode.OK:
                raise _FailedCallError(outcome)
            return response_deserializer(outcome.body)

        return call

    def unary_stream(self, *args: Any, **kwargs: Any) -> None:
        """No streams are emulated."""

    def close(self) -> None:
        self._wire = None


class _Service(grpc.GenericRpcHandler):  # type: ignore[misc]
    """Runs in the server's threads, and visits the emulator on the event loop."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._loop = asyncio.get_running_loop()

    def service(self, details: Any) -> Any:
        def answer(request: bytes, context: Any) -> bytes:
            outcome = self._wait_for(details.method, request, context)
            if outcome.code != grpc.StatusCode.OK:
                context.set_trailing_metadata(outcome.metadata)
                context.abort(outcome.code, outcome.body.decode())
            return outcome.body

        return grpc.unary_unary_rpc_method_handler(answer)

    def _wait_for(self, method: str, request: bytes, context: Any) -> _Outcome:
        """The emulator's outcome when it is due, unless the call ends first."""
        outcomes: queue.SimpleQueue[_Outcome] = queue.SimpleQueue()
        ended = _Outcome(0, grpc.StatusCode.CANCELLED, b"the call has ended")

        def visit() -> None:
            outcome = _call(self._wire, method, request)
            if outcome.delay < math.inf:
                self._loop.call_later(outcome.delay, outcomes.put, outcome)

        if not context.add_callback(lambda: outcomes.put(ended)):
            return ended
        self._loop.call_soon_threadsafe(visit)
        return outcomes.get()


@contextlib.asynccontextmanager
async def serve_grpc(wire: Wire, host: str) -> AsyncIterator[str]:
    with ThreadPoolExecutor(8, "grpc emulator") as threads:
        server = grpc.server(threads, [_Service(wire)])
        port = server.add_insecure_port(f"{host}:0")
        server.start()
        try:
            yield f"grpc://{host}:{port}"
        finally:
            server.stop(None).wait()
