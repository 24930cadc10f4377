"""An Ismatec MCP-Z gear pump drive."""

import math

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

_TOP_RPM = 6000


class IsmatecEmulator(SerialDevice):
    """Reports the speed that it was set to, as the drive does: it has no tachometer read-out.

    An infinite signal at "speed" overloads it. It then stops, and refuses all but a reset.
    """

    turnaround = 0.008
    boot_time = 3.0

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        self._id = str(setup.settings.get("device_id", 1)).encode()
        self._digits = setup.settings.get("speed_digits", 5)
        self._decimals = setup.settings.get("speed_decimals", 0)
        self._rpm = 60.0
        self._running = self._overloaded = False

    def power_cycle(self) -> None:
        super().power_cycle()
        self._overloaded = False
        self._run(False)

    def answer(self, request: bytes) -> bytes:
        request = request.strip()
        if request[:1] != self._id:
            return b""
        command = request[1:]
        if self._running and math.isinf(self.terminals.sense("speed")):
            self._overloaded = True
            self._run(False)
        if command == b"-":
            self._overloaded = False
            return b"*"
        return b"#" if self._overloaded else self._obey(command)

    def _obey(self, command: bytes) -> bytes:
        if command == b"E":
            return b"+" if self._running else b"-"
        if command == b"S":
            return f"{self._rpm:5.{self._decimals}f}\r\n".encode()
        if command == b"#":
            return b"MCP-Z Standard 104 120\r\n"
        if command in (b"H", b"I"):
            self._run(command == b"H")
        elif command[:1] == b"S" and len(command) == 1 + self._digits and command[1:].isdigit():
            rpm = int(command[1:]) / 10**self._decimals
            if not round(60 * self.setup.settings.get("min_speed", 0)) <= rpm <= _TOP_RPM:
                return b"#"
            self._rpm = rpm
            self._run(self._running)
        elif command not in (b"A", b"B", b"J", b"L"):
            return b"#"
        return b"*"

    def _run(self, running: bool) -> None:
        self._running = running
        self.terminals.drive("speed", self._rpm / 60 if running else 0.0)
