"""A whole simulated rig: one plant, its sensors, and an emulator for each instrument."""

import asyncio
from collections import Counter
from collections.abc import Iterable
from typing import Self

from rigctl import units
from rigctl.config import Rig
from rigctl.errors import InputError, unknown
from rigctl_simulator.faults import PLANT_FAULTS, Fault, parse_fault
from rigctl_simulator.plants import STEP, build_plant
from rigctl_simulator.plants.base import HandWorked
from rigctl_simulator.wires import WIRE_FAULTS, MemoryConnector
from rigctl_simulator.wiring import Wiring, is_supply


class Bench:
    """Runs on the event loop's clock inside `async with`. Give `connector` to the drivers' Links.

    Raises InputError for a rig that cannot be simulated or a fault that does not fit it.
    """

    def __init__(self, rig: Rig, seed: int = 0, faults: Iterable[Fault | str] = ()) -> None:
        self.rig = rig
        self._loop: asyncio.AbstractEventLoop | None = None
        self._started = self._elapsed = 0.0
        self._steps = 0
        self._timers: list[asyncio.TimerHandle] = []
        self._active: Counter[tuple[str, str | None]] = Counter()
        self.plant = build_plant(rig)
        wiring = Wiring(rig, self.plant, seed, self.now)
        self._sensors, self._followers = wiring.sensors, wiring.followers
        self.wires = wiring.wires  # by instrument
        self.buses = wiring.buses  # the same wires, by address
        self.connector = MemoryConnector(self.buses)
        signals = self.plant.signals
        self.peaks = {  # the highest that each true temperature has been
            name: signals[name] for name, probe in self.plant.probes.items() if probe.unit == "K"
        }
        self._faults = [self._checked(fault) for fault in faults]

    async def __aenter__(self) -> Self:
        if self._loop or self._steps:
            raise RuntimeError("a bench runs only once")
        self._loop = loop = asyncio.get_running_loop()
        self._started = loop.time()
        self._ticker = loop.call_later(STEP, self._tick, loop)
        for fault in self._faults:
            if fault.time:
                self._timers.append(loop.call_later(fault.time, self.inject, fault))
            else:
                self.inject(fault)
        return self

    async def __aexit__(self, *exception: object) -> None:
        for timer in (self._ticker, *self._timers):
            timer.cancel()
        self._elapsed, self._loop = self.now(), None

    def now(self) -> float:
        """Seconds since the bench started."""
        return self._loop.time() - self._started if self._loop else self._elapsed

    def truth(self) -> dict[str, float]:
        """Every signal without its sensor's errors, and the true values behind a point."""
        return self.plant.signals | self.plant.truth()

    async def work(self, action: str, reading: float | None, wanted: float | None) -> float:
        """Make one move by hand, as a HandAction does."""
        actions = self.plant.actions if isinstance(self.plant, HandWorked) else {}
        if action not in actions:
            raise InputError(f"the simulated operator: {unknown('action', action, actions)}")
        return actions[action](reading, wanted)

    def hold_sensor(self, channel: str, value: float) -> None:
        """Take a sensor off the plant and give it a value, as a calibration bath does."""
        for index, (name, _) in enumerate(self._followers):
            if name == channel:
                self._followers[index] = name, lambda _: self._sensors[channel].follow(value)

    def inject(self, fault: Fault | str) -> None:
        """Start a fault now, whatever its time says."""
        fault = self._checked(fault)
        if fault.kind in WIRE_FAULTS:
            self.wires[str(fault.target)].inject(fault.kind, fault.duration)
            return
        if fault.duration is not None:
            loop = asyncio.get_running_loop()
            self._timers.append(loop.call_later(fault.duration, self._count, fault, -1))
        self._count(fault, 1)

    def _count(self, fault: Fault, change: int) -> None:
        """Faults that overlap last until the last of them ends."""
        key = (fault.kind, fault.target)
        self._active[key] += change
        victim = self._sensors[fault.target] if fault.target else self.plant
        victim.fail(fault.kind, self._active[key] > 0)

    def _tick(self, loop: asyncio.AbstractEventLoop) -> None:
        """A tick that comes late is followed by the next at once, so the plant keeps up."""
        self._steps += 1
        self.plant.step()
        signals, peaks = self.plant.signals, self.peaks
        for name, follow in self._followers:
            follow(signals[name])
        for name, peak in peaks.items():
            if signals[name] > peak:
                peaks[name] = signals[name]
        for wire in self.wires.values():
            wire.emulator.tick()
        self._ticker = loop.call_at(self._started + (self._steps + 1) * STEP, self._tick, loop)

    def _checked(self, fault: Fault | str) -> Fault:
        fault = parse_fault(fault) if isinstance(fault, str) else fault
        if cause := self._objection(fault.kind, fault.target or ""):
            raise InputError(f"fault '{fault.label}': {cause}")
        return fault

    def _objection(self, kind: str, target: str) -> str | None:
        if kind in PLANT_FAULTS:
            return None if kind in self.plant.faults else "this rig's plant has no such part"
        if kind in WIRE_FAULTS:
            if target not in self.wires:
                return unknown("instrument", target, self.wires)
            supplies = [name for name, wire in self.wires.items() if is_supply(type(wire.emulator))]
            if kind == "supply-trip" and target not in supplies:
                return f"{target} is no power supply; this rig has {', '.join(supplies) or 'none'}"
            return None
        if target not in self._sensors:
            if target in self.rig.channels:
                return f"{target} has no sensor of its own; choose from {', '.join(self._sensors)}"
            return unknown("channel", target, self._sensors)
        is_temperature = units.unit(self.rig.channels[target].unit).dimension == "[temperature]"
        if kind == "detached-sensor" and not is_temperature:
            return f"only a temperature sensor can come loose, and {target} is not one"
        return None
