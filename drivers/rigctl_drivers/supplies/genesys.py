"""TDK-Lambda Genesys supplies in their own serial language, alone or chained on RS-485."""

import asyncio
import re
from typing import Annotated

from pydantic import Field

from rigctl_drivers.errors import ProtocolError, RefusedError
from rigctl_drivers.links import until
from rigctl_drivers.scpi import numbers, text
from rigctl_drivers.settings import SerialSettings
from rigctl_drivers.supplies.supply import Status, Supply, SupplyOutput, name_faults

_LINE = until(b"\r")
_PAUSE = 0.1  # seconds that the manual asks for before another unit is addressed
_STATUS = re.compile(
    r"MV\((.+)\),PV\((.+)\),MC\((.+)\),PC\(.+\),SR\(([0-9A-F]{2})\),FR\(([0-9A-F]{2})\)"
)
_REGULATING = 0b11  # constant voltage or constant current
_FAULTS = {
    2: "mains failure",
    4: "over-temperature",
    8: "foldback",
    16: "over-voltage",
    32: "shut off at the rear panel",
    64: "switched off at the front panel",
    128: "enable input open",
}
_ERRORS = {
    "E01": "voltage above the rating or the over-voltage trip",
    "E02": "voltage below the under-voltage limit",
    "E04": "over-voltage trip too low",
    "E06": "under-voltage limit above the voltage",
    "E07": "a fault keeps the output off",
    "C01": "unknown command",
    "C02": "missing argument",
    "C03": "bad argument",
    "C04": "bad checksum",
    "C05": "out of range",
}


def frame(message: str) -> bytes:
    return f"{message}${sum(message.encode()) % 256:02X}\r".encode()


def unframe(reply: bytes) -> str:
    line = text(reply)
    message = line[:-3]
    if frame(message) != f"{line}\r".encode():
        raise ProtocolError(f"bad checksum in {reply[:80]!r}; check the cable and its termination")
    return message


class GenesysSettings(SerialSettings):
    device_id: Annotated[int, Field(ge=0, le=30)] = 6  # the address on its front panel


class Genesys(Supply[GenesysSettings]):
    settings_model = GenesysSettings

    async def connect(self) -> str:
        await self.link.open(self.settings.timeout)
        async with self.link.transaction():
            model = await self._ask("IDN?")
            if not re.search(r"LAMBDA, ?G", model):
                raise RefusedError(f"{self.link.address} is '{model}', not a Genesys")
            return f"{model},{await self._ask('SN?')}"

    async def _ask(self, message: str) -> str:
        if not self.link.spoke_last:
            await asyncio.sleep(_PAUSE)
            self._expect_ok(await self._exchange(f"ADR {self.settings.device_id}"))
        return await self._exchange(message)

    async def _exchange(self, message: str) -> str:
        reply = unframe(await self.link.exchange(frame(message), _LINE, self.settings.timeout))
        if reply in _ERRORS:
            raise RefusedError(f"{self.link.address} refused '{message}': {_ERRORS[reply]}")
        return reply

    async def _command(self, message: str) -> None:
        self._expect_ok(await self._ask(message))

    def _expect_ok(self, reply: str) -> None:
        if reply != "OK":
            raise ProtocolError(f"expected OK from {self.link.address}, got '{reply}'")

    async def _status(self) -> Status:
        reply = await self._ask("STT?")
        match = _STATUS.fullmatch(reply)
        if not match:
            raise ProtocolError(f"expected a status from {self.link.address}, got '{reply}'")
        volts, set_volts, amperes = numbers([match[index].encode() for index in (1, 2, 3)], 3)
        on = bool(int(match[4], 16) & _REGULATING)
        return Status(volts, amperes, set_volts, on, name_faults(int(match[5], 16), _FAULTS))

    async def _switch_off(self) -> bool:
        # Not waiting for the OKs gets the command out even while the line is distrusted.
        messages = ["OUT OFF"]
        if not self.link.spoke_last:
            messages.insert(0, f"ADR {self.settings.device_id}")
        for message in messages:
            await self.link.exchange(frame(message), None, self.settings.timeout)
            await asyncio.sleep(_PAUSE)
        self._expect_ok(await self._exchange(f"ADR {self.settings.device_id}"))
        return await self._exchange("OUT?") == "OFF"

    async def _set_limits(self, output: SupplyOutput) -> None:
        for message in ("AST OFF", "UVL 0", "PV 0"):  # AST: stay off when the mains come back
            await self._command(message)
        for name, header, value in (
            ("over-voltage trip", "OVP", output.trip_voltage),
            ("current limit", "PC", output.current_limit),
        ):
            await self._command(f"{header} {value:.3f}")
            [read_back] = numbers([(await self._ask(f"{header}?")).encode()], 1)
            self._confirm(name, read_back, value, value)

    async def _set_voltage(self, volts: float) -> Status:
        await self._command(f"PV {volts:.3f}")
        return await self._status()

    async def _switch_on(self) -> None:
        await self._command("OUT ON")  # which also clears a latched trip
