"""VISA resources through pyvisa. Only the named resource is opened; nothing is searched for."""

import os
import socket
import threading
from typing import Any

from rigctl_drivers.links.socket_port import receive, send_at_once
from rigctl_drivers.links.threaded import GLANCE
from rigctl_drivers.links.transport import Endpoint

_LOADING = threading.Lock()  # pyvisa's cache of libraries is not thread-safe


def _open(address: str, timeout: float, library: str) -> Any:
    with _LOADING:
        import pyvisa

        manager = pyvisa.ResourceManager(library)
    return manager.open_resource(address, open_timeout=round(1000 * timeout))


class VisaPort:
    """GPIB, USB, VXI-11 or HiSLIP, through a vendor's VISA if one is installed.

    These carry whole messages, and an instrument sends one only when it is read.
    """

    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        self._resource = _open(endpoint.address, timeout, "")
        try:
            self._resource.timeout = 1000 * timeout
            self._resource.clear()  # drops any reply that an earlier connection left unread
        except Exception:
            self.close()
            raise

    def write(self, data: bytes, timeout: float) -> None:
        self._resource.timeout = 1000 * timeout
        self._resource.write_raw(data)

    def read(self, timeout: float) -> bytes:
        self._resource.timeout = 1000 * timeout
        return bytes(self._resource.read_raw())

    def drain(self) -> bytes:
        return b""

    def close(self) -> None:
        self._resource.close()


class VisaSocketPort:
    """`TCPIP0::host::port::SOCKET`, always through pyvisa-py.

    pyvisa-py overlooks a refused connection, and spins at full CPU once the peer has closed. So
    the waiting is done on its socket, and it is asked only for bytes that have arrived.
    """

    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        self._resource = _open(endpoint.address, timeout, "@py")
        self._socket = self._resource.visalib.sessions[self._resource.session].interface
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self.close()
            raise OSError(code, os.strerror(code))
        send_at_once(self._socket)

    def write(self, data: bytes, timeout: float) -> None:
        self._socket.settimeout(timeout)
        if self._resource.write_raw(data) != len(data):
            raise ConnectionError("it is not accepting data")

    def read(self, timeout: float) -> bytes:
        waiting = len(receive(self._socket, min(timeout, GLANCE), socket.MSG_PEEK))
        return bytes(self._resource.read_bytes(waiting, chunk_size=1024)) if waiting else b""

    def drain(self) -> bytes:
        return self.read(0)

    def close(self) -> None:
        self._resource.close()
