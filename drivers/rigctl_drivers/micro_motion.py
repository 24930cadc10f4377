"""Micro Motion Coriolis transmitters on Modbus RTU or TCP."""

import asyncio
import math
import struct
from collections.abc import Sequence
from operator import itemgetter
from typing import Annotated, Literal

from pydantic import Field

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.modbus import BYTE_ORDERS, ModbusClient, ModbusSettings, Register, Request
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import Keys, Terminal
from rigctl_drivers.unit_codes import HART, Conversion

Port = Literal["mass_flow", "density", "temperature"]

_UNITS = {"mass_flow": "kg/s", "density": "kg/m^3", "temperature": "K"}
_ORDERS = [itemgetter(*order) for order in BYTE_ORDERS.values()]  # by the transmitter's code
_FLOAT = struct.Struct(">f")
_STATUS_EVERY = 0.99  # s
_JUMP = 0.05  # a change between polls, as a fraction, that a fault action or a new unit could be


class Registers(Keys):
    mass_flow: Register = 247
    density: Register = 249
    temperature: Register = 251
    mass_flow_unit: Register = 39
    density_unit: Register = 40
    temperature_unit: Register = 41
    byte_order: Register = 521


class Alarm(Keys):
    """A status bit, and the readings that it spoils."""

    word: Register
    bit: Annotated[int, Field(ge=0, le=15)]
    spoils: tuple[Port, ...] = ("mass_flow", "density", "temperature")
    over_range: bool = False


class MicroMotionSettings(ModbusSettings):
    parity: Literal["N", "E", "O"] = "O"
    registers: Registers = Registers()
    alarms: tuple[Alarm, ...] = (
        Alarm(word=419, bit=3, spoils=("mass_flow", "density")),  # tubes not vibrating
        Alarm(word=419, bit=4),  # temperature sensor, which corrects the others
        Alarm(word=419, bit=7),  # starting up
        Alarm(word=420, bit=4, spoils=("density",), over_range=True),
        Alarm(word=420, bit=5, spoils=("mass_flow", "density"), over_range=True),  # drive
        Alarm(word=421, bit=14, spoils=("mass_flow",)),  # zeroing
        Alarm(word=421, bit=15, spoils=("mass_flow", "density")),  # slug flow
    )


class MicroMotionInput(Terminal):
    port: Port
    unit_code: int | None = None  # in place of asking the transmitter

    @property
    def unit(self) -> str:
        return _UNITS[self.port]


class MicroMotion(LinkedDriver[MicroMotionSettings, MicroMotionInput, Terminal]):
    """In a fault the registers may hold plausible numbers, so only the status words can tell.

    They are read once a second, and with the units on any poll in which a value jumps.
    """

    settings_model = MicroMotionSettings
    input_model = MicroMotionInput

    def __init__(
        self,
        settings: MicroMotionSettings,
        inputs: Sequence[MicroMotionInput],
        outputs: Sequence[Terminal],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        self._modbus = ModbusClient(self.link, settings)
        at = settings.registers.model_dump()
        values = [at[each.port] for each in inputs]
        self._values, self._value_at = self._span(values or [at["mass_flow"]], width=2)
        self._offsets = [self._value_at[register] for register in values]
        self._unit_registers = [at[f"{each.port}_unit"] for each in inputs]
        asked = [at[f"{each.port}_unit"] for each in inputs if each.unit_code is None]
        self._units = self._span(asked) if asked else None
        words = [alarm.word for alarm in settings.alarms]
        self._status = self._span(words) if words else None
        self._order = _ORDERS[0]
        self._conversions: list[Conversion] = []
        self._spoilt: dict[str, Quality] = {}
        self._last: list[float] = []
        self._status_due = -math.inf

    def _span(self, registers: list[int], width: int = 1) -> tuple[Request, dict[int, int]]:
        """One request for all of `registers`, and where each is in its reply."""
        first, last = min(registers), max(registers)
        if last + width - first > 125:
            raise ValueError(f"registers {first} and {last} are too far apart for one request")
        request = self._modbus.reading("holding", first, last + width - first)
        return request, {register: 2 * (register - first) for register in registers}

    async def _words(self, span: tuple[Request, dict[int, int]] | None) -> dict[int, int]:
        if span is None:
            return {}
        data = await self._modbus.ask(span[0])
        return {register: data[at] << 8 | data[at + 1] for register, at in span[1].items()}

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        register = self.settings.registers.byte_order
        async with self.link.transaction():
            code = (await self._words(self._span([register])))[register]
            if code >= len(_ORDERS):
                raise RefusedError(
                    f"register {register} holds {code}, which is no byte order; check that "
                    f"device {self.settings.device_id} is a Micro Motion transmitter"
                )
            self._order = _ORDERS[code]
            await self._read_units()
        self._last = [math.nan] * len(self.inputs)
        return f"Micro Motion transmitter, Modbus device {self.settings.device_id}"

    async def _read_units(self) -> None:
        codes = await self._words(self._units)
        conversions = []
        for each, register in zip(self.inputs, self._unit_registers, strict=True):
            code = codes[register] if each.unit_code is None else each.unit_code
            if code not in HART[each.unit]:
                known = ", ".join(map(str, sorted(HART[each.unit])))
                raise RefusedError(
                    f"{each.port} has unit code {code}; set the transmitter to one of {known}, or "
                    f"correct registers.{each.port}_unit"
                )
            conversions.append(HART[each.unit][code])
        self._conversions = conversions

    async def _read_status(self) -> None:
        words = await self._words(self._status)
        self._spoilt = {
            port: Quality.OVER_RANGE if alarm.over_range else Quality.FAILED
            for alarm in reversed(self.settings.alarms)
            if words[alarm.word] >> alarm.bit & 1
            for port in alarm.spoils
        }

    async def read(self) -> Block:
        async with self.link.transaction():
            data = await self._modbus.ask(self._values)
            order, unpack = self._order, _FLOAT.unpack
            values = [unpack(bytes(order(data[at : at + 4])))[0] for at in self._offsets]
            jumped = False
            for value, last in zip(values, self._last, strict=True):
                if not abs(value - last) <= _JUMP * abs(last):
                    jumped = True
            now = asyncio.get_running_loop().time()
            if jumped:
                await self._read_units()
            if jumped or now >= self._status_due:
                await self._read_status()
                self._status_due = now + _STATUS_EVERY
            self._last = values
        return Block.of(
            [
                self._spoilt.get(each.port) or value * scale + offset
                for each, value, (scale, offset) in zip(
                    self.inputs, values, self._conversions, strict=True
                )
            ]
        )
