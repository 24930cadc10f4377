"""Things that happen on a rig, told to whoever listens."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, ParamSpec

from rigctl.store.records import Event

log = logging.getLogger("rigctl.events")
log.addHandler(logging.NullHandler())

P = ParamSpec("P")

_LEVELS = {"trip": logging.ERROR, "alarm": logging.CRITICAL, "warning": logging.WARNING}


def now() -> float:
    """Seconds of rig time, on the one clock that all waiting uses."""
    return asyncio.get_running_loop().time()


class Feed(Generic[P]):
    """Calls its listeners in turn. They must not wait; one that fails harms no other."""

    def __init__(self) -> None:
        self._listeners: tuple[Callable[P, object], ...] = ()

    def add(self, listener: Callable[P, object]) -> None:
        self._listeners += (listener,)

    @contextmanager
    def listening(self, listener: Callable[P, object]) -> Iterator[None]:
        self.add(listener)
        try:
            yield
        finally:
            self._listeners = tuple(each for each in self._listeners if each is not listener)

    def send(self, *args: P.args, **kwargs: P.kwargs) -> None:
        for listener in self._listeners:
            try:
                listener(*args, **kwargs)
            except Exception:
                log.exception("A listener failed")


class Events(Feed[[Event]]):
    def emit(self, kind: str, message: str, who: str = "", **data: Any) -> None:
        log.log(_LEVELS.get(kind, logging.INFO), "%s: %s%s", kind, message, who and f" ({who})")
        self.send(Event(now(), kind, message, who, data))
