"""Drivers by the names that rig files use."""

from importlib.metadata import EntryPoint, entry_points
from typing import Any

from rigctl_drivers.driver import Driver

_GROUP = "rigctl.drivers"
_BUILT_IN = {
    "alicat": "alicat:Alicat",
    "brooks": "brooks:Brooks",
    "genesys": "supplies.genesys:Genesys",
    "ismatec": "ismatec:Ismatec",
    "keysight-34970a": "scanner:Scanner",
    "micro-motion": "micro_motion:MicroMotion",
    "modbus": "generic_modbus:GenericModbus",
    "mt-sics": "balance:Balance",
    "ni-daqmx": "ni.daq:NiDaq",
    "px409": "px409:Px409",
    "scpi": "generic_scpi:GenericScpi",
    "scpi-supply": "supplies.scpi:ScpiSupply",
    "thermoflex": "thermoflex:ThermoFlex",
}


def driver_names() -> list[str]:
    """Built-in drivers, and those that other packages offer as `rigctl.drivers` entry points."""
    return sorted({*_BUILT_IN, *entry_points(group=_GROUP).names})


def load_driver(name: str) -> type[Driver[Any, Any, Any]]:
    """Imports a driver. Raises KeyError if there is none of that name."""
    if name in _BUILT_IN:
        entry = EntryPoint(name, f"rigctl_drivers.{_BUILT_IN[name]}", _GROUP)
    else:
        entry = entry_points(group=_GROUP)[name]
    driver: type[Driver[Any, Any, Any]] = entry.load()
    return driver
