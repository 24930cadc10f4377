"""A Brooks SLA5800 on nitrogen: a controller if it has an output, and otherwise a meter."""

import math
import struct

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice, single

_FULL_SCALE = 200.0  # L/min as calibrated
_CALIBRATED_AT = 294.26  # K, which is 70 °F; every reference here is at 1 atm
_GRAMS_PER_LITRE = 1.1604  # nitrogen there
_PERCENT, _SELECTED_UNIT = 57, 250
_PER_LITRE_A_MINUTE = {17: 1.0, 19: 0.06, 24: 1 / 60, 170: 1000 / 60, 171: 1000.0, 172: 60000.0}
_BAD_SELECTION, _TOO_LARGE, _TOO_SMALL, _BAD_COUNT, _NOT_IMPLEMENTED = 2, 3, 4, 5, 64
_DATA_LENGTHS = {150: 1, 151: 1, 152: 1, 196: 2, 216: 1, 236: 5}


def _parity(frame: bytes) -> int:
    parity = 0
    for byte in frame:
        parity ^= byte
    return parity


def _packed(tag: str) -> bytes:
    return int("".join(f"{ord(letter) % 64:06b}" for letter in f"{tag:8}"), 2).to_bytes(6)


class BrooksEmulator(SerialDevice):
    baud = 19200
    turnaround = 0.01
    boot_time = 2.0
    frame_gap = 0.05

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        tag = setup.settings.get("tag")
        self._tag = _packed(tag or "40300411")
        self._address = b"\x0a\x64" + (
            b"\x66\xef\x7b" if tag in (None, "40300411") else self._tag[3:]
        )
        self.reference, self.unit = 2, 17
        self.standard_temperature = 298.15
        self._percent = 0.0
        self._digital = False
        self._cold_start = True

    def power_cycle(self) -> None:
        super().power_cycle()
        self._percent, self._digital, self._cold_start = 0.0, False, True
        self._move_valve()

    def request_length(self, pending: bytes) -> int:
        start = pending.find(b"\xff\xff\x82")
        return 0 if start < 0 or len(pending) < start + 10 else start + 11 + pending[start + 9]

    def answer(self, request: bytes) -> bytes:
        frame = request[request.find(b"\xff\xff\x82") + 2 :]
        address, command, data = bytes([frame[1] & 0x3F]) + frame[2:6], frame[6], frame[8:-1]
        broadcast = not any(address) and command in (11, 13)
        if not (broadcast or address == self._address) or (command == 11 and data != self._tag):
            return b""
        if _parity(frame):
            body = b"\x88\0"
        else:
            result = self._obey(command, data)
            status = self._status()
            body = (
                bytes([result, status]) if isinstance(result, int) else bytes([0, status, *result])
            )
        reply = b"\x86" + frame[1:7] + bytes([len(body)]) + body
        return b"\xff" * 5 + reply + bytes([_parity(reply)])

    def _measured(self) -> float:
        """Percent of full scale."""
        if not self.setup.inputs:
            return self._percent
        return self.terminals.sense("mass_flow") * 60_000 / _GRAMS_PER_LITRE / _FULL_SCALE * 100

    def _status(self) -> int:
        percent = self._measured()
        status = 0x90 * math.isnan(percent) | (abs(percent) > 110) | 0x20 * self._cold_start
        self._cold_start = False
        return status

    @property
    def _full_scale(self) -> float:
        """In the selected unit."""
        if self.unit == _PERCENT:
            return 100.0
        if self.unit == 71:
            return _FULL_SCALE * _GRAMS_PER_LITRE
        kelvin = (273.15, self.standard_temperature, _CALIBRATED_AT)[self.reference]
        return _FULL_SCALE * kelvin / _CALIBRATED_AT * _PER_LITRE_A_MINUTE[self.unit]

    def _flow(self, percent: float) -> bytes:
        percent = 0.0 if math.isnan(percent) else max(-110.0, min(110.0, percent))
        return bytes([self.unit]) + single(percent / 100 * self._full_scale)

    def _obey(self, command: int, data: bytes) -> bytes | int:
        """The reply's data, or a response code."""
        if len(data) < _DATA_LENGTHS.get(command, 0):
            return _BAD_COUNT
        match command:
            case 1:
                return self._flow(self._measured())
            case 0 | 11:
                return b"\xfe\x0a\x64\x05\x05\x01\x01\x08\x01" + self._address[2:]
            case 13:
                return self._tag + _packed("SLA5800") + _packed("") + b"\x01\x01\x7e"
            case 150 | 151 | 152 if data[0] != 1:
                return _BAD_SELECTION
            case 150:
                return b"\x01" + b"N2".ljust(12, b"\0")
            case 151:
                fields = 92, _GRAMS_PER_LITRE, 35, _CALIBRATED_AT, 8, 1013.25, 17, _FULL_SCALE
                return struct.pack(">BBfBfBfBf", 1, *fields)
            case 152:
                return self._flow(100.0)
            case 190:
                return struct.pack(">BfBf", 32, self.standard_temperature - 273.15, 12, 101.325)
            case 193:
                return bytes([1, self.reference, self.unit, 32])
            case 196:
                if data[0] > 2 or data[1] not in (_PERCENT, 71, *_PER_LITRE_A_MINUTE):
                    return _BAD_SELECTION
                self.reference, self.unit = data[:2]
                return data[:2]
            case 216 | 235 | 236 if self.setup.outputs:
                return self._control(command, data)
        return _NOT_IMPLEMENTED

    def _control(self, command: int, data: bytes) -> bytes | int:
        if command == 216:
            self._digital = data[0] == 3
            self._move_valve()
            return data[:1]
        if command == 236:
            unit, value = struct.unpack_from(">Bf", data)
            if unit not in (_PERCENT, _SELECTED_UNIT, self.unit):
                return _BAD_SELECTION
            percent = value if unit == _PERCENT else 100 * value / self._full_scale
            if not 0 <= percent <= 100.001:
                return _TOO_SMALL if percent < 0 else _TOO_LARGE
            self._percent = percent
            self._move_valve()
        return bytes([_PERCENT]) + single(self._percent) + self._flow(self._percent)

    def _move_valve(self) -> None:
        litres_a_minute = self._digital * self._percent / 100 * _FULL_SCALE
        self.terminals.drive("setpoint", litres_a_minute * _GRAMS_PER_LITRE / 60_000)
