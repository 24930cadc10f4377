"""Someone to answer prompts: they watch the live reading, and work the plant by hand."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from rigctl.config.steps import Prompt

Hands = Callable[[str, float | None, float | None], Awaitable[float]]
"""Carries out the HandAction of that name, wherever the plant is."""

_GLANCE = 1.0  # seconds


@dataclass(frozen=True)
class SimulatedOperator:
    """An engine Operator. It knows only what a person would: the prompt, and the screen."""

    hands: Hands
    read: Callable[[str], float | None]  # a channel's live value

    async def __call__(self, prompt: Prompt) -> str:
        if prompt.channel and prompt.is_bounded:
            await self._bring_about(prompt, prompt.channel)
        elif prompt.action:
            reading = self.read(prompt.channel) if prompt.channel else None
            await asyncio.sleep(await self.hands(prompt.action, reading, None))
        return "simulated operator"

    async def _bring_about(self, prompt: Prompt, channel: str) -> None:
        """Ends only when the condition holds, so the prompt's timeout is the limit."""
        while (reading := self.read(channel)) is None or not prompt.holds(reading):
            pause = _GLANCE
            if prompt.action and reading is not None:
                pause = await self.hands(prompt.action, reading, _aim(prompt))
            await asyncio.sleep(max(pause, _GLANCE))


def _aim(prompt: Prompt) -> float:
    if prompt.near is not None:
        return prompt.near
    bounds = [bound for bound in (prompt.above, prompt.below) if bound is not None]
    return sum(bounds) / len(bounds)
