"""Alicat gas meters and controllers, in their ASCII language."""

import asyncio
import math
import re
from typing import Annotated, NamedTuple

from pydantic import Field, field_validator

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.gas_flow import FlowSetpoint, GasMeterSettings, MassFlow, density
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.unit_codes import CELSIUS, FAHRENHEIT, PRESSURES

_PER = {"S": 1, "M": 60, "H": 3600}
_CUBIC_METRES = {"L": 1e-3, "ML": 1e-6, "CC": 1e-6, "CM3": 1e-6, "M3": 1.0, "CF": 0.3048**3}
_FLOW_UNIT = re.compile(r"(?:([SN])(L|ML|CC|CM3|M3|CF)|(MG|G|KG))[P/]?([SMH])")
_KILOGRAMS = {"MG": 1e-6, "G": 1e-3, "KG": 1.0}
_TEMPERATURES = {"C": CELSIUS, "F": FAHRENHEIT, "K": (1.0, 0.0), "R": (1 / 1.8, 0.0)}

_NUMBER = r"[-+]?\d{1,9}(?:\.\d{1,9})?"
_FRAME = re.compile(rf"((?:{_NUMBER} +){{4,}})([A-Za-z][!-~]*)((?: +[A-Z0-9]{{3}})*)")
_REFERENCE = re.compile(rf"({_NUMBER}) +\d+ +`?(\w+)")
_COLUMN = re.compile(r" D(\d\d) \d{3} (Mass Flow(?: Setpt)?) +(?:s )?decimal [^\r]* (\S+) *\r")
_FIRMWARE = re.compile(r"(\d+v\d\d\S*|GP\S*)[ -~]*")
_TABLE_BYTES = 1500


class AlicatSettings(GasMeterSettings):
    device_id: Annotated[str, Field(pattern="^[A-Z]$")] = "A"
    flow_unit: str | None = None  # for old firmware, whose table of columns has another layout

    @field_validator("flow_unit")
    @classmethod
    def _is_known(cls, unit: str | None) -> str | None:
        if unit and not _FLOW_UNIT.fullmatch(unit.upper()):
            raise ValueError("give the unit of mass flow as the display does, such as SLPM or SCCM")
        return unit


class _Frame(NamedTuple):
    numbers: list[str]
    gas: str
    status: list[str]


def _line_length(received: bytes) -> int | None:
    return received.find(b"\r", 1) + 1 or None  # a table may leave an empty line behind


def _table_length(received: bytes) -> int | None:
    """Nothing marks the end of the table, except that the key lock is its last row."""
    if received.startswith(b"?\r"):
        return 2
    last_row = received.find(b"LCK")
    return None if last_row < 0 else received.find(b"\r", last_row) + 1 or None


class Alicat(LinkedDriver[AlicatSettings, MassFlow, FlowSetpoint]):
    settings_model = AlicatSettings
    input_model = MassFlow
    output_model = FlowSetpoint
    _flow_at, _setpoint_at = 3, 4  # among the numbers of a frame
    _columns = 0
    _gas = ""
    _kg_per_s = math.nan  # in one of the meter's units
    _written: float | None = None  # in that unit

    async def _ask(self, command: str, pattern: re.Pattern[str]) -> re.Match[str]:
        request = f"{self.settings.device_id}{command}"
        reply = await self.link.exchange(
            f"{request}\r".encode(), _line_length, self.settings.timeout
        )
        sender, _, text = reply.decode("ascii", "replace").strip().partition(" ")
        if "?" in (sender, text):
            hint = "; give standard_density" if pattern is _REFERENCE else ""
            raise RefusedError(f"the meter refused '{request}'{hint}")
        if sender == self.settings.device_id and (match := pattern.fullmatch(text.strip())):
            return match
        raise ProtocolError(f"{reply!r} is not an Alicat's answer to '{request}'")

    async def _frame(self, command: str = "") -> _Frame:
        numbers, gas, status = (await self._ask(command, _FRAME)).groups()
        frame = _Frame(numbers.split(), gas, status.split())
        if self._columns not in (0, len(frame.numbers)):
            raise ProtocolError(f"expected {self._columns} numbers from the meter: '{numbers}'")
        return frame

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        async with self.link.transaction():
            self._written, self._columns = None, 0
            firmware = (await self._ask("VE", _FIRMWARE))[1]
            unit = self.settings.flow_unit or await self._read_columns()
            frame = await self._frame()
            if len(frame.numbers) <= max(self._flow_at, self._setpoint_at * bool(self.outputs)):
                raise RefusedError("the meter's frame lacks a column; is it a controller?")
            self.settings.check_gas(frame.gas)
            self._kg_per_s, basis = await self._read_basis(unit, frame.gas)
            self._columns, self._gas = len(frame.numbers), frame.gas
        return f"Alicat {self.settings.device_id}, firmware {firmware}, {frame.gas} in {basis}"

    async def _read_columns(self) -> str:
        """Find the mass flow and its setpoint in the frame, and return their unit."""
        request = f"{self.settings.device_id}??D*\r".encode()
        timeout = self.settings.timeout + _TABLE_BYTES * 10 / self.settings.baud
        table = await self.link.exchange(request, _table_length, timeout)
        await asyncio.sleep(0.05)  # the empty line that follows
        rows = _COLUMN.findall(table.decode("ascii", "replace"))
        columns = {name: (int(number) - 2, str(unit)) for number, name, unit in rows}
        if "Mass Flow" not in columns:
            raise RefusedError("the meter does not list a mass flow; if it is old, give flow_unit")
        self._flow_at, unit = columns["Mass Flow"]
        if self.outputs:
            self._setpoint_at, setpoint_unit = columns.get("Mass Flow Setpt", (0, ""))
            if setpoint_unit != unit:
                raise RefusedError(f"this Alicat does not control mass flow in {unit}")
        return unit

    async def _read_basis(self, unit: str, gas: str) -> tuple[float, str]:
        match = _FLOW_UNIT.fullmatch(unit.upper())
        if not match:
            raise RefusedError(f"the unit '{unit}' is not known; set the meter to SLPM or SCCM")
        kind, volume, mass, time = match.groups()
        if mass:
            return _KILOGRAMS[mass] / _PER[time], unit
        flow = _CUBIC_METRES[volume] / _PER[time]
        if given := self.settings.standard_density:
            return flow * given, f"{unit} at {given:g} kg/m3"
        degrees, scale = (await self._ask(f"DCFRT {kind}", _REFERENCE)).groups()
        amount, name = (await self._ask(f"DCFRP {kind}", _REFERENCE)).groups()
        pressure = PRESSURES.get(name.upper()) or PRESSURES.get(name.upper().removesuffix("A"))
        if scale not in _TEMPERATURES or pressure is None:
            raise RefusedError(f"its reference is in '{scale}' and '{name}'; give standard_density")
        kelvin = float(degrees) * _TEMPERATURES[scale][0] + _TEMPERATURES[scale][1]
        pascals = float(amount) * pressure
        basis = f"{unit} referred to {kelvin:.2f} K and {pascals:.0f} Pa"
        return flow * density(gas, kelvin, pascals), basis

    async def read(self) -> Block:
        async with self.link.transaction():
            frame = await self._frame()
            if frame.gas != self._gas:
                raise RefusedError(f"the meter's gas changed from {self._gas} to {frame.gas}")
            if self._written is not None:
                self._confirm(frame, self._written)
        reading: float | Quality = float(frame.numbers[self._flow_at]) * self._kg_per_s
        if {"MOV", "VOV", "POV", "TOV", "ADC"}.intersection(frame.status):
            reading = Quality.FAILED if "ADC" in frame.status else Quality.OVER_RANGE
        return Block.of([reading] * len(self.inputs))

    def _confirm(self, frame: _Frame, wanted: float) -> None:
        held = frame.numbers[self._setpoint_at]
        last_digit = 10.0 ** -len(held.partition(".")[2])
        if abs(float(held) - wanted) > (wanted and max(last_digit, 1e-3 * wanted)):
            raise RefusedError(
                f"the controller's setpoint is {float(held):g}, not {wanted:g}; check its range, "
                "and that its setpoint source is the serial port"
            )
        if {"HLD", "EXH"}.intersection(frame.status):
            raise RefusedError("the controller's valve is held, and ignores the setpoint")

    async def write(self, output: FlowSetpoint, value: float) -> None:
        async with self.link.transaction():
            wanted = value / self._kg_per_s if value else 0.0
            if not 0 <= wanted < 1e6:
                raise RefusedError(f"the controller cannot deliver {value:g} kg/s")
            before, self._written = self._written, None
            try:
                self._confirm(await self._frame(f"S{wanted:.5f}"), wanted)
            except RefusedError:
                if wanted:  # it clips what is out of range
                    await self._frame(f"S{before or 0:.5f}")
                raise
            self._written = wanted
