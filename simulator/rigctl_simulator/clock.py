"""An event loop whose clock jumps to the next timer, so that hours run in seconds."""

import asyncio
import selectors
import time
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

# Signals and other threads wake the loop through a socket; polling it costs a system call.
_JUMPS_BETWEEN_POLLS = 64


class _JumpingSelector(selectors.DefaultSelector):
    def __init__(self, speed: float | None) -> None:
        super().__init__()
        self.now = 0.0
        self._speed = speed
        self._jumps = 0
        self._wall_due = time.monotonic()

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:
            return super().select(None)
        if self._speed is not None:
            return self._pace(timeout, self._speed)
        self._jumps += 1
        events = [] if self._jumps % _JUMPS_BETWEEN_POLLS else super().select(0)
        if not events:
            self.now += timeout
        return events

    def _pace(self, timeout: float, speed: float) -> list[tuple[selectors.SelectorKey, int]]:
        wall = time.monotonic()
        self._wall_due = max(self._wall_due, wall - 0.25)  # catch up on short delays only
        events = super().select(max(0.0, self._wall_due + timeout / speed - wall))
        if events:
            timeout = min(timeout, max(0.0, (time.monotonic() - self._wall_due) * speed))
        self.now += timeout
        self._wall_due += timeout / speed
        return events


class VirtualLoop(asyncio.SelectorEventLoop):
    """Runs as fast as it can, or at `speed` times real time.

    Work sent to a thread runs in place and takes no rig time, so one seed gives one result.
    """

    def __init__(self, speed: float | None = None) -> None:
        self._clock = _JumpingSelector(speed)
        super().__init__(self._clock)

    def time(self) -> float:
        return self._clock.now

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., T], *args: Any
    ) -> asyncio.Future[T]:
        future: asyncio.Future[T] = self.create_future()
        try:
            future.set_result(func(*args))
        except Exception as error:
            future.set_exception(error)
        return future


def run_virtual(main: Coroutine[Any, Any, T], speed: float | None = None) -> T:
    """Like asyncio.run, in virtual time."""
    with asyncio.Runner(loop_factory=lambda: VirtualLoop(speed)) as runner:
        return runner.run(main)
