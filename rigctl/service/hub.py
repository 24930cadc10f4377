"""Hands the rig's news to everyone who listens, and waits for none of them."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from rigctl.engine.events import Feed
from rigctl.service.bridge import Bridge
from rigctl.service.models.records import Message, StateMessage

log = logging.getLogger("rigctl.feed")

FRAME_INTERVAL = 0.2  # seconds of real time, whatever the rig's clock does
_MOST_WAITING = 1000
_STALLED_AFTER = 5.0


class Mailbox:
    """What one client has yet to be sent. Only the newest state is worth sending."""

    def __init__(self) -> None:
        self.overflowed = asyncio.Event()
        self._news: deque[str] = deque()
        self._state: str | None = None
        self._filled = asyncio.Event()

    def put(self, text: str, is_state: bool) -> None:
        if is_state:
            self._state = text
        elif len(self._news) < _MOST_WAITING:
            self._news.append(text)
        else:
            self.overflowed.set()
        self._filled.set()

    async def get(self) -> str:
        while not (self._news or self._state):
            self._filled.clear()
            await self._filled.wait()
        if self._news:
            return self._news.popleft()
        state, self._state = self._state, None
        return state or ""


class Hub:
    def __init__(self) -> None:
        self.messages: Feed[[Message]] = Feed()
        self.mailboxes: set[Mailbox] = set()
        self._framed = -math.inf

    @property
    def stalled(self) -> bool:
        """The engine has stopped answering."""
        return time.monotonic() - self._framed > _STALLED_AFTER

    def publish(self, message: Message) -> None:
        is_state = isinstance(message, StateMessage)
        if is_state:
            self._framed = time.monotonic()
        self.messages.send(message)
        if self.mailboxes:
            text = message.model_dump_json()  # once, however many they are
            for mailbox in self.mailboxes:
                mailbox.put(text, is_state)

    @contextmanager
    def mailbox(self) -> Iterator[Mailbox]:
        mailbox = Mailbox()
        self.mailboxes.add(mailbox)
        try:
            yield mailbox
        finally:
            self.mailboxes.remove(mailbox)

    async def take_frame(self, bridge: Bridge) -> None:
        self.publish(StateMessage(state=await bridge.ask(bridge.observer.frame())))

    async def follow(self, bridge: Bridge) -> None:
        while not bridge.closed:
            try:
                await self.take_frame(bridge)
            except Exception:
                log.exception("A snapshot failed")
            await asyncio.sleep(FRAME_INTERVAL - time.monotonic() % FRAME_INTERVAL)
