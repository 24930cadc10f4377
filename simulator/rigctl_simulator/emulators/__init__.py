"""Instruments as their wires see them, by the name of the driver that talks to each."""

from importlib.metadata import EntryPoint, entry_points

from rigctl_simulator.emulators.base import Emulator, Reply, Setup, Terminals

__all__ = ["Emulator", "Reply", "Setup", "Terminals", "load_emulator"]

_GROUP = "rigctl.emulators"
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


def load_emulator(driver_name: str) -> type[Emulator]:
    """Imports a built-in emulator or a `rigctl.emulators` entry point. KeyError if neither."""
    if driver_name in _BUILT_IN:
        entry = EntryPoint(driver_name, f"{__name__}.{_BUILT_IN[driver_name]}Emulator", _GROUP)
    else:
        entry = entry_points(group=_GROUP)[driver_name]
    emulator: type[Emulator] = entry.load()
    return emulator
