"""A thread for blocking I/O that can be given up on."""

import asyncio
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, ParamSpec, TypeVar

from rigctl_drivers.errors import LinkError

P = ParamSpec("P")
T = TypeVar("T")

_MOST_STUCK = 8


class _Thread(Executor):
    """Unlike ThreadPoolExecutor's, this thread is a daemon, so the process can exit without it."""

    def __init__(self, name: str) -> None:
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]
        self._jobs = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._work, name=name, daemon=True)
        self.thread.start()

    def submit(self, fn: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        self._jobs.put((future, lambda: fn(*args, **kwargs)))
        return future

    def finish(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        for future, job in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)


class Worker:
    """Runs one link's blocking calls in order, each with a deadline."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._current: _Thread | None = None
        self._retired: list[threading.Thread] = []

    async def run(self, job: Callable[[], T], deadline: float) -> T:
        if self._current is None:
            self._retired = [thread for thread in self._retired if thread.is_alive()]
            if len(self._retired) >= _MOST_STUCK:
                raise self._stuck()
            self._current = _Thread(f"link {self._address}")
        try:
            async with asyncio.timeout(deadline):
                return await asyncio.get_running_loop().run_in_executor(self._current, job)
        except TimeoutError:
            raise self._stuck() from None

    async def retire(self, clean_up: Callable[[], object], patience: float) -> None:
        """End the thread after `clean_up`, which runs even if a stuck call outlasts `patience`."""
        thread, self._current = self._current, None
        if thread is None:
            return
        self._retired.append(thread.thread)
        done = asyncio.get_running_loop().run_in_executor(thread, clean_up)
        thread.finish()
        done.add_done_callback(lambda done: done.exception())  # closing a dead port may fail
        await asyncio.wait([done], timeout=patience)

    def _stuck(self) -> LinkError:
        return LinkError(f"the system's driver for {self._address} is stuck; replug the instrument")
