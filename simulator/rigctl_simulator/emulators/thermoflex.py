"""A Thermo NESLAB ThermoFlex chiller, speaking the NC binary protocol."""

import math

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

_BAD_COMMAND, _BAD_DATA, _BAD_CHECKSUM = 1, 2, 3
_TENTHS_OF_CELSIUS = b"\x11"
# Command: (port, qualifier, counts in one SI unit, count at SI zero)
_SENSORS = {
    0x20: ("temperature", _TENTHS_OF_CELSIUS, 10.0, -2731.5),
    0x10: ("flow", b"\x13", 600_000.0, 0.0),
    0x28: ("pressure", b"\x27", 0.001, 0.0),
}
# The command that reads a setting, which bit 7 turns into a write: its range in tenths of °C
_SETTINGS = {0x70: range(50, 401), 0x40: range(20, 431), 0x60: range(20, 431)}
_SETPOINT = 0x70


class ThermoFlexEmulator(SerialDevice):
    """Starts switched off, unless the rig file gives no output that could start it."""

    turnaround = 0.02
    boot_time = 3.0
    frame_gap = 0.5

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        rs485_id = setup.settings.get("device_id")
        self._header = b"\xca\x00\x01" if rs485_id is None else bytes([0xCC, 0, rs485_id])
        self._outputs = {keys["port"] for keys in setup.outputs}
        self._wired = {keys["port"] for keys in setup.inputs}
        self._settings = {_SETPOINT: 200, 0x40: 30, 0x60: 420}
        self._running = not self._outputs

    def power_cycle(self) -> None:
        super().power_cycle()
        self._run(False)

    def request_length(self, pending: bytes) -> int:
        if pending[0] != self._header[0]:
            return 1
        return 6 + pending[4] if len(pending) > 4 else 0

    def answer(self, request: bytes) -> bytes:
        if request[:3] != self._header:
            return b""
        command = request[3]
        intact = sum(request[1:]) % 256 == 255
        result = self._obey(command, request[5:-1]) if intact else _BAD_CHECKSUM
        if isinstance(result, int):
            command, result = 0x0F, bytes([result, command])
        frame = self._header + bytes([command, len(result)]) + result
        return frame + bytes([255 - sum(frame[1:]) % 256])

    def _obey(self, command: int, data: bytes) -> bytes | int:
        """The reply's data, or an error code."""
        if command in _SENSORS:
            port, qualifier, scale, zero = _SENSORS[command]
            counts = self.terminals.sense(port) * scale + zero
            counts = -32768 if math.isnan(counts) else round(max(-32768, min(32767, counts)))
            return qualifier + counts.to_bytes(2, "big", signed=True)
        if command == 0x09:
            failed = not math.isfinite(self.terminals.sense("temperature"))
            return bytes([self._running | (failed and "temperature" in self._wired) << 1, 0, 0, 0])
        if command == 0x00:
            return b"\x00\x01"
        if command == 0x81:
            if data not in (b"\x00", b"\x01", b"\x02"):
                return _BAD_DATA
            if data != b"\x02":
                self._run(data == b"\x01")
            return bytes([self._running])
        if (setting := command & 0x7F) not in _SETTINGS:
            return _BAD_COMMAND
        if command & 0x80:
            if len(data) != 2:
                return _BAD_DATA
            allowed = _SETTINGS[setting]
            asked = int.from_bytes(data, "big", signed=True)
            self._settings[setting] = max(allowed[0], min(allowed[-1], asked))
            self._run(self._running)
        return _TENTHS_OF_CELSIUS + self._settings[setting].to_bytes(2, "big")

    def _run(self, running: bool) -> None:
        self._running = running
        switched = "running" in self._outputs
        if switched:
            self.terminals.drive("running", float(running))
        if "setpoint" in self._outputs:
            kelvin = self._settings[_SETPOINT] / 10 + 273.15
            self.terminals.drive("setpoint", kelvin if running or switched else 0.0)
