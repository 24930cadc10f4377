"""NI-DAQmx: hardware-timed analog input, with analog and digital output."""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from rigctl_drivers.driver import Driver
from rigctl_drivers.errors import LinkError, RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.links.transport import ChannelConnector
from rigctl_drivers.links.worker import Worker
from rigctl_drivers.ni.keys import NiInput, NiOutput, NiSettings
from rigctl_drivers.readings import Block

if TYPE_CHECKING:
    from rigctl_drivers.ni.acquisition import Acquisition, Samples
    from rigctl_drivers.ni.chassis import Chassis

T = TypeVar("T")

_SET_UP_SECONDS = 20.0  # loading NI's library and reserving a network chassis are slow
_GRACE_SECONDS = 2.0  # past the timeout, a call is stuck
_ROUND_TRIP_SECONDS = 0.002
_TRANSFER_SECONDS = 0.1  # how long a scan may take to reach the computer


class NiDaq(Driver[NiSettings, NiInput, NiOutput]):
    """Sampling starts at the first read, so connecting only to write reserves no inputs."""

    settings_model = NiSettings
    input_model = NiInput
    output_model = NiOutput

    def __init__(
        self,
        settings: NiSettings,
        inputs: Sequence[NiInput],
        outputs: Sequence[NiOutput],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        ports = Counter(each.port.lower() for each in (*inputs, *outputs))
        if not ports:
            raise ValueError("an NI-DAQmx instrument needs at least one input or output")
        if twice := [port for port, count in ports.items() if count > 1]:
            raise ValueError(f"port {twice[0]} is used twice")
        self._in_process = (
            links.connector if isinstance(links.connector, ChannelConnector) else None
        )
        self._worker = Worker(settings.address)
        self._chassis: Chassis | None = None
        self._acquisition: Acquisition | None = None
        self._turn = asyncio.Lock()  # so that a slow start does not use up a write's deadline
        self._next_scan = 0  # the first not yet returned
        self._next_time = 0.0

    async def connect(self) -> str:
        await self.close()
        self._chassis = await self._run(self._load, _SET_UP_SECONDS)
        return await self._call(self._chassis.identify, _SET_UP_SECONDS)

    def _load(self) -> "Chassis":
        address = self.settings.address
        try:
            from rigctl_drivers.ni import chassis

            channel = None
            if self._in_process:
                channel = self._in_process.channel(address)
            elif address.startswith("grpc://"):
                channel = chassis.grpc_channel(address.removeprefix("grpc://"))
        except ImportError as error:
            raise LinkError("NI instruments need an extra: pip install 'rigctl[ni]'") from error
        return chassis.Chassis(self.settings, self.inputs, self.outputs, channel)

    async def read(self) -> Block:
        chassis = self._connected()
        if self.outputs:
            await self._call(chassis.check_lines)
        if not self.inputs:
            await self._call(chassis.ping)
            return Block.of([])
        acquisition = self._acquisition
        if acquisition is None:
            acquisition = await self._call(chassis.acquire, _SET_UP_SECONDS)
            await self._restart(acquisition)
            if chassis is self._chassis:  # not closed meanwhile
                self._acquisition = acquisition
        return await self._next_block(acquisition)

    async def _restart(self, acquisition: "Acquisition") -> None:
        await self._call(acquisition.restart, _SET_UP_SECONDS)
        self._next_scan, self._next_time = 0, asyncio.get_running_loop().time()

    async def _next_block(self, acquisition: "Acquisition") -> Block:
        now = asyncio.get_running_loop().time
        interval = 1 / acquisition.rate
        end = now() + 2 * interval + self.settings.timeout
        gap = None
        while (asked := now()) < end:
            samples = await self._call(acquisition.take)
            if samples is None:
                gap = "the NI-DAQmx buffer overflowed because it was not read in time"
                await self._restart(acquisition)
            elif len(samples.values):
                return self._timed(samples, interval, asked, now(), gap)
            else:
                await asyncio.sleep(max(self._next_time - now(), 0.01))
        raise LinkError(f"{self.settings.address} has stopped sampling; check its power and cable")

    def _timed(
        self, samples: "Samples", interval: float, asked: float, now: float, gap: str | None
    ) -> Block:
        """Times are counted in scans, and nudged so that the two clocks never drift apart."""
        count = len(samples.values)
        if lost := samples.first - self._next_scan:
            gap = f"{lost} scans were lost when a read was interrupted"
            self._next_time += lost * interval
        self._next_scan = samples.first + count
        newest = self._next_time + (count - 1) * interval
        earliest = asked - 2 * interval - _TRANSFER_SECONDS
        error = min(max(newest, earliest), now) - newest
        first = self._next_time + min(max(error, -interval / 2), interval / 2)
        self._next_time = first + count * interval
        return Block(first + interval * np.arange(count), samples.values, samples.quality, gap)

    async def write(self, output: NiOutput, value: float) -> None:
        if not (value in (0, 1) if output.digital else abs(value) <= output.range):
            allowed = "0 or 1" if output.digital else f"within ±{output.range:g} V"
            raise RefusedError(f"{output.port} cannot be {value:g}; it must be {allowed}")
        chassis = self._connected()
        await self._call(lambda: chassis.write(output, value))

    async def close(self) -> None:
        chassis, self._chassis, self._acquisition = self._chassis, None, None
        clean_up = chassis.close if chassis else lambda: None
        if self._in_process:
            clean_up()
        else:
            await self._worker.retire(clean_up, patience=self.settings.timeout)

    def _connected(self) -> "Chassis":
        if self._chassis is None:
            raise LinkError(f"{self.settings.address} is not connected")
        return self._chassis

    async def _call(self, job: Callable[[], T], grace: float = _GRACE_SECONDS) -> T:
        from rigctl_drivers.ni.chassis import translated

        chassis = self._connected()
        async with self._turn:
            if self._connected() is not chassis:
                raise LinkError(f"{self.settings.address} was reconnected")
            return await self._run(lambda: translated(self.settings.address, job), grace)

    async def _run(self, job: Callable[[], T], grace: float) -> T:
        if self._in_process:  # which never blocks, and belongs to this thread
            await asyncio.sleep(_ROUND_TRIP_SECONDS)
            return job()
        return await self._worker.run(job, self.settings.timeout + grace)
