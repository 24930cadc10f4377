"""Async drivers for laboratory instruments. Imports nothing of rigctl."""

from rigctl_drivers.driver import Driver, LinkedDriver
from rigctl_drivers.errors import InstrumentError, LinkError, ProtocolError, RefusedError
from rigctl_drivers.links import Endpoint, Link, Links, fixed, until
from rigctl_drivers.readings import Block, Quality
from rigctl_drivers.registry import driver_names, load_driver
from rigctl_drivers.settings import SerialSettings, Settings, Terminal, quantity

__all__ = [
    "Block",
    "Driver",
    "Endpoint",
    "InstrumentError",
    "Link",
    "LinkError",
    "LinkedDriver",
    "Links",
    "ProtocolError",
    "Quality",
    "RefusedError",
    "SerialSettings",
    "Settings",
    "Terminal",
    "driver_names",
    "fixed",
    "load_driver",
    "quantity",
    "until",
]
