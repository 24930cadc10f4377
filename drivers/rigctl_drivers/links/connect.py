"""Chooses the real transport for an address."""

import re

from rigctl_drivers.links.serial_port import VISA_NAME, SerialPort
from rigctl_drivers.links.socket_port import SocketPort, host_and_port
from rigctl_drivers.links.threaded import Opener, ThreadedTransport
from rigctl_drivers.links.transport import Endpoint, Transport
from rigctl_drivers.links.visa_port import VisaPort, VisaSocketPort

_NETWORK_LOOKALIKE = re.compile(r".*://.*|[\w.-]+:\d+|\d+(\.\d+){3}")


def real_transport(endpoint: Endpoint) -> Transport:
    """Does no I/O. Raises ValueError for an address that could never be opened."""
    return ThreadedTransport(endpoint, _opener(endpoint.address))


def _opener(address: str) -> Opener:
    if address.lower().startswith("tcp://"):
        host_and_port(address)
        return SocketPort
    if address.lower().startswith("usb:") or VISA_NAME.fullmatch(address):
        return SerialPort
    if "::" in address:
        return VisaSocketPort if address.upper().endswith("::SOCKET") else VisaPort
    if not address.strip() or _NETWORK_LOOKALIKE.fullmatch(address):
        raise ValueError(
            f"address '{address}' should look like TCPIP0::HOST::5025::SOCKET, tcp://HOST:502, "
            "COM3, /dev/ttyUSB0 or usb:SERIALNUMBER"
        )
    return SerialPort
