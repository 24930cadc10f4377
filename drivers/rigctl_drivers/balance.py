"""Mettler Toledo balances, and others that speak MT-SICS."""

import asyncio
import re
from typing import Literal

from rigctl_drivers.driver import LinkedDriver
from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import until
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.settings import SerialSettings, Terminal
from rigctl_drivers.unit_codes import POUND

_LINE = until(b"\r\n")
_WEIGHT = re.compile(rb"SI? +[SD] +([-+]?\d{1,9}(?:\.\d{1,9})?) +([!-~]+) *\r\n")
_NO_WEIGHT = re.compile(rb"SI? +(?:([-+])|I|[SD] +Error +\w+) *\r\n")
_SERIAL_NUMBER = re.compile(rb'I4 A "([ -~]*)" *\r\n')
_KILOGRAMS = {
    b"kg": 1.0,
    b"g": 1e-3,
    b"mg": 1e-6,
    b"ug": 1e-9,
    b"ct": 2e-4,
    b"lb": POUND,
    b"oz": POUND / 16,
}
_STREAM_ENDS_WITHIN = 0.3  # s


class BalanceSettings(SerialSettings):
    serial_number: str | None = None


class Mass(Terminal):
    port: Literal["mass"]

    @property
    def unit(self) -> str:
        return "kg"


class Balance(LinkedDriver[BalanceSettings, Mass, Terminal]):
    """Reads the net weight at once, moving or not. Never zeroes, tares or resets the balance."""

    settings_model = BalanceSettings
    input_model = Mass

    async def connect(self) -> str:
        timeout = self.settings.timeout
        await self.link.open(timeout)
        async with self.link.transaction():
            await self.link.exchange(b"SI\r\n", None, timeout)  # ends continuous sending
            await asyncio.sleep(_STREAM_ENDS_WITHIN)
            reply = await self.link.exchange(b"I4\r\n", _LINE, timeout)
            if not (match := _SERIAL_NUMBER.fullmatch(reply)):
                raise ProtocolError(f"{reply!r} is no serial number; set the balance to MT-SICS")
        serial, wanted = match[1].decode(), self.settings.serial_number
        if wanted not in (None, serial):
            raise RefusedError(f"found balance {serial}, not {wanted}; check the address")
        return f"MT-SICS balance {serial}"

    async def read(self) -> Block:
        reading: float | Quality
        async with self.link.transaction():
            reply = await self.link.exchange(b"SI\r\n", _LINE, self.settings.timeout)
            if weight := _WEIGHT.fullmatch(reply):
                if weight[2] not in _KILOGRAMS:
                    raise RefusedError(f"the balance weighs in '{weight[2].decode()}'; select g")
                reading = float(weight[1]) * _KILOGRAMS[weight[2]]
            elif failure := _NO_WEIGHT.fullmatch(reply):
                reading = Quality.OVER_RANGE if failure[1] else Quality.FAILED
            else:
                raise ProtocolError(f"{reply!r} is not a weight")
        return Block.of([reading] * len(self.inputs))
