"""Where a run is, and how an operator holds it or answers it."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from rigctl.config.steps import Prompt
from rigctl.engine.errors import ConflictError
from rigctl.engine.tasks import first_of

Operator = Callable[[Prompt], Awaitable[str]]
"""Puts a prompt to someone, and returns who answered."""


@dataclass
class Steering:
    operator: Operator | None = None
    place: str = ""  # in the plan
    done: int = 0  # steps
    total: int | None = None
    activity: str = "starting"
    gating: bool = False  # waiting for the steady gate
    prompt: Prompt | None = None
    _unpaused: asyncio.Event = field(default_factory=asyncio.Event)
    _answer: asyncio.Future[str] | None = None

    def __post_init__(self) -> None:
        self._unpaused.set()

    @property
    def paused(self) -> bool:
        return not self._unpaused.is_set()

    def hold(self, paused: bool) -> None:
        if paused:
            self._unpaused.clear()
        else:
            self._unpaused.set()

    async def checkpoint(self) -> None:
        """A paused run waits here, with its setpoints as they are."""
        await self._unpaused.wait()

    async def ask(self, prompt: Prompt) -> str:
        answer = self._answer = asyncio.get_running_loop().create_future()
        self.prompt = prompt

        async def awaiting(source: Awaitable[str]) -> str:
            return await source

        sources = [answer, self.operator(prompt)] if self.operator else [answer]
        try:
            return await first_of(*map(awaiting, sources))
        finally:
            self.prompt = self._answer = None

    def answer(self, who: str) -> None:
        if self._answer is None or self._answer.done():
            raise ConflictError("no prompt is waiting")
        self._answer.set_result(who)
