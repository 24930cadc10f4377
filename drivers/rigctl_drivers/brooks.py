"""Brooks SLA5800 gas meters and controllers, over the S-Protocol (HART framing on RS-485)."""

import math
import struct
from functools import lru_cache, reduce
from operator import xor
from typing import Annotated, Any, Literal

from pydantic import Field

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.gas_flow import FlowSetpoint, GasMeterSettings, MassFlow, density
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.unit_codes import ATMOSPHERE, HART

# Each command's number, and the layout of its reply
_FLOW = 1, ">Bf"
_FIND_BY_TAG = 11, ">xBB6x3s"
_TAG = 13, ">6s"
_GAS_NAME = 150, ">x12s"
_CALIBRATION = 151, ">6xBfBfBf"
_STANDARD_CONDITIONS = 190, ">BfBf"
_FLOW_SETTINGS = 193, ">BBB"
_SELECT_SOURCE = 216, ">B"
_SETPOINT = 235, ">xfBf"
_WRITE_SETPOINT = 236, ">xfBf"

_BROADCAST = b"\x80\0\0\0\0"
_REPLY_START = b"\xff\xff\x86"
_BROOKS, _PERCENT, _SELECTED_UNIT, _DIGITAL = 10, 57, 250, 3
_NORMAL, _STANDARD, _AS_CALIBRATED = range(3)
_MALFUNCTION, _COLD_START, _OUT_OF_RANGE = 0x80, 0x20, 0x01
_REFUSALS = {
    2: "invalid selection",
    3: "too large",
    4: "too small",
    7: "write-protected",
    16: "access restricted",
    32: "busy",
    64: "not implemented (only a controller takes a setpoint)",
}


class BrooksSettings(GasMeterSettings):
    parity: Literal["N", "E", "O"] = "O"
    # Usually the last 8 characters of the serial number. Needed when devices share a bus.
    tag: Annotated[str, Field(pattern=r"^[ -_]{1,8}$")] | None = None


def _pack_tag(tag: str) -> bytes:
    return reduce(lambda bits, letter: bits << 6 | ord(letter) & 63, tag.ljust(8), 0).to_bytes(6)


@lru_cache(maxsize=64)
def _frame(address: bytes, command: int, data: bytes) -> bytes:
    body = b"\x82" + address + bytes([command, len(data)]) + data
    return b"\xff" * 5 + body + bytes([reduce(xor, body)])


def _frame_length(received: bytes) -> int | None:
    start = received.find(_REPLY_START)
    if start < 0 or len(received) < start + 10:
        return None
    length = start + 11 + received[start + 9]
    return length if len(received) >= length else None


def _si(unit: str, code: int, value: float) -> float:
    if code not in HART[unit]:
        raise RefusedError(f"the meter uses unit code {code}, which is not known as one of {unit}")
    scale, offset = HART[unit][code]
    return value * scale + offset


def _conditions(fields: tuple[Any, ...]) -> tuple[float, float]:
    return _si("K", fields[0], fields[1]), _si("Pa", fields[2], fields[3])


class Brooks(LinkedDriver[BrooksSettings, MassFlow, FlowSetpoint]):
    """Leaves the meter's units and reference conditions as they are, and converts from them."""

    settings_model = BrooksSettings
    input_model = MassFlow
    output_model = FlowSetpoint
    _address = _BROADCAST
    _status = 0  # of the latest reply
    _unit = 0
    _kg_per_s = math.nan  # in one of that unit
    _percent: float | None = None  # the setpoint, as last written

    async def _ask(self, question: tuple[int, str], data: bytes = b"") -> tuple[Any, ...]:
        command, layout = question
        request = _frame(self._address, command, data)
        reply = await self.link.exchange(request, _frame_length, self.settings.timeout)
        body = reply[reply.find(_REPLY_START) + 2 :]
        # The two top bits of an address say only who asked.
        ours = not (body[1] ^ request[6]) & 0x3F and body[2:7] == request[7:12]
        if ours and not reduce(xor, body) and body[7] >= 2 and body[8] < 0x80:
            code, self._status = body[8:10]
            if code:
                why = _REFUSALS.get(code, f"code {code}")
                raise RefusedError(f"the meter refused command {command}: {why}")
            # A gas name may be shorter than its field.
            fields = body[10:-1] + b"\0" * 11 * (question is _GAS_NAME)
            if len(fields) >= struct.calcsize(layout):
                return struct.unpack_from(layout, fields)
        raise ProtocolError(f"{reply.hex(' ')} is not a sound answer to Brooks command {command}")

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        async with self.link.transaction():
            self._address, self._percent = _BROADCAST, None
            tag = _pack_tag(self.settings.tag) if self.settings.tag else (await self._ask(_TAG))[0]
            maker, model, number = await self._ask(_FIND_BY_TAG, tag)
            if maker != _BROOKS:
                raise RefusedError(f"found a HART device of maker {maker}, not a Brooks meter")
            self._address = bytes([0x80 | maker, model]) + number
            basis = await self._read_basis()
        return f"Brooks type {model}, id {number.hex().upper()}, {basis}"

    async def _read_basis(self) -> str:
        """Work out the kg/s in the meter's unit, and say how."""
        page, reference, unit = await self._ask(_FLOW_SETTINGS)
        code, amount = unit, 1.0
        if unit == _PERCENT:
            code, full_scale = (await self._ask(_CALIBRATION, bytes([page])))[4:]
            amount, reference = full_scale / 100, _AS_CALIBRATED
        gas = ""
        if self.settings.gas or not (self.settings.standard_density or code in HART["kg/s"]):
            [name] = await self._ask(_GAS_NAME, bytes([page]))
            gas = name.partition(b"\0")[0].decode("ascii", "replace").strip()
            self.settings.check_gas(gas)
        if code in HART["kg/s"]:
            scale, basis = _si("kg/s", code, amount), "in units of mass"
        elif given := self.settings.standard_density:
            scale, basis = _si("m^3/s", code, amount) * given, f"at {given:g} kg/m3"
        else:
            kelvin, pascals = await self._read_conditions(reference, page)
            scale = _si("m^3/s", code, amount) * density(gas, kelvin, pascals)
            basis = f"{gas} referred to {kelvin:.2f} K and {pascals:.0f} Pa"
        if not 0 < scale < math.inf:
            raise RefusedError("the meter has no full scale; select a unit other than percent")
        self._unit, self._kg_per_s = unit, scale
        return basis

    async def _read_conditions(self, reference: int, page: int) -> tuple[float, float]:
        if reference == _NORMAL:
            return 273.15, ATMOSPHERE
        if reference == _STANDARD:
            return _conditions(await self._ask(_STANDARD_CONDITIONS))
        if reference == _AS_CALIBRATED:
            return _conditions(await self._ask(_CALIBRATION, bytes([page])))
        raise RefusedError(f"reference code {reference} is unknown; give standard_density")

    async def read(self) -> Block:
        async with self.link.transaction():
            unit, flow = await self._ask(_FLOW)
            status = self._status
            if unit != self._unit or status & _COLD_START:
                await self._read_basis()
                if unit != self._unit:
                    raise ProtocolError(f"the flow is in unit {unit}, but {self._unit} is selected")
            if self._percent is not None:
                percent = (await self._ask(_SETPOINT))[0]
                if not abs(percent - self._percent) < 0.01:
                    raise RefusedError(
                        f"the controller's setpoint is {percent:g} %, not the {self._percent:g} % "
                        "that was set; check its power"
                    )
        reading: float | Quality = flow * self._kg_per_s
        if status & (_MALFUNCTION | _OUT_OF_RANGE):
            reading = Quality.FAILED if status & _MALFUNCTION else Quality.OVER_RANGE
        return Block.of([reading] * len(self.inputs))

    async def write(self, output: FlowSetpoint, value: float) -> None:
        async with self.link.transaction():
            wanted = value / self._kg_per_s if value else 0.0
            if not 0 <= wanted < 1e9:
                raise RefusedError(f"the controller cannot deliver {value:g} kg/s")
            before, self._percent = self._percent, None
            unit = _PERCENT if self._unit == _PERCENT else _SELECTED_UNIT
            percent, _, taken = await self._ask(_WRITE_SETPOINT, struct.pack(">Bf", unit, wanted))
            if not math.isclose(percent if unit == _PERCENT else taken, wanted, rel_tol=1e-3):
                await self._ask(_WRITE_SETPOINT, struct.pack(">Bf", _PERCENT, before or 0.0))
                raise RefusedError(f"the controller took {value:g} kg/s as {percent:g} %")
            # Only now, so that an old digital setpoint never reaches the valve.
            if before is None and await self._ask(_SELECT_SOURCE, bytes([_DIGITAL])) != (_DIGITAL,):
                raise RefusedError("the controller still follows its analog input")
            self._percent = percent
