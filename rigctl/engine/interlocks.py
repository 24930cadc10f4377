"""Watches a rig's interlocks, with or without a run, and latches the first cause of a trip."""

import asyncio
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from rigctl.config import Rig
from rigctl.config.interlocks import InstrumentLost
from rigctl.engine.errors import ConflictError
from rigctl.engine.events import Events, Feed, now
from rigctl.engine.guards import GUARDS, Guard, Outputs, Permissive
from rigctl.engine.poller import Poller
from rigctl.engine.scan import Scan

EMERGENCY_STOP = "emergency stop"

_SILENCE_CHECKED_EVERY = 0.25


@dataclass(frozen=True)
class Trip:
    name: str
    cause: str
    time: float

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class Interlocks:
    def __init__(
        self, rig: Rig, scan: Scan, outputs: Outputs, pollers: Mapping[str, Poller], events: Events
    ) -> None:
        self.trips: dict[str, Trip] = {}  # latched, the first cause first
        self.tripped: Feed[[Trip]] = Feed()
        self._events = events
        self._started = math.inf
        self._present: dict[str, str | None] = {}
        self._guards: dict[str, Guard[Any]] = {}
        self._lost: list[tuple[str, Poller, float]] = []
        for name, spec in rig.interlocks.items():
            if isinstance(spec, InstrumentLost):
                self._lost += [(name, pollers[each], spec.after) for each in spec.instruments]
                continue
            guard = self._guards[name] = GUARDS[type(spec)](spec, scan, outputs)
            scan.check_on_scan(guard.channels, partial(self._check, name, guard.check))

    @property
    def first(self) -> Trip | None:
        return next(iter(self.trips.values()), None)

    def trip(self, name: str, cause: str, who: str = "") -> None:
        if name in self.trips:
            return
        trip = self.trips[name] = Trip(name, cause, now())
        self.tripped.send(trip)
        self._events.emit("trip", str(trip), who, interlock=name, first=len(self.trips) == 1)

    def reset(self, who: str) -> None:
        """Clear the latch. Outputs stay as they are."""
        causes = {name: cause for name, cause in self._present.items() if cause} | self._silences()
        if causes:
            listed = "; ".join(f"{name}: {cause}" for name, cause in causes.items())
            raise ConflictError(f"cannot reset while {listed}")
        if self.trips:
            self._events.emit("reset", f"reset {', '.join(self.trips)}", who)
            self.trips.clear()

    def objection(self, output: str) -> str | None:
        """Why a permissive forbids turning this output on."""
        for name, guard in self._guards.items():
            if isinstance(guard, Permissive) and (cause := guard.objection(output)):
                return f"{name}: {cause}"
        return None

    def _check(self, name: str, check: Callable[[float], str | None], time: float) -> None:
        cause = self._present[name] = check(time)
        if cause:
            self.trip(name, cause)

    async def watch_for_silence(self, beat: Callable[[], None]) -> None:
        """A scan that never comes cannot trip anything, so this runs on its own timer.

        `beat` comes first, so that a hang is not blamed on the instruments that it silenced.
        """
        self._started = now()
        while True:
            beat()
            for name, cause in self._silences().items():
                self.trip(name, cause)
            await asyncio.sleep(_SILENCE_CHECKED_EVERY)

    def _silences(self) -> dict[str, str]:
        time, started, causes = now(), self._started, {}
        for name, poller, after in self._lost:
            if time - poller.answered_at > after and time - started > after:
                why = f" ({poller.problem})" if poller.problem else ""
                causes[name] = f"{poller.name} has not answered for {after:g} s{why}"
        for name, guard in self._guards.items():
            if cause := guard.check_silence(time, started):
                causes[name] = cause
        return causes
