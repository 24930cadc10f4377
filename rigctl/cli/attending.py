"""Runs a plan from a terminal: progress, prompts, Ctrl-C, and the result."""

import asyncio
import contextlib
import sys
import threading
from collections.abc import Callable
from dataclasses import asdict

import typer

from rigctl.cli.options import print_json
from rigctl.cli.progress import Progress, print_result
from rigctl.cli.rigs import Hookup
from rigctl.cli.signals import CTRL_C, on_signals
from rigctl.config import Plan
from rigctl.config.steps import Prompt
from rigctl.engine import Runner, RunResult, StepError
from rigctl.engine.resuming import Earlier
from rigctl.store import Store, point_document

_DONE = ("dryout", "limit", "completed")


def attend(hookup: Hookup, store: Store, plan: Plan, earlier: Earlier | None = None) -> RunResult:
    simulated = hookup.operator

    async def main() -> RunResult:
        async with hookup.station() as station:
            operator = simulated or _wait_for_enter
            runner = Runner(station, store, plan, operator=operator, earlier=earlier)
            progress = Progress(station, runner, plan, asks=simulated is None)
            with on_signals(_aborter(runner, progress)):
                async with progress:
                    return await runner.run()

    try:
        return hookup.run(main())
    except (KeyboardInterrupt, asyncio.CancelledError):
        print("Stopped before the run began.", file=sys.stderr)
        raise typer.Exit(1) from None


def conclude(result: RunResult, hookup: Hookup, as_json: bool) -> None:
    simulated = hookup.rig.simulated or hookup.bench is not None
    if as_json:
        print_json(
            {
                **vars(result),
                "simulated": simulated,
                "points": [point_document(point) for point in result.points],
                "dryout": result.dryout and asdict(result.dryout),
            }
        )
    else:
        print_result(result, hookup.rig, simulated)


def exit_code(result: RunResult) -> typer.Exit:
    return typer.Exit(0 if result.outcome in _DONE else 1)


def _aborter(runner: Runner, progress: Progress) -> Callable[[str], None]:
    """The first Ctrl-C waits for the rig to cool. A second, or any other signal, does not."""
    interrupted = False

    def abort(cause: str) -> None:
        nonlocal interrupted
        hurry, interrupted = interrupted or cause != CTRL_C, True
        runner.abort(cause, hurry=hurry)
        if not hurry:
            progress.say("Turning the heaters off. Press Ctrl-C again not to wait for cooling.")

    return abort


def _forget_keys() -> None:
    """An Enter that was pressed an hour ago must not answer a prompt that nobody has seen."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


async def _wait_for_enter(prompt: Prompt) -> str:
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[str] = asyncio.Queue()

    def read() -> None:
        line = ""
        with contextlib.suppress(OSError, ValueError, AttributeError):  # there is no keyboard
            line = sys.stdin.readline()
        with contextlib.suppress(RuntimeError):  # the run is over
            loop.call_soon_threadsafe(lines.put_nowait, line)

    with contextlib.suppress(Exception):  # it is no terminal, so its lines are meant for prompts
        _forget_keys()
    threading.Thread(target=read, daemon=True).start()
    if not await lines.get():
        raise StepError("a prompt needs a keyboard; run this plan in a terminal or the console")
    return "operator"
