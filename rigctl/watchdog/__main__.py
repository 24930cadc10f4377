"""The watchdog process: it makes the rig safe when the main process dies or hangs."""

import asyncio
import contextlib
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import BinaryIO

from rigctl.watchdog.locks import InUseError, holding, place_of
from rigctl.watchdog.orders import ALIVE, HANG_AFTER, TOOK_OVER, Beat, Charge, Orders
from rigctl.watchdog.rescue import Rescue

_BEFORE_KILLING = 0.7  # seconds in which to reach the instruments past a hung process
_ROUND = 5.0
_LOOK_FOR_SUCCESSOR_EVERY = 1.0
_GONE = b""


class _Watch:
    def __init__(self, orders: Orders, beats: BinaryIO) -> None:
        self._orders = orders
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(beats,), daemon=True).start()

    def _listen(self, beats: BinaryIO) -> None:
        with contextlib.suppress(OSError):
            for line in beats:
                self._lines.put(line)
        self._lines.put(_GONE)

    def run(self) -> None:
        beat = Beat()
        _answer(ALIVE)
        while True:
            try:
                line = self._lines.get(timeout=HANG_AFTER)
            except queue.Empty:
                if beat.on and not self._rescue_from_hang(beat):
                    with contextlib.suppress(OSError):
                        os.kill(self._orders.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                    return self._rescue_alone("rigctl hung, and was killed to free its instruments")
                beat = Beat()
                continue
            if line == _GONE:
                return self._rescue_alone("rigctl ended without making the rig safe")
            beat = Beat.decode(line)
            _answer(ALIVE)

    def _rescue_from_hang(self, beat: Beat) -> bool:
        """False if the hung process must go: it holds a port, or would finish a write on waking."""
        if beat.writing:
            return False
        _answer(TOOK_OVER)
        charges = [each for bit, each in enumerate(self._orders.charges) if beat.on >> bit & 1]
        if not asyncio.run(Rescue(charges).attempt(_BEFORE_KILLING)):
            return False
        self._say(f"rigctl has hung. {_confirmed(charges)}")
        return True

    def _rescue_alone(self, why: str) -> None:
        orders, began = self._orders, time.monotonic()
        rescue = Rescue(orders.charges)
        if not asyncio.run(rescue.attempt(_ROUND)):
            for name, problem in rescue.problems.items():
                self._say(f"{why}. {name.upper()} MAY STILL BE ON: switch it off ({problem})")
            _let_go_of_the_terminal()
        while rescue.problems:
            if time.monotonic() - began > orders.keep_trying:
                return
            if self._has_successor():
                time.sleep(_LOOK_FOR_SUCCESSOR_EVERY)
            else:
                asyncio.run(rescue.attempt(_ROUND))
        cooling = ", ".join(orders.left_running)
        left = f" Left as it was, to cool the rig: {cooling}." if cooling else ""
        self._say(f"{why}. {_confirmed(orders.charges)}{left}")

    def _has_successor(self) -> bool:
        """A new rigctl needs the ports. It is waited out, since it may only look, or fail too."""
        try:
            with holding(place_of(charge.settings) for charge in self._orders.charges):
                return False
        except InUseError:
            return True

    def _say(self, message: str) -> None:
        def write() -> None:
            with contextlib.suppress(OSError), self._orders.log.open("a", encoding="utf-8") as log:
                log.write(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} {message}\n")
            with contextlib.suppress(OSError):
                os.write(2, f"watchdog: {message}\n".encode())

        writer = threading.Thread(target=write, daemon=True)  # a terminal can block for ever
        writer.start()
        writer.join(0.5)


def _confirmed(charges: Sequence[Charge]) -> str:
    return f"Confirmed safe: {', '.join(charge.name for charge in charges)}."


def _answer(line: bytes) -> None:
    with contextlib.suppress(OSError):
        os.write(1, line)


def _let_go_of_the_terminal() -> None:
    """Whoever reads the main process's output would otherwise wait for this one too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def main() -> None:
    # A shutdown signals every process at once, and this one has to be the last to go.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    beats = os.fdopen(os.dup(sys.stdin.fileno()), "rb")  # Python's own would be closed under us
    try:
        orders: Orders = pickle.load(beats)
    except EOFError:
        return
    for library in orders.libraries:
        importlib.import_module(library)
    _Watch(orders, beats).run()


if __name__ == "__main__":
    main()
