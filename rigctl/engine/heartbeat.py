"""Starts the watchdog process, keeps it informed, and notices when it acts or dies."""

import asyncio
import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator

from rigctl.config import Rig
from rigctl.config.outputs import Output
from rigctl.engine.errors import ConflictError
from rigctl.errors import RigctlError
from rigctl.state import state_folder
from rigctl.watchdog.orders import HANG_AFTER, TOOK_OVER, Beat, Charge, Orders

_READY_WITHIN = 60.0
_MOST_UNANSWERED = 16  # timer beats, four seconds' worth
_RESTART_AFTER = 5.0  # so that one that cannot start is not started without pause
_KEEP_TRYING = 24 * 3600.0
_KEEP_TRYING_EMULATORS = 5.0  # which never come back at the same address
_LOADED_ON_CONNECT = ("pyvisa_py.highlevel", "serial", "grpc", "rigctl_drivers.ni.chassis")


def _guarded(rig: Rig) -> dict[str, Output]:
    """The outputs that the watchdog makes safe, in the order of a beat's bits."""
    return {name: output for name, output in rig.outputs.items() if output.keep_until is None}


def orders_for(rig: Rig) -> Orders:
    charges = tuple(
        Charge(
            name,
            output.heater,
            output.instrument,
            rig.instruments[output.instrument].driver_class,
            rig.instruments[output.instrument].settings,
            output.output,
            output.signal(output.safe),
        )
        for name, output in _guarded(rig).items()
    )
    return Orders(
        os.getpid(),
        charges,
        tuple(name for name in _LOADED_ON_CONNECT if name in sys.modules),
        tuple(name for name, output in rig.outputs.items() if output.keep_until),
        _KEEP_TRYING_EMULATORS if rig.simulated else _KEEP_TRYING,
        state_folder("logs") / "watchdog.log",
    )


class _Process:
    """One watchdog. A thread reads its answers."""

    def __init__(self, orders: Orders) -> None:
        self.started = time.monotonic()
        self.ready = self.took_over = self.ended = False
        self.unanswered = 0
        # In a group of its own, so that Ctrl-C, Ctrl-Z and a closed terminal do not reach it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rigctl.watchdog"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._reader = threading.Thread(target=self._read, args=(orders,), daemon=True)
        self._reader.start()

    def _read(self, orders: Orders) -> None:
        self.send(pickle.dumps(orders))
        with self._process as process:
            for line in process.stdout or ():
                self.ready, self.unanswered = True, 0
                self.took_over |= line == TOOK_OVER
            self.ended = True

    def send(self, data: bytes) -> None:
        with contextlib.suppress(OSError, ValueError):  # the reader sees that it has died
            assert self._process.stdin
            self._process.stdin.write(data)

    def kill(self) -> None:
        self._process.kill()

    def leave(self, *, dismiss: bool) -> None:
        if dismiss:
            self.kill()
        with contextlib.suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()
        self._reader.join(2.0 if dismiss else 0.0)


class Heartbeat:
    def __init__(
        self, rig: Rig, is_safe: Callable[[str], bool], trip: Callable[[str], None]
    ) -> None:
        self._rig = rig
        self._names = list(_guarded(rig))
        self._is_safe = is_safe
        self._trip = trip
        self._process: _Process | None = None
        self._writing: Counter[str] = Counter()
        self._last = (time.monotonic(), Beat())

    async def start(self) -> None:
        """Call once the instruments are connected, so that it knows which libraries they need."""
        if not self._names:
            return
        process = self._process = _Process(orders_for(self._rig))
        while not process.ready:
            if process.ended or time.monotonic() - process.started > _READY_WITHIN:
                raise RigctlError("the watchdog process did not start, so nothing was turned on")
            await asyncio.sleep(0.02)

    async def stop(self, *, safe: bool) -> None:
        """Unless the rig is `safe`, the watchdog stays behind and keeps trying."""
        if process := self._process:
            self._process = None
            await asyncio.to_thread(process.leave, dismiss=safe)

    def tick(self) -> None:
        """Call four times a second from the event loop, whose health it stands for."""
        if (process := self._process) is None:
            return
        self._beat(process)
        process.unanswered += process.ready
        if process.ended or process.unanswered > _MOST_UNANSWERED:
            self._trip("its process has died" if process.ended else "it has stopped answering")
            process.kill()
            if time.monotonic() - process.started > _RESTART_AFTER:
                self._process = _Process(orders_for(self._rig))

    @contextlib.contextmanager
    def writing(self, name: str) -> Iterator[None]:
        """Wrap a write that energises. A hang before it trips here; one within it is fatal."""
        process = self._process
        if process is None or name not in self._names:
            yield
            return
        if process.ended or not process.ready:
            raise ConflictError(f"{name} stays off until the watchdog is running again")
        self._writing[name] += 1
        try:
            self._beat(process)
            yield
        finally:
            self._writing[name] -= 1
            self._beat(process)

    def _beat(self, process: _Process) -> None:
        writing = self._mask(lambda name: self._writing[name] > 0)
        beat = Beat(writing | self._mask(lambda name: not self._is_safe(name)), writing)
        before = time.monotonic()
        if process.ready:
            process.send(beat.encode())
        # The clock is read after sending, so a hang just before the beat cannot be missed.
        (then, last), self._last = self._last, (before, beat)
        silence = time.monotonic() - then
        if process.took_over or (last.on and silence > HANG_AFTER):
            process.took_over = False
            self._trip(f"rigctl hung for {max(silence, HANG_AFTER):.1f} s with an output on")

    def _mask(self, holds: Callable[[str], bool]) -> int:
        return sum(1 << bit for bit, name in enumerate(self._names) if holds(name))
