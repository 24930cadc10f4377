"""Turns the signals that would end the process into calls on the event loop."""

import asyncio
import contextlib
import signal
from collections.abc import Callable, Iterator

CTRL_C = "Ctrl-C"

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextlib.contextmanager
def on_signals(act: Callable[[str], object]) -> Iterator[None]:
    """`act` is given CTRL_C, or the signal's name."""
    loop = asyncio.get_running_loop()

    def catch(number: int, frame: object) -> None:
        name = CTRL_C if number == signal.SIGINT else signal.Signals(number).name
        loop.call_soon_threadsafe(act, name)

    with contextlib.ExitStack() as handlers:
        for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                handlers.callback(signal.signal, number, signal.signal(number, catch))
        yield
