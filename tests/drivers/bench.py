"""One driver wired to its emulator, and the description of a driver that the contract runs on."""

import asyncio
import importlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rigctl_drivers.errors import InstrumentError
from rigctl_drivers.links import Links
from rigctl_drivers.registry import load_driver
from rigctl_simulator.clock import run_virtual
from rigctl_simulator.emulators import Setup, load_emulator
from rigctl_simulator.wires import MemoryConnector, Wire


class FakeTerminals:
    """Signals that a test sets, and a record of what the instrument delivers."""

    def __init__(self, signals, now, ohms=10.0):
        self.signals = dict(signals)
        self.now = now
        self.ohms = ohms
        self.driven = {}
        self.history = []

    def sense(self, port):
        return self.signals.get(port, math.nan)

    def sense_at(self, port, times):
        return np.full(len(times), self.sense(port))

    def drive(self, port, value):
        self.driven[port] = value
        self.history.append((port, value))

    def load(self, port):
        return self.ohms


class Bench:
    """Make it inside a running loop. `overrides` change the driver's settings, not the device."""

    def __init__(self, case, **overrides):
        self.case = case
        self.kind = load_driver(case.driver)
        self.inputs = [self.kind.input_model(**keys) for keys in case.inputs]
        self.outputs = [self.kind.output_model(**keys) for keys in case.outputs]
        self.terminals = FakeTerminals(case.signals, asyncio.get_running_loop().time)
        setup = Setup(
            self.settings().model_dump(),
            [each.model_dump() for each in self.inputs],
            [each.model_dump() for each in self.outputs],
        )
        self.emulator = load_emulator(case.driver)(setup, self.terminals)
        self.wire = Wire(self.emulator)
        self.driver = self.new_driver(self.links(), **overrides)

    def settings(self, **overrides):
        return self.kind.settings_model(**{"address": "COM1", **self.case.settings, **overrides})

    def links(self):
        return Links(MemoryConnector({self.settings().address: self.wire}))

    def new_driver(self, links, **overrides):
        return self.kind(self.settings(**overrides), self.inputs, self.outputs, links)

    async def start(self):
        """Connect, and write each of the case's outputs."""
        await self.driver.connect()
        await self.write_all()
        return self

    async def write_all(self, fraction=1.0):
        for output, value in zip(self.outputs, self.case.written, strict=True):
            await self.driver.write(output, value * fraction)

    async def latest(self):
        """The newest row of values and of qualities, after waiting one period."""
        await asyncio.sleep(self.driver.settings.period)
        block = await self.driver.read()
        return block.values[-1].tolist(), block.quality[-1].tolist()

    async def recover(self):
        """What the caller of a failed driver does, until it reads again."""
        for _ in range(20):
            await self.driver.close()
            try:
                await self.driver.connect()
                return await self.driver.read()
            except InstrumentError:
                await asyncio.sleep(0.5)
        raise AssertionError("the driver never came back")


@dataclass(frozen=True)
class Case:
    """A module in cases/ lists these as CASES. Every number is SI."""

    driver: str
    identity: str  # a pattern that connect's answer holds
    inputs: Sequence[Mapping] = ()
    signals: Mapping[str, float] = field(default_factory=dict)  # at the terminals, by port
    outputs: Sequence[Mapping] = ()
    written: Sequence[float] = ()  # one for each output, not zero
    settings: Mapping = field(default_factory=dict)  # the address is COM1 unless given
    readings: Sequence[float] | None = None  # once outputs are written; by default, the signals
    delivered: Mapping[str, float] | None = None  # by port; by default, what was written
    tolerance: float = 1e-4  # relative
    bad_sensors: Sequence[tuple] = ()  # (port, signal, column, the Quality that results)
    after_power_cycle: Mapping = field(default_factory=dict)  # signals that then read as before
    wrong_model: Mapping | None = None  # settings with which connect must refuse this emulator
    checksummed: bool = False  # no change to one byte of a reply can pass
    notices_corruption: bool = True  # not so for binary data that only TCP itself protects
    variant: str = ""
    bench: Callable = Bench  # a subclass, for a driver that does not use Links
    run: Callable = run_virtual  # asyncio.run, for one that needs real time

    @property
    def name(self):
        return f"{self.driver} {self.variant}".strip()

    @property
    def expected_readings(self):
        if self.readings is not None:
            return list(self.readings)
        return [self.signals[str(keys["port"])] for keys in self.inputs]

    @property
    def expected_outputs(self):
        ports = [str(keys["port"]) for keys in self.outputs]
        return dict(self.delivered or zip(ports, self.written, strict=True))


def all_cases():
    modules = sorted((Path(__file__).parent / "cases").glob("[!_]*.py"))
    return [
        case
        for module in modules
        for case in importlib.import_module(f"tests.drivers.cases.{module.stem}").CASES
    ]
