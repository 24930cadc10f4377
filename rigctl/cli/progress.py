"""What a terminal shows while a plan runs, and when it has."""

import asyncio
import contextlib
import queue
import threading
import time
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.text import Text

from rigctl.cli.point_table import point_line, points_table
from rigctl.config import Plan, Rig
from rigctl.engine import Runner, RunResult, Station
from rigctl.engine.performer import describe_condition
from rigctl.engine.steadiness import describe
from rigctl.engine.tasks import cancel
from rigctl.files.rounding import clock
from rigctl.store import Event

_STYLES = {
    "trip": "bold red",
    "alarm": "bold white on red",
    "warning": "yellow",
    "gap": "yellow",
    "instrument": "",
    "dryout": "bold magenta",
    "limit": "bold magenta",
    "prompt": "bold cyan",
    "answer": "",
    "zero": "",
    "inventory": "",
}
_REDRAWN_EVERY = 0.2  # wall seconds
_MOST_READINGS = 8


def _written(value: object) -> str:
    """A parameter as --set takes it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


class Progress:
    """Draws on stderr from its own thread, so that a blocked terminal never blocks the rig."""

    def __init__(self, station: Station, runner: Runner, plan: Plan, asks: bool = True) -> None:
        """`asks` is false if a simulated operator answers the prompts."""
        self._hint = " Press Enter when done." if asks else ""
        self._station = station
        self._runner = runner
        self._console = Console(stderr=True, highlight=False)
        self._lines: queue.SimpleQueue[Text | None] = queue.SimpleQueue()
        self._status: RenderableType = ""
        self._exits = contextlib.AsyncExitStack()
        rig = station.rig
        loops = [loop.channel for loop in rig.loops.values()]
        named = [name for name in rig.targets if name in rig.channels]
        self._shown = list(dict.fromkeys([*loops, *named, *rig.steady.tolerances]))[:_MOST_READINGS]
        about = [f"{plan.name} on {rig.name}", rig.section.name if rig.section else ""]
        about += [f"{name} {_written(value)}" for name, value in plan.values.items()]
        mark = "SIMULATED " if station.simulated else ""
        self.say(mark + ", ".join(filter(None, about)), "bold")

    async def __aenter__(self) -> Self:
        self._exits.enter_context(self._station.events.listening(self._on_event))
        self._exits.enter_context(
            self._runner.recorded.listening(lambda p: self.log(point_line(p)))
        )
        if self._console.is_terminal:
            self._exits.push_async_callback(cancel, asyncio.create_task(self._follow()))
        self._drawer = threading.Thread(target=self._draw, daemon=True)
        self._drawer.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._exits.aclose()
        self._lines.put(None)
        await asyncio.to_thread(self._drawer.join, 2.0)

    def say(self, text: str, style: str = "") -> None:
        self._lines.put(Text(text, style))

    def log(self, text: str, style: str = "") -> None:
        self.say(f"{clock(self._elapsed())}  {text}", style)

    def _elapsed(self) -> float:
        return self._runner.journal.elapsed if self._runner.journal else 0.0

    def _on_event(self, event: Event) -> None:
        if event.kind in _STYLES:
            hint = self._hint if event.kind == "prompt" else ""
            self.log(f"{event.kind}: {event.message}{hint}", _STYLES[event.kind])

    async def _follow(self) -> None:
        drawn = 0.0
        while True:
            if time.monotonic() - drawn >= _REDRAWN_EVERY:
                drawn, self._status = time.monotonic(), self._describe()
            await asyncio.sleep(0.5)

    def _describe(self) -> RenderableType:
        steering, live = self._runner.steering, self._station.scan.live
        doing = steering.activity
        if steering.gating:
            doing += f": {describe(self._station.steadiness.status())}"
        elif (prompt := steering.prompt) and prompt.channel:
            reading = live[prompt.channel]
            wanted = describe_condition(prompt, reading.channel)
            verdict = "good" if prompt.holds(reading.value) else f"wanted {wanted}"
            doing += f": {prompt.channel} is {reading.show()}" + (f" ({verdict})" if wanted else "")
        readings = "   ".join(f"{name}\u00a0{live[name].show()}" for name in self._shown)
        return Group(Text(f"{clock(self._elapsed())}  {doing}", "cyan"), Text(readings, "dim"))

    def _draw(self) -> None:
        display = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        with contextlib.suppress(OSError), display if self._console.is_terminal else _NOTHING:
            while True:
                with contextlib.suppress(queue.Empty):
                    if (line := self._lines.get(timeout=_REDRAWN_EVERY)) is None:
                        return
                    self._console.print(line, soft_wrap=True)
                display.update(self._status, refresh=self._console.is_terminal)


_NOTHING = contextlib.nullcontext()


def print_result(result: RunResult, rig: Rig, simulated: bool) -> None:
    console = Console(highlight=False, markup=False)
    if result.points:
        console.print(points_table(result.points, rig))
    mark = "Simulated run" if simulated else "Run"
    took = f"{clock(result.rig_seconds)} of rig time in {result.wall_seconds:.0f} s"
    console.print(f"{mark} {result.run_id}: {len(result.points)} points, {took}", soft_wrap=True)
    console.print(f"Outcome: {result.outcome} ({result.reason})", style="bold", soft_wrap=True)
