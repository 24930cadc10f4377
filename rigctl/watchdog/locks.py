"""One rigctl process for each instrument, across all the users of this computer."""

import contextlib
import hashlib
import os
import re
import socket
import struct
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from rigctl.errors import RigctlError
from rigctl_drivers.settings import Settings


class InUseError(RigctlError):
    """Another process holds the lock."""


def place_of(settings: Settings) -> str:
    """Where an instrument is, spelt one way. Channels of one supply may serve different rigs."""
    address = settings.address
    if address.startswith("/"):
        address = os.path.realpath(address)
    else:
        address = re.sub(r"^([A-Z]+)0::", r"\1::", address.upper())
        address = address.replace("LOCALHOST", "127.0.0.1")
    channel = getattr(settings, "channel", 1)
    return address if channel == 1 else f"{address}, channel {channel}"


@contextlib.contextmanager
def holding(places: Iterable[str]) -> Iterator[None]:
    """The system releases the locks however the process ends."""
    with contextlib.ExitStack() as locks:
        for place in sorted(set(places)):
            name = "rigctl-" + hashlib.sha256(place.encode()).hexdigest()[:32]
            locks.enter_context(_lock(name, place))
        yield


def _in_use(place: str, holder: str = "") -> InUseError:
    return InUseError(
        f"another rigctl{holder} is already driving this rig, at {place}; stop that one first"
    )


@contextlib.contextmanager
def _socket_lock(name: str, place: str) -> Iterator[None]:
    """An abstract name needs no folder that a service's sandbox and a person can both write to."""
    with socket.socket(socket.AF_UNIX) as lock:
        try:
            lock.bind(f"\0{name}")
        except OSError:
            holder = ""
            with contextlib.suppress(OSError):
                lock.setblocking(False)
                lock.connect(f"\0{name}")
                credentials = lock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
                holder = f" (process {struct.unpack('3i', credentials)[0]})"
            raise _in_use(place, holder) from None
        lock.listen()
        yield


@contextlib.contextmanager
def _file_lock(name: str, place: str) -> Iterator[None]:
    import filelock

    folder = Path(os.environ.get("PUBLIC") or tempfile.gettempdir())
    try:
        held = filelock.FileLock(folder / f"{name}.lock", thread_local=False).acquire(timeout=0)
    except filelock.Timeout:
        raise _in_use(place) from None
    with held:
        yield


_lock = _socket_lock if sys.platform == "linux" else _file_lock
