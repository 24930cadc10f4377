"""Plain TCP: `tcp://host:port`."""

import socket
from urllib.parse import urlsplit

from rigctl_drivers.links.threaded import GLANCE
from rigctl_drivers.links.transport import Endpoint

_CHUNK = 1 << 16


def host_and_port(address: str) -> tuple[str, int]:
    """Splits an address such as tcp://host:502. Raises ValueError."""
    scheme = address.partition(":")[0]
    advice = f"address '{address}' should look like {scheme}://HOST:PORT"
    try:
        parts = urlsplit(address)
        host, port = parts.hostname, parts.port
    except ValueError:
        raise ValueError(advice) from None
    if not (host and port):
        raise ValueError(advice)
    return host, port


def receive(connection: socket.socket, timeout: float, flags: int = 0) -> bytes:
    """Some bytes, or none in `timeout`. The end of the stream is an error, not a reason to spin."""
    connection.settimeout(timeout)
    try:
        data = connection.recv(_CHUNK, flags)
    except (TimeoutError, BlockingIOError):
        return b""
    if not data:
        raise ConnectionError("it closed the connection")
    return data


def send_at_once(connection: socket.socket) -> None:
    """Otherwise a query that follows a command waits for the command's acknowledgement."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class SocketPort:
    def __init__(self, endpoint: Endpoint, timeout: float) -> None:
        self._socket = socket.create_connection(host_and_port(endpoint.address), timeout)
        send_at_once(self._socket)

    def write(self, data: bytes, timeout: float) -> None:
        self._socket.settimeout(timeout)
        self._socket.sendall(data)

    def read(self, timeout: float) -> bytes:
        return receive(self._socket, min(timeout, GLANCE))

    def drain(self) -> bytes:
        return receive(self._socket, 0)

    def close(self) -> None:
        self._socket.close()
