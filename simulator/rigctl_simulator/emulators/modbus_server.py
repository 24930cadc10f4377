"""A Modbus server, RTU or TCP, over a device's own registers and bits."""

import struct
from abc import abstractmethod

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4
_TWO_WORDS = struct.Struct(">HH")


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC = [_crc_of_byte(value) for value in range(256)]


def _crc(frame: bytes) -> int:
    crc = 0xFFFF
    for byte in frame:
        crc = crc >> 8 ^ _CRC[crc & 0xFF ^ byte]
    return crc


class ModbusRefusal(Exception):
    """Becomes an exception response. Its argument is the code."""


class ModbusServer(SerialDevice):
    """Addresses here are those on the wire, counted from 0."""

    frame_gap = 0.05  # far above 3.5 characters, since a pseudo-terminal keeps no time

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._id = setup.settings.get("device_id", 1)
        networked = setup.settings.get("address", "").startswith("tcp://")
        self._tcp = networked and not setup.settings.get("rtu_over_tcp")
        if networked:
            self.wire = "socket"
        if self._tcp:
            self.byte_time = 0.0

    @abstractmethod
    def read_registers(self, function: int, address: int, count: int) -> bytes: ...

    def write_registers(self, address: int, data: bytes) -> None:
        raise ModbusRefusal(ILLEGAL_ADDRESS)

    def read_bit(self, function: int, address: int) -> bool:
        raise ModbusRefusal(ILLEGAL_ADDRESS)

    def write_bit(self, address: int, on: bool) -> None:
        raise ModbusRefusal(ILLEGAL_ADDRESS)

    def _is_tcp(self, request: bytes) -> bool:
        """A serial device is served on a socket on Windows, where it is its own gateway."""
        has_header = len(request) > 8 and request[2:6] == (len(request) - 6).to_bytes(4)
        return self._tcp or (has_header and _crc(request) != 0)

    def request_length(self, pending: bytes) -> int:
        if len(pending) < 8:
            return 0
        if self._is_tcp(pending):
            return 6 + min(pending[4] << 8 | pending[5], 254)
        return 9 + pending[6] if pending[1] in (15, 16) else 8

    def answer(self, request: bytes) -> bytes:
        if self._is_tcp(request):
            if len(request) < 8 or request[2:4] != b"\0\0" or request[6] != self._id:
                return b""
            body = request[6:7] + self._serve(request[7], request[8:])
            return request[:4] + len(body).to_bytes(2, "big") + body
        if request[0] != self._id or _crc(request):
            return b""
        body = request[:1] + self._serve(request[1], request[2:-2])
        return body + _crc(body).to_bytes(2, "little")

    def _serve(self, function: int, data: bytes) -> bytes:
        try:
            return bytes([function]) + self._execute(function, data)
        except ModbusRefusal as refusal:
            return bytes([function | 0x80, refusal.args[0]])

    def _execute(self, function: int, data: bytes) -> bytes:
        if function not in (1, 2, 3, 4, 5, 6, 16):
            raise ModbusRefusal(ILLEGAL_FUNCTION)
        if len(data) < 4:
            raise ModbusRefusal(ILLEGAL_VALUE)
        address, count = _TWO_WORDS.unpack_from(data)
        if function in (3, 4) and 1 <= count <= 125:
            return bytes([2 * count]) + self.read_registers(function, address, count)
        if function in (1, 2) and 1 <= count <= 2000:
            bits = sum(self.read_bit(function, address + n) << n for n in range(count))
            size = (count + 7) // 8
            return bytes([size]) + bits.to_bytes(size, "little")
        if function == 5 and count in (0, 0xFF00):
            self.write_bit(address, count != 0)
        elif function == 6:
            self.write_registers(address, data[2:4])
        elif function == 16 and count and len(data) == 5 + 2 * count:
            self.write_registers(address, data[5:])
        else:
            raise ModbusRefusal(ILLEGAL_VALUE)
        return data[:4]
