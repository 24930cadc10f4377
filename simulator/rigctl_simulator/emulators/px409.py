"""An Omega PX409-USBH pressure transducer."""

import math

from rigctl_simulator.emulators.base import Setup, Terminals
from rigctl_simulator.emulators.serial_device import SerialDevice

_PSI = 6894.757293168
_RANGES = (0.361, 1, 2.5, 5, 15, 30, 50, 100, 150, 250, 500, 750, 1000, 1500, 2500, 5000)  # psi
_SATURATION = 1.25  # of the range
# Command: (name in the reply, values that it accepts)
_OPTIONS = {
    "RATE": ("RATE =", range(9)),
    "IFILTER": ("I = ", range(256)),
    "MFILTER": ("M = ", range(64)),
    "AVG": ("AVG = ", (0, 2, 4, 8, 16)),
}


class Px409Emulator(SerialDevice):
    """The smallest model that covers the input's `full_scale`, or else 0-100 psi absolute.

    It has no way to report a fault: an overload saturates it high, and a broken bridge low.
    Binary packets are not emulated.
    """

    baud = 115200
    turnaround = 0.003
    boot_time = 5.0

    def __init__(self, setup: Setup, terminals: Terminals) -> None:
        super().__init__(setup, terminals)
        keys = setup.inputs[0] if setup.inputs else {}
        wanted = (keys.get("full_scale") or 100 * _PSI) / _PSI
        self._range = next((psi for psi in _RANGES if psi >= 0.995 * wanted), wanted)
        self._kind = (keys.get("reference") or "absolute")[0].upper()
        self._decimals = max(1, 6 - math.floor(math.log10(self._range)))
        self._serial = setup.settings.get("serial_number") or "482913"
        self._options = {"RATE": 6, "IFILTER": 0, "MFILTER": 4, "AVG": 0}

    def answer(self, request: bytes) -> bytes:
        command = request.strip(b"\r\n").decode("latin-1")
        if command == "PS":
            return b""
        return self._text(command).encode("latin-1") + b"\r\n>"

    def _text(self, command: str) -> str:
        if command == "P":
            limit = _SATURATION * self._range
            psi = self.terminals.sense("pressure") / _PSI
            psi = -limit if math.isnan(psi) else max(-limit, min(limit, psi))
            return f"{psi:.{self._decimals}f} PSI {self._kind}"
        if command == "ENQ":
            return f"USBPX2\r\n1.02.03.0004\r\n0.000 to {self._range:.3f} PSI {self._kind}"
        if command == "SNR":
            return f"SERIAL NUMBER = {self._serial}"
        name, _, value = command.partition(" ")
        if name in _OPTIONS:
            label, allowed = _OPTIONS[name]
            if value in map(str, allowed):
                self._options[name] = int(value)
                value = ""
            if not value:
                return f"{label}{self._options[name]}"
        return f"\r\n@{command} unsupported"
