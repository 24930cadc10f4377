"""Any Modbus instrument, declared in the rig file."""

import math
import re
import struct
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import RefusedError
from rigctl_drivers.links import Links
from rigctl_drivers.modbus import BYTE_ORDERS, ModbusClient, ModbusSettings, Request
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import DeclaredTerminal, Keys

_PORT = re.compile(r"(?:(holding|input|coil|discrete):)?([0-9]{1,5})")
_FORMATS = {
    name: struct.Struct(f">{code}")
    for name, code in zip(("uint16", "int16", "uint32", "int32", "float32"), "HhIif", strict=True)
}
_MOST_REGISTERS = 32  # in one request; small devices take far fewer than the standard's 125


class Point(DeclaredTerminal):
    """A number in one or two registers, or a bit."""

    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"

    @field_validator("port")
    @classmethod
    def _is_a_register(cls, port: int | str) -> int | str:
        match = _PORT.fullmatch(str(port))
        if not match or not 1 <= int(match[2]) <= 65535:
            raise ValueError(
                'port is a holding register, counted from 1, or "input:N", "coil:N" or "discrete:N"'
            )
        return int(match[2]) if match[1] in (None, "holding") else f"{match[1]}:{int(match[2])}"

    @model_validator(mode="after")
    def _a_bit_has_no_type(self) -> Self:
        if self.is_bit and self.type != "uint16":
            raise ValueError(f"{self.port} is a bit, and takes no type")
        return self

    @property
    def table(self) -> str:
        return str(self.port).rpartition(":")[0] or "holding"

    @property
    def first(self) -> int:
        return int(str(self.port).rpartition(":")[2])

    @property
    def width(self) -> int:
        return _FORMATS[self.type].size // 2

    @property
    def is_bit(self) -> bool:
        return self.table in ("coil", "discrete")


class ModbusInput(Point):
    invalid: tuple[float, ...] = ()  # raw numbers by which the instrument reports a failed sensor


class ModbusOutput(Point):
    off: float | None = None  # the raw number to write for zero, where scaling gives another

    @model_validator(mode="after")
    def _is_writable(self) -> Self:
        if self.table not in ("holding", "coil"):
            raise ValueError(f"{self.port} is read-only; use a holding register or a coil")
        return self


class Identity(Keys):
    """A holding register whose value shows that this is the right model."""

    port: int = Field(ge=1, le=65535)
    equals: int = Field(ge=0, le=65535)


class GenericModbusSettings(ModbusSettings):
    byte_order: Literal["1234", "3412", "2143", "4321"] = "1234"  # of 32-bit numbers
    identity: Identity | None = None


def _runs(fields: Sequence[Point]) -> list[list[Point]]:
    """Neighbours that one request can read. A gap may hold registers that do not exist."""
    runs: list[list[Point]] = []
    for field in sorted(fields, key=lambda each: (each.table, each.first, each.width)):
        if runs:
            first, last = runs[-1][0], runs[-1][-1]
            touches = field.table == last.table and field.first <= last.first + last.width
            if touches and field.first + field.width - first.first <= _MOST_REGISTERS:
                runs[-1].append(field)
                continue
        runs.append([field])
    return runs


class GenericModbus(LinkedDriver[GenericModbusSettings, ModbusInput, ModbusOutput]):
    settings_model = GenericModbusSettings
    input_model = ModbusInput
    output_model = ModbusOutput

    def __init__(
        self,
        settings: GenericModbusSettings,
        inputs: Sequence[ModbusInput],
        outputs: Sequence[ModbusOutput],
        links: Links,
    ) -> None:
        super().__init__(settings, inputs, outputs, links)
        self._modbus = ModbusClient(self.link, settings)
        self._order = BYTE_ORDERS[settings.byte_order]
        self._polls = [(self._reading(run), run) for run in _runs([*inputs, *outputs])]
        self._written: dict[ModbusOutput, float] = {}  # raw

    def _reading(self, run: Sequence[Point]) -> Request:
        end = max(field.first + field.width for field in run)
        return self._modbus.reading(run[0].table, run[0].first, end - run[0].first)

    def _reorder(self, data: bytes) -> bytes:
        """To or from the wire: each order is its own inverse."""
        return bytes(data[index] for index in self._order) if len(data) == 4 else data

    def _decode(self, field: Point, data: bytes, index: int = 0) -> float:
        if field.is_bit:
            return data[index // 8] >> index % 8 & 1
        own = self._reorder(data[2 * index : 2 * (index + field.width)])
        return float(_FORMATS[field.type].unpack(own)[0])

    async def _poll(self) -> dict[Point, float]:
        raw = {}
        for request, run in self._polls:
            data = await self._modbus.ask(request)
            for field in run:
                raw[field] = self._decode(field, data, field.first - run[0].first)
        return raw

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        name = f"Modbus device {self.settings.device_id}"
        async with self.link.transaction():
            self._written.clear()
            if check := self.settings.identity:
                data = await self._modbus.ask(self._modbus.reading("holding", check.port, 1))
                name += f", register {check.port} = {int.from_bytes(data)}"
                if int.from_bytes(data) != check.equals:
                    raise RefusedError(f"found {name}, not {check.equals}; check the address")
            else:
                await self._poll()
        return name

    async def read(self) -> Block:
        async with self.link.transaction():
            raw = await self._poll()
            for output, written in self._written.items():
                _confirm(output, raw[output], written)
        return Block.of([_reading(each, raw[each]) for each in self.inputs])

    async def write(self, output: ModbusOutput, value: float) -> None:
        raw = (value - output.offset) / output.scale
        if value == 0 and output.off is not None:
            raw = output.off
        data: bytes | bool
        try:
            if not math.isfinite(raw) or (output.is_bit and raw not in (0, 1)):
                raise OverflowError
            if output.is_bit:
                data = bool(raw)
            else:
                layout = _FORMATS[output.type]
                packed = layout.pack(raw if output.type == "float32" else round(raw))
                raw, data = layout.unpack(packed)[0], self._reorder(packed)
        except (OverflowError, struct.error):
            raise RefusedError(f"port {output.port} cannot hold {value:g}") from None
        async with self.link.transaction():
            self._written.pop(output, None)
            await self._modbus.ask(self._modbus.writing(output.first, data))
            held = self._decode(output, await self._modbus.ask(self._reading([output])))
            _confirm(output, held, raw)
            self._written[output] = raw


def _reading(field: ModbusInput, raw: float) -> float | Quality:
    if any(_same(field, raw, code) for code in field.invalid):
        return Quality.FAILED
    return Quality.OVER_RANGE if math.isinf(raw) else raw * field.scale + field.offset


def _same(field: Point, one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-6) if field.type == "float32" else one == other


def _confirm(output: ModbusOutput, held: float, written: float) -> None:
    if not _same(output, held, written):
        raise RefusedError(
            f"port {output.port} holds {held:g}, not the {written:g} that was written; check the "
            "instrument's limits, and that it is under remote control"
        )
