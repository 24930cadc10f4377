"""Thermo NESLAB ThermoFlex chillers, over the NC binary protocol."""

import math
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import SerialSettings, Terminal
from rigctl_drivers.unit_codes import CELSIUS, FAHRENHEIT, PSI, Conversion

_PING, _STATUS, _ERROR, _SETPOINT, _SWITCH, _SET = 0x00, 0x09, 0x0F, 0x70, 0x81, 0xF0
_SENSORS = {"temperature": (0x20, "K"), "flow": (0x10, "m^3/s"), "pressure": (0x28, "Pa")}
_QUALIFIERS: dict[str, dict[int, Conversion]] = {
    "K": {1: CELSIUS, 2: FAHRENHEIT},
    "m^3/s": {3: (1e-3 / 60, 0.0), 4: (3.785411784e-3 / 60, 0.0)},
    "Pa": {6: (PSI, 0.0), 7: (1e5, 0.0), 11: (1000.0, 0.0)},
}
_RUNNING, _RTD1_BAD = 1, 2
# The status bits from the second on, to say why the chiller stopped
_CAUSES = (
    "RTD 1, RTD 2, RTD 3, fixed high temperature, fixed low temperature, high temperature, "
    "low temperature, high pressure, low pressure, drip pan, high level, phase monitor, "
    "motor overload, low-pressure cut-out, high-pressure cut-out, external emergency stop, "
    "local emergency stop, low flow, low level, 5 V supply, invalid level, fixed low flow, "
    "factory high pressure, factory low pressure, powering up, powering down"
)


class ThermoFlexSettings(SerialSettings):
    device_id: Annotated[int, Field(ge=1, le=100)] | None = None  # given only on RS-485


class ThermoFlexInput(Terminal):
    port: Literal["temperature", "flow", "pressure"]

    @property
    def unit(self) -> str:
        return _SENSORS[self.port][1]


class ThermoFlexOutput(Terminal):
    port: Literal["setpoint", "running"]

    @property
    def unit(self) -> str:
        return "K" if self.port == "setpoint" else ""


class _Value(NamedTuple):
    steps: int
    step: float
    zero: float
    width: int

    @property
    def si(self) -> float:
        return self.steps * self.step + self.zero

    @property
    def pegged(self) -> bool:
        return abs(self.steps) >= (1 << 8 * self.width - 1) - 1


def _value(data: bytes, unit: str) -> _Value:
    if len(data) not in (3, 5) or data[0] & 15 not in _QUALIFIERS[unit]:
        raise ProtocolError(f"the chiller sent {data.hex(' ')}, which is not a value in {unit}")
    scale, zero = _QUALIFIERS[unit][data[0] & 15]
    count = int.from_bytes(data[1:], "big", signed=True)
    return _Value(count, scale / 10 ** (data[0] >> 4), zero, len(data) - 1)


@lru_cache(maxsize=64)
def _frame(device_id: int | None, command: int, data: bytes) -> bytes:
    body = bytes([0, device_id or 1, command, len(data)]) + data
    return bytes([0xCA if device_id is None else 0xCC, *body, ~sum(body) & 0xFF])


def _frame_length(received: bytes) -> int | None:
    return 6 + received[4] if len(received) > 5 and len(received) >= 6 + received[4] else None


class ThermoFlex(LinkedDriver[ThermoFlexSettings, ThermoFlexInput, ThermoFlexOutput]):
    """Zero on either output stops it. With no "running" output, a setpoint also starts it."""

    settings_model = ThermoFlexSettings
    input_model = ThermoFlexInput
    output_model = ThermoFlexOutput
    _setpoint: _Value | None = None  # as last written
    _running: bool | None = None

    async def _ask(self, command: int, data: bytes = b"") -> bytes:
        request = _frame(self.settings.device_id, command, data)
        reply = await self.link.exchange(request, _frame_length, self.settings.timeout)
        if reply[:3] == request[:3] and sum(reply[1:]) & 0xFF == 0xFF and reply[4]:
            if reply[3] == command:
                return reply[5:-1]
            if reply[3] == _ERROR and reply[5:-1] in (bytes([1, command]), bytes([2, command])):
                fault = "command" if reply[5] == 1 else "data"
                raise RefusedError(f"the chiller refused {request.hex(' ')}: bad {fault}")
        raise ProtocolError(f"{reply.hex(' ')} is not a chiller's answer to {request.hex(' ')}")

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        self._setpoint = self._running = None
        async with self.link.transaction():
            version = await self._ask(_PING)
        return f"Thermo NESLAB chiller, NC protocol {'.'.join(map(str, version))}"

    async def read(self) -> Block:
        readings: list[float | Quality] = []
        async with self.link.transaction():
            status = int.from_bytes(await self._ask(_STATUS), "little")
            if self._running not in (None, bool(status & _RUNNING)):
                causes = [why for n, why in enumerate(_CAUSES.split(", "), 1) if status >> n & 1]
                raise RefusedError(
                    f"the chiller has {'stopped' if self._running else 'started'} by itself; "
                    f"check {', '.join(causes) or 'its power and keypad'}"
                )
            if self._setpoint:
                held = _value(await self._ask(_SETPOINT), "K")
                if abs(held.si - self._setpoint.si) > held.step:
                    raise RefusedError(
                        f"the chiller's setpoint is {held.si:.2f} K, not the "
                        f"{self._setpoint.si:.2f} K that was set; check its keypad"
                    )
            for each in self.inputs:
                command, unit = _SENSORS[each.port]
                value = _value(await self._ask(command), unit)
                if status & _RTD1_BAD and each.port == "temperature":
                    readings.append(Quality.FAILED)
                else:
                    readings.append(Quality.OVER_RANGE if value.pegged else value.si)
        return Block.of(readings)

    async def write(self, output: ThermoFlexOutput, value: float) -> None:
        async with self.link.transaction():
            if output.port == "running" or value == 0:
                if value not in (0, 1):
                    raise RefusedError(f"'running' takes 0 or 1, not {value:g}")
                await self._switch(bool(value))
            else:
                await self._set(value)
                if all(each.port != "running" for each in self.outputs):
                    await self._switch(True)

    async def _switch(self, on: bool) -> None:
        self._running = None
        if (await self._ask(_SWITCH, bytes([on])))[0] != on:
            raise RefusedError(f"the chiller did not {'start' if on else 'stop'}; see its display")
        self._running = on

    async def _set(self, kelvin: float) -> None:
        # A setpoint is sent bare, in the unit, precision and width that the chiller now uses.
        before = _value(await self._ask(_SETPOINT), "K")
        count = (kelvin - before.zero) / before.step
        if not math.isfinite(count) or (wanted := before._replace(steps=round(count))).pegged:
            raise RefusedError(f"the chiller cannot hold {kelvin:g} K")
        self._setpoint = None
        taken = await self._send_setpoint(wanted)
        if taken != wanted:
            await self._send_setpoint(before)
            raise RefusedError(f"the chiller cannot hold {kelvin:g} K; its limit is {taken.si:g} K")
        self._setpoint = wanted

    async def _send_setpoint(self, value: _Value) -> _Value:
        data = value.steps.to_bytes(value.width, "big", signed=True)
        return _value(await self._ask(_SET, data), "K")
