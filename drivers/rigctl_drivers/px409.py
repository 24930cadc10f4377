"""Omega PX409-USBH pressure transducers."""

import re
from typing import Annotated, Literal

from pydantic import Field

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import until
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import SerialSettings, Terminal, quantity
from rigctl_drivers.unit_codes import PRESSURES

_PROMPT = until(b"\r\n>")
_NUMBER = rb"([-+]?\d{1,9}(?:\.\d{1,9})?)"
_UNIT = rb"(?: ([!-~][ -~]*?))??(?: ([AGDV]))? *\r\n>"
_READING = re.compile(rb"\s*" + _NUMBER + _UNIT)
_MODEL = re.compile(rb"\s*(USBPX\d)\s+([!-~]+)\s+" + _NUMBER + b" to " + _NUMBER + _UNIT)
_SERIAL = re.compile(rb"\s*SERIAL NUMBER *= *(\w+)\s*>")
_REFERENCES = {b"A": "absolute", b"G": "gauge", b"D": "differential", b"V": "vacuum"}
_MARGIN = 0.1  # of the span: further outside the range is not a measurement


class Px409Settings(SerialSettings):
    baud: Annotated[int, Field(gt=0, le=4_000_000)] = 115200
    serial_number: str | None = None


class Px409Input(Terminal):
    """`full_scale` and `reference` are checked against the transducer, to catch swapped cables."""

    port: Literal["pressure"]
    full_scale: Annotated[float, quantity("Pa"), Field(gt=0)] | None = None
    reference: Literal["absolute", "gauge", "differential"] | None = None

    @property
    def unit(self) -> str:
        return "Pa"


def _pascals(unit: bytes | None) -> float:
    name = (unit or b"").decode()
    scale = PRESSURES.get(re.sub("[ .-]", "", name.upper()))
    if scale is None:
        raise RefusedError(f"the transducer reads in '{name}', which is not a known pressure unit")
    return scale


class Px409(LinkedDriver[Px409Settings, Px409Input, Terminal]):
    """Reads the pressure as the transducer refers it: a gauge model gives gauge pressure."""

    settings_model = Px409Settings
    input_model = Px409Input
    _unit: bytes | None = None
    _scale = _low = _high = 0.0

    async def _ask(self, request: bytes, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        reply = await self.link.exchange(request, _PROMPT, self.settings.timeout)
        if match := pattern.fullmatch(reply):
            return match
        raise ProtocolError(f"{reply!r} is not a PX409's answer to {request.decode().strip()}")

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        async with self.link.transaction():
            await self.link.exchange(b"PS\r", None, self.settings.timeout)  # it may be streaming
            enquiry = await self._ask(b"ENQ\r", _MODEL)
            model, firmware, low, high, unit, letter = enquiry.groups()
            serial = b"unknown" if model == b"USBPX1" else (await self._ask(b"SNR\r", _SERIAL))[1]
            _, self._unit, reading_letter = (await self._ask(b"P\r", _READING)).groups()
        self._scale = _pascals(self._unit or unit)
        low, high = sorted(float(end) * _pascals(unit or self._unit) for end in (low, high))
        self._low, self._high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
        reference = _REFERENCES.get(letter or reading_letter, "of unknown reference")
        identity = (
            f"Omega PX409 {serial.decode()}, {low:.6g} to {high:.6g} Pa {reference}, "
            f"firmware {firmware.decode()}"
        )
        wanted = self.settings.serial_number
        if wanted not in (None, serial.decode()):
            raise RefusedError(f"found {identity}, not serial number {wanted}; check the address")
        for each in self.inputs:
            if each.reference not in (None, reference):
                raise RefusedError(f"found {identity}, which is not {each.reference}")
            if each.full_scale and 0.99 * each.full_scale > max(high, -low):
                raise RefusedError(f"found {identity}, which does not reach {each.full_scale:g} Pa")
        return identity

    async def read(self) -> Block:
        async with self.link.transaction():
            reading = await self._ask(b"P\r", _READING)
            if reading[2] != self._unit:
                raise ProtocolError(f"the unit changed in {reading[0]!r}")
        pascals = float(reading[1]) * self._scale
        value = pascals if self._low <= pascals <= self._high else Quality.OVER_RANGE
        return Block.of([value] * len(self.inputs))
