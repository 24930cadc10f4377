"""An event loop whose clock jumps to the next timer, so that hours run in seconds."""

import asyncio
import contextvars
import itertools
import selectors
import time
from collections import deque
from collections.abc import Callable, Coroutine
from heapq import heapify, heappop, heappush
from typing import Any, TypeVar

T = TypeVar("T")

# Signals and other threads wake the loop through a socket; polling it costs a system call.
_CALLS_BETWEEN_POLLS = 200
_MOST_LAG = 0.25  # wall seconds; a paced loop catches up on shorter delays only
_FEW_TIMERS = 100


class _Call:
    """Stands in for asyncio's Handle and TimerHandle, at a third of their cost."""

    __slots__ = ("_args", "_callback", "_cancelled", "_context")

    def __init__(self, callback: Any, args: Any, context: contextvars.Context | None) -> None:
        self._callback = callback
        self._args = args
        self._context = contextvars.copy_context() if context is None else context
        self._cancelled = False

    def cancel(self) -> None:
        self._cancelled, self._callback, self._args = True, None, None

    def cancelled(self) -> bool:
        return self._cancelled


class VirtualLoop(asyncio.SelectorEventLoop):
    """Runs as fast as it can, or at `speed` times real time.

    Work sent to a thread runs in place and takes no rig time, so one seed gives one result.
    It schedules calls itself, because a simulated rig would spend a third of its time on that.
    """

    _ready: deque[Any]  # asyncio's own queue, which other threads also add to
    _stopping: bool
    _process_events: Callable[[Any], None]

    def __init__(self, speed: float | None = None) -> None:
        self._now = 0.0
        self._speed = speed
        self._wall_due = time.monotonic()  # when `_now` should have been reached
        self._timers: list[tuple[float, int, _Call]] = []
        self._order = itertools.count()
        self._prune_at = _FEW_TIMERS
        self._poller = selectors.DefaultSelector()
        super().__init__(self._poller)

    def time(self) -> float:
        return self._now

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        call = _Call(callback, args, context)
        self._ready.append(call)
        return call

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        call = _Call(callback, args, context)
        heappush(self._timers, (when, next(self._order), call))
        return call

    def call_later(self, delay: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        call = _Call(callback, args, context)
        heappush(self._timers, (self._now + delay, next(self._order), call))
        return call

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., T], *args: Any
    ) -> asyncio.Future[T]:
        future: asyncio.Future[T] = self.create_future()
        try:
            future.set_result(func(*args))
        except Exception as error:
            future.set_exception(error)
        return future

    def _run_once(self) -> None:
        ready, timers = self._ready, self._timers
        self._process_events(self._poller.select(0 if ready or timers or self._stopping else None))
        if len(timers) > self._prune_at:
            timers[:] = [timer for timer in timers if not timer[2]._cancelled]
            heapify(timers)
            self._prune_at = max(_FEW_TIMERS, 2 * len(timers))
        for _ in range(_CALLS_BETWEEN_POLLS):
            if ready:
                call = ready.popleft()
            elif self._stopping or not timers:
                return
            else:
                when, _, call = timers[0]
                if when > self._now and not call._cancelled:
                    if self._speed and not self._pace(when, self._speed):
                        continue
                    self._now = when
                heappop(timers)
            if not call._cancelled:
                try:
                    call._context.run(call._callback, *call._args)
                except (SystemExit, KeyboardInterrupt):
                    raise
                except BaseException as error:
                    self.call_exception_handler({"message": "A call failed", "exception": error})

    def _pace(self, when: float, speed: float) -> bool:
        """Wait in real time for `when`. False if something else came first."""
        wall, jump = time.monotonic(), when - self._now
        self._wall_due = max(self._wall_due, wall - _MOST_LAG)
        wait = self._wall_due + jump / speed - wall
        events = self._poller.select(wait) if wait > 0 else []
        if events:
            jump = min(jump, max(0.0, (time.monotonic() - self._wall_due) * speed))
            self._now += jump
            self._process_events(events)
        self._wall_due += jump / speed
        return not events


def run_virtual(main: Coroutine[Any, Any, T], speed: float | None = None) -> T:
    """Like asyncio.run, in virtual time."""
    with asyncio.Runner(loop_factory=lambda: VirtualLoop(speed)) as runner:
        return runner.run(main)
