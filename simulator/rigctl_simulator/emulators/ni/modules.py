"""The modules in an emulated chassis, chosen to suit what the rig wires to each slot."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rigctl_simulator.emulators.base import Setup


class DaqmxError(Exception):
    def __init__(self, code: int, message: str) -> None:
        self.code = code
        self.message = message


@dataclass(frozen=True)
class Module:
    product: str
    kinds: tuple[str, ...]  # the channels that it can make
    terminal: str  # its terminals' names, less the number
    width: int
    limit: float = 0.0  # volts or amperes
    conversions: float = 0.0  # a second, shared among the channels in use

    def check(self, port: str, kind: str) -> None:
        match = re.fullmatch(rf"[^/]+/{self.terminal}(\d{{1,3}})", port)
        if not match or int(match[1]) >= self.width:
            raise DaqmxError(-200170, f"Physical channel {port} does not exist on this device.")
        if kind not in self.kinds:
            raise DaqmxError(-200077, f"The {self.product} does not support {kind} channels.")


THERMOCOUPLES = Module("NI 9213", ("thermocouple", "voltage"), "ai", 16, 0.078125, 1351.0)
_VOLTS = Module("NI 9205", ("voltage",), "ai", 32, 10.0, 250_000.0)
_AMPERES = Module("NI 9203", ("current",), "ai", 8, 0.02, 200_000.0)
_ANALOG_OUT = Module("NI 9264", ("analog output",), "ao", 16, 10.0)
_DIGITAL_OUT = Module("NI 9472", ("digital output",), "port0/line", 8)


def _suited_to(terminal: Mapping[str, Any]) -> Module:
    if "/ai" not in terminal["port"]:
        return _DIGITAL_OUT if "/line" in terminal["port"] else _ANALOG_OUT
    if terminal.get("current_range"):
        return _AMPERES
    return _VOLTS if (terminal.get("range") or 0) > THERMOCOUPLES.limit else THERMOCOUPLES


def fit_modules(setup: Setup) -> dict[str, Module]:
    """The first terminal in each slot decides, unless a later one needs a wider range."""
    modules: dict[str, Module] = {}
    for terminal in (*setup.inputs, *setup.outputs):
        slot, module = terminal["port"].partition("/")[0], _suited_to(terminal)
        if modules.setdefault(slot, module) is THERMOCOUPLES and module is _VOLTS:
            modules[slot] = module
    return modules
