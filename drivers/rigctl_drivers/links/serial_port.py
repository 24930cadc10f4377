"""Serial ports through pyserial: `COM3`, `/dev/ttyUSB0`, `usb:SERIALNUMBER` or `ASRL3::INSTR`."""

import errno
import os
import re
import sys

from rigctl_drivers.errors import LinkError
from rigctl_drivers.links.threaded import GLANCE
from rigctl_drivers.links.transport import Endpoint

VISA_NAME = re.compile(r"ASRL(.+?)(?:::INSTR)?", re.IGNORECASE)


def find_port(address: str) -> str:
    """The system's name for the port. A USB adapter's may change each time it is plugged in."""
    if visa := VISA_NAME.fullmatch(address):
        return f"COM{visa[1]}" if visa[1].isdigit() else visa[1]
    if not address.lower().startswith("usb:"):
        return address
    from serial.tools import list_ports

    ports = [port for port in list_ports.comports() if port.serial_number]
    found = [
        str(port.device) for port in ports if port.serial_number.upper() == address[4:].upper()
    ]
    if len(found) > 1:
        raise LinkError(f"{address} has several ports, {', '.join(found)}; give one as the address")
    if not found:
        present = ", ".join(f"usb:{port.serial_number}" for port in ports) or "none"
        raise LinkError(f"{address} is not plugged in; USB serial ports present: {present}")
    return found[0]


class SerialPort:
    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        import serial

        name = find_port(endpoint.address)
        # A pseudo-terminal has no parity, and Linux refuses to pretend.
        parity = "N" if os.path.realpath(name).startswith("/dev/pts/") else endpoint.parity
        try:
            self._serial = serial.Serial(
                name,
                endpoint.baud,
                parity=parity,
                stopbits=endpoint.stop_bits,
                timeout=GLANCE,
                write_timeout=timeout,
                exclusive=True,
            )
        except OSError as error:
            if error.errno == errno.EACCES:
                raise LinkError(f"no permission for {name}; join the group that owns it") from error
            raise
        if sys.platform != "win32":
            self._keep_lines_up()

    if sys.platform != "win32":

        def _keep_lines_up(self) -> None:
            """Stop DTR from dropping on close: some devices reset when it rises again."""
            import termios

            attributes = termios.tcgetattr(self._serial.fileno())
            attributes[2] &= ~termios.HUPCL
            termios.tcsetattr(self._serial.fileno(), termios.TCSANOW, attributes)

    def write(self, data: bytes, timeout: float) -> None:
        self._serial.write(data)

    def read(self, timeout: float) -> bytes:
        return bytes(self._serial.read(1)) + self.drain()

    def drain(self) -> bytes:
        return bytes(self._serial.read(self._serial.in_waiting))

    def close(self) -> None:
        self._serial.close()
